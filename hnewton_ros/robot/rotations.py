"""A frame's orientation, with two derivatives."""

from __future__ import annotations

import math

import numpy as np
import pinocchio as pin

from hnewton_ros.arrays import Array, perpendicular, skew
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.state import Frame, State


class Rotation:
    """The orientation of `frame` in `reference` (None is the world), as the matrix `value`.

    `jacobian`, `drift` and the curvature are those of the rotation vector that leads away from
    the present orientation, in the frame's own axes. That chart is never singular.
    """

    def __init__(self, frame: Frame, reference: Frame | None = None) -> None:
        self.frame, self.reference = frame, reference

    def update(self, state: State) -> None:
        pose, jacobian, drift = state.frame_terms(self.frame)
        self.value = self._axes = pose[:3, :3]
        self._turning, drift = jacobian[3:], drift[3:]
        if self.reference is not None:
            pose, jacobian, carried = state.frame_terms(self.reference)
            self.value, self._carrier = pose[:3, :3].T @ self._axes, jacobian[3:]
            self._turning = self._turning - self._carrier
            drift = drift - carried[3:] - skew(self._carrier @ state.v) @ self._turning @ state.v
        self.jacobian = self._axes.T.dot(self._turning)
        self.drift = drift.dot(self._axes)

    def add_curvature(self, multipliers: Array, curvature: Curvature) -> None:
        moment = self._axes @ multipliers
        curvature.add_rotation(self._turning, moment)
        if self.reference is not None:
            curvature.add_product(self._carrier, 0.5 * skew(moment) @ self._turning)


def turn_between(start: Array, goal: Array) -> Array:
    """The shortest rotation vector that takes one unit vector to another."""
    axis = skew(start) @ goal
    sine = math.sqrt(axis @ axis)
    angle = math.atan2(sine, start @ goal)
    return angle * (axis / sine if sine > 1e-12 else perpendicular(start))


def matrix_of(quaternion: Array) -> Array:
    """The rotation matrix of x, y, z, w, normalised first."""
    return pin.Quaternion(np.asarray(quaternion, dtype=float)).normalized().matrix()


def quaternion_of(matrix: Array) -> Array:
    """A rotation matrix as x, y, z, w."""
    return pin.Quaternion(np.array(matrix)).coeffs().copy()
