# The paper's example 1. A double pendulum with no torque is let go from the horizontal.
/**:
  ros__parameters:
    robot:
      urdf: ../../urdf/paper/two_links.urdf
      initial_posture: {joint1: -1.5707963267948966, joint2: 0.0}
    control: {method: gauss_newton, horizon: 0.0}
    hierarchy:
      - dynamics + no_torque
      - rest
    tasks:
      dynamics: {type: dynamics}
      no_torque: {type: torque}
      rest: {type: damping}
    simulation: {duration: 10.0}
