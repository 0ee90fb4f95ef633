"""The rows that turn a level's Gauss-Newton step into a Newton step."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from hnewton_ros.arrays import Array, kernel
from hnewton_ros.control.tuning import P
from hnewton_ros.hlsp.stacked import StackedSolver
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Context, Task


class HessianModel(Protocol):
    """Gives Σ λ_d ∇²f_d over the rows of a level and of those above it."""

    def restart(self) -> None: ...

    def evaluate(self, state: State, multipliers: Array) -> Array: ...


class AnalyticHessian:
    def __init__(self, curved: list[tuple[Task, slice]], context: Context) -> None:
        self._curved, self._curvature = curved, Curvature(context.robot)

    def restart(self) -> None:
        """It has no memory."""

    def evaluate(self, state: State, multipliers: Array) -> Array:
        for task, span in self._curved:
            if np.count_nonzero(multipliers[span]):
                task.add_curvature(state, multipliers[span], self._curvature)
        return self._curvature.take(state)


class NewtonRows:
    """While a level cannot be met, appends R (a + decay v) = 0 to it."""

    MET = 1e-6

    def __init__(
        self,
        solver: StackedSolver,
        level: int,
        own: slice,
        model: HessianModel,
        context: Context,
        horizon: float,
    ) -> None:
        self.level, self._solver, self._own, self._model = level, solver, own, model
        self._nv, self._decay = context.robot.nv, context.decay
        self._slots = slice(own.stop, own.stop + self._nv)
        self._looks_ahead = horizon > 0
        self._horizon = horizon or context.dt
        self._blend = min(context.dt / (P.filter * horizon), 1.0) if horizon else 1.0
        self._multipliers = np.zeros(own.stop)
        self._support = np.zeros(self._nv, dtype=np.bool_)
        self.on = False

    def switch_off(self) -> None:
        self.on = False
        self._multipliers[:] = 0.0
        self._support[:] = False
        self._solver.lower[self._slots], self._solver.upper[self._slots] = -np.inf, np.inf
        self._model.restart()

    def write(self, state: State) -> None:
        solver, slots = self._solver, self._slots
        hessian = self._model.evaluate(state, self._multipliers)
        floor = P.floor
        if self._looks_ahead:
            floor += P.speed * 2 * self._horizon * math.sqrt(state.v @ state.v)
        _write_factor(
            solver.matrix[slots],
            solver.lower[slots],
            solver.upper[slots],
            hessian,
            self._support,
            state.v,
            (self._horizon, self._decay, floor, P.neg * self._looks_ahead),
        )

    def rehearse(self, state: State) -> None:
        self.observe()
        self._multipliers[:] = 1.0
        self.write(state)
        self.switch_off()

    def observe(self) -> bool:
        """Take in the solver's multipliers. True if the rows should be written again at once."""
        solver, own = self._solver, self._own
        grown = _absorb(
            self._multipliers,
            self._support,
            solver.multipliers[self.level],
            solver.matrix,
            own.start,
            self._blend,
        )
        residual = self._multipliers[own]
        if residual @ residual < (P.on * self._blend) ** 2:
            self.switch_off()
            return False
        self.on = True
        return grown and self._looks_ahead


@kernel
def _absorb(
    multipliers: Array, support: Array, latest: Array, matrix: Array, own_start: int, blend: float
) -> bool:
    """Blend in the latest multipliers, and add the joints that they involve to the support."""
    largest, grown = np.abs(latest[own_start : len(multipliers)]).max(), False
    for row in range(len(multipliers)):
        multipliers[row] += blend * (latest[row] - multipliers[row])
        if abs(latest[row]) > 1e-7 * largest:
            for j in range(len(support)):
                if not support[j] and abs(matrix[row, j]) > 1e-9:
                    support[j] = grown = True
    return grown


@kernel
def _write_factor(
    matrix: Array,
    lower: Array,
    upper: Array,
    hessian: Array,
    support: Array,
    v: Array,
    law: tuple[float, float, float, float],
) -> None:
    horizon, decay, floor, mirror = law
    lower[:], upper[:] = -np.inf, np.inf
    largest = np.abs(hessian).max()
    if not 0 < largest < np.inf:
        return
    for j in range(len(v)):
        support[j] |= np.abs(hessian[j]).max() > 1e-9 * largest
    joints = np.flatnonzero(support)
    values, vectors = np.linalg.eigh(hessian[joints][:, joints])
    least = floor * max(values[-1], -values[0])
    for i in range(len(joints)):
        root = horizon * np.sqrt(max(values[i], -mirror * values[i], least))
        matrix[i] = 0.0
        rate = 0.0
        for k, dof in enumerate(joints):
            matrix[i, dof] = root * vectors[k, i]
            rate += matrix[i, dof] * v[dof]
        lower[i] = upper[i] = -decay * rate
