"""Signed distances between pairs of shapes: the broad phase, Coal, and the contacts in between."""

from __future__ import annotations

import numpy as np

from hnewton_ros.collision.bodies import pack, place
from hnewton_ros.collision.broad_phase import group_pairs, select
from hnewton_ros.collision.contacts import (
    CONTACT,
    FREE,
    POINTS_PER_PAIR,
    ask_contacts,
    update_contacts,
)
from hnewton_ros.collision.derivatives import add_sliding_hessian
from hnewton_ros.collision.gauge import Gauge
from hnewton_ros.collision.narrow_phase import NarrowPhase, ask_nearest
from hnewton_ros.collision.shapes import Shape
from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import BoundKernel
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.motion import chain_of
from hnewton_ros.robot.state import State

MOST_CONTACTS = 128
# Pairs with this much more room than the nearest one (m) are drawn too.
_RUNNERS_UP = 0.003


class Distances:
    """Measures pairs of `shapes`, each of which should stay a margin apart.

    Attributes:
        contacts: after `update`, the CONTACT records; those in use have a finite `distance`.
        shortfall: after `update`, the most that any pair lacks of its margin (m), or 0.
        bodies, records, vertices, pairs, chains: the arrays that the kernels work on.
        order: for each of `pairs`, its row in the `indices` that were given.
    """

    def __init__(self, robot: Robot, shapes: list[Shape], indices: Array, margins: Array) -> None:
        """`indices` into `shapes` has shape (n, 2), and `margins` shape (n,), in metres."""
        self.shapes, self._checked = shapes, [shapes[index] for index in np.unique(indices)]
        self.bodies, self.records, self.vertices = pack(robot, shapes)
        self.pairs, self._groups, self.order = group_pairs(
            self.bodies, self.records, indices, margins
        )
        self.chains = np.abs([chain_of(robot, joint) for joint in [*range(robot.model.njoints), 0]])
        self.contacts = np.zeros(min(POINTS_PER_PAIR * len(indices), MOST_CONTACTS), CONTACT)
        self._coal = NarrowPhase(shapes, len(indices) + 2 * len(self.contacts))
        self._chosen = np.zeros(len(indices), dtype=np.int64)
        self._scene = self.pairs, self.bodies, self.records, self.vertices
        lists = self._coal.queries, self._chosen, self._groups, self.contacts
        self._write_queries = BoundKernel(_write_queries, *lists, *self._scene)
        self._gauge = Gauge(shapes, self._groups, self.pairs, self._scene[1:])
        self._still = State(robot, robot.configuration())
        self.gaps(robot.configuration(), 0.0)
        self._first_planes = self._gauge.pairs.copy(), self._gauge.groups.copy()
        self.forget()
        update_contacts(self.contacts, self._coal.queries, (0, 0), *self._scene, (0.0, 0.0))

    def forget(self) -> None:
        """Drop the contacts and all that was learnt, so that a motion repeats exactly."""
        self.contacts[:] = np.zeros((), CONTACT)
        self.contacts["pair"], self.contacts["distance"] = FREE, np.inf
        self.shortfall, self._asked = 0.0, 0
        self._room: float | None = None
        self._coal.forget()
        # With no planes at all, the next tick would ask Coal about every pair that is close.
        self.pairs[:], self._groups[:] = self._first_planes

    def update(self, state: State, near: float, ahead: float) -> bool:
        """Find the contacts of each pair that may have less room than `near` (m) in `ahead` (s).

        Returns:
            False if there are none, and there were none before.
        """
        self._columns, self._room = state.columns, None
        counts = self._write_queries(state.poses, state.motions, bounds := (near, ahead))
        before, self._asked = self._asked, counts[1]
        if not (before or self._asked):
            return False
        self._coal.run(self._asked)
        room = update_contacts(self.contacts, self._coal.queries, counts, *self._scene, bounds)
        self.shortfall, self._room = max(-room, 0.0), room if room <= near else None
        return True

    @property
    def room(self) -> float:
        """The least distance of any pair less its margin (m), as of the last `update`."""
        if self._room is None:
            self._room = self._gauge.least_room()
        return self._room

    def gaps(self, q: Array, reach: float) -> Array:
        """Each pair's distance at q (m), in the order given; inf with more room than `reach`."""
        self._still.update(q, self._still.v)
        place(self.bodies, self.records, self._still.poses, self._still.motions)
        gaps, queries = np.full(len(self.pairs), np.inf), self._gauge.measure(float(reach))[0]
        gaps[self.order[queries["pair"]]] = queries["answer"][:, 0]
        return gaps

    def checked_shapes(self) -> list[Shape]:
        """The shapes that are in any pair."""
        return self._checked

    def moving_dofs(self) -> Array:
        """For each degree of freedom, whether it changes the distance of any pair."""
        moves = self.chains > 0
        return (moves[self._groups["a"]] != moves[self._groups["b"]]).any(axis=0)

    def links(self, contact: int) -> list[str]:
        """The links of a contact's pair, in the order of `shapes`; an obstacle is none."""
        pair = self.pairs[self.contacts[contact]["pair"]]
        links = (self.shapes[index].link for index in sorted((pair["a"], pair["b"])))
        return list(filter(None, links))

    def nearest_pairs(self, within: float) -> list[tuple[float, Array]]:
        """The pairs with about the least room, if they are within `within` (m), nearest first.

        Each is a distance, and the nearest points in the world, of shape (2, 3).
        """
        found, room = [], self._gauge.least_room(within) if self._room is None else self._room
        for query in self._gauge.measure(min(max(room, 0.0) + _RUNNERS_UP, within))[0]:
            (distance,), normal, point = np.split(query["answer"], [1, 4])
            if abs(distance) < within and np.isfinite(query["answer"]).all():
                pose = self.records["pose"][query["shapes"][1]]
                ends = np.array([point - distance * normal, point]) @ pose[:3, :3].T + pose[:3, 3]
                found.append((float(distance), ends))
        return sorted(found, key=lambda pair: pair[0])

    def add_curvature(self, multipliers: Array, curvature: Curvature) -> None:
        """Add Σ multipliers[i] ∇²d_i over the contacts of the last update."""
        nv, normals = self.chains.shape[1], self.contacts["normal"]
        hessian, jacobian = np.zeros((nv, nv)), np.zeros((3, nv))
        scene = self.contacts, self.pairs, self.records, self.chains, self.vertices, self._columns
        for index in np.flatnonzero(multipliers * (self.contacts["distance"] < np.inf)).tolist():
            add_sliding_hessian(hessian, jacobian, multipliers, index, *scene)
            curvature.add_vector(jacobian, multipliers[index] * normals[index])
        curvature.add_matrix(hessian)

    def compile_curvature(self) -> None:
        """Compile what `add_curvature` needs, which may first be called during a motion."""
        if len(self.pairs):
            scene = self.pairs, self.records, self.chains, self.vertices, np.zeros((6, 0))
            add_sliding_hessian(
                np.zeros((0, 0)), np.zeros((3, 0)), np.zeros(1), 0, np.zeros(1, CONTACT), *scene
            )


@kernel
def _write_queries(
    queries: Array,
    chosen: Array,
    groups: Array,
    contacts: Array,
    pairs: Array,
    bodies: Array,
    shapes: Array,
    vertices: Array,
    poses: Array,
    motions: Array,
    bounds: tuple[float, float],
) -> tuple[int, int]:
    """Return the number of queries for pairs' nearest points, and of all queries."""
    place(bodies, shapes, poses, motions)
    count = select(chosen, groups, pairs, bodies, shapes, vertices, (-np.inf, *bounds))
    ask_nearest(queries, chosen, count, pairs, shapes)
    return count, ask_contacts(queries, count, contacts, pairs, bodies, shapes, bounds[1])
