# The paper's example 2. A two-link arm reaches a point within its range.
/**:
  ros__parameters:
    robot:
      urdf: ../../urdf/paper/two_links.urdf
      initial_posture: {joint1: -3.141592653589793, joint2: 1.0}
    control: {method: gauss_newton, horizon: 0.0}
    hierarchy:
      - dynamics
      - trust_region
      - tip
      - rest
      - no_torque
    tasks:
      dynamics: {type: dynamics}
      trust_region: {type: trust_region, radius: 0.1}
      tip: {type: position, frame: tip, axes: xz, target: {position: [1.0, 0.0, 1.0]}}
      rest: {type: damping}
      no_torque: {type: torque}
    simulation: {duration: 15.0}
