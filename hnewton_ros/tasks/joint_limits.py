"""The `joint_limits` task."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from pydantic import Field

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.errors import SettingError
from hnewton_ros.common.program import Step, copy_into
from hnewton_ros.common.schema import NonNegative, Positive
from hnewton_ros.robot.braking import closing_rate, highest_acceleration, stopping_acceleration
from hnewton_ros.robot.model import BASE_DOFS
from hnewton_ros.robot.state import NOW
from hnewton_ros.tasks.base import Context, Role, TaskSettings, UnitRowTask

# The damper allows this much speed for each unit of distance to a limit (1/s).
DAMPER_RATE = 10.0
# A joint outside its limits speeds up gently, and aims just inside so as to arrive.
_RETURN_ACCELERATION = 2.0
_ARRIVAL_SPEED = 1e-3


class JointLimitsSettings(TaskSettings):
    """The keys of `joint_limits`."""

    margin: NonNegative = 0.0
    """How far inside its position limits each joint stays (rad or m)."""
    speed_scale: Annotated[Positive, Field(le=1)] = 1.0
    """The share of each speed limit that may be used."""
    return_speed: Positive = 0.2
    """How fast a joint that is outside its limits goes back."""


class JointLimits(UnitRowTask):
    """Keeps each joint's position, speed, acceleration and jerk limits.

    One row a joint: a stays where the joint can still brake in time. Within that, a velocity damper
    eases it into a position limit at the distance d: v⁺ ≤ 10 s⁻¹ × d.
    """

    Settings = JointLimitsSettings
    role = Role.PHYSICAL
    unit = "rad"

    def __init__(self, name: str, settings: JointLimitsSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        robot, base = context.robot, 6 * context.robot.floating_base
        narrowest = int(np.argmin(robot.upper - robot.lower))
        if 2 * settings.margin >= robot.upper[narrowest] - robot.lower[narrowest]:
            raise SettingError("margin", f"leaves {robot.joint_names[narrowest]} no room to move")
        speeds = [robot.settings.base_linear_speed] * 3 + [robot.settings.base_angular_speed] * 3
        self.labels = BASE_DOFS[:base] + robot.joint_names
        self.columns = np.concatenate([np.arange(base), robot.dofs])
        self.lower = np.concatenate([np.full(base, -np.inf), robot.lower + settings.margin])
        self.upper = np.concatenate([np.full(base, np.inf), robot.upper - settings.margin])
        self.max_speed = settings.speed_scale * np.concatenate([speeds[:base], robot.max_speed])
        rates = context.max_acceleration[self.columns], context.max_jerk[self.columns]
        self._limits = np.array([self.lower, self.upper, self.max_speed, *rates])
        self._last_q, self._last_a = np.zeros((2, robot.nv))
        self._law = context.dt, min(DAMPER_RATE, 0.5 / context.dt), settings.return_speed

    def steps(self) -> list[Step]:
        last, limits = (self._last_q, NOW.v, self._last_a), (self._limits, self._law)
        bounds = Step(_write_bounds, *self.rows[1:], self.scale, self.columns, *last, *limits)
        return [
            Step(copy_into, self._last_q, NOW.positions),  # `describe` comes after the tick
            Step(copy_into, self._last_a, self.context.acceleration),
            bounds.setting(self, "error", "margin"),
        ]

    def describe(self, row: int, side: int) -> str:
        lower, upper, speed, most_a, most_j = self._limits[:, row]
        dof, (dt, rate, _) = self.columns[row], self._law
        bound = side * (self.rows.upper if side > 0 else self.rows.lower)[row] / self.scale[row]
        if bound >= most_a * (1 - 1e-9):
            return f"{self.labels[row]} (acceleration limit)"
        if bound >= side * self._last_a[dof] + most_j * dt * (1 - 1e-9):
            return f"{self.labels[row]} (jerk limit)"
        position = self._last_q[dof]
        room = upper - position if side > 0 else position - lower
        return limit_name(self.labels[row], side, rate * room >= speed)


def limit_name(joint: str, side: int, is_speed: bool) -> str:
    """Name a joint's speed limit, or else its lower (`side` -1) or upper (1) position limit."""
    kind = "speed" if is_speed else "upper" if side > 0 else "lower"
    return f"{joint} ({kind} limit)"


@kernel
def _damped(
    room: float,
    v: float,
    a: float,
    limits: tuple[float, float, float],
    law: tuple[float, float, float],
) -> float:
    """The highest acceleration that the damper allows towards a position limit `room` away."""
    (most_v, most_a, most_j), (dt, rate, return_speed) = limits, law
    stop = stopping_acceleration(v, a, most_a, most_j, dt)
    if room == np.inf:
        return np.inf
    if room >= -1e-9:
        # On the damper's line a = −rate × v. It never brakes harder than the quickest stop.
        gap = rate * (max(room, 0.0) + v * dt) - v
        return max(closing_rate(gap, most_j, dt) - rate * v, stop)
    back = max(rate * room - _ARRIVAL_SPEED, -return_speed, -most_v)
    return max(closing_rate(back - v, most_j, dt), min(stop, 0.0) - _RETURN_ACCELERATION)


@kernel
def _write_bounds(
    lower: Array,
    upper: Array,
    scale: Array,
    columns: Array,
    q: Array,
    v: Array,
    a: Array,
    limits: Array,
    law: tuple[float, float, float],
) -> tuple[float, float]:
    """Bound each acceleration. Return the most that a position limit is passed, and least room."""
    margin, dt = np.inf, law[0]
    for i, dof in enumerate(columns):
        below, above = q[dof] - limits[0, i], limits[1, i] - q[dof]
        rates = limits[2, i], limits[3, i], limits[4, i]
        least = -highest_acceleration(below, -v[dof], -a[dof], rates, dt)
        most = highest_acceleration(above, v[dof], a[dof], rates, dt)
        lowest = min(max(-_damped(below, -v[dof], -a[dof], rates, law), least), most)
        highest = max(min(_damped(above, v[dof], a[dof], rates, law), most), least)
        if below < 0:
            highest = max(lowest, highest)
        else:
            lowest = min(lowest, highest)
        lower[i], upper[i] = scale[i] * lowest, scale[i] * highest
        margin = min(margin, below, above)
    return max(-margin, 0.0), margin
