"""What the tasks on one frame of the robot share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pinocchio as pin

from hnewton_ros.common.arrays import Array
from hnewton_ros.common.program import Step
from hnewton_ros.common.schema import Axes, Vector3
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.rotations import Rotation, matrix_of, quaternion_of
from hnewton_ros.robot.state import Frame, State
from hnewton_ros.robot.vectors import Vector
from hnewton_ros.targets.settings import TargetSettings
from hnewton_ros.targets.signal import SignalCopy
from hnewton_ros.targets.target import Target, Values
from hnewton_ros.tasks.base import Context, Task
from hnewton_ros.tasks.comparison import add_shift, compare_orientations, compare_positions
from hnewton_ros.tasks.kinematic import CompiledKinematicTask, GainSettings, Measurement


class FrameSettings(GainSettings):
    """The keys of every task on a frame."""

    frame: str
    """A link or joint of the URDF."""
    offset: Vector3 = [0.0, 0.0, 0.0]
    """A tool point: where the task's point is in `frame`."""

    def own_frame(self, robot: Robot) -> Frame:
        """`frame`, moved by `offset`. Raises SettingError if the robot lacks it."""
        return Frame(robot, self.frame, self.offset)


class RelativeSettings(GainSettings):
    """The keys of every task that may be stated in a moving frame."""

    relative_to: str | None = None
    """A frame of the robot in which the task and its target are stated, instead of the world."""

    def reference(self, robot: Robot) -> Frame | None:
        """The frame of `relative_to`, or None for the world."""
        return Frame(robot, self.relative_to, key="relative_to") if self.relative_to else None


class AxesSettings(RelativeSettings):
    """The keys of every task on a point."""

    axes: Axes = "xyz"
    """The coordinates that count, in the world or in `relative_to`."""


class TargetedSettings(GainSettings):
    """The keys of every task with a target."""

    target: TargetSettings = TargetSettings()
    """Where to go; by default the task holds its initial value."""


class Part:
    """Some of x, y and z of a position or an orientation, driven to a signal."""

    channel: str
    _compare: Callable[..., None]
    first_row = 0

    def __init__(self, quantity: Vector | Rotation, axes: Any) -> None:
        self.quantity = quantity
        self.goal = SignalCopy(self.channel, 4 if self.channel == "orientation" else 3)
        self.axes = ["xyz".index(letter) for letter in axes]
        self._picked, self._spreading = np.array(self.axes), np.eye(3)[:, self.axes]

    def current(self, state: State) -> Array:
        """The quantity at `state` as a new array: a position (m), or a quaternion x, y, z, w."""
        self.quantity.update(state)
        return self.quantity.value.copy()

    def unshifted(self, value: Array, offsets: Array) -> Array:
        """The target that gives `value` once it is shifted by the task's `offsets`."""
        return value - self._spread(offsets)

    def _spread(self, by_row: Array) -> Array:
        """This part's share of a value for each of the task's rows, as x, y and z."""
        return self._spreading.dot(by_row[self.first_row : self.first_row + len(self.axes)])

    def steps(self, terms: Array, jacobian: Array) -> list[Step]:
        """They fill its share of the task's Jacobian, errors, target's rates and drifts."""
        share, quantity = (terms, jacobian, self.first_row, self._picked), self.quantity
        return [*quantity.steps, Step(self._compare, *share, *quantity.terms, *self.goal.arrays)]

    def add_hessian(self, multipliers: Array, curvature: Curvature) -> None:
        """`multipliers` are the whole task's."""
        self.quantity.add_curvature(self._spread(multipliers), curvature)


class PositionPart(Part):
    """Its axes are those of the frame that the point is seen from."""

    channel = "position"
    _compare = staticmethod(compare_positions)


class OrientationPart(Part):
    """Its axes are the frame's own."""

    channel = "orientation"
    _compare = staticmethod(compare_orientations)

    def current(self, state: State) -> Array:
        return quaternion_of(super().current(state))

    def unshifted(self, value: Array, offsets: Array) -> Array:
        return quaternion_of(matrix_of(value) @ pin.exp3(-self._spread(offsets)))


class PartsTask(CompiledKinematicTask):
    """A task made of a position part, an orientation part, or both."""

    target: Target

    @property
    def shift(self) -> Array | None:
        """What feedback adds to the target: 3 × rows of offsets, velocities and accelerations.

        An assignment copies them.
        """
        return self._shift if self._is_shifted else None

    @shift.setter
    def shift(self, shift: Array | None) -> None:
        self._shift[:], self._is_shifted = 0.0 if shift is None else shift, shift is not None

    def set_parts(
        self, parts: list[Part], settings: TargetSettings, reference: Frame | None = None
    ) -> None:
        """Make the rows of `parts`, in order, and a target kept in `reference` or the world."""
        context: Context = self.context
        self.parts, self.goals = parts, [part.goal for part in parts]
        self.labels = [
            ("about " if part.channel == "orientation" else "") + "xyz"[axis]
            for part in parts
            for axis in part.axes
        ]
        parts[-1].first_row = len(self.labels) - len(parts[-1].axes)
        terms = np.zeros((4, len(self.labels)))
        error, *rates, drift = terms
        jacobian = np.zeros((len(self.labels), context.robot.nv))
        self._measurement = Measurement(error, jacobian, drift, None, *rates)
        self._shift, self._is_shifted = np.zeros((3, len(self.labels))), False
        self._measuring = [step for part in parts for step in part.steps(terms, jacobian)]
        self._measuring.append(Step(add_shift, terms, self._shift))
        channels = [part.channel for part in parts]
        self.target = Target(settings, context.robot, context.dt, channels, reference)

    def current(self, state: State) -> Values:
        values = {part.channel: part.current(state) for part in self.parts}
        if self.shift is not None:
            for part in self.parts:
                values[part.channel] = part.unshifted(values[part.channel], self.shift[0])
        return values

    def start(self, state: State, previous: Task | None = None) -> None:
        """A task that carries on keeps the offsets of its shift, and any other has none."""
        carried = None
        if (
            isinstance(previous, PartsTask)
            and previous.shift is not None
            and previous.labels == self.labels
            and self._continues(previous)
        ):
            carried = previous.shift * [[1.0], [0.0], [0.0]]
        self.shift = carried
        super().start(state, previous)

    def add_hessian(self, multipliers: Array, curvature: Curvature) -> None:
        for part in self.parts:
            part.add_hessian(multipliers, curvature)
