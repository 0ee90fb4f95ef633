<?xml version="1.0"?>
<!-- The paper's one-dimensional robot: 1 kg that slides along x. -->
<robot name="point_mass">
  <link name="base"/>
  <joint name="slide" type="prismatic">
    <parent link="base"/><child link="mass"/><axis xyz="1 0 0"/>
    <limit lower="-100" upper="100" velocity="1000" effort="1e6"/>
  </joint>
  <link name="mass">
    <inertial>
      <mass value="1"/><inertia ixx="0.004" iyy="0.004" izz="0.004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.1"/></geometry></visual>
  </link>
</robot>
