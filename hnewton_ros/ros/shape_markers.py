"""The shapes that the collision and obstacle tasks check, as markers on `~/shapes`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle, islice
from typing import TYPE_CHECKING, NamedTuple

import coal
import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from hnewton_ros.collision.shapes import OBSTACLE, Shape
from hnewton_ros.collision.splitting import hull_of
from hnewton_ros.common.arrays import Array
from hnewton_ros.robot.rotations import quaternion_of
from hnewton_ros.tasks.clearance import ClearanceTask
from hnewton_ros.tasks.obstacle import Obstacle

if TYPE_CHECKING:
    from hnewton_ros import Controller

# Building and sending a humanoid's hulls at once would hold up a tick and a stop. So each
# message has a few of the links' shapes, in turn, and each hull only its outermost corners.
_SHAPES_PER_MESSAGE = 4
_DIRECTIONS = np.random.default_rng(0).normal(size=(3, 60))
_LINK_COLOUR, _OBSTACLE_COLOUR = (0.25, 0.7, 0.45, 0.5), (0.9, 0.7, 0.3, 0.8)


class Checked(NamedTuple):
    """The 4 × 4 pose of each obstacle, and the next few of the links' shapes by their number.

    `obstacles` has their shapes, only when the tasks have changed. A shape's `geometry` is just the
    class of Coal's.
    """

    poses: list[Array]
    links: dict[int, Shape]
    obstacles: list[list[Shape]] | None


class ShapeCapture:
    """Takes what `ShapeMarkers.next` needs from a tick."""

    def __init__(self) -> None:
        self._tasks: list[ClearanceTask] = []
        self._turns: Iterator[tuple[int, Shape]] = iter(())

    def take(self, controller: Controller) -> Checked:
        tasks = [task for task in controller.tasks.values() if isinstance(task, ClearanceTask)]
        obstacles = [task for task in tasks if isinstance(task, Obstacle)]
        poses, own = [task.distances.bodies["pose"][-1] for task in obstacles], None
        if tasks != self._tasks:
            shapes = dict.fromkeys(s for task in tasks for s in task.distances.checked_shapes())
            self._turns = cycle(enumerate(shape for shape in shapes if shape.link != OBSTACLE))
            self._tasks, own = tasks, [list(map(_plain, task.shapes)) for task in obstacles]
        links = islice(self._turns, _SHAPES_PER_MESSAGE)
        return Checked(poses, {number: _plain(shape) for number, shape in links}, own)


class ShapeMarkers:
    """A link's shapes are locked to its TF frame, so RViz moves them between messages."""

    def __init__(self) -> None:
        self._links: dict[int, Shape] = {}
        self._obstacles: list[list[Shape]] = []
        self._built: dict[Shape, list[Marker]] = {}

    def next(self, checked: Checked, header: Header) -> list[Marker]:
        """Every obstacle, in the frame of `header`, and the next few of the links' shapes."""
        markers = []
        if checked.obstacles is not None:
            self._links, self._obstacles, self._built = {}, checked.obstacles, {}
            markers.append(Marker(header=header, action=Marker.DELETEALL))
        for number, sent in checked.links.items():
            shape = self._links.setdefault(number, sent)
            markers += self._placed(shape, np.eye(4), Header(frame_id=shape.link))
        for shapes, pose in zip(self._obstacles, checked.poses, strict=True):
            markers += [marker for shape in shapes for marker in self._placed(shape, pose, header)]
        return markers

    def _placed(self, shape: Shape, pose: Array, header: Header) -> list[Marker]:
        if shape not in self._built:
            self._built[shape] = _markers_of(shape, 3 * len(self._built))
        pose = pose @ shape.placement
        # A capsule's second and third markers are the balls at its ends.
        for marker, centre in zip(
            self._built[shape], [np.zeros(3), *shape.vertices[:2]], strict=False
        ):
            marker.header = header
            position, orientation = marker.pose.position, marker.pose.orientation
            position.x, position.y, position.z = (pose[:3, :3] @ centre + pose[:3, 3]).tolist()
            orientation.x, orientation.y, orientation.z, orientation.w = quaternion_of(
                pose[:3, :3]
            ).tolist()
        return self._built[shape]


def _plain(shape: Shape) -> Shape:
    return replace(shape, geometry=type(shape.geometry))


def _markers_of(shape: Shape, first_id: int) -> list[Marker]:
    sides, width = np.ptp(shape.vertices, axis=0).tolist(), 2 * (shape.disc + shape.ball)
    ball, rod = (Marker.SPHERE, [width] * 3), (Marker.CYLINDER, [width, width, sides[2]])
    parts = {
        coal.Box: [(Marker.CUBE, sides)],
        coal.Sphere: [ball],
        coal.Cylinder: [rod],
        coal.Capsule: [rod, ball, ball],
    }.get(shape.geometry, [(Marker.TRIANGLE_LIST, [1.0] * 3)])
    on_link, markers = shape.link != OBSTACLE, []
    colour = ColorRGBA(
        **dict(zip("rgba", _LINK_COLOUR if on_link else _OBSTACLE_COLOUR, strict=True))
    )
    for index, (kind, scale) in enumerate(parts):
        marker = Marker(ns="links" if on_link else "obstacles", id=first_id + index, type=kind)
        marker.color, marker.frame_locked = colour, on_link
        marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
        if kind == Marker.TRIANGLE_LIST:
            hull = hull_of(shape.vertices[np.unique((shape.vertices @ _DIRECTIONS).argmax(axis=0))])
            corners = hull.points[hull.simplices].reshape(-1, 3).tolist()
            marker.points = [Point(x=x, y=y, z=z) for x, y, z in corners]
        markers.append(marker)
    return markers
