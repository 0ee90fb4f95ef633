"""Three-vectors that depend on q, with two derivatives. Tasks are built from these."""

from __future__ import annotations

import numpy as np

from hnewton_ros.arrays import Array, skew
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.state import Frame, State


class Vector:
    """After `update`: f(q) as `value`, its 3 × nv `jacobian`, and J̇ v as `drift`."""

    value: Array
    jacobian: Array
    drift: Array

    def update(self, state: State) -> None:
        raise NotImplementedError

    def add_curvature(self, multipliers: Array, curvature: Curvature) -> None:
        """Add the Hessian of multipliers · f at the last update."""
        curvature.add_vector(self.jacobian, multipliers)


class Point(Vector):
    """A frame's origin in the world."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame

    def update(self, state: State) -> None:
        pose, jacobian, drift = state.frame_terms(self.frame)
        self.value, self.jacobian, self.drift = pose[:3, 3], jacobian[:3], drift[:3]


class CenterOfMass(Vector):
    """The centre of mass in the world."""

    def update(self, state: State) -> None:
        self.value, self.jacobian, self.drift = state.com_terms()


class WorldPoint(Vector):
    """A point that the robot does not move. Its owner sets `value`."""

    def __init__(self, nv: int) -> None:
        self.value, self.jacobian, self.drift = np.zeros(3), np.zeros((3, nv)), np.zeros(3)

    def update(self, state: State) -> None:
        """Nothing depends on the state."""


class Difference(Vector):
    """`head` minus `tail`."""

    def __init__(self, head: Vector, tail: Vector) -> None:
        self.head, self.tail = head, tail

    def update(self, state: State) -> None:
        head, tail = self.head, self.tail
        head.update(state)
        tail.update(state)
        self.value = head.value - tail.value
        self.jacobian = head.jacobian - tail.jacobian
        self.drift = head.drift - tail.drift


class InAxes(Vector):
    """A world vector d written in the axes of a moving frame: Rᵀ d."""

    def __init__(self, vector: Vector, frame: Frame) -> None:
        self.vector, self.frame = vector, frame

    def update(self, state: State) -> None:
        vector = self.vector
        vector.update(state)
        pose, jacobian, drift = state.frame_terms(self.frame)
        self._rotation, self._turning = pose[:3, :3], jacobian[3:]
        spin, arm = skew(self._turning @ state.v), skew(vector.value)
        carried = arm @ drift[3:]
        carried += spin @ (spin @ vector.value - 2 * vector.jacobian @ state.v)
        self.value = vector.value @ self._rotation
        self.jacobian = self._rotation.T @ (vector.jacobian + arm @ self._turning)
        self.drift = (vector.drift + carried) @ self._rotation

    def add_curvature(self, multipliers: Array, curvature: Curvature) -> None:
        # Expand Rᵀ exp(−θ) (d + δd) to second order in θ and δd.
        force, vector = self._rotation @ multipliers, self.vector
        across = skew(force)
        bend = 0.5 * (np.outer(force, vector.value) - force @ vector.value * np.eye(3))
        vector.add_curvature(force, curvature)
        curvature.add_rotation(self._turning, across @ vector.value)
        curvature.add_product(self._turning, across @ vector.jacobian + bend @ self._turning)


class Heading(Vector):
    """The unit vector along `projection` @ `vector`."""

    # Closer than this (m) a point has no usable direction, and the Jacobian stops growing.
    _NEAREST = 1e-3

    def __init__(self, vector: Vector, projection: Array, fallback: Array) -> None:
        self.vector, self.projection, self.value = vector, projection, fallback

    def update(self, state: State) -> None:
        vector = self.vector
        vector.update(state)
        offset = self.projection @ vector.value
        length = float(np.linalg.norm(offset))
        if length > 0:
            self.value = offset / length
        self._length = length = max(length, self._NEAREST)
        unit = self.value
        self._slope = (self.projection - np.outer(unit, unit)) / length
        self.jacobian = self._slope @ vector.jacobian
        rate, receding = self.jacobian @ state.v, unit @ vector.jacobian @ state.v
        self.drift = self._slope @ vector.drift - 2 * receding / length * rate - rate @ rate * unit

    def add_curvature(self, multipliers: Array, curvature: Curvature) -> None:
        unit, jacobian = self.value, self.vector.jacobian
        force = self._slope @ multipliers
        bend = (np.outer(force, unit) + 0.5 * (multipliers @ unit) * self._slope) / -self._length
        self.vector.add_curvature(force, curvature)
        curvature.add_product(jacobian, bend @ jacobian)


def seen_from(point: Vector, frame: Frame | None) -> Vector:
    """`point` in the coordinates of `frame`; None is the world."""
    return point if frame is None else InAxes(Difference(point, Point(frame)), frame)
