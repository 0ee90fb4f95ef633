"""Reads ROS messages by their field names, which rclpy's classes and a bag's have in common."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin

from hnewton_ros.config.node import TargetSource
from hnewton_ros.schema import LARGEST

TARGET_TYPES = {
    "pose": "PoseStamped",
    "point": "PointStamped",
    "transform": "TransformStamped",
    "pose_array": "PoseArray",
}
# An older stamp is a message that was overtaken. If nothing newer comes for this many seconds,
# the sender's clock was set back instead.
REORDER_WINDOW = 0.1


class Sighting(NamedTuple):
    """A pose as a sensor gave it, in `frame`. A part that is absent or unusable is None."""

    frame: str
    position: np.ndarray | None
    quaternion: np.ndarray | None

    def placement(self) -> pin.SE3:
        """Return frame_from_pose, taking a missing part as zero."""
        position = np.zeros(3) if self.position is None else self.position
        if self.quaternion is None:
            return pin.SE3(np.eye(3), position)
        return pin.XYZQUATToSE3(np.concatenate((position, self.quaternion)))


class StampOrder:
    """Spots one sender's overtaken messages, without comparing its clock to ours."""

    def __init__(self) -> None:
        self._stamp = 0.0
        self._received = -math.inf

    def overtaken(self, message: Any, now: float) -> bool:
        stamp = seconds(message.header.stamp)
        if 0 < stamp < self._stamp and now - self._received < REORDER_WINDOW:
            return True
        self._stamp, self._received = stamp, now
        return False


def seconds(time: Any) -> float:
    """Return a Time or Duration message in seconds."""
    return time.sec + 1e-9 * time.nanosec


def frame_name(frame_id: str) -> str:
    """Drop the leading slash that bridges from ROS 1 leave."""
    return frame_id.lstrip("/")


def sighting(header: Any, point: Any, rotation: Any = None) -> Sighting:
    position = (point.x, point.y, point.z)
    finite = all(abs(value) <= LARGEST for value in position)
    quaternion = None
    if rotation is not None:
        components = (rotation.x, rotation.y, rotation.z, rotation.w)
        if 1e-9 < (norm := math.hypot(*components)) < math.inf:
            quaternion = np.array(components) / norm
    return Sighting(frame_name(header.frame_id), np.array(position) if finite else None, quaternion)


def target_sighting(message: Any, carrier: TargetSource) -> Sighting | None:
    """Return the pose that `carrier` picks from a message, or None if it is not in this one."""
    if carrier.type == "point":
        return sighting(message.header, message.point)
    if carrier.type == "transform":
        if carrier.frame and frame_name(message.child_frame_id) != frame_name(carrier.frame):
            return None
        return sighting(message.header, message.transform.translation, message.transform.rotation)
    if carrier.type == "pose":
        pose = message.pose
    elif carrier.index < len(message.poses):
        pose = message.poses[carrier.index]
    else:
        return None
    return sighting(message.header, pose.position, pose.orientation)
