# An arm. The Panda keeps its gripper pointing down and above the table. It follows a target
# past a pole, and then to a place out of reach, where it comes to rest.
# The model comes from: pip install example-robot-data
robot:
  urdf: package://example-robot-data/robots/panda_description/urdf/panda.urdf
  locked_joints: [panda_finger_joint1]
  initial_posture: {panda_joint2: -0.4, panda_joint4: -2.2, panda_joint6: 1.8, panda_joint7: 0.785}
hierarchy:
  - limits
  - trust_region
  - pole
  - table
  - gripper_down
  - hand
  - posture
tasks:
  limits: {type: joint_limits}
  trust_region: {type: trust_region}
  pole:
    type: obstacle
    radius: 0.03
    extent: [0.0, 0.0, 0.4]
    target: {position: [0.55, 0.25, 0.0]}
  table: {type: half_space, frame: panda_hand_tcp, normal: [0.0, 0.0, 1.0], point: [0.0, 0.0, 0.05], kp: 25.0}
  gripper_down: {type: axis, frame: panda_hand_tcp, direction: [0.0, 0.0, -1.0], kp: 25.0}
  hand:
    type: position
    frame: panda_hand_tcp
    kp: 9.0
    target:
      period: 16.0
      waypoints:
        under_the_table: {time: 2.5, position: [0.5, -0.2, -0.1]}
        past_the_pole: {time: 6.0, position: [0.45, 0.5, 0.3]}
        home: {time: 9.0, position: [0.4, 0.0, 0.45]}
        out_of_reach: {time: 12.0, position: [0.9, -0.5, 0.5]}
        wait: {time: 15.0}
  posture: {type: posture}  # the elbow drifts back to where it started
simulation: {duration: 16.0}
