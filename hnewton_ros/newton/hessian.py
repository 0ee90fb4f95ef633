"""A level's hierarchical Hessian, and the rows that it becomes."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Context, Task


class HessianModel(Protocol):
    """Gives Σ λ_d ∇²f_d over the rows of a level and of those above it (method.md, eq. 4)."""

    def restart(self) -> None:
        """Forget the past, as the level leaves Newton mode."""

    def evaluate(self, state: State, multipliers: Array) -> Array:
        """The Hessian at `state`, shape (nv, nv), for one multiplier a row of the solver."""


class AnalyticHessian:
    """Asks each curved task for its term."""

    def __init__(self, curved: list[tuple[Task, slice]], context: Context) -> None:
        self._curved, self._curvature = curved, Curvature(context.robot)

    def restart(self) -> None:
        """It has no memory."""

    def evaluate(self, state: State, multipliers: Array) -> Array:
        for task, span in self._curved:
            if any((own := multipliers[span]).tolist()):
                task.add_curvature(state, own, self._curvature)
        return self._curvature.take(state)


@kernel
def grow_support(support: Array, hessian: Array) -> None:
    """Mark the joints that the Hessian involves."""
    largest = 0.0
    for entry in hessian.flat:
        largest = max(largest, abs(entry))
    for i in range(len(support)):
        for j in range(0 if support[i] else len(support)):
            support[i] |= abs(hessian[i, j]) > 1e-9 * largest


@kernel
def write_rows(
    matrix: Array,
    lower: Array,
    upper: Array,
    values: Array,
    vectors: Array,
    wanted: Array,
    count: int,
    gain: float,
    mirror: float,
    floor: float,
    extra: float,
) -> None:
    """Write R (a − wanted) = 0, where RᵀR is the Hessian made positive.

    Each of the `count` eigenvalues h becomes gain × max(h, −mirror × h, floor) + extra.
    """
    for i in range(len(lower)):
        lower[i], upper[i] = -np.inf, np.inf
    for i in range(count):
        root = np.sqrt(gain * max(values[i], -mirror * values[i], floor) + extra)
        target = 0.0
        for j in range(len(wanted)):
            matrix[i, j] = root * vectors[i, j]
            target += matrix[i, j] * wanted[j]
        lower[i] = upper[i] = target
