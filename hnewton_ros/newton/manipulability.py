"""How near each level is to a singularity, and how fast it is getting nearer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import BoundKernel
from hnewton_ros.hlsp.blocks import dot_rows, spread_row
from hnewton_ros.hlsp.stacked import StackedSolver
from hnewton_ros.hlsp.vectors import assign, dot, padded

# What is left of a row, once those above are taken out, counts as nothing below this length.
_DEPENDENT = 1e-7


class Manipulability(NamedTuple):
    """A level's active rows, projected on the freedom that the levels above leave."""

    log_volume: float
    """The logarithm of the volume that they span: the level's manipulability."""
    shrinking: float
    """The rate at which that volume falls (1/s)."""
    weakest: float
    """The shortest of them, which estimates the least singular value."""
    acceleration: float
    """The norm of the share of the joint accelerations that the level decides."""


class ManipulabilityMonitor:
    """Orthogonalises the active ones of `rows`, top down. `levels` gives each row's level."""

    def __init__(self, solver: StackedSolver, rows: Array, levels: Array, nv: int, dt: float):
        self._kept = np.zeros(len(rows), dtype=np.bool_)
        self._measures = np.zeros((len(solver.sizes), len(Manipulability._fields)))
        problem = solver.matrix, solver.active, solver.x, rows, levels
        basis, self._ranks = padded(len(rows), nv), np.zeros(len(solver.sizes), dtype=np.int64)
        self._basis, scratch = basis, (np.arange(len(rows)), np.zeros(len(rows)))
        results = basis, self._ranks, self._kept, self._measures
        self.update = BoundKernel(_measure, *problem, *results, *scratch, nv, dt)
        """Call once a tick, after the solve."""

    def forget(self) -> None:
        self._kept[:], self._measures[:], self._ranks[:] = False, 0.0, 0

    def decided_by(self, level: int) -> tuple[Array, Array]:
        """Orthonormal rows, and how many of the first span what `level` and those above decide.

        That count is an array of one entry. Each update overwrites both.
        """
        return self._basis, self._ranks[level : level + 1]

    def of(self, level: int) -> Manipulability:
        return Manipulability(*self._measures[level].tolist())


@kernel
def _measure(
    matrix: Array,
    active: Array,
    x: Array,
    rows: Array,
    levels: Array,
    basis: Array,
    ranks: Array,
    kept: Array,
    measures: Array,
    places: Array,
    parts: Array,
    nv: int,
    dt: float,
) -> None:
    """Modified Gram-Schmidt: each row that is kept is taken out of all later ones at once."""
    count = 0
    for row in rows:
        if active[row]:
            assign(basis[count], matrix[row, :nv])
            count += 1
    rank, place, changed = 0, 0, False
    log_volume, weakest, squared = 0.0, np.inf, 0.0
    for i, row in enumerate(rows):
        length = np.sqrt(dot(basis[place], basis[place])) if active[row] and rank < nv else 0.0
        keep = length > _DEPENDENT
        changed, kept[i] = changed or keep != kept[i], keep
        if keep:
            unit, later, along = basis[rank], places[place + 1 : count], 0.0
            for j in range(nv):
                unit[j] = basis[place, j] * (1 / length)
                along += unit[j] * x[j]
            dot_rows(parts, basis, later, unit)
            spread_row(basis, later, parts, -1.0, unit)
            log_volume, weakest = log_volume + np.log(length), min(weakest, length)
            squared, rank = squared + along**2, rank + 1
        place += active[row] != 0
        if i + 1 == len(rows) or levels[i + 1] != levels[i]:
            measure, ranks[levels[i]] = measures[levels[i]], rank
            # The volumes of two different active sets cannot be compared: keep the last rate.
            if not changed:
                measure[1] = (measure[0] - log_volume) / dt
            measure[0], measure[3] = log_volume, np.sqrt(squared)
            measure[2] = weakest if weakest < np.inf else 0.0
            log_volume, weakest, squared = 0.0, np.inf, 0.0
