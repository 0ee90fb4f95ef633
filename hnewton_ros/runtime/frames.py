"""Places a named frame in the controller's world: through the robot's frames first, then TF."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pinocchio as pin

from hnewton_ros.runtime.messages import frame_name, sighting

MAX_DEPTH = 64  # ends the walk up a TF tree that has a loop


class Located(NamedTuple):
    world_from_frame: pin.SE3
    received: float
    """When the oldest moving transform on the way came; infinite if there is none."""


class _Edge(NamedTuple):
    parent: str
    parent_from_child: pin.SE3
    received: float


class Frames:
    """The newest transform of every TF frame. Stamps are ignored, as senders' clocks differ."""

    def __init__(
        self, world: str, root_link: str, robot_frame: Callable[[str], pin.SE3 | None]
    ) -> None:
        self._world = world
        self._root_link = root_link
        self._robot_frame = robot_frame
        self._edges: dict[str, _Edge] = {}
        self.needs_tf = False
        """Whether a frame outside the robot was ever asked for. /tf is costly to read."""

    def add(self, message: Any, now: float, static: bool = False) -> None:
        """Take in a TFMessage."""
        for item in message.transforms:
            child = frame_name(item.child_frame_id)
            seen = sighting(item.header, item.transform.translation, item.transform.rotation)
            if seen.position is not None and seen.quaternion is not None:
                self._edges[child] = _Edge(
                    seen.frame, seen.placement(), math.inf if static else now
                )

    def forget_moving(self) -> None:
        self._edges = {
            child: edge for child, edge in self._edges.items() if edge.received == math.inf
        }

    def is_world(self, frame: str) -> bool:
        return frame in ("", self._world)

    def locate(self, frame: str) -> Located | None:
        """Return where `frame` is, or None if nothing joins it to the world or the robot."""
        if (placement := self._own(frame)) is not None:
            return Located(placement, math.inf)
        self.needs_tf = True
        ancestors = {}
        for ancestor, ancestor_from_frame, received in self._ancestors(frame):
            if (placement := self._own(ancestor)) is not None:
                return Located(placement * ancestor_from_frame, received)
            ancestors[ancestor] = ancestor_from_frame, received
        # A mocap system's frame may be a parent of ours, not a child.
        for anchor in (self._world, self._root_link):
            for ancestor, ancestor_from_anchor, anchor_received in self._ancestors(anchor):
                if ancestor in ancestors:
                    ancestor_from_frame, received = ancestors[ancestor]
                    placement = self._own(anchor) * ancestor_from_anchor.actInv(ancestor_from_frame)
                    return Located(placement, min(received, anchor_received))
        return None

    def _own(self, frame: str) -> pin.SE3 | None:
        return pin.SE3.Identity() if self.is_world(frame) else self._robot_frame(frame)

    def _ancestors(self, frame: str) -> Iterator[tuple[str, pin.SE3, float]]:
        """Yield the frame, then each frame above it, with the way there and its oldest part."""
        placement, received = pin.SE3.Identity(), math.inf
        for _ in range(MAX_DEPTH):
            yield frame, placement, received
            if (edge := self._edges.get(frame)) is None:
                return
            frame, placement = edge.parent, edge.parent_from_child * placement
            received = min(received, edge.received)
