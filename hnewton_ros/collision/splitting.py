"""Cutting a concave mesh into pieces whose convex hulls follow it closely.

The triangles themselves are cut, so the hulls always cover the whole surface. How well the cuts
are chosen decides only how much free space they cover too.
"""

from __future__ import annotations

from collections import Counter
from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from hnewton_ros.common.arrays import Array

MOST_PIECES = 16
# A piece is cut while its hull stands further than this from the mesh (m), or than this share of
# the mesh's diagonal if that is more.
TOLERANCE, RELATIVE_TOLERANCE = 0.005, 0.015
_SURFACE_SAMPLES, _WALL_SAMPLES, _HULL_SAMPLES, _TRIAL_SAMPLES = 20_000, 2000, 150, 200
# A flat mesh gets this thickness (m), as Qhull needs a volume.
_THICKNESS = 1e-5


def hull_of(points: Array) -> ConvexHull:
    """The convex hull of points of shape (n, 3), even if they lie in a plane."""
    try:
        return ConvexHull(points)
    except QhullError:
        corners = _THICKNESS * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
        return ConvexHull((points[:, None] + corners).reshape(-1, 3), qhull_options="Q12")


def convex_pieces(triangles: Array) -> list[Array]:
    """The vertices of each piece's hull. `triangles` has shape (n, 3 corners, xyz), in metres."""
    return _convex_pieces(np.ascontiguousarray(triangles, dtype=float).tobytes())


@lru_cache(maxsize=64)  # two arms share their meshes, and a measured locked joint makes a new model
def _convex_pieces(content: bytes) -> list[Array]:
    triangles = np.frombuffer(content).reshape(-1, 3, 3)
    surface = _Surface(triangles)
    diagonal = float(np.linalg.norm(np.ptp(triangles, axis=(0, 1))))
    pieces = [_Piece(triangles, surface.points, surface)]
    while len(pieces) < MOST_PIECES:
        worst = max(pieces, key=lambda piece: piece.depth)
        if worst.depth <= max(TOLERANCE, RELATIVE_TOLERANCE * diagonal):
            break
        pieces.remove(worst)
        pieces += worst.halves()
    return [piece.vertices for piece in pieces]


class _Surface:
    """Points spread over a mesh, to tell how far a place is outside it."""

    def __init__(self, triangles: Array) -> None:
        self.points, self._normals = _sample(triangles, _SURFACE_SAMPLES)
        # A mirrored mesh is wound the other way.
        outward = np.sum(self._normals * (self.points - self.points.mean(axis=0)))
        self._normals *= np.copysign(1.0, outward)
        self._tree = KDTree(self.points, balanced_tree=False)

    def walls(self, low: Array, high: Array) -> list[tuple[int, float]]:
        """The axis and the place of the largest flat face inside a box, just in front of it."""
        points, normals = self.points[:_WALL_SAMPLES], self._normals[:_WALL_SAMPLES]
        axes = np.abs(normals).argmax(axis=1)
        own = np.arange(len(points)), axes
        places = points[own] + 10 * _THICKNESS * normals[own]
        inside = ((low <= points) & (points <= high)).all(axis=1) & (np.abs(normals[own]) > 0.9999)
        inside &= (low[axes] < places) & (places < high[axes])
        found = Counter(zip(axes[inside].tolist(), places[inside].round(5).tolist(), strict=True))
        return [wall for wall, _ in found.most_common(1)]

    def heights(self, places: Array) -> Array:
        """The distance of each place from the mesh (m), or 0 if it is inside."""
        distances, nearest = self._tree.query(places, eps=0.2)
        along = np.sum((places - self.points[nearest]) * self._normals[nearest], axis=1)
        return np.where(along > 0.2 * distances, distances, 0.0)


class _Piece:
    """Part of a mesh. `depth` is how far its hull strays outside the mesh (m)."""

    def __init__(self, triangles: Array, samples: Array, surface: _Surface) -> None:
        self._triangles, self._samples, self._surface = triangles, samples, surface
        hull = hull_of(triangles.reshape(-1, 3))
        self.vertices = hull.points[hull.vertices]
        places = _sample(hull.points[hull.simplices], _HULL_SAMPLES)[0]
        heights = surface.heights(places)
        self.depth, self._deepest = float(heights.max()), places[heights.argmax()]

    def halves(self) -> list[_Piece]:
        """Cut where the least volume, and the least surface buried in the hulls, are left."""
        low, high = self.vertices.min(axis=0), self.vertices.max(axis=0)
        size = high - low
        deepest = np.clip(self._deepest, low + 0.1 * size, high - 0.1 * size)
        few = np.vstack(
            [self._samples[:_TRIAL_SAMPLES], self.vertices[:: len(self.vertices) // 50 + 1]]
        )

        whole = hull_of(few).volume

        def cost(cut: tuple[int, float]) -> float:
            # No single cut makes a bin any smaller, but one along a wall lays that wall bare.
            total = 0.0
            for side in few[few[:, cut[0]] < cut[1]], few[few[:, cut[0]] >= cut[1]]:
                if len(side) > 3:
                    hull = hull_of(side)
                    heights = side @ hull.equations[:, :3].T + hull.equations[:, 3]
                    buried = np.sum(heights.max(axis=1) < -0.02 * size.max())
                    total += hull.volume / whole + buried / len(few)
            return total

        axes = np.flatnonzero(size > 0.2 * size.max()).tolist()
        cuts = [(i, place[i]) for place in (deepest, low + size / 2) for i in axes]
        axis, at = min(cuts + self._surface.walls(low, high), key=cost)
        below = self._samples[:, axis] < at
        parts = _cut(self._triangles, axis, at)
        return [
            _Piece(part, self._samples[side], self._surface)
            for part, side in zip(parts, (below, ~below), strict=True)
            if len(part)
        ]


def _sample(triangles: Array, count: int) -> tuple[Array, Array]:
    """Seeded points, uniform over the area, and the unit normal at each."""
    edges = triangles[:, 1:] - triangles[:, :1]
    normals = np.cross(edges[:, 0], edges[:, 1])
    areas = np.linalg.norm(normals, axis=1) + 1e-30
    random = np.random.default_rng(0)
    chosen = random.choice(len(triangles), count, p=areas / areas.sum())
    weights = random.dirichlet(np.ones(3), count)
    return np.einsum("ij,ijk->ik", weights, triangles[chosen]), (normals / areas[:, None])[chosen]


def _cut(triangles: Array, axis: int, at: float) -> tuple[Array, Array]:
    """The triangles below and above a plane. One that crosses it becomes three."""
    above = triangles[:, :, axis] >= at
    count = above.sum(axis=1)
    sides = [[triangles[count == 0]], [triangles[count == 3]]]
    for side in (0, 1):  # the side on which a crossing triangle has a single corner
        crossing = count == 2 - side
        order = (np.argmax(above[crossing] == side, axis=1)[:, None] + np.arange(3)) % 3
        tip, b, c = np.take_along_axis(triangles[crossing], order[:, :, None], 1).transpose(1, 0, 2)
        on_b, on_c = (
            tip + ((at - tip[:, axis]) / (end[:, axis] - tip[:, axis]))[:, None] * (end - tip)
            for end in (b, c)
        )
        sides[side].append(np.stack([tip, on_b, on_c], axis=1))
        sides[1 - side] += [np.stack([on_b, b, c], axis=1), np.stack([on_b, c, on_c], axis=1)]
    return np.concatenate(sides[0]), np.concatenate(sides[1])
