"""A level's hierarchical Hessian, learnt from how its Jacobians change."""

from __future__ import annotations

import numpy as np

from hnewton_ros.arrays import Array
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Task


class BfgsHessian:
    """Learns Σ λ_d ∇²f_d from s = Δt v and y = (J_new − J_old)ᵀ λ."""

    def __init__(self, curved: list[tuple[Task, slice]], matrix: Array, dt: float) -> None:
        self._rows = np.concatenate([np.arange(span.start, span.stop) for _, span in curved])
        self._matrix, self._dt = matrix, dt
        self._old = self._q = np.zeros(0)
        self.restart()

    def restart(self) -> None:
        self._estimate: Array | None = None

    def evaluate(self, state: State, multipliers: Array) -> Array:
        jacobian, weights = self._matrix[self._rows, : len(state.v)], multipliers[self._rows]
        size = float(np.linalg.norm(weights))
        if size == 0:
            return np.zeros((len(state.v), len(state.v)))
        if self._estimate is None:
            used = jacobian[weights != 0]
            self._estimate = np.diag(np.abs(used).max() * (np.abs(used).max(axis=0) > 1e-9))
        elif state.q is not self._q:
            _update(self._estimate, self._dt * state.v, weights @ (jacobian - self._old) / size)
        self._old, self._q = jacobian, state.q
        return size * self._estimate


def _update(estimate: Array, step: Array, change: Array) -> None:
    """Powell's damped update, which keeps the estimate positive."""
    predicted = estimate @ step
    expected, measured = step @ predicted, step @ change
    if expected < 1e-20:
        return
    if measured < 0.2 * expected:
        share = 0.8 * expected / (expected - measured)
        change, measured = share * change + (1 - share) * predicted, 0.2 * expected
    estimate += np.outer(change, change / measured) - np.outer(predicted, predicted / expected)
