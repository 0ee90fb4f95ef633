<?xml version="1.0"?>
<!-- Three links of one metre in the vertical plane. All joints at zero point up. -->
<robot name="planar3">
  <link name="base"/>
  <link name="upper_arm"/>
  <link name="forearm"/>
  <link name="palm"/>
  <link name="tip"/>
  <joint name="shoulder" type="revolute">
    <parent link="base"/><child link="upper_arm"/><axis xyz="0 1 0"/>
    <limit lower="-3" upper="3" velocity="3" effort="200"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/><origin xyz="0 0 1"/><axis xyz="0 1 0"/>
    <limit lower="-3" upper="3" velocity="3" effort="200"/>
  </joint>
  <joint name="wrist" type="revolute">
    <parent link="forearm"/><child link="palm"/><origin xyz="0 0 1"/><axis xyz="0 1 0"/>
    <limit lower="-3" upper="3" velocity="3" effort="200"/>
  </joint>
  <joint name="tool" type="fixed">
    <parent link="palm"/><child link="tip"/><origin xyz="0 0 1"/>
  </joint>
</robot>
