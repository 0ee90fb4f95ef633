"""What the tasks that keep bodies apart share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pydantic import model_validator

from hnewton_ros.collision.braking import foreseeable_speeds, longest_stop, usable_room
from hnewton_ros.collision.derivatives import differentiate
from hnewton_ros.collision.distances import Distances
from hnewton_ros.collision.shapes import Shape, link_shapes
from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.errors import SettingError, unknown
from hnewton_ros.common.schema import NonNegative, Positive
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Role, Rows, Task
from hnewton_ros.tasks.kinematic import GainSettings, KinematicTask, Measurement

# Bodies that overlap are parted as if by at most this much (m), and by what this much travel
# of the joints would undo (rad or m). That bounds their speed, even at a short lever.
_DEEPEST, _FURTHEST = 0.02, 0.1
# A pair gets its rows once they would allow less than this acceleration towards it (m/s²).
_HEADROOM = 0.5
# Its closing speed counts this many times over, so that the rows are there before they bind.
_FORESIGHT = 1.25
# A floating base has no limit of its own, and brakes like a joint at this lever (m).
_BASE_LEVER = 0.25


class ClearanceSettings(GainSettings):
    """The keys of a task that keeps bodies apart."""

    distance: NonNegative = 0.01
    """The least distance between two bodies (m)."""
    influence: Positive = 0.3
    """Bodies further apart than this, plus the way that they need to brake, are left out of the
    problem (m)."""

    @model_validator(mode="after")
    def _check_influence(self) -> ClearanceSettings:
        if self.influence <= self.distance:
            unit = "; lengths are in metres, not millimetres" * (self.distance >= 1)
            raise ValueError(f"influence ({self.influence:g}) must be greater than distance{unit}")
        return self


class ClearanceTask(KinematicTask):
    """d̈ ≥ kp (margin − d) − kv ḋ for the distance d at each contact of a near pair.

    The rows are slots that the contacts take and give back. Under acceleration or jerk limits the
    law allows only speeds from which the joints can stop (collisions.md).
    """

    role = Role.PHYSICAL
    unit = "m"
    warnings: Sequence[str] = ()
    """What the task leaves unguarded that its user may not expect."""
    _is_stale: bool
    """Whether the rows need writing. With no pair near and no speed capped, they stay free."""

    def set_pairs(self, shapes: list[Shape], indices: Array, margins: Array) -> None:
        """Keep each pair of `indices` into `shapes`, of shape (n, 2), its margin apart (m)."""
        context, robot = self.context, self.context.robot
        self.distances = distances = Distances(robot, shapes, indices, margins)
        distances.compile_curvature()
        self._limits = np.array([context.max_acceleration, context.max_jerk])
        if robot.floating_base:
            weakest = self._limits[:, robot.dofs].min(axis=1)
            self._limits[:, :6] = np.outer(weakest, [_BASE_LEVER] * 3 + [1.0] * 3)
        # A law without damping, or without stiffness, has no speed that it settles on.
        self._slope = self.kp / self.kv if self.kp and self.kv else 1.0
        self._near = min(_HEADROOM / max(self.kp, 1e-9), self.settings.influence)
        dofs, speeds = self._speed_caps()
        count = len(distances.contacts)
        self.labels = [f"contact {row + 1}" for row in range(count)]
        self.labels += [f"speed of {robot.dof_names[dof]}" for dof in dofs]
        self.curved, self._has_speed_caps = bool(count), bool(len(dofs))
        self._terms, self._jacobian = (
            np.zeros((4, len(self.labels))),
            np.zeros((len(self.labels), robot.nv)),
        )
        errors, drifts, rates, upper = self._terms
        # A constant error makes the PD law a limit on the speed.
        self._jacobian[count + np.arange(len(dofs)), dofs] = 1.0
        errors[count:], upper[count:], upper[:count] = (
            -speeds / self._slope,
            speeds / self._slope,
            np.inf,
        )
        self._measurement = Measurement(errors, self._jacobian, drifts, upper, rates)

    def _speed_caps(self) -> tuple[Array, Array]:
        """The turning joints that move a pair and could outrun its look-ahead, and their caps."""
        robot, distances = self.context.robot, self.distances
        turning = robot.tree["dof"][robot.tree["turn"].any(axis=1)]
        speeds = foreseeable_speeds(self._limits)
        dofs = robot.dofs[speeds[robot.dofs] < robot.max_speed]
        dofs = dofs[np.isin(dofs, turning) & distances.moving_dofs()[dofs]]
        return dofs, speeds[dofs]

    def bind(self, rows: Rows) -> None:
        """A list of weights has one for each pair, as the rows change hands."""
        weight, order = self.settings.weight, self.distances.order
        if isinstance(weight, list) and len(set(weight)) > 1:
            if len(weight) not in (len(order), 2 * len(order)):
                raise SettingError(
                    "weight", f"needs one number, or one for each of the {len(order)} pairs"
                )
            weight = np.array(weight)[order]
        elif isinstance(weight, list):
            weight = weight[0] if weight else 1.0
        self.rows, self.scale = rows, np.ones(len(self.labels))
        self._pair_scales = np.sqrt(np.full(len(order), self.emphasis) * weight)

    def start(self, state: State, previous: Task | None = None) -> None:
        super().start(state, previous)
        self.distances.forget()
        self._measure_contacts(state, 0.0)  # clears the rows, and compiles the kernel

    def measure(self, state: State) -> Measurement:
        distances, stop = self.distances, longest_stop(state.v, self._limits)
        if distances.update(state, self._near, _FORESIGHT * (1 / self._slope + stop)):
            self._measure_contacts(state, stop)
        return self._measurement

    def _write_rows(self, measurement: Measurement, state: State) -> None:
        if self._is_stale:
            super()._write_rows(measurement, state)
            self._is_stale = self._has_speed_caps
        self.error = self.distances.shortfall

    @property
    def margin(self) -> float | None:
        """The least room of any pair (m). If no pair is near, reading this measures it."""
        return self.distances.room

    @margin.setter
    def margin(self, _: float | None) -> None:
        """The rows know only the near pairs, and not their true room."""

    def add_hessian(self, multipliers: Array, curvature: Curvature) -> None:
        in_use = (self._terms[0] > -np.inf) * multipliers
        self.distances.add_curvature(in_use[: len(self.distances.contacts)], curvature)

    def describe(self, row: int, side: int) -> str:
        if row >= len(self.distances.contacts):
            return f"{self.name} ({self.labels[row]})"
        return f"{self.name} ({' and '.join(self.distances.links(row))})"

    def _measure_contacts(self, state: State, stop: float) -> None:
        distances, self._is_stale = self.distances, True
        _write_terms(
            *(self._terms, self._jacobian, self.scale, self._pair_scales),
            *(distances.contacts, distances.pairs, distances.bodies, distances.records),
            *(distances.chains, distances.vertices, state.columns, state.v, self._limits),
            (self._slope, self.settings.influence, _FORESIGHT * stop),
        )


@kernel
def _write_terms(
    terms: Array,
    jacobian: Array,
    scale: Array,
    pair_scales: Array,
    contacts: Array,
    pairs: Array,
    bodies: Array,
    shapes: Array,
    chains: Array,
    vertices: Array,
    columns: Array,
    v: Array,
    limits: Array,
    law: tuple[float, float, float],
) -> None:
    """Fill each contact's error (-inf if it is left out), drift, and obstacle's closing speed."""
    slope, influence, stop = law
    for i, contact in enumerate(contacts):
        terms[0, i] = -np.inf
        if contact.distance == np.inf:
            continue
        pair, row = pairs[contact.pair], jacobian[i]
        a, b = shapes[pair.a], shapes[pair.b]
        rate, terms[1, i] = differentiate(row, contact, a, b, bodies, chains, vertices, columns)
        if contact.distance + stop * min(rate, 0.0) > influence:
            continue
        room = usable_room(contact.distance - pair.margin, row, v, limits, slope)
        terms[2, i], scale[i], lever = -rate, pair_scales[contact.pair], 0.0
        for dof in range(len(v)):
            terms[2, i] += row[dof] * v[dof]
            lever += row[dof] ** 2
        terms[0, i] = min(-room, _DEEPEST, _FURTHEST * np.sqrt(lever))


def shapes_for(robot: Robot, links: Sequence[str] | None, key: str) -> list[Shape]:
    """The collision shapes of `links` (or all). `key` is the setting to blame."""
    check_links(robot, links or (), key)
    try:
        shapes = link_shapes(robot, links)
    except SettingError as error:
        raise SettingError(key, error.cause) from None
    if bare := sorted(set(links or ()) - {shape.link for shape in shapes}):
        raise SettingError(key, f"the URDF has no <collision> shape for {', '.join(bare)}")
    if not shapes:
        raise SettingError(key, "the URDF has no <collision> shapes")
    return shapes


def check_links(robot: Robot, links: Sequence[str], key: str) -> None:
    """Raise SettingError, blaming `key`, unless the robot has all of `links`."""
    for link in links:
        if link not in robot.frame_names:
            raise SettingError(key, unknown("link", link, robot.frame_names))
