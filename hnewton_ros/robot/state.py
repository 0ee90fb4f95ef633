"""A robot's state, and the frames read from it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pinocchio as pin

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.errors import SettingError, unknown
from hnewton_ros.common.program import BoundKernel, Input, Program, Step
from hnewton_ros.robot.inertia import write_centre_of_mass
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.motion import chain_of, follow_frame
from hnewton_ros.robot.tree import move_bodies

_WORLD_ALIGNED = pin.ReferenceFrame.LOCAL_WORLD_ALIGNED


class Kinematics(NamedTuple):
    """What kernels read of a state. Each update overwrites the arrays. All is in world axes.

    Attributes:
        positions: q, less its first entry under a floating base, so that it follows v: (nv,).
        v: shape (nv,).
        poses: each body's transform world_from_joint, shape (bodies, 4, 4); see `robot.tree`.
        motions: each body's linear velocity, spin and their drifts, at the world's origin, shape
            (bodies, 4, 3).
        columns: each degree of freedom's twist there, shape (6, nv).
        com, com_jacobian, com_drift: the centre of mass (m), its Jacobian (3, nv) and its drift.
    """

    positions: Any
    v: Any
    poses: Any
    motions: Any
    columns: Any
    com: Any
    com_jacobian: Any
    com_drift: Any


NOW = Kinematics(*map(Input, range(len(Kinematics._fields))))
"""Stands in a `Step` for the arrays of whichever state it is run on."""


class State:
    """(q, v) at `time` (s), with the forward kinematics done once for all tasks.

    `arrays` holds the results. Its `poses`, `motions` and `columns` are attributes too.
    """

    def __init__(self, robot: Robot, q: Array) -> None:
        """At rest at the configuration q, shape (nq,)."""
        self.robot, self.model, self.time = robot, robot.model, 0.0
        bodies, nv = len(robot.tree), robot.nv
        self.poses, self.motions = np.tile(np.eye(4), (bodies, 1, 1)), np.zeros((bodies, 4, 3))
        self.columns = np.zeros((6, nv))
        com = np.zeros(3), np.zeros((3, nv)), np.zeros(3)
        joints = np.zeros(nv), np.zeros(nv)
        self.arrays = Kinematics(*joints, self.poses, self.motions, self.columns, *com)
        self._update = BoundKernel(_update, *self.arrays, np.zeros((bodies, 4)), robot.tree)
        self._data: Any = None
        self.update(q, np.zeros(nv))

    def update(self, q: Array, v: Array) -> None:
        """Take q, shape (nq,), and v, shape (nv,), which are never changed afterwards."""
        robot = self.robot
        if len(v) != robot.nv or len(q) != robot.nv + robot.floating_base:
            raise ValueError(f"the robot's q has {self.model.nq} entries, and its v {robot.nv}")
        self.q, self.v, self._has_data = q, v, False
        self.speed: float = self._update(q, v)
        """‖v‖"""

    @property
    def data(self) -> Any:
        """Pinocchio's Data after its kinematic passes. Each acceleration in it is a drift J̇ v."""
        if self._data is None:
            # Not createData(), which copies it: a Data grows with nv³, to 0.9 GB at 300 joints.
            self._data = pin.Data(self.model)
        if not self._has_data:
            pin.forwardKinematics(self.model, self._data, self.q, self.v, np.zeros_like(self.v))
            pin.computeJointJacobians(self.model, self._data)
            self._has_data = True
        return self._data

    @property
    def com(self) -> Array:
        """The centre of mass in the world (m), shape (3,), as a new array."""
        return self.arrays.com.copy()

    def com_terms(self) -> tuple[Array, Array, Array]:
        """The centre of mass, its Jacobian (3, nv) and its drift. A later state overwrites them."""
        return self.arrays[-3:]

    def frame_terms(self, frame: Frame) -> tuple[Array, Array, Array]:
        """A frame's pose, Jacobian and drift, as new arrays."""
        return frame.pose(self), frame.jacobian(self), frame.drift(self)

    def pose(self, frame: str) -> Array:
        """The 4 × 4 transform world_from_frame."""
        return Frame(self.robot, frame).pose(self)


class Frame:
    """A link or joint of the robot, moved by `offset` (m) in its own axes.

    `key` is the setting to blame for an unknown name. Under any key but `frame`, the name `world`
    means the world, if the robot has no such link.
    """

    def __init__(
        self, robot: Robot, name: str, offset: Sequence[float] = (0, 0, 0), key: str = "frame"
    ) -> None:
        model = robot.model
        if name in robot.frame_names:
            frame = model.frames[model.getFrameId(name, pin.FrameType.BODY)]
        elif name != "universe" and model.existFrame(name):
            frame = model.frames[model.getFrameId(name)]
        elif name == "world" and key != "frame":
            frame = model.frames[0]
        elif name == "world":
            cause = "'world' is no link of this robot. A task's frame names the link to move; "
            raise SettingError(key, cause + "a target is in the world when it names no frame")
        else:
            raise SettingError(key, unknown("frame", name, robot.frame_names))
        self.name, self._robot = name, robot
        self.joint: int = frame.parentJoint
        self.placement: Any = frame.placement * pin.SE3(np.eye(3), np.array(offset, dtype=float))

    @cached_property
    def motion(self) -> FrameMotion:
        """Shared by all who follow this frame on every tick."""
        return FrameMotion(self._robot, self)

    def pose(self, state: State) -> Array:
        """The 4 × 4 transform world_from_frame."""
        return state.poses[self.joint].dot(self.placement.homogeneous)

    def jacobian(self, state: State) -> Array:
        """Linear then angular velocity, in world axes, for each degree of freedom."""
        return pin.getFrameJacobian(
            state.model, state.data, self.joint, self.placement, _WORLD_ALIGNED
        ).reshape(6, -1)

    def drift(self, state: State) -> Array:
        """J̇ v: linear then angular acceleration, in world axes, if no joint accelerates."""
        return pin.getFrameClassicalAcceleration(
            state.model, state.data, self.joint, self.placement, _WORLD_ALIGNED
        ).vector


class Compiled:
    """Something whose arrays are kept up to date by `steps`, which others may run with theirs."""

    steps: list[Step]

    @cached_property
    def _program(self) -> Program:
        return Program(self.steps)

    def update(self, state: State) -> None:
        """Overwrite the arrays with their values at `state`."""
        self._program.run(state.arrays)


class FrameMotion(Compiled):
    """A Frame's `pose`, `origin`, `jacobian` and `drift`."""

    def __init__(self, robot: Robot, frame: Frame) -> None:
        self.pose, self.origin = np.eye(4), np.zeros(3)
        self.jacobian, self.drift = np.zeros((6, robot.nv)), np.zeros(6)
        found = self.pose, self.origin, self.jacobian, self.drift
        dofs = np.flatnonzero(chain_of(robot, frame.joint))
        mount = frame.joint, frame.placement.homogeneous.copy(), dofs
        self.steps = [Step(follow_frame, *found, *mount, NOW.poses, NOW.motions, NOW.columns)]


@kernel
def _update(
    positions: Array,
    velocities: Array,
    poses: Array,
    motions: Array,
    columns: Array,
    com: Array,
    com_jacobian: Array,
    com_drift: Array,
    scratch: Array,
    tree: Array,
    q: Array,
    v: Array,
) -> float:
    squared = 0.0
    for dof in range(len(v)):
        positions[dof], velocities[dof] = q[dof + len(q) - len(v)], v[dof]
        squared += v[dof] ** 2
    move_bodies(poses, motions, columns, tree, q, v)
    write_centre_of_mass(com, com_jacobian, com_drift, scratch, tree, poses, motions, columns)
    return np.sqrt(squared)
