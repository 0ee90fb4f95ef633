"""The rows that turn a level's Gauss-Newton step into a Newton step: the paper's method."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import BoundKernel
from hnewton_ros.hlsp.stacked import StackedSolver
from hnewton_ros.newton import tuning
from hnewton_ros.newton.eigen import EigenSolver
from hnewton_ros.newton.hessian import HessianModel, grow_support, write_rows
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Context

# A Hessian this small beside the level's residual is what rounding left of terms that cancel.
_CANCELLED = 1e-7
# Multipliers above feed the Hessian, which feeds them: beside a singular level they could grow
# without end. They are kept to this many times the level's own.
_MOST_LEVERAGE = 1e6


class LevelSlot(NamedTuple):
    """Where a level is in its solver. The Hessian's rows follow its `own`."""

    solver: StackedSolver
    level: int
    own: slice


class NewtonRows:
    """While a level cannot be met, appends R v⁺ = 0 to it, with RᵀR = Δt² Σ λ ∇²f.

    These are equations 4 and 5 of docs/method.md.

    R covers only the `support`: the joints that the level's multipliers have involved since it
    was switched `on`. Lower levels keep the others.
    """

    def __init__(self, slot: LevelSlot, model: HessianModel, context: Context) -> None:
        solver, self.level, own = self._slot = slot
        self._model, self._context = model, context
        nv = context.robot.nv
        slots = slice(own.stop, own.stop + nv)
        self._rows = solver.matrix[slots], solver.lower[slots], solver.upper[slots]
        self._multipliers = np.zeros(own.stop)
        self._support = np.zeros(nv, dtype=np.bool_)
        self._eigen = EigenSolver(nv)
        self._wanted = np.zeros(nv)
        eigen, latest = (self._eigen.values, self._eigen.vectors), solver.multipliers[self.level]
        self._write_rows = BoundKernel(write_rows, *self._rows, *eigen, self._wanted)
        learnt = self._multipliers, self._support
        self._absorb = BoundKernel(_absorb, *learnt, latest, solver.matrix, own.start)
        self._residual = 0.0
        self.on = False

    def switch_off(self) -> None:
        """Go back to Gauss-Newton: free the rows, and forget the multipliers."""
        self.on, self._residual = False, 0.0
        self._multipliers[:], self._support[:] = 0.0, False
        self._rows[1][:], self._rows[2][:] = -np.inf, np.inf
        self._model.restart()

    def write(self, state: State) -> None:
        """Fill the rows from the multipliers last observed."""
        dt = self._context.dt
        self._decompose(state)
        count = len(self._values) if self._largest else 0
        np.divide(state.v, -dt, out=self._wanted)
        self._write_rows(count, dt**2, 0.0, tuning.ONE_TICK_FLOOR * self._largest, 0.0)

    def observe(self, again: bool) -> bool:
        """Take in the solver's multipliers. True if the rows should be written again at once.

        `again` says that this is not the tick's first solution. The paper waits for the next
        tick, but the first tick has no earlier one to learn from.
        """
        was_on = self.on
        self._residual, _ = self._absorb(1.0)
        self.on = self._residual > tuning.MET
        if not self.on:
            self.switch_off()
        return self.on and not was_on and self._context.ticks == 0

    def rehearse(self, state: State) -> None:
        """Run every kernel once."""
        self.observe(again=False)
        self._multipliers[:] = self._residual = 1.0
        self.write(state)
        self.switch_off()

    def _decompose(self, state: State) -> Array:
        hessian = self._model.evaluate(state, self._multipliers)
        grow_support(self._support, hessian)
        count = self._eigen.solve(hessian, self._support)
        self._values = self._eigen.values[:count]
        self._largest = float(max(self._values[-1], -self._values[0])) if count else 0.0
        if self._largest < _CANCELLED * self._residual:
            self._values[:] = self._largest = 0.0
        return hessian


@kernel
def _absorb(
    multipliers: Array, support: Array, latest: Array, matrix: Array, own_start: int, blend: float
) -> tuple[float, bool]:
    """Blend in the latest multipliers, and add the joints that they involve to the support.

    Returns the norm of the level's own multipliers, and whether the support has grown.
    """
    largest, squared, grown = 0.0, 0.0, False
    for row in range(own_start, len(multipliers)):
        largest = max(largest, abs(latest[row]))
    for row in range(len(multipliers)):
        bounded = min(max(latest[row], -_MOST_LEVERAGE * largest), _MOST_LEVERAGE * largest)
        multipliers[row] += blend * (bounded - multipliers[row])
        if abs(multipliers[row]) < 1e-9 * largest:
            multipliers[row] = 0.0
        if row >= own_start:
            squared += multipliers[row] ** 2
        if abs(latest[row]) > 1e-7 * largest:
            for j in range(len(support)):
                if not support[j] and abs(matrix[row, j]) > 1e-9:
                    support[j] = grown = True
    return np.sqrt(squared), grown
