"""The response watchdog's arithmetic on each joint: has it moved, and how far may it be led?"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hnewton_ros.common.arrays import Array, kernel

# Shares of `max_lead`. A measured change counts as motion from the first, or from twice the
# encoders' noise up to the second. The commands may lead by the third.
LEAST_MOTION, MOST_NOISE, LEASH = 0.1, 0.4, 0.8
AT_REST = 1e-3  # rad/s or m/s
NOISE_MEMORY = 0.99  # a report
BRAKING = 5.0  # rad/s² or m/s²: no stop is gentler, unless a joint's own limit is


class Leashes(NamedTuple):
    """One entry a joint in each array, all changed in place (rad or m, and s)."""

    lead: Array
    """`max_lead`."""
    max_acceleration: Array
    max_jerk: Array
    reported: Array
    """The last measured position."""
    noise: Array
    motion: Array
    """The least change that counts."""
    seen_at: Array
    """The position at which the robot was last seen to move."""
    commanded_then: Array
    surprise: Array
    """By how much the next acceleration may differ. It grows to the hardest one seen."""


@kernel
def take_report(
    joints: Leashes, measured: Array, command: Array, is_trusted: bool, has_waited: bool
) -> bool:
    """Note the measured positions, and say whether they show the robot moving with its commands."""
    is_unasked, has_arrived, has_moved = not is_trusted, has_waited, False
    for i, position in enumerate(measured):
        change, ahead = position - joints.seen_at[i], command[i] - joints.commanded_then[i]
        is_unasked &= abs(ahead) < LEAST_MOTION * joints.lead[i] / 2
        has_arrived &= abs(position - command[i]) < LEAST_MOTION * joints.lead[i] / 2
        # A robot that sags or is pushed does not follow.
        follows = is_trusted or np.sign(change) * ahead >= joints.motion[i] / 2
        has_moved |= follows and abs(change) >= joints.motion[i]
    for i, position in enumerate(measured):
        if is_unasked:
            lead, step = joints.lead[i], abs(position - joints.reported[i])
            joints.noise[i] = max(NOISE_MEMORY * joints.noise[i], step)
            joints.motion[i] = min(max(2 * joints.noise[i], LEAST_MOTION * lead), MOST_NOISE * lead)
            joints.seen_at[i] = position
        elif has_arrived or has_moved:
            # One that lagged through a reversal can end at its command and have hardly moved.
            joints.seen_at[i], joints.commanded_then[i] = position, command[i]
        joints.reported[i] = position
    return has_moved and not (is_unasked or has_arrived)


@kernel
def judge_lead(
    joints: Leashes, dt: float, older: Array, old: Array, new: Array, afresh: bool
) -> tuple[bool, bool, bool, bool]:
    """Look at the last three commands to a robot that is not trusted. `afresh`: it was, just now.

    Returns:
        Whether they lead it by more than `max_lead`; whether by too little to show; whether they
        move; and whether they could pass the leash if they went on for a tick, and braked then.
    """
    is_beyond, is_too_small, is_moving, would_pass, stopping = False, True, False, False, 0.0
    for i in range(len(new)):
        ahead, most_change = abs(new[i] - joints.commanded_then[i]), dt * joints.max_jerk[i]
        is_beyond |= ahead > joints.lead[i]
        is_too_small &= ahead < 2 * LEAST_MOTION * joints.lead[i]
        # A pause that ended with the braking still on would push the joint back, and pause again.
        is_moving |= max(abs(new[i] - old[i]), abs(old[i] - older[i])) > AT_REST * dt
        acceleration = abs(new[i] - 2 * old[i] + older[i]) / dt**2
        known = min(2 * BRAKING, most_change) if afresh else joints.surprise[i]
        joints.surprise[i] = max(known, min(acceleration, most_change))
        # All joints stop together, so the slowest to stop sets the time.
        top, _ = _top_speed(joints, i, dt, older[i], old[i], new[i])
        braking = min(BRAKING, joints.max_acceleration[i])
        stopping = max(stopping, top / braking + braking / joints.max_jerk[i])
    for i in range(len(new)):
        top, ramp = _top_speed(joints, i, dt, older[i], old[i], new[i])
        reach = abs(new[i] - joints.commanded_then[i]) + top * (dt + ramp + stopping / 2)
        would_pass |= reach > LEASH * joints.lead[i]
    return is_beyond, is_too_small, is_moving, would_pass


@kernel
def _top_speed(
    joints: Leashes, i: int, dt: float, older: float, old: float, new: float
) -> tuple[float, float]:
    """The speed that a joint could gain before it brakes, and the time to undo its acceleration."""
    acceleration = abs(new - 2 * old + older) / dt**2
    gaining = min(acceleration + joints.surprise[i], joints.max_acceleration[i])
    ramp = gaining / joints.max_jerk[i]
    return abs(new - old) / dt + gaining * (dt + ramp / 2), ramp
