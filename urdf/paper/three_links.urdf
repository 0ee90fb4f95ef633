<?xml version="1.0"?>
<!-- The robot of the paper's example 3.
     Each link is a uniform rod of 1 m and 1 kg. At zero the chain points up, and it moves in the
     x-z plane. The speed and effort limits are set too high to matter. -->
<robot name="three_links">
  <link name="base"/>
  <joint name="joint1" type="continuous">
    <parent link="base"/><child link="link1"/>
    <origin xyz="0 0 0"/><axis xyz="0 -1 0"/><limit velocity="1000" effort="1e6"/>
  </joint>
  <link name="link1">
    <inertial>
      <origin xyz="0 0 0.5"/><mass value="1"/>
      <inertia ixx="0.0833333333333333" iyy="0.0833333333333333" izz="0.001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.5"/><geometry><cylinder radius="0.04" length="1"/></geometry>
      <material name="colour1"><color rgba="0.85 0.33 0.25 1"/></material>
    </visual>
    <visual>
      <geometry><sphere radius="0.08"/></geometry>
      <material name="joint"><color rgba="0.8 0.8 0.8 1"/></material>
    </visual>
  </link>
  <joint name="joint2" type="continuous">
    <parent link="link1"/><child link="link2"/>
    <origin xyz="0 0 1"/><axis xyz="0 -1 0"/><limit velocity="1000" effort="1e6"/>
  </joint>
  <link name="link2">
    <inertial>
      <origin xyz="0 0 0.5"/><mass value="1"/>
      <inertia ixx="0.0833333333333333" iyy="0.0833333333333333" izz="0.001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.5"/><geometry><cylinder radius="0.04" length="1"/></geometry>
      <material name="colour2"><color rgba="0.30 0.65 0.35 1"/></material>
    </visual>
    <visual>
      <geometry><sphere radius="0.08"/></geometry>
      <material name="joint"><color rgba="0.8 0.8 0.8 1"/></material>
    </visual>
  </link>
  <joint name="joint3" type="continuous">
    <parent link="link2"/><child link="link3"/>
    <origin xyz="0 0 1"/><axis xyz="0 -1 0"/><limit velocity="1000" effort="1e6"/>
  </joint>
  <link name="link3">
    <inertial>
      <origin xyz="0 0 0.5"/><mass value="1"/>
      <inertia ixx="0.0833333333333333" iyy="0.0833333333333333" izz="0.001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.5"/><geometry><cylinder radius="0.04" length="1"/></geometry>
      <material name="colour3"><color rgba="0.22 0.45 0.80 1"/></material>
    </visual>
    <visual>
      <geometry><sphere radius="0.08"/></geometry>
      <material name="joint"><color rgba="0.8 0.8 0.8 1"/></material>
    </visual>
  </link>
  <joint name="tip_joint" type="fixed">
    <parent link="link3"/><child link="tip"/><origin xyz="0 0 1"/>
  </joint>
  <link name="tip"/>
</robot>
