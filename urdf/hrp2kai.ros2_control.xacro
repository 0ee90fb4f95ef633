<?xml version="1.0"?>
<!--
  The stand-in with a position interface on every joint, for ros2_control.
  `plugin` names the hardware; the default is ros2_control's mock, which echoes its commands.
  The joints start half-sitting.
-->
<robot name="hrp2kai" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:arg name="plugin" default="mock_components/GenericSystem"/>
  <xacro:include filename="hrp2kai.urdf"/>

  <xacro:macro name="servo" params="name start:=0.0">
    <joint name="${name}">
      <command_interface name="position"/>
      <state_interface name="position">
        <param name="initial_value">${start}</param>
      </state_interface>
    </joint>
  </xacro:macro>

  <ros2_control name="hrp2kai" type="system">
    <hardware>
      <plugin>$(arg plugin)</plugin>
    </hardware>
    <xacro:servo name="RLEG_JOINT0"/>
    <xacro:servo name="RLEG_JOINT1"/>
    <xacro:servo name="RLEG_JOINT2" start="-0.4538"/>
    <xacro:servo name="RLEG_JOINT3" start="0.8727"/>
    <xacro:servo name="RLEG_JOINT4" start="-0.4189"/>
    <xacro:servo name="RLEG_JOINT5"/>
    <xacro:servo name="LLEG_JOINT0"/>
    <xacro:servo name="LLEG_JOINT1"/>
    <xacro:servo name="LLEG_JOINT2" start="-0.4538"/>
    <xacro:servo name="LLEG_JOINT3" start="0.8727"/>
    <xacro:servo name="LLEG_JOINT4" start="-0.4189"/>
    <xacro:servo name="LLEG_JOINT5"/>
    <xacro:servo name="CHEST_JOINT0"/>
    <xacro:servo name="CHEST_JOINT1"/>
    <xacro:servo name="HEAD_JOINT0"/>
    <xacro:servo name="HEAD_JOINT1"/>
    <xacro:servo name="RARM_JOINT0" start="0.7854"/>
    <xacro:servo name="RARM_JOINT1" start="-0.3491"/>
    <xacro:servo name="RARM_JOINT2"/>
    <xacro:servo name="RARM_JOINT3" start="-1.309"/>
    <xacro:servo name="RARM_JOINT4"/>
    <xacro:servo name="RARM_JOINT5"/>
    <xacro:servo name="RARM_JOINT6"/>
    <xacro:servo name="RARM_JOINT7" start="0.3491"/>
    <xacro:servo name="LARM_JOINT0" start="0.7854"/>
    <xacro:servo name="LARM_JOINT1" start="0.3491"/>
    <xacro:servo name="LARM_JOINT2"/>
    <xacro:servo name="LARM_JOINT3" start="-1.309"/>
    <xacro:servo name="LARM_JOINT4"/>
    <xacro:servo name="LARM_JOINT5"/>
    <xacro:servo name="LARM_JOINT6"/>
    <xacro:servo name="LARM_JOINT7" start="0.3491"/>
  </ros2_control>
</robot>
