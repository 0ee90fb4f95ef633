# What `hnewton reproduce` runs: a hierarchy file for each item, and the keys that each run
# overrides. This is not itself a hierarchy file.
damping:
  file: damping.yaml
  task: reach
  dampings: [0.1, 0.2, 0.5, 1.0, 2.0]
example1:
  file: example1.yaml
  ode_duration: 1.0
  ode_rates: [200, 400, 800, 1600, 3200]
example2:
  file: example2.yaml
  task: tip
example3:
  file: example3.yaml
  task: tip
  starts: 10
  perturbation: 0.01
  seed: 0
  velocity_runs:
    GN: {control.method: gauss_newton}
    AH: {control.method: newton}
    BFGS: {control.method: bfgs}
    LM: {control.method: levenberg_marquardt}
    GN, adaptive: {control.method: gauss_newton, tasks.trust_region.adaptive: true}
    AH, adaptive: {control.method: newton, tasks.trust_region.adaptive: true}
    BFGS, adaptive: {control.method: bfgs, tasks.trust_region.adaptive: true}
  acceleration_runs:
    GN, acceleration: {control.method: gauss_newton}
    LM, acceleration: {control.method: levenberg_marquardt}
experiment1:
  file: ../hrp2kai_pole.yaml
  task: right_hand
  grasp: grasp
  com_box: com_box
  overrides: {control.horizon: 0.0}
  runs:
    AH: {control.method: newton}
    BFGS: {control.method: bfgs}
    WLS: {control.method: weighted}
    GN: {control.method: gauss_newton}
    WLS, light: {control.method: weighted, control.posture_weight: 5.0e-5}
    WLS, hands only:  # the paper's WLS has neither of these tasks; ends with the first stretch
      control.method: weighted
      tasks.chest.weight: 1.0e-9
      tasks.com_centre.weight: 1.0e-9
      simulation.duration: 45.0
    # A pole so far off that reaching it displaces the right hand. These end before the swing.
    AH, far pole: &far_pole
      simulation.targets.head.waypoints.pole.position: [0.8, 0.5, 1.35]
      simulation.targets.to_pole.waypoints.pole.position: [0.8, 0.5, 1.35]
      simulation.duration: 23.0
    BFGS, far pole: {<<: *far_pole, control.method: bfgs}
    AH with horizon, far pole: {<<: *far_pole, control.horizon: 0.3}
experiment2:
  file: ../hrp2kai_mocap.yaml
  task: right_hand
  overrides: {control.horizon: 0.0}
  runs:
    AH: {control.method: newton}
    BFGS: {control.method: bfgs}
    WLS: {control.method: weighted}
    GN: {control.method: gauss_newton}
