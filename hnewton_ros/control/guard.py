"""The last check before a command leaves, and the way to stop when all else fails."""

from __future__ import annotations

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import BoundKernel
from hnewton_ros.diagnosis.faults import UnsafeCommandError
from hnewton_ros.robot.braking import highest_acceleration, stop_rate
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Context

# What the solver's rounding may add to a speed (rad/s); it is trimmed off, and more is a fault.
_ROUNDING = 1e-6


def commanded_limits(context: Context) -> Array:
    """Each commanded joint's lower, upper, speed, acceleration and jerk limit, as five rows."""
    robot = context.robot
    rates = context.max_acceleration[robot.dofs], context.max_jerk[robot.dofs]
    return np.array([robot.lower, robot.upper, robot.max_speed, *rates])


class Guard:
    """Lets only commands through that are finite and keep every joint's limits.

    Those are the position (or no further out than the last command), speed, acceleration and jerk
    limits. A joint must also remain able to brake in time for the first two.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._limits = context, commanded_limits(context)
        joints = context.robot.q_indices, context.robot.dofs, self._limits
        self._confine = BoundKernel(confine, *joints, context.acceleration, context.dt)

    def check(self, state: State, acceleration: Array) -> Array:
        """Return the next velocity v + a Δt, less the solver's rounding.

        Raises:
            UnsafeCommandError: if it breaks a rule.
        """
        robot, v = self._context.robot, state.v.copy()
        fault = self._confine(v, acceleration, state.q, state.v, _ROUNDING)
        if fault == len(robot.dofs):
            raise UnsafeCommandError("the solver's answer is not finite")
        if fault >= 0:
            rule = self._broken_rule(fault, state, acceleration)
            raise UnsafeCommandError(f"{robot.joint_names[fault]} would pass its {rule}")
        return v

    def brake(self, state: State) -> Array:
        """Return the next velocity of a stop that needs no solver."""
        context = self._context
        rate = stop_rate(state.v, context.max_acceleration, context.max_jerk, context.dt)
        v = state.v * (1 - rate * context.dt)
        self._confine(v, np.zeros_like(v), state.q, state.v, np.inf)
        v[np.abs(v) < 1e-12] = 0.0
        return v

    def _broken_rule(self, joint: int, state: State, acceleration: Array) -> str:
        context, dof = self._context, self._context.robot.dofs[joint]
        a, jerk = acceleration[dof], (acceleration[dof] - context.acceleration[dof]) / context.dt
        asked = {"speed": state.v[dof] + context.dt * a, "acceleration": a, "jerk": jerk}
        for (name, value), limit in zip(asked.items(), self._limits[2:, joint], strict=True):
            if abs(value) > limit * (1 + 1e-5):
                return f"{name} limit ({abs(value):.6g} > {limit:.5g})"
        settles_at = abs(asked["speed"] + a * abs(a) / (2 * self._limits[4, joint]))
        return "speed limit" if settles_at > self._limits[2, joint] else "position limit"


@kernel
def confine(
    q_indices: Array,
    dofs: Array,
    limits: Array,
    last_a: Array,
    dt: float,
    v: Array,
    acceleration: Array,
    q: Array,
    last_v: Array,
    slack: float,
) -> int:
    """Add one tick's `acceleration` to v, and clip it to what the next velocity may be.

    Returns the first joint that is more than `slack` off, their count if v is not finite, or -1.
    """
    for dof in range(len(v)):
        v[dof] += dt * acceleration[dof]
        if not np.isfinite(v[dof]):
            return len(dofs)
    for joint, dof in enumerate(dofs):
        fastest = limits[2, joint]
        rates = fastest, limits[3, joint], limits[4, joint]
        below = q[q_indices[joint]] - limits[0, joint]
        above = limits[1, joint] - q[q_indices[joint]]
        speed, a = last_v[dof], last_a[dof]
        lowest = speed - dt * highest_acceleration(below, -speed, -a, rates, dt)
        highest = speed + dt * highest_acceleration(above, speed, a, rates, dt)
        if not lowest - slack <= v[dof] <= highest + slack:
            return joint
        v[dof] = min(max(v[dof], lowest), highest)
        # Position and speed come first, should an edit bring in limits that cannot brake in time.
        v[dof] = max(v[dof], -fastest, -max(below - 1e-12, 0.0) / dt)
        v[dof] = min(v[dof], fastest, max(above - 1e-12, 0.0) / dt)
    return -1
