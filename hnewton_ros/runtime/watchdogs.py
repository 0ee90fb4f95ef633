"""The watchdogs on the robot's tracking and on the loop's timing. Each returns a reason to stop."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from hnewton_ros.config.node import WatchdogSettings
from hnewton_ros.runtime.joints import Joints

OVERRUN_WINDOW = 2.0  # seconds' worth of ticks


class TrackingWatchdog:
    """Compares measured positions with the span of the recent commands, so that lag is no error."""

    def __init__(self, joints: Joints, limits: WatchdogSettings, dt: float) -> None:
        self._joints = joints
        self._dt = dt
        self._commands: deque[np.ndarray] = deque()
        self.set_limits(limits)

    def set_limits(self, limits: WatchdogSettings) -> None:
        self._tolerance = np.where(
            self._joints.prismatic, limits.tracking_error_linear, limits.tracking_error
        )
        self._least_tolerance = float(self._tolerance.min())
        self._lag = limits.tracking_lag
        # A joint's last measurement may be as old as the timeout, and the lag counts from there.
        length = int((limits.tracking_lag + limits.joint_state_timeout) / self._dt) + 2
        self._commands = deque(self._commands, maxlen=length)

    def restart(self, positions: Sequence[float]) -> None:
        self._commands.clear()
        self._commands.append(np.array(positions))

    def add(self, positions: np.ndarray) -> None:
        self._commands.append(positions)

    def check(self, measured: Sequence[float], age: float = 0.0) -> str | None:
        """`age` is how long ago the oldest of the measured positions was received."""
        if math.dist(measured, self._commands[-1].tolist()) <= self._least_tolerance:
            return None
        gap = self._joints.difference(np.array(measured), self._commands[-1])
        if (np.abs(gap) <= self._tolerance).all():
            return None
        recent = np.array(self._commands)[-int((self._lag + age) / self._dt) - 1 :]
        offsets = recent - recent[-1]
        excess = np.abs(gap - np.clip(gap, offsets.min(0), offsets.max(0))) / self._tolerance
        worst = int(excess.argmax())
        if excess[worst] <= 1:
            return None
        return (
            f"tracking error: {self._joints.names[worst]} is {abs(gap[worst]):.3f} "
            f"{self._joints.unit(worst)} from its command"
        )


class OverrunWatchdog:
    """Trips when the loop cannot keep its rate. One long stall counts as one overrun."""

    def __init__(self, limits: WatchdogSettings, dt: float) -> None:
        self._dt = dt
        self._window = max(10, round(OVERRUN_WINDOW / dt))
        self._allowed = limits.overrun_share * self._window
        self._ticks = 0
        self._overruns: deque[int] = deque()

    def check(self, missed: int) -> str | None:
        """Count one tick, before which `missed` deadlines passed."""
        self._ticks += 1
        if missed:
            self._overruns.append(self._ticks)
        while self._overruns and self._overruns[0] <= self._ticks - self._window:
            self._overruns.popleft()
        if (count := len(self._overruns)) <= self._allowed:
            return None
        self._overruns.clear()
        return (
            f"repeated overruns: {count} of the last {self._window} ticks came a period "
            f"({1e3 * self._dt:g} ms) late or more. Lower control.rate, or set node.priority"
        )
