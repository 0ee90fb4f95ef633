"""Trying an unknown URDF as a new user would."""

import re
from typing import NamedTuple

import numpy as np

from hnewton_ros import ConfigError
from hnewton_ros.tasks import Frame, State
from support.robots import LIMITS, build, reach, run

_REMEDIES = {
    "velocity limit": {"velocity": 2.0},
    "range of motion": {"lower": -2.0, "upper": 2.0},
}


class Outcome(NamedTuple):
    """`error` is the final distance to a reachable target, or None if the URDF never loaded."""

    refusals: list[str]
    error: float | None

    @property
    def reached(self):
        return self.error is not None and self.error < 1e-3


def try_robot(urdf, seconds=6.0):
    refusals, limits = [], {}
    while True:
        try:
            robot = build(urdf, LIMITS, {"limits": limits}).robot
            break
        except ConfigError as error:
            refusals.append(str(error))
            asked = re.findall(rf"no ({'|'.join(_REMEDIES)}) for ([^;]*);", error.cause)
            if not asked or len(refusals) > 1:
                return Outcome(refusals, None)
            for what, joints in asked:
                for joint in joints.split(", "):
                    limits[joint] = limits.get(joint, {}) | _REMEDIES[what]
    depth = [len(chain) for chain in robot.model.supports]
    frame = max(reversed(robot.frame_names), key=lambda name: depth[Frame(robot, name).joint])
    # Each joint goes a little towards the middle of its range, so the point is within reach.
    start = robot.configuration()[robot.q_indices]
    way = np.clip(robot.upper - start, 0, 0.8) - np.clip(start - robot.lower, 0, 0.3)
    goal = robot.configuration(dict(zip(robot.joint_names, start + way / 2, strict=True)))
    tool = [0.02, 0.02, 0.02]
    target = Frame(robot, frame, tool).pose(State(robot, goal))[:3, 3]
    controller = build(
        urdf, LIMITS | {"hand": reach(target, frame, offset=tool)}, {"limits": limits}
    )
    run(controller, seconds)
    return Outcome(refusals, controller.tasks["hand"].error)
