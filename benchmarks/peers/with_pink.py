"""Pink on a scene: weighted differential inverse kinematics under joint and speed limits."""

import numpy as np
import pink
import pinocchio as pin

from benchmarks.peers.scenes import HAND, hand_targets
from benchmarks.survey.pink_baseline import pink_model
from benchmarks.timing import Run, timed
from hnewton_ros import Controller

SOLVERS = ["daqp", "quadprog"]
_DAMPING = 1e-2  # steadies it at full stretch
# Position and orientation costs, which stand in for priorities.
_COSTS = {"contact": (100.0, 100.0), "pose": (1, 1), "position": (1, 0), "orientation": (0, 1)}


def run_pink(controller: Controller, solver: str) -> Run:
    """A tick is `solve_ik` and the integration. The controller only describes the scene."""
    controller.reset()
    robot, dt, points = controller.robot, controller.dt, hand_targets(controller)
    model = pink_model(robot)
    configuration = pink.Configuration(model, model.createData(), controller.state.q.copy())
    # A gain of dt converges at 1/s, as the controller's PD law does.
    tasks = {"posture": pink.PostureTask(1e-2, gain=dt)}
    for name, task in controller.tasks.items():
        if costs := _COSTS.get(task.settings.type):
            gain = 1.0 if task.settings.type == "contact" else dt
            tasks[name] = pink.FrameTask(task.settings.frame, *map(float, costs), gain=gain)
    if robot.floating_base:
        tasks["com"] = pink.tasks.ComTask([10.0, 10.0, 0.0], gain=dt)
    for task in tasks.values():
        task.set_target_from_configuration(configuration)
    hand, listed, errors = tasks[HAND], list(tasks.values()), []
    rotation = hand.transform_target_to_world.rotation.copy()

    def aim(tick: int) -> None:
        now = configuration.get_transform_frame_to_world(hand.frame)
        # Pink's error is a twist, so a target that is turned would bend a position task's path.
        hand.set_target(pin.SE3(rotation if hand.cost[3] else now.rotation, points[tick]))
        errors.append(np.linalg.norm(points[tick] - now.translation))

    def step() -> np.ndarray:
        v = pink.solve_ik(configuration, listed, dt, solver, _DAMPING, safety_break=False)
        configuration.integrate_inplace(v, dt)
        return v

    costs, velocities = timed(len(points), aim, step)
    return Run(costs, np.array(errors), np.array(velocities)[:, robot.dofs])
