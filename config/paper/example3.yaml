# The paper's example 3. A three-link arm whose first joint has no motor reaches for a point. The
# dynamics drive its last two links into their singularity.
/**:
  ros__parameters:
    robot:
      urdf: ../../urdf/paper/three_links.urdf
      initial_posture: {joint1: -3.141592653589793, joint2: 1.0, joint3: 0.0}
    control: {method: newton, damping: 0.1, horizon: 0.0}
    hierarchy:
      - dynamics
      - trust_region
      - tip
      - rest
      - no_torque
    tasks:
      dynamics: {type: dynamics, unactuated: [joint1]}
      trust_region: {type: trust_region, radius: 0.1}
      tip: {type: position, frame: tip, axes: xz, target: {position: [1.0, 0.0, 1.0]}}
      rest: {type: damping}
      no_torque: {type: torque}
    simulation: {duration: 20.0}
