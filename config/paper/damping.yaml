# The paper's 1-D study. A point mass goes from 1 m to the origin under a critically damped PD law,
# with Levenberg-Marquardt damping on top.
/**:
  ros__parameters:
    robot:
      urdf: ../../urdf/paper/point_mass.urdf
      initial_posture: {slide: 1.0}
    control: {method: levenberg_marquardt, damping: 0.1, horizon: 0.0}
    hierarchy: [reach]
    tasks:
      reach: {type: posture, kp: 1.0, target: {joints: {slide: 0.0}}}
    simulation: {duration: 25.0}
