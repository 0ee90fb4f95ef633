"""The `friction_cones` task."""

from __future__ import annotations

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import Input, Step
from hnewton_ros.robot.dynamics import force_spans
from hnewton_ros.tasks.base import Context, Role, Rows, TaskSettings, UnitRowTask


class FrictionCones(UnitRowTask):
    """γ ≥ 0: flat and point contacts only push, and neither slip nor tip."""

    role = Role.PHYSICAL
    unit = "N"
    on_forces = True

    def __init__(self, name: str, settings: TaskSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        spans = force_spans(context.robot, context.contacts)
        owners = {
            column: contact.name
            for contact, span in zip(context.contacts, spans, strict=True)
            for column in range(span.start, span.stop)
            if contact.unilateral
        }
        self.columns, self.labels = np.array(list(owners), dtype=np.int64), list(owners.values())

    def bind(self, rows: Rows) -> None:
        super().bind(rows)
        rows.lower[:] = 0.0

    def steps(self) -> list[Step]:
        """The rows never change."""
        return []

    def review_steps(self) -> list[Step]:
        step = Step(_least_force, Input(0), self.columns, self.context.robot.mass)
        return [step.setting(self, "error", "margin")] if self.labels else []

    def describe(self, row: int, side: int) -> str:
        return f"{self.name} ({self.labels[row]})"


@kernel
def _least_force(x: Array, columns: Array, mass: float) -> tuple[float, float]:
    """The strongest pull, and the weakest push (N)."""
    least = np.inf
    for column in columns:
        least = min(least, mass * x[column])
    return max(-least, 0.0), least
