"""Newton rows that look a horizon T ahead: the default method, derived in docs/horizon.md.

The step s = T² a + 2 T v (eq. 1) leads to where the joints would settle. It takes the place of the
paper's step Δt v⁺.
"""

from __future__ import annotations

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import BoundKernel
from hnewton_ros.newton import tuning
from hnewton_ros.newton.hessian import HessianModel
from hnewton_ros.newton.manipulability import Manipulability
from hnewton_ros.newton.negative_curvature import Escape
from hnewton_ros.newton.rows import LevelSlot, NewtonRows
from hnewton_ros.newton.spare_motion import SpareMotion
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Context, Task
from hnewton_ros.tasks.damping import LAG


def stiffest(tasks: list[Task]) -> float:
    """The highest kp of `tasks` (1/s²), and at least 1."""
    return max([1.0, *(getattr(task, "kp", 1.0) for task in tasks)])


def horizon_for(kp: float, context: Context) -> float:
    """The horizon (s) of a level whose stiffest gain is `kp`: T / √kp, but no less than 0.4 T."""
    return max(context.horizon * max(kp**-0.5, tuning.SHORTEST_HORIZON), 2 * context.dt)


def eigenvalue_floor(coasting: float) -> float:
    """The least eigenvalue as a share of the largest, at ‖2 T v‖ = `coasting` (eq. 3)."""
    stiction = tuning.STICTION / (coasting + 0.1 * tuning.STICTION)
    return tuning.FLOOR_PER_STEP * coasting**2 + stiction


class HorizonRows(NewtonRows):
    """Appends R s / T² = 0 to a level, with RᵀR = T² Σ λ ∇²f (eq. 2).

    The same R also weighs the change of a. `kp` is the level's stiffest gain.
    """

    def __init__(self, slot: LevelSlot, model: HessianModel, context: Context, kp: float) -> None:
        super().__init__(slot, model, context)
        self._kp, self._horizon = kp, horizon_for(kp, context)
        ticks = self._horizon / context.dt
        self._blend = min(1 / (tuning.MULTIPLIER_FILTER * ticks), 1.0)
        self._fading = max(1 - 1 / (tuning.DAMPING_FADE * ticks), 0.0)
        self._inertia = LAG * ticks
        self._hessian_ticks = max(round(tuning.HESSIAN_LIFE * ticks), 1)
        self._search_ticks = max(round(tuning.SEARCH_PERIOD * ticks), 1)
        self._nowhere = np.zeros(context.robot.nv)
        self._combine = BoundKernel(_combine, self._wanted, context.acceleration)
        self.own_rows = slot.solver.matrix[slot.own]
        self._escape = Escape(slot, kp, self._horizon, context.robot.nv)
        self.spare_motion: SpareMotion | None = None
        self.switch_off()

    def switch_off(self) -> None:
        super().switch_off()
        self._damping, self._stale, self._decomposed_at = 0.0, True, 0.0
        self._escape.forget()

    def write(self, state: State) -> None:
        """Write R (a − a*) = 0, where a* gives the step s that is wanted: none, by default."""
        horizon, v, context = self._horizon, state.v, self._context
        coasting = 2 * horizon * state.speed
        # The levels and their two costly steps take turns, so that no tick bears them all.
        turn = context.ticks + self.level
        if self._stale or turn % self._hessian_ticks == 0:
            self._hessian = self._decompose(state)
            self._decomposed_at, self._stale = max(self._residual, 1e-100), False
        if turn % self._search_ticks == self._hessian_ticks // 2:
            bends = self._largest and self._values[0] < -tuning.LEAST_CURVATURE * self._largest
            self._escape.search(self._hessian if bends else None, self._multipliers, state)
        # The costs of s and of the change of a are one: a pull to their weighted mean, a*, with
        # the sum of their weights.
        weight = 1 + self._inertia
        shares = self._inertia / weight, -2 / (horizon * weight), self._escape.push(v) / weight
        escape = self._nowhere if self._escape.direction is None else self._escape.direction
        self._combine(v, escape, *shares)
        if self.spare_motion:
            self.spare_motion.add_step(self._wanted, 2 / (horizon * weight), v)
        if context.imposed is not None:
            self._wanted += context.imposed_law(shares[0], -shares[1])
        # Between two decompositions the Hessian follows the size of the multipliers.
        gain = horizon**2 * weight * self._residual / self._decomposed_at
        floor = eigenvalue_floor(coasting) * self._largest
        count = len(self._values) if self._largest or self._damping else 0
        self._write_rows(count, gain, tuning.NEGATIVE_SHARE, floor, weight * self._damping)

    def damp_before_singularity(self, manipulability: Manipulability) -> bool:
        """Add damping μ² I to a level that is about to lose rank (eq. 4).

        A level that is still met has zero multipliers, hence no Hessian. The damping leaves it a
        small residual, from which they grow in time.

        Returns:
            Whether μ² more than doubled, so that this tick must be solved again.
        """
        step = self._context.horizon**2 * manipulability.acceleration / self._kp
        risk = max(
            2 * self._horizon * manipulability.shrinking - tuning.SAFE_SHRINKING,
            tuning.RISK_PER_RADIAN * (step - tuning.SAFE_STEP),
        )
        if risk <= 0 and not self._damping:
            return False
        per_risk = tuning.DAMPING_PER_RISK * manipulability.weakest**2
        before, asked = self._damping, per_risk * min(risk, tuning.MOST_RISK)
        self._damping = max(asked, before * self._fading)
        if self._damping <= tuning.LEAST_RISK * per_risk or not per_risk:
            self._damping = 0.0
            return False
        if not self.on:
            own = self.own_rows[:, : len(self._support)]
            self._support |= (np.abs(own) > 1e-9).any(axis=0)
            self.on = True
        return risk > tuning.PRESSING_RISK and asked > 2 * before

    def observe(self, again: bool) -> bool:
        """Filter in the solver's multipliers. True if the rows must be written again at once."""
        if not self.on:
            self._residual, _ = self._absorb(1.0)
            self.on = True
            return True
        self._residual, grown = self._absorb(0.0 if again else self._blend)
        if self._residual < tuning.MET and not self._damping:
            self.switch_off()
            return False
        self._stale |= grown or self._residual > 2 * self._decomposed_at
        return grown


@kernel
def _combine(total: Array, a: Array, b: Array, c: Array, x: float, y: float, z: float) -> None:
    for i in range(len(total)):
        total[i] = x * a[i] + y * b[i] + z * c[i]
