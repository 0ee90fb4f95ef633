"""A task's target: one signal for each kind of value that the task takes, and what drives them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from hnewton_ros.common.arrays import Array
from hnewton_ros.common.errors import SettingError
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.state import Frame, State
from hnewton_ros.targets.clutch import Anchor
from hnewton_ros.targets.jog import Jog
from hnewton_ros.targets.settings import TargetSettings, TargetValues
from hnewton_ros.targets.signal import Signal
from hnewton_ros.targets.stream import Stream, StreamLimits
from hnewton_ros.targets.values import Values, finite_array, normalised, parse, transformed

__all__ = ["Target", "Values", "finite_array"]


class Target:
    """Where a task should be on each tick: at a goal, on a path, on a stream, or jogging.

    Attributes:
        channels: those of "position", "orientation" and "joints" that the task takes.
        signals: for each channel, this tick's value, velocity and acceleration.
        reference: the frame in which positions and orientations are kept; None is the world.
        is_live: whether a stream or a jog drives the signals. If not, `update` does nothing.
    """

    _jog: Jog | None

    def __init__(
        self,
        settings: TargetSettings,
        robot: Robot,
        dt: float,
        channels: Sequence[str],
        reference: Frame | None = None,
        joint_names: Sequence[str] = (),
    ) -> None:
        self.settings, self.channels = settings, tuple(channels)
        self.reference, self.joint_names = reference, list(joint_names)
        self.signals: dict[str, Signal] = {}
        self._streams: dict[str, Stream] = {}
        self._anchors: dict[str, Anchor] = {}
        self._set_jog(None)
        self._approached = True
        self._dt, self._window = dt, round(settings.average / dt)
        self._continuous = robot.continuous[robot.joint_indices(joint_names, "joints")]
        self._frame = Frame(robot, settings.frame, key="target.frame") if settings.frame else None
        if settings.offset and "position" not in channels:
            raise SettingError("target.offset", "this kind of task has no position to offset")
        self._fixed = self._read(settings, "target")
        self._waypoints = [
            (waypoint.time, self._read(waypoint, f"target.waypoints.{name}"))
            for name, waypoint in settings.waypoints.items()
        ]

    @property
    def trouble(self) -> str:
        """For a stream, "jumped" while its samples are rejected, or "is lost"; else empty."""
        return max((stream.trouble for stream in self._streams.values()), default="")

    @property
    def is_streaming(self) -> bool:
        """Whether samples come often enough that their end would count as a loss."""
        return any(stream.is_streaming for stream in self._streams.values())

    @property
    def sample(self) -> tuple[float, Array] | None:
        """A stream's newest position, and when it was taken on the clock of `State.time`."""
        stream = self._streams.get("position")
        if stream is None or stream.sample is None:
            return None
        return self._updated_at - stream.sample[0], stream.sample[1]

    def start(self, state: State, current: Callable[[], Values], approached: bool = True) -> None:
        """Begin at the task's own values, and head for those of the settings.

        Args:
            current: gives the task's own values, now and later.
            approached: False for an obstacle, which is where its samples say at once.
        """
        self._current, settings, here = current, self.settings, current()
        self._streams, self._anchors, self.signals, self._approached = {}, {}, {}, approached
        fixed = self._convert(self._fixed, self._frame, state)
        stops = [(time, self._convert(at, self._frame, state)) for time, at in self._waypoints]
        for channel in self.channels:
            offset = settings.offset if channel == "position" else None
            signal = self.signals[channel] = Signal(
                here[channel], self._window, np.array(offset or 0.0), channel == "orientation"
            )
            if settings.relative:
                self._anchors[channel] = Anchor(settings.scale, channel == "orientation")
            if settings.stream:
                self._streams[channel] = Stream(
                    channel, here[channel], self._dt, settings.latency, self._continuous, approached
                )
            if any(channel in values for _, values in stops):
                kept = np.full_like(signal.value, np.nan)
                waypoints = [(time, values.get(channel, kept)) for time, values in stops]
                signal.follow(waypoints, settings.period, state.time)
            elif channel in fixed or (offset and not settings.topic):
                goal = fixed.get(channel, signal.value)
                if settings.stream:
                    self._streams[channel].aim(goal + signal.offset)
                else:
                    signal.set(goal)
        self._set_jog(None)

    def continues(self, other: Target) -> bool:
        """Whether this is `other` again, so that it should `carry_on` from where that one is."""
        return self._identity() == other._identity()

    def carry_on(self, other: Target, current: Callable[[], Values]) -> None:
        """Take over from `other`, in place of `start`."""
        self.signals, self._streams, self._anchors = other.signals, other._streams, other._anchors
        self._approached, self._current = other._approached, current
        self._set_jog(other._jog)

    def check(self, state: State, given: Mapping[str, Any], frame: str | None) -> Values:
        """What `set` takes, from a caller's values in the robot's `frame`. Raises ValueError."""
        # A value is refused if it is bad, even if it is not needed.
        parsed = {c: self._parse(c, value) for c, value in given.items() if value is not None}
        if "twist" in parsed and len(parsed) > 1:
            raise ValueError("give either a twist or a place to go to, not both")
        can_jog = self._approached and "joints" not in self.channels
        taken = (*self.channels, "twist") if can_jog else self.channels
        if not (values := {channel: parsed[channel] for channel in taken if channel in parsed}):
            raise ValueError(f"its target takes {' or '.join(self.channels)}")
        if frame is None and "twist" in values and self.reference:
            return transformed(values, np.linalg.inv(self.reference.pose(state)))
        return self._convert(values, Frame(state.robot, frame) if frame else None, state)

    def set(self, values: Values, stamp: float | None = None) -> None:
        """Take a goal, a sample with the sender's `stamp` (s), or a twist."""
        if "twist" in values:
            if self._jog is None:
                self.hold()
                self._set_jog(Jog(self._current(), self._dt))
            assert self._jog is not None
            self._jog.ask(values["twist"])
            return
        if self._jog is not None:
            self.hold()
        for channel, value in values.items():
            if anchor := self._anchors.get(channel):
                value = anchor.apply(value, partial(self._own, channel))
            if stream := self._streams.get(channel):
                stream.add(value + self.signals[channel].offset, stamp)
            else:
                self.signals[channel].set(value)

    def update(self, now: float, state_time: float, limits: StreamLimits) -> None:
        """Move the streams and the jog on to `now` (s), which unlike `state_time` runs in stops."""
        self._updated_at = state_time
        if self._jog is not None and not self._jog.update(self.signals, self._current()):
            self.hold()
        for channel, stream in self._streams.items():
            lost = stream.update(self.signals[channel], now, partial(self._own, channel), limits)
            if lost and channel in self._anchors:
                self._anchors[channel].release()

    def advance(self, now: float) -> None:
        """Move paths and moving averages on to `now`, a `State.time`."""
        for signal in self.signals.values():
            signal.advance(now)

    def hold(self, only_if_holding: bool = False) -> None:
        """Stay at the task's own values, and forget the source. An obstacle stays as it is."""
        if not self._approached:
            return
        for channel, value in self._current().items():
            if self.signals[channel].holding or not only_if_holding:
                self.signals[channel].hold(value)
        if not only_if_holding:
            self._set_jog(None)
            self._forget_source()
            for channel, stream in self._streams.items():
                stream.stand_at(self._own(channel))

    def disengage(self) -> None:
        """Open the clutch: as `hold`, but a stream or a jog eases to rest."""
        if self._jog:
            self._jog.ask(np.zeros(6))
        elif self._streams:
            self._forget_source()
        else:
            self.hold()

    def resume(self, after_pause: bool) -> None:
        """Go on from where the task has stopped. Only `after_pause` are old samples still good."""
        if not after_pause and (self._jog or self.is_streaming):
            self.hold()
        elif self._jog:
            self._jog = self._jog.restarted(self._current())
        for channel, stream in self._streams.items() if self._approached else ():
            if not stream.stand_at(here := self._own(channel)):
                self.signals[channel].hold(here)

    def way_left(self, now: float) -> float:
        """How far the target itself has yet to move; infinite until its topic has spoken."""
        signals = self.signals.values()
        if self.settings.topic and all(signal.holding for signal in signals):
            return np.inf
        approaches = [stream.way_left for stream in self._streams.values()]
        return max([signal.way_left(now) for signal in signals] + approaches)

    def _set_jog(self, jog: Jog | None) -> None:
        self._jog, self.is_live = jog, bool(jog or self._streams)

    def _forget_source(self) -> None:
        for anchor in self._anchors.values():
            anchor.release()
        for channel, stream in self._streams.items():
            stream.forget(self._own(channel))

    def _own(self, channel: str) -> Array:
        return self._current()[channel]

    def _identity(self) -> tuple[Any, ...]:
        reference = self.reference and self.reference.name
        return self.settings, self.channels, self.joint_names, reference, self._window

    def _read(self, given: TargetValues, key: str) -> Values:
        values = {}
        for channel in TargetValues.model_fields:
            if (value := getattr(given, channel)) is None:
                continue
            if channel not in self.channels:
                cause = f"this kind of task takes {' or '.join(self.channels)}"
                raise SettingError(f"{key}.{channel}", cause)
            try:
                values[channel] = self._parse(channel, value)
            except ValueError as error:
                raise SettingError(f"{key}.{channel}", str(error)) from None
        return values

    def _parse(self, channel: str, value: Any) -> Array:
        array = parse(channel, value, self.joint_names)
        return normalised(array) if channel == "orientation" in self.channels else array

    def _convert(self, values: Values, frame: Frame | None, state: State) -> Values:
        if frame is None:
            return values
        pose = frame.pose(state)
        if self.reference is not None:
            pose = np.linalg.solve(self.reference.pose(state), pose)
        return transformed(values, pose)
