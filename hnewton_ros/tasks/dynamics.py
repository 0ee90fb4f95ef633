"""The `dynamics` task."""

from __future__ import annotations

import numpy as np

from hnewton_ros.common.arrays import Array, kernel, vector_kernel
from hnewton_ros.common.errors import SettingError
from hnewton_ros.common.program import Input, Step
from hnewton_ros.robot.model import BASE_DOFS
from hnewton_ros.tasks.base import Context, Role, Task, TaskSettings


class DynamicsSettings(TaskSettings):
    """The keys of `dynamics`."""

    unactuated: list[str] = []
    """Joints without a motor. Their torque is zero, and their command is the predicted motion."""


class EquationOfMotion(Task):
    """M a + N − J_cᵀ G γ = Sᵀ τ: no torque on a floating base, and effort limits on the joints."""

    Settings = DynamicsSettings
    role = Role.PHYSICAL
    unit = "N or N·m"
    on_forces = True

    def __init__(self, name: str, settings: DynamicsSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        robot, self._dynamics = context.robot, context.dynamics
        passive = robot.joint_indices(settings.unactuated, "unactuated")
        powerless = np.setdiff1d(np.flatnonzero(~(robot.max_effort > 0)), passive)
        if len(powerless):
            names = ", ".join(robot.joint_names[joint] for joint in powerless)
            raise SettingError(
                "type", f"the URDF gives no effort limit for {names}; set robot.limits.JOINT.effort"
            )
        effort = robot.max_effort.copy()
        effort[passive] = 0.0
        self._limits = np.concatenate([np.zeros(6 * robot.floating_base), effort]) / robot.mass
        self.labels = BASE_DOFS * robot.floating_base + robot.joint_names

    def steps(self) -> list[Step]:
        rows = Step(_write_rows, *self.rows, *self._dynamics.terms, self._limits, self.scale)
        return [*self._dynamics.steps, rows]

    def review_steps(self) -> list[Step]:
        step = Step(_violation, *self.rows, self.scale, Input(0), self.context.robot.mass)
        return [step.setting(self, "error")]

    def describe(self, row: int, side: int) -> str:
        if self._limits[row]:
            return f"{self.labels[row]} (torque limit)"
        return self.name if self.labels[row] in BASE_DOFS else f"{self.labels[row]} (no motor)"


@kernel
def _write_rows(
    matrix: Array,
    lower: Array,
    upper: Array,
    terms: Array,
    bias: Array,
    limits: Array,
    scale: Array,
) -> None:
    """Write −limits ≤ terms @ x + bias ≤ limits."""
    for i in range(len(matrix)):
        factor = scale[i]
        lower[i], upper[i] = factor * (-limits[i] - bias[i]), factor * (limits[i] - bias[i])
        for j in range(matrix.shape[1]):
            matrix[i, j] = factor * terms[i, j]


@vector_kernel
def _violation(
    matrix: Array, lower: Array, upper: Array, scale: Array, x: Array, mass: float
) -> float:
    """The norm of how far x is outside the rows' bounds (N or N·m), without their weights."""
    squared = 0.0
    for i in range(len(matrix)):
        value = 0.0
        for j in range(len(x)):
            value += matrix[i, j] * x[j]
        squared += (max(lower[i] - value, value - upper[i], 0.0) / scale[i]) ** 2
    return mass * np.sqrt(squared)
