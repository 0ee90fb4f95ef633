# A quadruped. The Go2 stands on four ball feet and moves its trunk. The last target would tip it
# over, so `balance` holds it back.
# The model comes from: pip install example-robot-data
robot:
  urdf: package://example-robot-data/robots/go2_description/urdf/go2.urdf
  floating_base: true
  initial_posture:
    {FL_thigh_joint: 0.75, FL_calf_joint: -1.5, FR_thigh_joint: 0.75, FR_calf_joint: -1.5,
     RL_thigh_joint: 0.75, RL_calf_joint: -1.5, RR_thigh_joint: 0.75, RR_calf_joint: -1.5}
hierarchy:
  - friction + limits
  - dynamics
  - trust_region
  - front_left + front_right + rear_left + rear_right
  - balance
  - trunk
tasks:
  friction: {type: friction_cones}
  limits: {type: joint_limits}
  dynamics: {type: dynamics}
  trust_region: {type: trust_region}
  front_left: {type: contact, kind: point, frame: FL_foot}
  front_right: {type: contact, kind: point, frame: FR_foot}
  rear_left: {type: contact, kind: point, frame: RL_foot}
  rear_right: {type: contact, kind: point, frame: RR_foot}
  balance: {type: support_polygon, margin: 0.06, kp: 9.0}
  trunk:
    type: pose
    frame: base
    kp: 9.0
    target:
      period: 12.0
      waypoints:
        bow: {time: 2.0, position: [-0.03, 0.0, 0.24], orientation: [0.0, 0.15, 0.0, 0.99]}
        turn: {time: 4.5, position: [0.0, 0.0, 0.3], orientation: [0.1, -0.05, 0.17, 0.98]}
        too_far: {time: 7.0, position: [0.0, -0.25, 0.25], orientation: [0.0, 0.0, 0.0, 1.0]}
        wait: {time: 9.5}
        home: {time: 12.0, position: [0.0, 0.0, 0.31]}
simulation: {duration: 12.0}
