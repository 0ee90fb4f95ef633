"""The `contact_forces` task."""

from __future__ import annotations

import math

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import Input, Step
from hnewton_ros.tasks.base import Context, Role, TaskSettings, UnitRowTask


class ContactForces(UnitRowTask):
    """γ = 0: the least contact forces, which spreads the load and avoids internal stress."""

    role = Role.PREFERENCE
    unit = "N"
    on_forces = True

    def __init__(self, name: str, settings: TaskSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.labels = [contact.name for contact in context.contacts for _ in contact.generators.T]
        self.columns = context.robot.nv + np.arange(len(self.labels))

    def steps(self) -> list[Step]:
        return [Step(_zero, *self.rows[1:])]

    def review_steps(self) -> list[Step]:
        robot = self.context.robot
        return [Step(_load, Input(0), robot.nv, robot.mass).setting(self, "error")]


@kernel
def _load(x: Array, nv: int, mass: float) -> float:
    """The norm of the force coefficients (N)."""
    squared = 0.0
    for coefficient in x[nv:]:
        squared += coefficient**2
    return mass * math.sqrt(squared)


@kernel
def _zero(lower: Array, upper: Array) -> None:
    """On every tick, as a stop frees the rows."""
    lower[:], upper[:] = 0.0, 0.0
