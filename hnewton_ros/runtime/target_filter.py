"""Decides which of a sensor's poses to believe, and when the sensor is lost."""

from __future__ import annotations

import math
import operator

from hnewton_ros.config.node import WatchdogSettings
from hnewton_ros.runtime.messages import Sighting

# What a hand-held marker can do between two messages, in m/s and rad/s.
PLAUSIBLE_SPEED = 2.0
PLAUSIBLE_TURN_RATE = 6.0
STREAM_AFTER = 1.0  # seconds of steady messages that make a source a stream
STREAM_CONFIRMATIONS = 3


class TargetFilter:
    """The jump check and the timeout of one target, on the receiver's clock.

    A source that sends now and then gives goals, and each stands until the next. One that has
    kept up two messages per timeout for a second is a stream, and is lost when it falls silent.
    A pose that jumps is a suspect: it is believed once it has stood uncontradicted for the
    confirmation time, in a stream over several messages.
    """

    def __init__(self, limits: WatchdogSettings) -> None:
        self.limits = limits
        self.believed: Sighting | None = None
        self.suspect: Sighting | None = None
        self.lost = False
        self._is_stream = False
        self._heard = self._believed_at = self._steady_since = self._suspect_since = -math.inf
        self._confirmations = 0
        self._is_news = False

    def add(self, pose: Sighting, now: float) -> None:
        """Take in a pose in the world frame."""
        gap = min(now - self._heard, self.limits.target_timeout)
        self._heard = now
        if gap > self.limits.target_timeout / 2:
            self._steady_since = now
            self._is_stream &= not self.lost
        elif now - self._steady_since >= STREAM_AFTER:
            self._is_stream = True

        if self.believed is None or self._near(pose, self.believed, gap):
            self._believe(pose, now)
            return
        if self.suspect is None or not self._near(pose, self.suspect, gap):
            self._suspect_since, self._confirmations = now, 0
        self.suspect = pose
        self._confirmations += 1

    def poll(self, now: float) -> Sighting | None:
        """Return the pose to follow if it is new, and bring `lost` up to date."""
        if self.suspect is not None:
            needed = STREAM_CONFIRMATIONS if self._is_stream else 1
            stood = now - self._suspect_since >= self.limits.target_confirmation
            if stood and self._confirmations >= needed:
                self._believe(self.suspect, now)
        if self._is_stream and now - self._believed_at > self.limits.target_timeout:
            self.lost, self._is_news = True, False
        is_news, self._is_news = self._is_news, False
        return self.believed if is_news else None

    def repeat(self, since: float) -> None:
        """Have `poll` give the believed pose again if it came after `since`, or else forget it."""
        self._is_news = self._believed_at >= since and not self.lost
        if not self._is_news:
            self.believed = self.suspect = None
            self.lost = self._is_stream = False

    def _believe(self, pose: Sighting, now: float) -> None:
        self.believed, self.suspect, self._believed_at = pose, None, now
        self.lost, self._is_news = False, True

    def _near(self, pose: Sighting, other: Sighting, gap: float) -> bool:
        if pose.position is not None and other.position is not None:
            distance = math.dist(pose.position, other.position)
            if distance > self.limits.target_jump + PLAUSIBLE_SPEED * gap:
                return False
        if pose.quaternion is None or other.quaternion is None:
            return True
        cosine = sum(map(operator.mul, pose.quaternion, other.quaternion))
        angle = 2 * math.acos(min(1.0, abs(cosine)))
        return angle <= self.limits.target_turn + PLAUSIBLE_TURN_RATE * gap
