"""A two-joint arm with masses, and a hierarchy file for it."""

URDF = """<robot name="pendulum">
  <link name="base"/>
  <link name="upper">
    <inertial><origin xyz="0.25 0 0"/><mass value="2"/>
      <inertia ixx="0.01" iyy="0.04" izz="0.04" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <link name="lower">
    <inertial><origin xyz="0.25 0 0"/><mass value="1"/>
      <inertia ixx="0.01" iyy="0.02" izz="0.02" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <link name="tip"/>
  <joint name="shoulder" type="revolute"><parent link="base"/><child link="upper"/>
    <axis xyz="0 1 0"/><limit lower="-3" upper="3" velocity="2" effort="50"/></joint>
  <joint name="elbow" type="revolute"><parent link="upper"/><child link="lower"/>
    <origin xyz="0.5 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" velocity="2" effort="20"/></joint>
  <joint name="end" type="fixed"><parent link="lower"/><child link="tip"/>
    <origin xyz="0.5 0 0"/></joint>
</robot>
"""

HIERARCHY = """robot:
  urdf: pendulum.urdf
  initial_posture: {shoulder: -0.5, elbow: 1.0}
hierarchy: [limits, trust, hand, rest]
tasks:
  limits: {type: joint_limits}
  trust: {type: trust_region}
  hand: {type: position, frame: tip, kp: 9.0, target: {position: [0.6, 0.0, 0.3]}}
  rest: {type: damping}
simulation:
  duration: 0.5
"""


def write_pendulum(folder, hierarchy=HIERARCHY, urdf=URDF):
    """Write both files, and return the hierarchy's path."""
    (folder / "pendulum.urdf").write_text(urdf, encoding="utf-8")
    (folder / "pendulum.yaml").write_text(hierarchy, encoding="utf-8")
    return folder / "pendulum.yaml"
