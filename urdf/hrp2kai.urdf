<?xml version="1.0"?>
<!--
  An approximate stand-in for HRP-2Kai, drawn from public figures (see docs/stand-in.md).
  It is for simulation only and must not drive the hardware: point robot.urdf at the maker's model.
  Every frame has x forward, y left and z up when all joints are at zero.
-->
<robot name="hrp2kai">
  <material name="shell"><color rgba="0.86 0.88 0.91 1"/></material>
  <material name="blue"><color rgba="0.13 0.36 0.72 1"/></material>
  <material name="dark"><color rgba="0.19 0.21 0.25 1"/></material>
  <material name="steel"><color rgba="0.55 0.58 0.62 1"/></material>
  <material name="amber"><color rgba="1 0.72 0.15 1"/></material>

  <!-- Pelvis -->
  <link name="BODY">
    <inertial>
      <origin xyz="0.015 0 0.16"/><mass value="16.472"/>
      <inertia ixx="0.215" iyy="0.174" izz="0.174" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.115"/><geometry><box size="0.17 0.24 0.11"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.015 0 0.225"/><geometry><cylinder radius="0.105" length="0.13"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.075 0 0.09"/><geometry><box size="0.05 0.1 0.12"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="-0.105 0 0.17"/><geometry><box size="0.08 0.2 0.14"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 0.17"/><geometry><cylinder radius="0.135" length="0.12"/></geometry></collision>
  </link>

  <!-- Right leg -->
  <joint name="RLEG_JOINT0" type="revolute">
    <parent link="BODY"/><child link="RLEG_LINK0"/><origin xyz="0 -0.06 0"/><axis xyz="0 0 1"/>
    <limit lower="-0.7854" upper="0.5236" velocity="3.5" effort="85"/>
  </joint>
  <link name="RLEG_LINK0">
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="1.318"/>
      <inertia ixx="0.0022" iyy="0.0022" izz="0.0022" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.045"/><geometry><cylinder radius="0.045" length="0.05"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="RLEG_JOINT1" type="revolute">
    <parent link="RLEG_LINK0"/><child link="RLEG_LINK1"/><origin xyz="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-0.6109" upper="0.3491" velocity="3.8" effort="175"/>
  </joint>
  <link name="RLEG_LINK1">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.878"/>
      <inertia ixx="0.000937" iyy="0.00152" izz="0.00152" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.13"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="RLEG_JOINT2" type="revolute">
    <parent link="RLEG_LINK1"/><child link="RLEG_LINK2"/><origin xyz="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2.1817" upper="0.7330" velocity="4.4" effort="150"/>
  </joint>
  <link name="RLEG_LINK2">
    <inertial>
      <origin xyz="0 -0.035 -0.2"/><mass value="2.306"/>
      <inertia ixx="0.0245" iyy="0.025" izz="0.00509" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 -0.04 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.062" length="0.11"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 -0.04 -0.18"/><geometry><box size="0.125 0.11 0.26"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 -0.035 -0.19"/><geometry><cylinder radius="0.065" length="0.24"/></geometry></collision>
  </link>
  <joint name="RLEG_JOINT3" type="revolute">
    <parent link="RLEG_LINK2"/><child link="RLEG_LINK3"/><origin xyz="0 0 -0.36858"/><axis xyz="0 1 0"/>
    <limit lower="-0.0349" upper="2.6180" velocity="4.0" effort="170"/>
  </joint>
  <link name="RLEG_LINK3">
    <inertial>
      <origin xyz="0 -0.035 -0.2"/><mass value="1.976"/>
      <inertia ixx="0.0207" iyy="0.021" izz="0.00364" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 -0.035 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.058" length="0.12"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.062 -0.035 -0.03"/><geometry><box size="0.03 0.085 0.1"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 -0.035 -0.185"/><geometry><box size="0.105 0.1 0.27"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 -0.035 -0.17"/><geometry><cylinder radius="0.06" length="0.26"/></geometry></collision>
  </link>
  <joint name="RLEG_JOINT4" type="revolute">
    <parent link="RLEG_LINK3"/><child link="RLEG_LINK4"/><origin xyz="0 -0.035 -0.36858"/><axis xyz="0 1 0"/>
    <limit lower="-1.3090" upper="0.7330" velocity="5.0" effort="130"/>
  </joint>
  <link name="RLEG_LINK4">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.769"/>
      <inertia ixx="0.00105" iyy="0.00082" izz="0.00105" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.047" length="0.11"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="RLEG_JOINT5" type="revolute">
    <parent link="RLEG_LINK4"/><child link="RLEG_LINK5"/><origin xyz="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-0.3491" upper="0.6109" velocity="9.0" effort="75"/>
  </joint>
  <link name="RLEG_LINK5">
    <inertial>
      <origin xyz="0.01 -0.005 -0.07"/><mass value="2.306"/>
      <inertia ixx="0.00371" iyy="0.0102" izz="0.0121" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.015 -0.01 -0.095"/><geometry><box size="0.23 0.13 0.02"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.015 -0.01 -0.07"/><geometry><box size="0.2 0.115 0.03"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 0 -0.04"/><geometry><box size="0.11 0.09 0.035"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0.015 -0.01 -0.085"/><geometry><box size="0.23 0.13 0.04"/></geometry></collision>
  </link>
  <joint name="r_sole_joint" type="fixed">
    <parent link="RLEG_LINK5"/><child link="r_sole"/><origin xyz="0 0 -0.105"/>
  </joint>
  <link name="r_sole"/>

  <!-- Left leg -->
  <joint name="LLEG_JOINT0" type="revolute">
    <parent link="BODY"/><child link="LLEG_LINK0"/><origin xyz="0 0.06 0"/><axis xyz="0 0 1"/>
    <limit lower="-0.5236" upper="0.7854" velocity="3.5" effort="85"/>
  </joint>
  <link name="LLEG_LINK0">
    <inertial>
      <origin xyz="0 0 0.04"/><mass value="1.318"/>
      <inertia ixx="0.0022" iyy="0.0022" izz="0.0022" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.045"/><geometry><cylinder radius="0.045" length="0.05"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="LLEG_JOINT1" type="revolute">
    <parent link="LLEG_LINK0"/><child link="LLEG_LINK1"/><origin xyz="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-0.3491" upper="0.6109" velocity="3.8" effort="175"/>
  </joint>
  <link name="LLEG_LINK1">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.878"/>
      <inertia ixx="0.000937" iyy="0.00152" izz="0.00152" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.13"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="LLEG_JOINT2" type="revolute">
    <parent link="LLEG_LINK1"/><child link="LLEG_LINK2"/><origin xyz="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2.1817" upper="0.7330" velocity="4.4" effort="150"/>
  </joint>
  <link name="LLEG_LINK2">
    <inertial>
      <origin xyz="0 0.035 -0.2"/><mass value="2.306"/>
      <inertia ixx="0.0245" iyy="0.025" izz="0.00509" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0.04 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.062" length="0.11"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 0.04 -0.18"/><geometry><box size="0.125 0.11 0.26"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0.035 -0.19"/><geometry><cylinder radius="0.065" length="0.24"/></geometry></collision>
  </link>
  <joint name="LLEG_JOINT3" type="revolute">
    <parent link="LLEG_LINK2"/><child link="LLEG_LINK3"/><origin xyz="0 0 -0.36858"/><axis xyz="0 1 0"/>
    <limit lower="-0.0349" upper="2.6180" velocity="4.0" effort="170"/>
  </joint>
  <link name="LLEG_LINK3">
    <inertial>
      <origin xyz="0 0.035 -0.2"/><mass value="1.976"/>
      <inertia ixx="0.0207" iyy="0.021" izz="0.00364" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0.035 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.058" length="0.12"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.062 0.035 -0.03"/><geometry><box size="0.03 0.085 0.1"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 0.035 -0.185"/><geometry><box size="0.105 0.1 0.27"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0.035 -0.17"/><geometry><cylinder radius="0.06" length="0.26"/></geometry></collision>
  </link>
  <joint name="LLEG_JOINT4" type="revolute">
    <parent link="LLEG_LINK3"/><child link="LLEG_LINK4"/><origin xyz="0 0.035 -0.36858"/><axis xyz="0 1 0"/>
    <limit lower="-1.3090" upper="0.7330" velocity="5.0" effort="130"/>
  </joint>
  <link name="LLEG_LINK4">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.769"/>
      <inertia ixx="0.00105" iyy="0.00082" izz="0.00105" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.047" length="0.11"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="LLEG_JOINT5" type="revolute">
    <parent link="LLEG_LINK4"/><child link="LLEG_LINK5"/><origin xyz="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-0.6109" upper="0.3491" velocity="9.0" effort="75"/>
  </joint>
  <link name="LLEG_LINK5">
    <inertial>
      <origin xyz="0.01 0.005 -0.07"/><mass value="2.306"/>
      <inertia ixx="0.00371" iyy="0.0102" izz="0.0121" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.015 0.01 -0.095"/><geometry><box size="0.23 0.13 0.02"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.015 0.01 -0.07"/><geometry><box size="0.2 0.115 0.03"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="0 0 -0.04"/><geometry><box size="0.11 0.09 0.035"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0.015 0.01 -0.085"/><geometry><box size="0.23 0.13 0.04"/></geometry></collision>
  </link>
  <joint name="l_sole_joint" type="fixed">
    <parent link="LLEG_LINK5"/><child link="l_sole"/><origin xyz="0 0 -0.105"/>
  </joint>
  <link name="l_sole"/>

  <!-- Chest -->
  <joint name="CHEST_JOINT0" type="revolute">
    <parent link="BODY"/><child link="CHEST_LINK0"/><origin xyz="0.03 0 0.35"/><axis xyz="0 0 1"/>
    <limit lower="-0.7854" upper="0.7854" velocity="4.4" effort="150"/>
  </joint>
  <link name="CHEST_LINK0">
    <inertial>
      <origin xyz="0 0 -0.03"/><mass value="0.878"/>
      <inertia ixx="0.0019" iyy="0.0019" izz="0.00287" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.035"/><geometry><cylinder radius="0.085" length="0.07"/></geometry><material name="steel"/></visual>
  </link>
  <joint name="CHEST_JOINT1" type="revolute">
    <parent link="CHEST_LINK0"/><child link="CHEST_LINK1"/><origin xyz="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-0.0873" upper="1.0472" velocity="2.4" effort="280"/>
  </joint>
  <link name="CHEST_LINK1">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="12.627"/>
      <inertia ixx="0.193" iyy="0.132" izz="0.182" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.06" length="0.2"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.045"/><geometry><box size="0.18 0.24 0.09"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.16"/><geometry><box size="0.21 0.34 0.15"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.11 0 0.15"/><geometry><box size="0.025 0.22 0.12"/></geometry><material name="blue"/></visual>
    <visual><origin xyz="-0.12 0 0.12"/><geometry><box size="0.06 0.22 0.2"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.18" rpy="1.5708 0 0"/><geometry><cylinder radius="0.042" length="0.46"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 -0.055 0.11"/><geometry><cylinder radius="0.125" length="0.09"/></geometry></collision>
    <collision><origin xyz="0 0.055 0.11"/><geometry><cylinder radius="0.125" length="0.09"/></geometry></collision>
  </link>

  <!-- Head -->
  <joint name="HEAD_JOINT0" type="revolute">
    <parent link="CHEST_LINK1"/><child link="HEAD_LINK0"/><origin xyz="0 0 0.3"/><axis xyz="0 0 1"/>
    <limit lower="-0.7854" upper="0.7854" velocity="7.0" effort="10"/>
  </joint>
  <link name="HEAD_LINK0">
    <inertial>
      <origin xyz="0 0 -0.02"/><mass value="0.439"/>
      <inertia ixx="0.000413" iyy="0.000413" izz="0.000359" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.025"/><geometry><cylinder radius="0.038" length="0.09"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="HEAD_JOINT1" type="revolute">
    <parent link="HEAD_LINK0"/><child link="HEAD_LINK1"/><origin xyz="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-0.5236" upper="0.7854" velocity="7.0" effort="10"/>
  </joint>
  <link name="HEAD_LINK1">
    <inertial>
      <origin xyz="0.01 0 0.1"/><mass value="0.988"/>
      <inertia ixx="0.00478" iyy="0.00505" izz="0.00449" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0.005 0 0.113"/><geometry><sphere radius="0.105"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.035 0 0.035"/><geometry><box size="0.1 0.11 0.07"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0.085 0 0.115"/><geometry><box size="0.06 0.14 0.05"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0.116 -0.035 0.115" rpy="0 1.5708 0"/><geometry><cylinder radius="0.016" length="0.01"/></geometry><material name="amber"/></visual>
    <visual><origin xyz="0.116 0.035 0.115" rpy="0 1.5708 0"/><geometry><cylinder radius="0.016" length="0.01"/></geometry><material name="amber"/></visual>
    <visual><origin xyz="0 0 0.11" rpy="1.5708 0 0"/><geometry><cylinder radius="0.042" length="0.222"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0.005 0 0.113"/><geometry><sphere radius="0.105"/></geometry></collision>
  </link>
  <joint name="camera_joint" type="fixed">
    <parent link="HEAD_LINK1"/><child link="camera"/><origin xyz="0.12 0 0.115"/>
  </joint>
  <link name="camera"/>

  <!-- Right arm -->
  <joint name="RARM_JOINT0" type="revolute">
    <parent link="CHEST_LINK1"/><child link="RARM_LINK0"/><origin xyz="0 -0.28 0.18"/><axis xyz="0 1 0"/>
    <limit lower="-3.1416" upper="1.0472" velocity="4.2" effort="160"/>
  </joint>
  <link name="RARM_LINK0">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.878"/>
      <inertia ixx="0.00177" iyy="0.00177" izz="0.00177" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.072"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="RARM_JOINT1" type="revolute">
    <parent link="RARM_LINK0"/><child link="RARM_LINK1"/><origin xyz="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-1.6581" upper="0.1745" velocity="2.4" effort="100"/>
  </joint>
  <link name="RARM_LINK1">
    <inertial>
      <origin xyz="0 0 0"/><mass value="1.098"/>
      <inertia ixx="0.00148" iyy="0.00185" izz="0.00185" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.15"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="RARM_JOINT2" type="revolute">
    <parent link="RARM_LINK1"/><child link="RARM_LINK2"/><origin xyz="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-1.6057" upper="1.6057" velocity="4.2" effort="50"/>
  </joint>
  <link name="RARM_LINK2">
    <inertial>
      <origin xyz="0 0 -0.15"/><mass value="1.757"/>
      <inertia ixx="0.00962" iyy="0.00962" izz="0.00237" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.15"/><geometry><cylinder radius="0.05" length="0.19"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 -0.15"/><geometry><cylinder radius="0.05" length="0.19"/></geometry></collision>
  </link>
  <joint name="RARM_JOINT3" type="revolute">
    <parent link="RARM_LINK2"/><child link="RARM_LINK3"/><origin xyz="0 0 -0.28"/><axis xyz="0 1 0"/>
    <limit lower="-2.3911" upper="0.0349" velocity="2.2" effort="110"/>
  </joint>
  <link name="RARM_LINK3">
    <inertial>
      <origin xyz="0 0 -0.08"/><mass value="0.878"/>
      <inertia ixx="0.00284" iyy="0.00284" izz="0.000937" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.047" length="0.1"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><cylinder radius="0.045" length="0.13"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 -0.07"/><geometry><cylinder radius="0.05" length="0.14"/></geometry></collision>
  </link>
  <joint name="RARM_JOINT4" type="revolute">
    <parent link="RARM_LINK3"/><child link="RARM_LINK4"/><origin xyz="0 0 -0.28"/><axis xyz="0 0 1"/>
    <limit lower="-1.8500" upper="1.8500" velocity="4.7" effort="15"/>
  </joint>
  <link name="RARM_LINK4">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="0.329"/>
      <inertia ixx="0.000466" iyy="0.000466" izz="0.000269" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.075"/><geometry><cylinder radius="0.039" length="0.09"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.075"/><geometry><cylinder radius="0.04" length="0.08"/></geometry></collision>
  </link>
  <joint name="RARM_JOINT5" type="revolute">
    <parent link="RARM_LINK4"/><child link="RARM_LINK5"/><origin xyz="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-1.6057" upper="1.6057" velocity="6.6" effort="20"/>
  </joint>
  <link name="RARM_LINK5">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.549"/>
      <inertia ixx="0.000448" iyy="0.000448" izz="0.000448" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.038"/></geometry><material name="dark"/></visual>
    <collision><geometry><sphere radius="0.04"/></geometry></collision>
  </link>
  <joint name="RARM_JOINT6" type="revolute">
    <parent link="RARM_LINK5"/><child link="RARM_LINK6"/><origin xyz="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-1.6057" upper="1.6057" velocity="2.8" effort="15"/>
  </joint>
  <link name="RARM_LINK6">
    <inertial>
      <origin xyz="0 0 -0.08"/><mass value="1.427"/>
      <inertia ixx="0.00363" iyy="0.00363" izz="0.00117" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.072"/><geometry><box size="0.07 0.066 0.09"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 -0.026 -0.165"/><geometry><box size="0.06 0.014 0.1"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 -0.12"/><geometry><cylinder radius="0.04" length="0.11"/></geometry></collision>
  </link>
  <joint name="RARM_JOINT7" type="revolute">
    <parent link="RARM_LINK6"/><child link="RARM_LINK7"/><origin xyz="0 0.02 -0.11"/><axis xyz="1 0 0"/>
    <limit lower="-0.2618" upper="2.3562" velocity="4.7" effort="15"/>
  </joint>
  <link name="RARM_LINK7">
    <inertial>
      <origin xyz="0 0 -0.04"/><mass value="0.329"/>
      <inertia ixx="0.000299" iyy="0.000343" izz="9.32e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.014" length="0.06"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 -0.05"/><geometry><box size="0.05 0.014 0.1"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 -0.045"/><geometry><cylinder radius="0.015" length="0.08"/></geometry></collision>
  </link>
  <joint name="r_gripper_joint" type="fixed">
    <parent link="RARM_LINK6"/><child link="r_gripper"/><origin xyz="0 0 -0.17"/>
  </joint>
  <link name="r_gripper"/>

  <!-- Left arm -->
  <joint name="LARM_JOINT0" type="revolute">
    <parent link="CHEST_LINK1"/><child link="LARM_LINK0"/><origin xyz="0 0.28 0.18"/><axis xyz="0 1 0"/>
    <limit lower="-3.1416" upper="1.0472" velocity="4.2" effort="160"/>
  </joint>
  <link name="LARM_LINK0">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.878"/>
      <inertia ixx="0.00177" iyy="0.00177" izz="0.00177" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.072"/></geometry><material name="blue"/></visual>
  </link>
  <joint name="LARM_JOINT1" type="revolute">
    <parent link="LARM_LINK0"/><child link="LARM_LINK1"/><origin xyz="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-0.1745" upper="1.6581" velocity="2.4" effort="100"/>
  </joint>
  <link name="LARM_LINK1">
    <inertial>
      <origin xyz="0 0 0"/><mass value="1.098"/>
      <inertia ixx="0.00148" iyy="0.00185" izz="0.00185" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.15"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="LARM_JOINT2" type="revolute">
    <parent link="LARM_LINK1"/><child link="LARM_LINK2"/><origin xyz="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-1.6057" upper="1.6057" velocity="4.2" effort="50"/>
  </joint>
  <link name="LARM_LINK2">
    <inertial>
      <origin xyz="0 0 -0.15"/><mass value="1.757"/>
      <inertia ixx="0.00962" iyy="0.00962" izz="0.00237" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.15"/><geometry><cylinder radius="0.05" length="0.19"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 -0.15"/><geometry><cylinder radius="0.05" length="0.19"/></geometry></collision>
  </link>
  <joint name="LARM_JOINT3" type="revolute">
    <parent link="LARM_LINK2"/><child link="LARM_LINK3"/><origin xyz="0 0 -0.28"/><axis xyz="0 1 0"/>
    <limit lower="-2.3911" upper="0.0349" velocity="2.2" effort="110"/>
  </joint>
  <link name="LARM_LINK3">
    <inertial>
      <origin xyz="0 0 -0.08"/><mass value="0.878"/>
      <inertia ixx="0.00284" iyy="0.00284" izz="0.000937" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.047" length="0.1"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><cylinder radius="0.045" length="0.13"/></geometry><material name="shell"/></visual>
    <collision><origin xyz="0 0 -0.07"/><geometry><cylinder radius="0.05" length="0.14"/></geometry></collision>
  </link>
  <joint name="LARM_JOINT4" type="revolute">
    <parent link="LARM_LINK3"/><child link="LARM_LINK4"/><origin xyz="0 0 -0.28"/><axis xyz="0 0 1"/>
    <limit lower="-1.8500" upper="1.8500" velocity="4.7" effort="15"/>
  </joint>
  <link name="LARM_LINK4">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="0.329"/>
      <inertia ixx="0.000466" iyy="0.000466" izz="0.000269" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0.075"/><geometry><cylinder radius="0.039" length="0.09"/></geometry><material name="blue"/></visual>
    <collision><origin xyz="0 0 0.075"/><geometry><cylinder radius="0.04" length="0.08"/></geometry></collision>
  </link>
  <joint name="LARM_JOINT5" type="revolute">
    <parent link="LARM_LINK4"/><child link="LARM_LINK5"/><origin xyz="0 0 0"/><axis xyz="1 0 0"/>
    <limit lower="-1.6057" upper="1.6057" velocity="6.6" effort="20"/>
  </joint>
  <link name="LARM_LINK5">
    <inertial>
      <origin xyz="0 0 0"/><mass value="0.549"/>
      <inertia ixx="0.000448" iyy="0.000448" izz="0.000448" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><geometry><sphere radius="0.038"/></geometry><material name="dark"/></visual>
    <collision><geometry><sphere radius="0.04"/></geometry></collision>
  </link>
  <joint name="LARM_JOINT6" type="revolute">
    <parent link="LARM_LINK5"/><child link="LARM_LINK6"/><origin xyz="0 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-1.6057" upper="1.6057" velocity="2.8" effort="15"/>
  </joint>
  <link name="LARM_LINK6">
    <inertial>
      <origin xyz="0 0 -0.08"/><mass value="1.427"/>
      <inertia ixx="0.00363" iyy="0.00363" izz="0.00117" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 -0.072"/><geometry><box size="0.07 0.066 0.09"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0.026 -0.165"/><geometry><box size="0.06 0.014 0.1"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 -0.12"/><geometry><cylinder radius="0.04" length="0.11"/></geometry></collision>
  </link>
  <joint name="LARM_JOINT7" type="revolute">
    <parent link="LARM_LINK6"/><child link="LARM_LINK7"/><origin xyz="0 -0.02 -0.11"/><axis xyz="-1 0 0"/>
    <limit lower="-0.2618" upper="2.3562" velocity="4.7" effort="15"/>
  </joint>
  <link name="LARM_LINK7">
    <inertial>
      <origin xyz="0 0 -0.04"/><mass value="0.329"/>
      <inertia ixx="0.000299" iyy="0.000343" izz="9.32e-05" ixy="0" ixz="0" iyz="0"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.014" length="0.06"/></geometry><material name="steel"/></visual>
    <visual><origin xyz="0 0 -0.05"/><geometry><box size="0.05 0.014 0.1"/></geometry><material name="dark"/></visual>
    <collision><origin xyz="0 0 -0.045"/><geometry><cylinder radius="0.015" length="0.08"/></geometry></collision>
  </link>
  <joint name="l_gripper_joint" type="fixed">
    <parent link="LARM_LINK6"/><child link="l_gripper"/><origin xyz="0 0 -0.17"/>
  </joint>
  <link name="l_gripper"/>
</robot>
