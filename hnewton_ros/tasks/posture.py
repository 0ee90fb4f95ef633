"""The `posture` task."""

from __future__ import annotations

from typing import Any

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import Step
from hnewton_ros.robot.state import NOW, State
from hnewton_ros.targets.signal import SignalCopy
from hnewton_ros.targets.target import Target, Values, finite_array
from hnewton_ros.tasks.base import Context, UnitRowTask
from hnewton_ros.tasks.frame import TargetedSettings
from hnewton_ros.tasks.kinematic import gains


class Posture(UnitRowTask):
    """Brings `joints` (by default all) to `target.joints`. Continuous joints go the short way.

    a = kp (q_d − q) + kv (v_d − v) + a_d for each joint, in radians or metres.
    """

    Settings = TargetedSettings
    unit = "rad"
    target: Target

    def __init__(self, name: str, settings: TargetedSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        robot = context.robot
        self.kp, self.kv = gains(settings, context.dt, bandwidth=context.bandwidth)
        joints = robot.joint_indices(settings.joints, "joints")
        self.joint_names = self.labels = [robot.joint_names[joint] for joint in joints]
        self.columns, self._q_indices = robot.dofs[joints], robot.q_indices[joints]
        if settings.joints:
            self.dofs = self.columns
        self._continuous = robot.continuous[joints]
        self.imposed_gains, self.goals = (0.0, self.kv), [SignalCopy("joints", len(joints))]
        self.errors = np.zeros(len(joints))
        """Each joint's target minus its position, on the last tick."""
        self.target = Target(settings.target, robot, context.dt, ["joints"], None, self.labels)

    def current(self, state: State) -> Values:
        return {"joints": state.q[self._q_indices]}

    def track(self, positions: Any, velocities: Any, accelerations: Any) -> None:
        """Follow one point of a trajectory, in `joint_names` order. Raises ValueError."""
        given = {"positions": positions, "velocities": velocities, "accelerations": accelerations}
        arrays = [finite_array(value, len(self.labels), what) for what, value in given.items()]
        self.target.signals["joints"].set(*arrays)

    def steps(self) -> list[Step]:
        joints = NOW.positions, NOW.v, self.columns, self._continuous
        law = *self.goals[0].arrays, self.kp, self.kv
        step = Step(_write_law, *self.rows[1:], self.errors, self.scale, *joints, *law)
        return [step.setting(self, "error")]


@kernel
def _write_law(
    lower: Array,
    upper: Array,
    errors: Array,
    scale: Array,
    q: Array,
    v: Array,
    dofs: Array,
    continuous: Array,
    goal: Array,
    goal_velocity: Array,
    goal_acceleration: Array,
    kp: float,
    kv: float,
) -> float:
    """Write each joint's PD law, and return the norm of the error."""
    squared = 0.0
    for i in range(len(dofs)):
        error = goal[i] - q[dofs[i]]
        if continuous[i]:
            error = (error + np.pi) % (2 * np.pi) - np.pi
        law = kp * error + kv * (goal_velocity[i] - v[dofs[i]]) + goal_acceleration[i]
        lower[i] = upper[i] = scale[i] * law
        errors[i] = error
        squared += error**2
    return np.sqrt(squared)
