"""The `damping` task."""

from __future__ import annotations

import math

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import Step
from hnewton_ros.common.schema import Names
from hnewton_ros.robot.state import NOW
from hnewton_ros.tasks.base import Context, Role, TaskSettings, UnitRowTask

# An acceleration that no task fixes changes over this share of the horizon, not at once.
LAG = 0.3


class DampingSettings(TaskSettings):
    """The keys of `damping`."""

    joints: Names | None = None
    """The joints to damp; by default all, and a floating base."""


class Damping(UnitRowTask):
    """Brings joints to rest: a = −(2 / `control.horizon`) v, or v⁺ = 0 with no horizon."""

    Settings = DampingSettings
    role = Role.PREFERENCE
    unit = "rad/s"

    def __init__(self, name: str, settings: DampingSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        robot = context.robot
        if settings.joints:
            self.dofs = robot.dofs[robot.joint_indices(settings.joints, "joints")]
        self.columns = self.dofs
        self.labels = [robot.dof_names[dof] for dof in self.dofs]
        horizon, dt = context.horizon, context.dt
        kept = LAG * horizon / (LAG * horizon + dt)
        self.imposed_gains = kept, (1 - kept) * min(2 / horizon, 1 / dt) if horizon else 1 / dt

    def steps(self) -> list[Step]:
        motion = NOW.v, self.context.acceleration, self.imposed_gains
        step = Step(_write_law, *self.rows[1:], self.scale, self.columns, *motion)
        return [step.setting(self, "error")]


@kernel
def _write_law(
    lower: Array,
    upper: Array,
    scale: Array,
    columns: Array,
    v: Array,
    acceleration: Array,
    gains: tuple[float, float],
) -> float:
    """Write each joint's next acceleration, and return the norm of their speeds."""
    (kept, decay), squared = gains, 0.0
    for i, dof in enumerate(columns):
        lower[i] = upper[i] = scale[i] * (kept * acceleration[dof] - decay * v[dof])
        squared += v[dof] ** 2
    return math.sqrt(squared)
