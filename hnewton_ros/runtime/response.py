"""Notices a robot that takes no notice of its commands, whatever its driver."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from enum import Enum
from typing import TYPE_CHECKING

import numpy as np

from hnewton_ros.common.program import BoundKernel
from hnewton_ros.runtime.joints import Joints
from hnewton_ros.runtime.leash import LEASH, LEAST_MOTION, Leashes, judge_lead, take_report

if TYPE_CHECKING:
    from hnewton_ros.config.node import WatchdogSettings
    from hnewton_ros.robot.model import Robot


class Verdict(Enum):
    """What the next command may be."""

    GO = "go"
    PAUSE = "pause"
    """Brake, and go on once the robot is seen to move."""
    UNHEEDED = "unheeded"
    """The robot stands still although it should have moved. Any further command is a jump."""


class ResponseWatchdog:
    """Trusts a robot only while it is seen to move with its commands.

    A robot at rest proves nothing: its controller may be inactive. So from rest, the commands are
    held within `max_lead` of it until it moves. A moving robot has `response_timeout` to go on
    moving. Only changes count, so sag and lag are no fault, and only reports count, as silence has
    its own watchdog. Time is counted in ticks.
    """

    _paused_for: int
    _is_paused: bool
    _is_afresh: bool

    def __init__(self, robot: Robot, joints: Joints, limits: WatchdogSettings, dt: float) -> None:
        self._joints, self._dt = joints, dt
        self._leashes = leashes = Leashes(*np.zeros((len(Leashes._fields), len(joints.names))))
        leashes.max_acceleration[:], leashes.max_jerk[:] = robot.max_acceleration, robot.max_jerk
        self._take_report = BoundKernel(take_report, leashes)
        self._judge_lead = BoundKernel(judge_lead, leashes, dt)
        self._commands: deque[np.ndarray] = deque()
        self.set_limits(limits)
        self.restart(leashes.reported.tolist())
        # The kernels are loaded now, not in a tick.
        self.report(leashes.reported.tolist())
        self.verdict()

    def set_limits(self, limits: WatchdogSettings) -> None:
        """Take up edited limits."""
        lead = np.where(self._joints.prismatic, limits.max_lead_linear, limits.max_lead)
        self._leashes.lead[:], self._leashes.motion[:] = lead, LEAST_MOTION * lead
        self._timeout = max(2, round(limits.response_timeout / self._dt))
        self._lag = round(limits.tracking_lag / self._dt)
        self._patience = round((limits.tracking_lag + limits.joint_state_timeout) / self._dt)
        self._commands = deque(self._commands, maxlen=self._patience + self._timeout + 3)

    def restart(self, positions: Sequence[float]) -> None:
        """Begin at rest at the measured `positions`, without trust."""
        leashes, start = self._leashes, np.array(positions, float)
        leashes.reported[:] = leashes.seen_at[:] = leashes.commanded_then[:] = start
        self._commands.clear()
        self._commands.append(start)
        self._sent = deque([start] * 3, maxlen=3)
        self._since_motion = self._still_for = self._timeout
        self._forgive()

    def add(self, positions: np.ndarray) -> None:
        """Note a command that was sent."""
        self._commands.append(positions)
        self._sent.append(positions)
        self._since_motion += 1

    def skip(self, ticks: int) -> None:
        """Note deadlines that were missed, over which the robot had good reason to stand."""
        self._commands.extend([self._commands[-1]] * min(ticks, self._patience))
        self._since_motion += min(ticks, self._patience)

    def report(self, positions: Sequence[float]) -> None:
        """Note the measured positions, when some have come since the last tick."""
        is_trusted, has_waited = self._still_for < self._timeout, self._paused_for > self._lag
        measured = np.array(positions, float)
        if self._take_report(measured, self._commands[-1], is_trusted, has_waited):
            self._since_motion = 0
        self._still_for = self._since_motion

    def verdict(self) -> Verdict:
        """Judge whether the next command may go on as planned."""
        if self._still_for < self._timeout:
            self._forgive()
            return Verdict.GO
        outlook, self._is_afresh = self._judge_lead(*self._sent, self._is_afresh), False
        is_beyond, is_too_small, is_moving, would_pass = outlook
        if is_beyond and self._should_have_moved():
            return Verdict.UNHEEDED
        if is_moving:
            self._is_paused |= would_pass
        else:
            # The rest of the leash is for a robot with play, once it is not merely late.
            is_late = self._is_paused and self._paused_for < self._lag
            self._is_paused = (would_pass or is_late) and not is_too_small
        if self._is_paused or self._paused_for:
            self._paused_for = 0 if is_too_small else self._paused_for + 1
        if self._paused_for > self._patience:
            return Verdict.UNHEEDED
        return Verdict.PAUSE if self._is_paused else Verdict.GO

    def complaint(self) -> str:
        """Say which joint did not follow, and what to check."""
        ahead = np.abs(self._commands[-1] - self._leashes.commanded_then)
        worst = int((ahead / self._leashes.lead).argmax())
        return (
            f"tracking error: {self._joints.names[worst]} has not moved with its last "
            f"{ahead[worst]:.3f} {self._joints.unit(worst)} of commands. Is its controller "
            "active, and is it free to move? If it has that much play, raise watchdogs.max_lead"
        )

    def _forgive(self) -> None:
        self._paused_for, self._is_paused, self._is_afresh = 0, False, True

    def _should_have_moved(self) -> bool:
        """Whether the commands moved while the robot stood, for any delay up to `tracking_lag`."""
        commands, last = np.array(self._commands), len(self._commands) - 1
        ends = last - (self._since_motion - self._still_for) - np.arange(self._lag + 1)
        starts = ends - self._still_for
        travel = commands[np.maximum(ends, 0)] - commands[np.maximum(starts, 0)]
        return bool((np.abs(travel) > LEASH * self._leashes.lead / 2).any(axis=1).all())
