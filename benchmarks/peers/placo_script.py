"""PlaCo's dynamics solver on the humanoid scene. It runs in PlaCo's own environment.

python placo_script.py FOLDER reads scene.json and robot.urdf there, and writes run.npz.
"""

import gc
import json
import sys
import time
from pathlib import Path

import numpy as np
import placo


def standing_robot(folder: Path, scene: dict) -> placo.RobotWrapper:
    robot = placo.RobotWrapper(str(folder / "robot.urdf"), placo.Flags.ignore_collisions)
    robot.state.q[:7] = scene["base"]
    for name, position in scene["joints"].items():
        robot.set_joint(name, position)
    robot.update_kinematics()
    return robot


def configured(task, name: str, weight: float):
    """A soft task under the controller's default PD law."""
    task.configure(name, "soft", weight)
    task.kp, task.kd = 1.0, 2.0
    return task


def build(robot: placo.RobotWrapper, scene: dict):
    """Hard: dynamics, contacts, and joint, speed and torque limits. Soft: the rest."""
    solver = placo.DynamicsSolver(robot)
    solver.dt = scene["dt"]
    solver.torque_cost = 1e-6  # at the default of 1e-3 the hand does not arrive
    solver.enable_joint_limits(True)
    solver.enable_velocity_limits(True)
    solver.enable_torque_limits(True)
    for option, value in scene["options"].items():
        setattr(solver.problem, option, value)
    pose = robot.get_T_world_frame
    for sole in ("r_sole", "l_sole"):
        task = solver.add_frame_task(sole, pose(sole))
        task.configure(sole, "hard", 1.0, 1.0)
        contact = solver.add_planar_contact(task)
        contact.length, contact.width, contact.mu = 0.23, 0.13, 0.7
    configured(solver.add_com_task(robot.com_world()), "com", 100.0).mask.set_axises("xy")
    configured(solver.add_position_task("l_gripper", pose("l_gripper")[:3, 3]), "left", 1.0)
    configured(
        solver.add_orientation_task("CHEST_LINK1", pose("CHEST_LINK1")[:3, :3]), "chest", 1.0
    )
    configured(solver.add_joints_task(), "posture", 1e-3).set_joints(scene["joints"])
    hand = configured(solver.add_position_task("r_gripper", pose("r_gripper")[:3, 3]), "right", 1.0)
    return solver, hand


def main(folder: Path) -> None:
    scene = json.loads((folder / "scene.json").read_text())
    robot = standing_robot(folder, scene)
    solver, hand = build(robot, scene)
    seconds, errors, velocities = [], [], []
    gc.disable()
    for point in np.array(scene["points"]):
        hand.target_world = point
        errors.append(np.linalg.norm(point - robot.get_T_world_frame("r_gripper")[:3, 3]))
        start = time.thread_time()
        if not solver.solve(True).success:
            break
        robot.update_kinematics()
        seconds.append(time.thread_time() - start)
        velocities.append(robot.state.qd[6:].copy())
    np.savez(folder / "run.npz", seconds=seconds, errors=errors, velocities=velocities)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
