"""Signed distances between pairs of capsules, with two derivatives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hnewton_ros.arrays import Array, kernel, skew
from hnewton_ros.robot.capsules import Capsule
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.state import Frame, State

WORLD = ""
# Keeps the curvature finite where the segments are parallel or cross.
_LEAST_SINE_SQUARED = 1e-2
_LEAST_GAP = 1e-3


class _Bodies(NamedTuple):
    """The links' frames this tick, and the capsules that they carry."""

    poses: Array
    jacobians: Array
    drifts: Array
    link_of: Array
    ends: Array
    radii: Array


class Distances:
    """After `update`: each pair's `value`, and for those within `reach` its derivatives.

    A capsule on the link WORLD stands still, at `world_origin`.
    """

    def __init__(
        self, robot: Robot, capsules: list[Capsule], pairs: list[tuple[int, int]], reach: float
    ) -> None:
        links = list(dict.fromkeys([WORLD, *(capsule.link for capsule in capsules)]))
        self._frames = [Frame(robot, link) for link in links[1:]]
        self._bodies = _Bodies(
            poses=np.tile(np.eye(4), (len(links), 1, 1)),
            jacobians=np.zeros((len(links), 6, robot.nv)),
            drifts=np.zeros((len(links), 6)),
            link_of=np.array([links.index(capsule.link) for capsule in capsules]),
            ends=np.array([capsule.ends for capsule in capsules], dtype=float),
            radii=np.array([capsule.radius for capsule in capsules], dtype=float),
        )
        self._pairs = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        self._reach = reach
        self.world_origin = self._bodies.poses[0, :3, 3]
        self.value = np.zeros(len(pairs))
        self.jacobian = np.zeros((len(pairs), robot.nv))
        self.drift = np.zeros(len(pairs))
        self._shares = np.zeros((len(pairs), 2))

    def update(self, state: State) -> None:
        bodies = self._bodies
        for link, frame in enumerate(self._frames, start=1):
            bodies.poses[link] = frame.pose(state)
            bodies.jacobians[link] = frame.jacobian(state)
            bodies.drifts[link] = frame.drift(state)
        results = self.value, self._shares, self.jacobian, self.drift
        _measure(*bodies, self._pairs, state.v, self._reach, *results)

    def nearest_points(self, pair: int) -> Array:
        """The two points, on the capsules' surfaces, between which the distance is taken."""
        (first, *_), (second, *_) = self._witness(pair, 0), self._witness(pair, 1)
        normal = (first - second) / max(float(np.linalg.norm(first - second)), 1e-12)
        radii = self._bodies.radii[self._pairs[pair]]
        return np.array([first - radii[0] * normal, second + radii[1] * normal])

    def add_curvature(self, multipliers: Array, curvature: Curvature) -> None:
        """The Hessian with the nearest points held on their links, less what sliding saves."""
        for pair in np.flatnonzero(multipliers).tolist():
            sides = [self._witness(pair, side) for side in (0, 1)]
            offset, jacobian = sides[0][0] - sides[1][0], sides[0][1] - sides[1][1]
            gap = max(float(np.linalg.norm(offset)), _LEAST_GAP)
            normal = offset / gap
            sideways = (jacobian - np.outer(normal, normal @ jacobian)) / gap
            slides = np.array([sides[0][2], -sides[1][2]])
            coupling = slides @ sideways
            coupling[0] += (skew(slides[0]) @ normal) @ sides[0][3]
            coupling[1] += (skew(slides[1]) @ normal) @ sides[1][3]
            cosine = float(slides[0] @ slides[1])
            stiffness = np.array([[1, -cosine], [-cosine, 1]])
            stiffness *= gap / max(1 - cosine**2, _LEAST_SINE_SQUARED)
            curvature.add_vector(jacobian, multipliers[pair] * normal)
            bend = jacobian.T @ sideways - coupling.T @ stiffness @ coupling
            curvature.add_matrix(multipliers[pair] * bend)

    def _witness(self, pair: int, side: int) -> tuple[Array, Array, Array, Array]:
        """A nearest point, its Jacobian, the way it can slide, and its link's angular Jacobian."""
        bodies, capsule, share = self._bodies, self._pairs[pair, side], self._shares[pair, side]
        pose, jacobian = (of[bodies.link_of[capsule]] for of in (bodies.poses, bodies.jacobians))
        start, end = bodies.ends[capsule] @ pose[:3, :3].T
        arm = start + share * (end - start)
        slide = (end - start) / np.linalg.norm(end - start) if 0 < share < 1 else np.zeros(3)
        return pose[:3, 3] + arm, jacobian[:3] - skew(arm) @ jacobian[3:], slide, jacobian[3:]


# The kernels keep three-vectors in tuples, which live in registers.
Triple = tuple[float, float, float]


@kernel
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _plus(a: Triple, scale: float, b: Triple) -> Triple:
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@kernel
def _triple(values: Array) -> Triple:
    return values[0], values[1], values[2]


@kernel
def _segment(pose: Array, ends: Array) -> tuple[Triple, Triple]:
    """A capsule's start, and the vector to its end, in the world."""
    start, span = _triple(pose[:, 3]), (0.0, 0.0, 0.0)
    for axis in range(3):
        start = _plus(start, ends[0, axis], _triple(pose[:, axis]))
        span = _plus(span, ends[1, axis] - ends[0, axis], _triple(pose[:, axis]))
    return start, span


@kernel
def _nearest_shares(offset: Triple, first: Triple, second: Triple) -> tuple[float, float]:
    """The s and t in [0, 1] that make offset + s first − t second shortest."""
    a, b, c = _dot(first, first), _dot(first, second), _dot(second, second)
    d, e = _dot(first, offset), _dot(second, offset)
    determinant = a * c - b * b
    s = min(max((b * e - c * d) / determinant, 0.0), 1.0) if determinant > 1e-12 * a * c else 0.5
    t = min(max((b * s + e) / c, 0.0), 1.0) if c > 0 else 0.0
    s = min(max((b * t - d) / a, 0.0), 1.0) if a > 0 else 0.0
    return s, t


@kernel
def _add_side(
    row: Array, normal: Triple, arm: Triple, jacobian: Array, drift: Array, v: Array
) -> tuple[Triple, Triple, float]:
    """Add normal · (a point's Jacobian) to `row`. Return its velocity, spin and normal drift."""
    moment = _cross(arm, normal)
    velocity = spin = (0.0, 0.0, 0.0)
    for j in range(len(v)):
        linear, angular = _triple(jacobian[:3, j]), _triple(jacobian[3:, j])
        row[j] += _dot(normal, linear) + _dot(moment, angular)
        velocity, spin = _plus(velocity, v[j], linear), _plus(spin, v[j], angular)
    swing = _cross(spin, arm)
    along = _dot(normal, _plus(_triple(drift), 1.0, _cross(spin, swing)))
    return _plus(velocity, 1.0, swing), spin, along + _dot(moment, _triple(drift[3:]))


@kernel
def _slide(span: Triple, share: float) -> Triple:
    return _plus((0.0, 0.0, 0.0), _dot(span, span) ** -0.5 if 0 < share < 1 else 0.0, span)


@kernel
def _measure(
    poses: Array,
    jacobians: Array,
    drifts: Array,
    link_of: Array,
    ends: Array,
    radii: Array,
    pairs: Array,
    v: Array,
    reach: float,
    distances: Array,
    shares: Array,
    rows: Array,
    row_drifts: Array,
) -> None:
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        a, b = link_of[one], link_of[other]
        start_a, span_a = _segment(poses[a], ends[one])
        start_b, span_b = _segment(poses[b], ends[other])
        s, t = _nearest_shares(_plus(start_a, -1.0, start_b), span_a, span_b)
        point_a, point_b = _plus(start_a, s, span_a), _plus(start_b, t, span_b)
        offset = _plus(point_a, -1.0, point_b)
        gap = np.sqrt(_dot(offset, offset))
        distances[pair] = gap - radii[one] - radii[other]
        shares[pair, 0], shares[pair, 1] = s, t
        if distances[pair] > reach:
            continue
        # Axes that meet exactly are parted along a fixed oblique direction.
        normal = _plus((0.0, 0.0, 0.0), 1 / gap, offset) if gap > 1e-12 else (0.48, 0.6, 0.64)
        opposite = _plus((0.0, 0.0, 0.0), -1.0, normal)
        arm_a = _plus(point_a, -1.0, _triple(poses[a, :, 3]))
        arm_b = _plus(point_b, -1.0, _triple(poses[b, :, 3]))
        row = rows[pair]
        row[:] = 0.0
        rate_a, spin_a, drift_a = _add_side(row, normal, arm_a, jacobians[a], drifts[a], v)
        rate_b, spin_b, drift_b = _add_side(row, opposite, arm_b, jacobians[b], drifts[b], v)
        gap = max(gap, _LEAST_GAP)
        rate = _plus(rate_a, -1.0, rate_b)
        sideways = _plus(rate, -_dot(normal, rate), normal)
        slide_a, slide_b = _slide(span_a, s), _slide(span_b, t)
        pull_a = _dot(slide_a, sideways) / gap + _dot(normal, _cross(spin_a, slide_a))
        pull_b = _dot(slide_b, sideways) / gap + _dot(normal, _cross(spin_b, slide_b))
        cosine = _dot(slide_a, slide_b)
        saved = pull_a**2 + pull_b**2 - 2 * cosine * pull_a * pull_b
        saved *= gap / max(1 - cosine**2, _LEAST_SINE_SQUARED)
        row_drifts[pair] = drift_a + drift_b + _dot(sideways, sideways) / gap - saved
