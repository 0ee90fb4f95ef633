"""Newton rows that look a horizon T ahead: the default method, derived in docs/horizon.md.

The step s = T² a + 2 T v leads to where the joints would settle. Every constant here is an angle
or a ratio, so none depends on the robot's size or the control rate.
"""

from __future__ import annotations

import math

import numpy as np

from hnewton_ros.arrays import Array
from hnewton_ros.control.conditioning import Outlook
from hnewton_ros.control.hessian import HessianModel, write_rows
from hnewton_ros.control.newton import MET, NewtonRows, Place
from hnewton_ros.control.saddle import way_down
from hnewton_ros.control.tuning import P
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Context


class HorizonRows(NewtonRows):
    """Appends R s = 0, with RᵀR = Σ λ ∇²f / T², and a cost on changing the acceleration."""

    def __init__(self, place: Place, model: HessianModel, context: Context, horizon: float) -> None:
        super().__init__(place, model, context)
        self._horizon, ticks = horizon, horizon / context.dt
        self._blend = min(1 / (P.filter * ticks), 1.0)
        self._fading = max(1 - 1 / (P.fade * ticks), 0.0)
        self._inertia = P.lag * ticks
        self._refresh_ticks = max(round(P.refresh * ticks), 1)
        self.switch_off()

    def switch_off(self) -> None:
        super().switch_off()
        self._caution, self._stale = 0.0, True
        self._nudge: Array | float = 0.0

    def write(self, state: State) -> None:
        horizon, v, context = self._horizon, state.v, self._context
        coasting = 2 * horizon * math.sqrt(v @ v)
        if self._stale or context.ticks % self._refresh_ticks == 0:
            self._refresh(state, coasting)
        floor = P.floor + P.speed * coasting**P.power + P.stick / (coasting + P.stick / P.firm)
        wanted = self._inertia * context.acceleration - 2 / horizon * v + self._nudge
        wanted /= 1 + self._inertia
        # Between two decompositions the Hessian follows the size of the multipliers.
        gain = horizon**2 * (1 + self._inertia) * self._residual / self._decomposed_at
        shape = gain, P.neg, floor * self._largest, (1 + self._inertia) * self._caution
        count = len(self._values) if self._largest or self._caution else 0
        write_rows(*self._rows, self._values[:count], self._vectors, wanted, shape)

    def foresee(self, outlook: Outlook) -> bool:
        """Damp the level a little if it heads for a singularity, so that its multipliers can grow.

        True if the rows should be written again at once.
        """
        horizon = self._horizon
        urgency = max(
            2 * horizon * outlook.shrinking - P.early,
            P.gain * (horizon**2 * outlook.acceleration - P.size),
        )
        if urgency <= 0 and not self._caution:
            return False
        scale = P.seed * outlook.weakest**2
        before, asked = self._caution, scale * min(urgency, P.cap)
        self._caution = max(asked, before * self._fading)
        if self._caution < 3e-4 * scale:
            self._caution = 0.0
        elif not self.on:
            own = self._solver.matrix[self._own, : len(self._support)]
            self._support |= (np.abs(own) > 1e-9).any(axis=0)
            self.on = True
        return urgency > 0.1 and asked > 2 * before

    def observe(self, again: bool) -> bool:
        if not self.on:
            self._absorb(1.0)
            self.on = True
            return True
        grown = self._absorb(0.0 if again else self._blend)
        if self._residual < MET and not self._caution:
            self.switch_off()
            return False
        self._stale |= grown or self._residual > 2 * self._decomposed_at
        return grown

    def _refresh(self, state: State, coasting: float) -> None:
        hessian = self._decompose(state)
        self._decomposed_at = max(self._residual, 1e-300)
        if not (self._largest and coasting < P.slow and self._values[0] < -P.kmin * self._largest):
            self._nudge = 0.0
        elif self._stale or self._context.ticks % (5 * self._refresh_ticks) == 0:
            place = Place(self._solver, self.level, self._own)
            way = way_down(
                place,
                hessian,
                self._multipliers,
                state,
                (self._context.horizon / self._horizon) ** 2,
            )
            self._nudge = P.kick / self._horizon**2 * way
        self._stale = False
