"""The convex shapes whose distances are measured: a URDF's primitives, and pieces of its meshes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import coal
import numpy as np
import pinocchio as pin

from hnewton_ros.collision.splitting import convex_pieces, hull_of
from hnewton_ros.common.arrays import Array
from hnewton_ros.common.aside import aside
from hnewton_ros.robot.meshes import check_mesh, read_mesh
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.shapes import load_geometry
from hnewton_ros.robot.triangles import triangles_of
from hnewton_ros.robot.urdf import Description

OBSTACLE = ""
"""The `link` of a shape that is no part of the robot."""
Piece = Any
"""A Coal primitive, or the points of a hull: Coal's own hull would be slow to unpickle."""
_CORNERS = np.array(list(itertools.product([-1.0, 1.0], repeat=3)))
_shapes_by_link: WeakKeyDictionary[Robot, dict[str, list[Shape]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Shape:
    """The hull of `vertices`, swept by a disc in the xy plane and by a ball.

    Attributes:
        geometry: the same shape for Coal.
        vertices: shape (n, 3), about the shape's centre (m).
        disc, ball: radii (m). A cylinder has a disc, and a sphere or capsule a ball.
        placement: the 4 × 4 transform link_from_shape.
    """

    geometry: Any
    vertices: Array
    disc: float = 0.0
    ball: float = 0.0
    link: str = OBSTACLE
    placement: Array = field(default_factory=lambda: np.eye(4))

    def on(self, link: str, placement: Array) -> Shape:
        """This shape on `link`, moved by a 4 × 4 transform."""
        return replace(self, link=link, placement=placement @ self.placement)

    @cached_property
    def radius(self) -> float:
        """Of a sphere about the centre that holds the shape (m)."""
        return float(np.hypot(np.linalg.norm(self.vertices, axis=1).max(), self.disc)) + self.ball

    @cached_property
    def triangles(self) -> Array:
        """The surface in the link's frame, to draw: shape (n, 3 corners, xyz)."""
        if isinstance(self.geometry, coal.ConvexBase):
            surface = self.vertices[hull_of(self.vertices).simplices]
        else:
            surface = triangles_of(self.geometry)
        return surface @ self.placement[:3, :3].T + self.placement[:3, 3]


def link_shapes(robot: Robot, links: Iterable[str] | None = None) -> list[Shape]:
    """The collision shapes of `links` (or all). Raises SettingError if a mesh cannot be read."""
    known = _shapes_by_link.setdefault(robot, {})
    wanted = list(dict.fromkeys(robot.frame_names if links is None else links))
    if missing := [link for link in wanted if link not in known]:
        found: dict[str, list[Shape]] = {link: [] for link in missing}
        for link, placement, piece in aside(_read_links, robot.model, robot.description, missing):
            found[link].append(shape_of(piece).on(link, placement))
        known.update(found)
    return [shape for link in wanted for shape in known[link]]


def mesh_shapes(path: Path, scale: float) -> list[Shape]:
    """A mesh file's pieces, read again only once it has changed. Raises ValueError."""
    status = path.stat()
    return _mesh_shapes(path, scale, (status.st_ctime_ns, status.st_size))


@lru_cache(maxsize=64)  # each live edit builds all obstacles again
def _mesh_shapes(path: Path, scale: float, version: tuple[int, int]) -> list[Shape]:
    return [shape_of(piece) for piece in aside(_read_mesh, path, scale)]


def _read_mesh(path: Path, scale: float) -> list[Piece]:
    mesh = read_mesh(path, scale)
    check_mesh(mesh, path, "set mesh_scale: 0.001")
    return _pieces(mesh)


def _read_links(
    model: Any, description: Description, links: list[str]
) -> list[tuple[str, Array, Piece]]:
    found = []
    for item in load_geometry(model, description, "collision", links).geometryObjects:
        link = model.frames[item.parentFrame]
        placement = link.placement.actInv(item.placement).homogeneous
        found += [(link.name, placement, piece) for piece in _pieces(item.geometry)]
    return found


def _pieces(geometry: Any) -> list[Piece]:
    if isinstance(geometry, coal.Sphere | coal.Box | coal.Cylinder | coal.Capsule):
        return [geometry]
    if isinstance(geometry, coal.ConvexBase):
        return [np.array(geometry.points())]
    return convex_pieces(triangles_of(geometry))


def shape_of(piece: Piece) -> Shape:
    """A piece as a shape at the origin of no link."""
    if isinstance(piece, coal.Sphere):
        return Shape(piece, np.zeros((1, 3)), ball=piece.radius)
    if isinstance(piece, coal.Box):
        return Shape(piece, _CORNERS * piece.halfSide)
    if isinstance(piece, coal.Cylinder | coal.Capsule):
        ends, radius = np.outer([-1, 1], [0, 0, piece.halfLength]), piece.radius
        is_cylinder = isinstance(piece, coal.Cylinder)
        return Shape(piece, ends, radius * is_cylinder, radius * (not is_cylinder))
    return _hull_shape(piece)


def swept_sphere(radius: float, extent: Array) -> Shape:
    """All points within `radius` of the segment from the origin to `extent` (m)."""
    if not extent.any():
        return shape_of(coal.Sphere(radius))
    turn = pin.Quaternion.FromTwoVectors(np.array([0.0, 0.0, 1.0]), extent).matrix()
    capsule = shape_of(coal.Capsule(radius, float(np.linalg.norm(extent))))
    return capsule.on(OBSTACLE, pin.SE3(turn, extent / 2).homogeneous)


def _hull_shape(points: Array) -> Shape:
    """The hull of `points`, centred and along its principal axes so that a box fits it closely."""
    hull = hull_of(points)
    points = hull.points[hull.vertices]
    axes = np.linalg.eigh(np.cov(points.T))[1]
    axes[:, 0] *= np.linalg.det(axes)
    points = points @ axes
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    points -= centre
    corners, faces = coal.StdVec_Vec3s(), coal.StdVec_Triangle()
    corners.extend(list(points))
    renumbered = np.searchsorted(hull.vertices, hull.simplices)
    faces.extend([coal.Triangle(*face) for face in renumbered.tolist()])
    placement = pin.SE3(axes, axes @ centre).homogeneous
    return Shape(coal.Convex(corners, faces), points, placement=placement)
