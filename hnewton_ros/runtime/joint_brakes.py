"""A stop that needs no controller: only the last command and the joints' limits."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from hnewton_ros.common.program import BoundKernel
from hnewton_ros.control.guard import commanded_limits, confine
from hnewton_ros.robot.braking import stop_rate
from hnewton_ros.runtime.last_command import Motion

if TYPE_CHECKING:
    from hnewton_ros import Controller

AT_REST = 1e-9  # rad/s or m/s


class JointBrakes:
    """Brakes as the guard does after a fault, from plain arrays that another process can hold."""

    def __init__(self, controller: Controller) -> None:
        self._limits = commanded_limits(next(iter(controller.tasks.values())).context)
        self._dt = controller.dt

    def commands(self, last: Motion) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the positions and velocities of each further period, until all joints rest."""
        (q, v, a, _), dt, joints = last, self._dt, np.arange(len(last.positions))
        step = BoundKernel(confine, joints, joints, self._limits, a := a.copy(), dt)
        while True:
            rate, before, v = stop_rate(v, self._limits[3], self._limits[4], dt), v, v.copy()
            step(v, -rate * before, q, before, np.inf)
            a[:] = (v - before) / dt
            v[np.abs(v) < AT_REST] = 0.0
            q = q + dt * v
            yield q, v
            if not v.any():
                return
