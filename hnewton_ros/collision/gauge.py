"""Distances on demand, for reports and for choosing postures. A tick needs only the near ones."""

from __future__ import annotations

import numpy as np

from hnewton_ros.collision.broad_phase import select
from hnewton_ros.collision.narrow_phase import NarrowPhase, answer, ask_nearest, keep_plane
from hnewton_ros.collision.shapes import Shape
from hnewton_ros.common.arrays import Array, kernel

# The least room is first looked for within this much (m) of where it is heading.
_SLACK = 1e-4


class Gauge:
    """Measures `pairs` where the shapes are now. It keeps planes of its own, so that it can be
    asked at any time without changing a motion."""

    def __init__(
        self, shapes: list[Shape], groups: Array, pairs: Array, scene: tuple[Array, Array, Array]
    ) -> None:
        """`scene` holds the BODY records, the SHAPE records and the vertices."""
        self.groups, self.pairs, self._scene = groups.copy(), pairs.copy(), scene
        self._coal, self._chosen = NarrowPhase(shapes, len(pairs)), np.zeros(len(pairs), np.int64)
        self._room, self._reach = np.inf, _SLACK

    def measure(self, reach: float) -> tuple[Array, float]:
        """The answered queries of all pairs that may have less room than `reach` (m), until the
        next call; and the least room among them."""
        queries, (_, shapes, vertices) = self._coal.queries, self._scene
        count = _ask_within(queries, self._chosen, self.groups, self.pairs, *self._scene, reach)
        self._coal.run(count)
        return queries[:count], _take_answers(queries, count, self.pairs, shapes, vertices)

    def least_room(self, within: float = 1e9) -> float:
        """The least distance of any pair less its margin (m), or some number above `within`."""
        reach, before = min(self._reach, within), self._room
        while (room := self.measure(reach)[1]) > reach and reach < within and len(self.pairs):
            reach = min(room, 2 * reach + 0.01, within) + _SLACK
        self._room, self._reach = room, max(room, 0.0) + 2 * max(0.0, room - before) + _SLACK
        return room


@kernel
def _ask_within(
    queries: Array,
    chosen: Array,
    groups: Array,
    pairs: Array,
    bodies: Array,
    shapes: Array,
    vertices: Array,
    reach: float,
) -> int:
    count = select(chosen, groups, pairs, bodies, shapes, vertices, (reach, -np.inf, 0.0))
    ask_nearest(queries, chosen, count, pairs, shapes)
    return count


@kernel
def _take_answers(
    queries: Array, count: int, pairs: Array, shapes: Array, vertices: Array
) -> float:
    """Keep the planes, mend any distance that Coal failed at, and return the least room."""
    least = np.inf
    for query in queries[:count]:
        keep_plane(pairs[query.pair], query, shapes, vertices)
        query.answer[0] = answer(query)[0]
        least = min(least, query.answer[0] - pairs[query.pair].margin)
    return least
