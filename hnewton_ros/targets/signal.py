"""One target value over time."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.targets.path import Path


class Signal:
    """A position, quaternion or set of joint values, as `value`, `velocity` and `acceleration`.

    The arrays are replaced and never changed in place. In what is given, NaN means "as before".
    While it `is_settled`, `advance` would change nothing.
    """

    def __init__(
        self, current: Array, window: int, offset: Array | float = 0.0, quaternion: bool = False
    ) -> None:
        self._window, self.offset, self._quaternion = window, offset, quaternion
        self._still = np.zeros_like(current)
        self.hold(current)

    def hold(self, current: Array) -> None:
        """Stay at `current` from now on."""
        self.value = self._raw = np.array(current)
        self.velocity = self.acceleration = self._still
        self.holding, self.is_settled = True, False
        self._path: Path | None = None
        self._feed_forward = self._still, self._still
        if self._window > 1:
            self._sum = np.array([self.value, self._still, self._still])
            self._history = np.tile(self._sum, (self._window, 1, 1))
            self._sum *= self._window
            self._slot = 0

    def set(
        self, value: Array, velocity: Array | None = None, acceleration: Array | None = None
    ) -> None:
        """Go to `value`, with a feed-forward if one is given."""
        value = value + self.offset
        if math.isnan(sum(value.tolist())):
            value = np.where(np.isnan(value), self._raw, value)
        self._raw = -value if self._quaternion and value @ self.value < 0 else value
        self._feed_forward = (
            self._still if velocity is None else velocity,
            self._still if acceleration is None else acceleration,
        )
        self._path, self.holding, self.is_settled = None, False, False

    def follow_reference(self, value: Array, velocity: Array, acceleration: Array) -> None:
        """Take one tick of a stream's or a jog's smooth motion, to which no offset is added."""
        self._raw, self._feed_forward = value, (velocity, acceleration)
        self._path, self.holding, self.is_settled = None, False, False

    def follow(
        self, waypoints: Sequence[tuple[float, Array]], period: float | None, now: float
    ) -> None:
        """Follow waypoints whose times count from `now`."""
        shifted = [(time, value + self.offset) for time, value in waypoints]
        self._path = Path(self.value, shifted, period, self._quaternion)
        self._path_start, self.holding, self.is_settled = now, False, False

    @property
    def moving(self) -> bool:
        """False if the velocity and the acceleration are certainly zero."""
        return self.velocity is not self._still or self.acceleration is not self._still

    def way_left(self, now: float) -> float:
        """How far `value` lags what was last given; infinite on a path that has yet to end."""
        if self._path is not None and now - self._path_start < self._path.end:
            return np.inf
        if not self._quaternion:
            return float(np.linalg.norm(self._raw - self.value))
        lengths = np.linalg.norm(self._raw) * np.linalg.norm(self.value)
        return 2 * float(np.arccos(min(abs(self._raw @ self.value) / lengths, 1.0)))

    def advance(self, now: float) -> None:
        """Move on by one tick."""
        if self._path is None:
            value, (velocity, acceleration) = self._raw, self._feed_forward
        else:
            value, velocity, acceleration = self._path.at(now - self._path_start)
            self._raw = value
        if self._window > 1:
            if self._quaternion and value @ self.value < 0:
                value, velocity, acceleration = -value, -velocity, -acceleration
            mean = np.empty(self._sum.shape)
            _slide(mean, self._history, self._slot, self._sum, value, velocity, acceleration)
            value, velocity, acceleration = mean[0], mean[1], mean[2]
            self._slot = (self._slot + 1) % self._window
        self.value, self.velocity, self.acceleration = value, velocity, acceleration
        self.is_settled = self._path is None and self._window <= 1


class SignalCopy:
    """One `channel`'s value, velocity and acceleration in `arrays` that never move, for a Step."""

    signal: Signal

    def __init__(self, channel: str, size: int) -> None:
        self.channel, self.arrays = channel, tuple(np.zeros((3, size)))

    def follow(self, signal: Signal) -> None:
        self.signal, signal.is_settled = signal, False

    def advance(self, now: float) -> None:
        """Move the signal on by one tick, and copy it."""
        self.signal.advance(now)
        self.take()

    def take(self) -> None:
        signal, (value, velocity, acceleration) = self.signal, self.arrays
        value[:], velocity[:], acceleration[:] = signal.value, signal.velocity, signal.acceleration


@kernel
def _slide(
    mean: Array,
    history: Array,
    slot: int,
    total: Array,
    value: Array,
    velocity: Array,
    acceleration: Array,
) -> None:
    """Replace the sample at `slot`, keep `total` the sum of all, and write their mean."""
    for i in range(len(value)):
        for order, new in enumerate((value[i], velocity[i], acceleration[i])):
            total[order, i] = total[order, i] - history[slot, order, i] + new
            history[slot, order, i] = new
            mean[order, i] = total[order, i] / len(history)
