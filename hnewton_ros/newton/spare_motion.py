"""Steering the motion that a level in Newton mode leaves undecided (docs/horizon.md, eq. 6)."""

from __future__ import annotations

import math

import numpy as np

from hnewton_ros.common.arrays import Array, vector_kernel
from hnewton_ros.common.program import BoundKernel
from hnewton_ros.newton import tuning
from hnewton_ros.newton.manipulability import ManipulabilityMonitor
from hnewton_ros.tasks.posture import Posture


class SpareMotion:
    """A Newton level's rows take all freedom from a `posture` below it, so its joints would drift.

    This gives the rows a step towards that posture, in the null space of `level` and those above.
    It vanishes as the level's tasks come to rest, so the level still settles at its own minimum.
    """

    def __init__(
        self, monitor: ManipulabilityMonitor, level: int, rows: Array, posture: Posture
    ) -> None:
        """The level's `rows` give its speed ‖J v‖."""
        errors = posture.columns, posture.errors, np.zeros(posture.context.robot.nv)
        self._add_step = BoundKernel(_add_step, *errors, *monitor.decided_by(level), rows)

    def add_step(self, total: Array, gain: float, v: Array) -> None:
        """Add `gain` × s / 2 T to `total`, shape (nv,)."""
        self._add_step(total, v, gain, tuning.POSTURE_RATE, tuning.POSTURE_SPEED)


@vector_kernel
def _add_step(
    columns: Array,
    errors: Array,
    spare: Array,
    basis: Array,
    rank: Array,
    rows: Array,
    total: Array,
    v: Array,
    gain: float,
    rate: float,
    speed_ratio: float,
) -> None:
    spare[:] = 0.0
    for i, dof in enumerate(columns):
        spare[dof] = errors[i]
    for k in range(rank[0]):
        along = _dot(spare, basis[k])
        for j in range(len(v)):
            spare[j] -= along * basis[k, j]
    squared = 0.0
    for i in range(len(rows)):
        squared += _dot(v, rows[i]) ** 2
    most = speed_ratio * math.sqrt(squared) / max(math.sqrt(_dot(spare, spare)), 1e-12)
    for j in range(len(v)):
        total[j] += gain * min(rate, most) * spare[j]


@vector_kernel
def _dot(a: Array, b: Array) -> float:
    """Over the length of a."""
    total = 0.0
    for j in range(len(a)):
        total += a[j] * b[j]
    return total
