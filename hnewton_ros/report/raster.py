"""A depth-buffered triangle rasteriser in NumPy, so that pictures need no GPU or display."""

from __future__ import annotations

import numpy as np


def rasterise(triangles: np.ndarray, width: int, height: int) -> np.ndarray:
    """Return, for each pixel, the index of the nearest triangle over its centre, or -1.

    `triangles` is (n, 3 corners, 3): column, row, and a depth that grows towards the viewer.
    """
    normal = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    top, bottom = triangles[:, :, 1].min(axis=1), triangles[:, :, 1].max(axis=1)
    edge_on = np.abs(normal[:, 2]) < 1e-12
    span_triangle, span_row = _pixels_between(top, np.where(edge_on, top, bottom), height)

    start = triangles[span_triangle]
    edge = np.roll(start, -1, axis=1) - start
    with np.errstate(divide="ignore", invalid="ignore"):
        along = (span_row[:, None] + 0.5 - start[:, :, 1]) / edge[:, :, 1]
        crossing = start[:, :, 0] + along * edge[:, :, 0]
    crosses = (along >= 0) & (along <= 1)
    left = np.where(crosses, crossing, width).min(axis=1)
    right = np.where(crosses, crossing, 0).max(axis=1)
    span, column = _pixels_between(left, right, width)

    triangle, row = span_triangle[span], span_row[span]
    corner, plane = triangles[triangle, 0], normal[triangle]
    rise = plane[:, 0] * (column + 0.5 - corner[:, 0]) + plane[:, 1] * (row + 0.5 - corner[:, 1])
    depth = corner[:, 2] - rise / plane[:, 2]

    pixel = row * width + column
    nearest_depth = np.full(width * height, -np.inf)
    np.maximum.at(nearest_depth, pixel, depth)
    in_front = depth == nearest_depth[pixel]
    nearest = np.full(width * height, -1)
    nearest[pixel[in_front]] = triangle[in_front]
    return nearest.reshape(height, width)


def _pixels_between(low: np.ndarray, high: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """List (interval, pixel) for every pixel centre inside each interval [low, high)."""
    first, end = (np.ceil(np.clip(bound - 0.5, 0, size)).astype(int) for bound in (low, high))
    counts = np.maximum(end - first, 0)
    interval = np.repeat(np.arange(len(counts)), counts)
    return interval, np.arange(counts.sum()) + (first - np.cumsum(counts) + counts)[interval]
