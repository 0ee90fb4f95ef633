"""The jump and loss check of a target without `stream: true`."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from typing import NamedTuple, Protocol

# What a hand-held marker can do between two messages, in m/s and rad/s.
PLAUSIBLE_SPEED = 2.0
PLAUSIBLE_TURN_RATE = 6.0
# A source is live once it has sent this many different poses in quick succession. People repeat a
# goal a few times to be sure that it arrives, so the same pose must come more often, or for longer.
LIVE_AFTER_POSES = 3
LIVE_AFTER_REPEATS = 10
LIVE_AFTER_SECONDS = 1.0
LIVE_CONFIRMATIONS = 3


class Limits(Protocol):
    """The part of `node.watchdogs` that concerns targets, in seconds, metres and radians."""

    @property
    def target_timeout(self) -> float: ...
    @property
    def target_jump(self) -> float: ...
    @property
    def target_turn(self) -> float: ...
    @property
    def target_confirmation(self) -> float: ...


class Goal(NamedTuple):
    """A position (m) and a unit quaternion x, y, z, w. A part that the task lacks is None."""

    position: Sequence[float] | None
    quaternion: Sequence[float] | None


class Cadence:
    """Tells a live source, whose silence means that it died, from one that gives goals."""

    def __init__(self) -> None:
        self.heard = -math.inf
        self.is_live = False
        """Whether the latest unbroken run of messages was a live source's."""
        self._began = -math.inf
        self._messages = self._poses = 0
        self._last: object = None

    def add(self, pose: object, now: float, timeout: float) -> None:
        """Count a message received at `now`. A gap of half of `timeout` begins a new run."""
        gap = now - self.heard
        if gap > timeout / 2:
            self._began, self._messages, self._poses = now, 0, 0
            self.is_live &= gap <= timeout
        self._messages += 1
        self._poses += self._poses == 0 or pose != self._last
        self.heard, self._last = now, pose
        self.is_live |= (
            self._poses >= LIVE_AFTER_POSES
            or self._messages > LIVE_AFTER_REPEATS
            or now - self._began >= LIVE_AFTER_SECONDS
        )


class GoalFilter:
    """Decides which of one source's poses to believe, on the receiver's clock (s).

    A source that sends now and then gives goals, and each stands until the next. A live one is
    `lost` when it falls silent. A pose that jumps is a `suspect`: it is believed once it has stood
    uncontradicted for the confirmation time, from a live source over several messages.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.believed: Goal | None = None
        self.suspect: Goal | None = None
        self.lost = False
        self.cadence = Cadence()
        self._believed_at = self._suspect_since = -math.inf
        self._confirmations = 0
        self._is_news = False

    def add(self, pose: Goal, now: float) -> None:
        """Take in a pose, in the task's own frame, that was received at `now`."""
        timeout = self.limits.target_timeout
        gap = min(now - self.cadence.heard, timeout)
        self.cadence.add([None if part is None else list(part) for part in pose], now, timeout)
        if self.believed is None or self._near(pose, self.believed, gap):
            self._believe(pose, now)
            return
        if self.suspect is None or not self._near(pose, self.suspect, gap):
            self._suspect_since, self._confirmations = now, 0
        self.suspect = pose
        self._confirmations += 1

    def poll(self, now: float) -> Goal | None:
        """Return the pose to follow if it is new, and bring `lost` up to date."""
        is_live, timeout = self.cadence.is_live, self.limits.target_timeout
        if self.suspect is not None:
            stood = now - self._suspect_since >= self.limits.target_confirmation
            if stood and self._confirmations >= (LIVE_CONFIRMATIONS if is_live else 1):
                self._believe(self.suspect, self.cadence.heard if is_live else now)
        if is_live and now - self._believed_at > timeout:
            self.lost, self._is_news = True, False
        is_news, self._is_news = self._is_news, False
        return self.believed if is_news else None

    def repeat(self, since: float) -> None:
        """Have `poll` give the believed pose again if it came after `since`, or else forget it."""
        self._is_news = self._believed_at >= since and not self.lost
        if not self._is_news:
            self.believed = self.suspect = None
            self.lost, self.cadence = False, Cadence()

    def _believe(self, pose: Goal, now: float) -> None:
        self.believed, self.suspect, self._believed_at = pose, None, now
        self.lost, self._is_news = False, True

    def _near(self, pose: Goal, other: Goal, gap: float) -> bool:
        if pose.position is not None and other.position is not None:
            distance = math.dist(pose.position, other.position)
            if distance > self.limits.target_jump + PLAUSIBLE_SPEED * gap:
                return False
        if pose.quaternion is None or other.quaternion is None:
            return True
        cosine = sum(map(operator.mul, pose.quaternion, other.quaternion))
        angle = 2 * math.acos(min(1.0, abs(cosine)))
        return angle <= self.limits.target_turn + PLAUSIBLE_TURN_RATE * gap
