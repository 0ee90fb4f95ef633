"""The compiled geometry behind the distances between capsules."""

from __future__ import annotations

import numpy as np

from hnewton_ros.arrays import Array, kernel

# Keeps the curvature finite where the segments are parallel or cross.
LEAST_SINE_SQUARED = 1e-2
LEAST_GAP = 1e-3
# Capsules nearer to parallel than this squared sine (18°) are measured at both ends.
_SIDE_BY_SIDE = 0.1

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
    s = min(max((b * e - c * d) / determinant, 0.0), 1.0) if determinant > 1e-12 * a * c else 0.0
    t = min(max((b * s + e) / c, 0.0), 1.0) if c > 0 else 0.0
    s = min(max((b * t - d) / a, 0.0), 1.0) if a > 0 else 0.0
    return s, t


@kernel
def _far_shares(offset: Triple, first: Triple, second: Triple, near: float) -> tuple[float, float]:
    """The s and t at the end of the segments' overlap that is further from s = `near`.

    They are negative unless the segments lie side by side.
    """
    a, b, c = _dot(first, first), _dot(first, second), _dot(second, second)
    if not a * c - b * b < _SIDE_BY_SIDE * a * c:
        return -1.0, -1.0
    start = -_dot(first, offset) / a
    end = start + b / a
    low, high = max(min(start, end), 0.0), min(max(start, end), 1.0)
    if low >= high:
        return -1.0, -1.0
    s = low if near - low > high - near else high
    if s in (start, end):
        return s, 1.0 if s == end else 0.0
    return s, min(max((b * s + _dot(second, offset)) / c, 0.0), 1.0)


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
def measure_pairs(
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
    """Fill the last four arrays. The second half of `pairs` repeats the first, for the far ends."""
    for pair in range(len(pairs)):
        distances[pair], twin = np.inf, pair - len(pairs) // 2
        if twin >= 0 and distances[twin] > reach:
            continue
        one, other = pairs[pair, 0], pairs[pair, 1]
        a, b = link_of[one], link_of[other]
        start_a, span_a = _segment(poses[a], ends[one])
        start_b, span_b = _segment(poses[b], ends[other])
        if twin < 0:
            s, t = _nearest_shares(_plus(start_a, -1.0, start_b), span_a, span_b)
        else:
            s, t = _far_shares(_plus(start_a, -1.0, start_b), span_a, span_b, shares[twin, 0])
            if s < 0:
                continue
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
        gap = max(gap, LEAST_GAP)
        rate = _plus(rate_a, -1.0, rate_b)
        sideways = _plus(rate, -_dot(normal, rate), normal)
        slide_a, slide_b = _slide(span_a, s), _slide(span_b, t)
        pull_a = _dot(slide_a, sideways) / gap + _dot(normal, _cross(spin_a, slide_a))
        pull_b = _dot(slide_b, sideways) / gap + _dot(normal, _cross(spin_b, slide_b))
        cosine = _dot(slide_a, slide_b)
        saved = pull_a**2 + pull_b**2 - 2 * cosine * pull_a * pull_b
        saved *= gap / max(1 - cosine**2, LEAST_SINE_SQUARED)
        row_drifts[pair] = drift_a + drift_b + _dot(sideways, sideways) / gap - saved
