# Two arms. HRP-2Kai, fixed at the waist, carries a box. Only the box has a target: `grip` holds
# the left hand's pose relative to the right, even while that target is out of reach.
# The model comes with hnewton_ros.
robot:
  urdf: ../urdf/hrp2kai.urdf
  locked_joints: [RLEG_JOINT0, RLEG_JOINT1, RLEG_JOINT2, RLEG_JOINT3, RLEG_JOINT4, RLEG_JOINT5,
                  LLEG_JOINT0, LLEG_JOINT1, LLEG_JOINT2, LLEG_JOINT3, LLEG_JOINT4, LLEG_JOINT5,
                  HEAD_JOINT0, HEAD_JOINT1, RARM_JOINT7, LARM_JOINT7]
  initial_posture: {RARM_JOINT3: -1.5708, LARM_JOINT3: -1.5708}
hierarchy:
  - limits
  - trust_region
  - collisions
  - grip
  - level
  - box
  - posture
tasks:
  limits: {type: joint_limits}
  trust_region: {type: trust_region}
  collisions: {type: collision}
  grip: {type: pose, frame: l_gripper, relative_to: r_gripper, kp: 100.0}
  level: {type: axis, frame: r_gripper, axis: [1.0, 0.0, 0.0], direction: [0.0, 0.0, 1.0], kp: 25.0}
  box:
    type: position
    frame: r_gripper
    offset: [0.0, 0.25, 0.0]  # half way to the left hand
    kp: 9.0
    target:
      period: 12.0
      waypoints:
        left: {time: 2.5, position: [0.4, 0.25, 0.2]}
        out_of_reach: {time: 6.0, position: [0.9, -0.4, 0.8]}
        wait: {time: 8.0}
        home: {time: 11.5, position: [0.45, 0.0, 0.25]}
  posture: {type: posture}
simulation: {duration: 12.0}
