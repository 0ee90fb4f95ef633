"""The `admittance` task."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from pydantic import model_validator

from hnewton_ros.common.errors import SettingError
from hnewton_ros.common.schema import Axes, NonNegative, Positive
from hnewton_ros.feedback.admittance import AdmittanceLaw
from hnewton_ros.feedback.sensors import WrenchSensor, mounted_frame
from hnewton_ros.feedback.settings import Wrench
from hnewton_ros.robot.rotations import Rotation
from hnewton_ros.robot.state import State
from hnewton_ros.robot.vectors import Point
from hnewton_ros.tasks.base import Context, Task
from hnewton_ros.tasks.feedback import FeedbackTask, Surroundings
from hnewton_ros.tasks.frame import (
    FrameSettings,
    OrientationPart,
    PartsTask,
    PositionPart,
    TargetedSettings,
)
from hnewton_ros.tasks.kinematic import gains


class AdmittanceSettings(TargetedSettings, FrameSettings):
    kp: NonNegative | None = None
    """Stiffness (1/s²) towards the shifted target, 100 by default. So move the target smoothly:
    by waypoints, a stream or a jog."""
    sensor: str
    """The wrench sensor that carries `frame`."""
    force_axes: Axes | None = None
    """The axes along which the frame yields to the force."""
    torque_axes: Axes | None = None
    """The axes about which it yields to the torque."""
    axes_of: Literal["frame", "world"] = "frame"
    """Whose axes those are, and those of `wrench`."""
    wrench: Wrench = [0.0] * 6
    """The wrench wanted from the world, at the frame (N, N·m). To press along −z, ask for +z."""
    damping: Positive = 1000.0
    """The error of force that gives 1 m/s (N·s/m). A wall bounces if it is stiffer than about 20
    times this; in free space, for guiding by hand, 100 suits."""
    stiffness: NonNegative = 0.0
    """A spring that draws the frame back to its target (N/m)."""
    max_speed: Positive = 0.1
    """The most that yielding adds to the target's speed (m/s)."""
    max_travel: Positive = 0.1
    """The furthest that it yields from the target (m)."""
    angular_damping: Positive = 20.0
    """As `damping`, for torques (N·m·s/rad)."""
    angular_stiffness: NonNegative = 0.0
    """As `stiffness` (N·m/rad)."""
    max_angular_speed: Positive = 0.5
    """As `max_speed` (rad/s)."""
    max_turn: Positive = 0.5
    """As `max_travel` (rad)."""

    @model_validator(mode="after")
    def _check_axes(self) -> AdmittanceSettings:
        if not (self.force_axes or self.torque_axes):
            raise ValueError("needs force_axes or torque_axes")
        for wanted, axis in zip(self.wrench, self.chosen(), strict=True):
            if wanted and not axis:
                raise ValueError("wrench must be 0 outside force_axes and torque_axes")
        return self

    def chosen(self) -> list[bool]:
        return [x in (axes or "") for axes in (self.force_axes, self.torque_axes) for x in "xyz"]


class Admittance(FeedbackTask, PartsTask):
    """A `pose` whose target yields to a measured wrench: D ẋ + K x = w − `wrench`.

    x shifts the target along the chosen axes only, so the frame can press while it slides.
    """

    Settings = AdmittanceSettings
    unit = "m or rad"

    def __init__(self, name: str, settings: AdmittanceSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        self.kp, self.kv = gains(settings, context.dt, stiff=True)
        self._frame = frame = settings.own_frame(context.robot)
        parts = [PositionPart(Point(frame), "xyz"), OrientationPart(Rotation(frame), "xyz")]
        self.set_parts(parts, settings.target)
        springs = {
            "stiffness": (settings.damping, settings.stiffness),
            "angular_stiffness": (settings.angular_damping, settings.angular_stiffness),
        }
        for key, (damping, stiffness) in springs.items():
            if stiffness * context.dt > 0.25 * damping:
                most = 0.25 * damping / context.dt
                raise SettingError(key, f"must be below {most:g} with this damping and rate")
        bounds = (
            (settings.max_speed, settings.max_travel),
            (settings.max_angular_speed, settings.max_turn),
        )
        self._law = AdmittanceLaw(
            np.array(settings.chosen(), dtype=float),
            np.array(settings.wrench),
            np.hstack([list(springs.values()), bounds]),
            settings.axes_of == "world",
            context.dt,
        )

    def connect(self, surroundings: Surroundings) -> None:
        self._sensor = surroundings.sensor(self.settings.sensor, WrenchSensor, "sensor")
        self.sensors = [self._sensor]
        self._mount = mounted_frame(self.context.robot, self._sensor.settings)
        if self._mount.joint not in self.context.robot.model.supports[self._frame.joint]:
            raise SettingError(
                "sensor", f"is on {self._mount.name}, which does not carry the frame"
            )
        self._law.update(np.zeros(6), np.eye(4), np.eye(4), np.zeros(6), False)  # compiles it

    def start(self, state: State, previous: Task | None = None) -> None:
        super().start(state, previous)
        self._law.shift[:] = 0.0 if self.shift is None else self.shift
        self.shift = self._law.shift

    def feed(self, state: State, trusted: bool, stopping: bool) -> str:
        mount, own = self._mount.motion, self._frame.motion
        mount.update(state)
        own.update(state)
        sensed = self._sensor.external, mount.pose, own.pose, self._measurement.error
        self._law.update(*sensed, trusted and not stopping)
        self.shift = self._law.shift
        return ""

    def channels(self) -> dict[str, Any]:
        return {f"wrench/{self.name}": self._law.wrench.copy()}
