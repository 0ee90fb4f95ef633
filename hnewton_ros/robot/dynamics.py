"""The equation of motion with contact forces, M a + N − J_cᵀ G γ = Sᵀ τ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hnewton_ros.arrays import Array
from hnewton_ros.errors import SettingError
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.state import Frame, State


@dataclass(eq=False)
class ForceModel:
    """The wrenches that one contact can exert: `generators` (6 × k) times k coefficients.

    The generators turn with the frame if `local`; the coefficients must not be negative if
    `unilateral`. `points` are where it touches, in the frame.
    """

    name: str
    kind: str
    frame: Frame
    generators: Array
    points: Array
    local: bool
    unilateral: bool

    def in_world(self, state: State) -> Array:
        """The generators in world axes, with moments about the frame's origin."""
        if not self.local:
            return self.generators
        rotation = self.frame.pose(state)[:3, :3]
        return (rotation @ self.generators.reshape(2, 3, -1)).reshape(6, -1)


class Dynamics:
    """Torques as an affine function of x = [a, γ], for the base's axes and then `joint_names`.

    Everything is divided by the robot's mass, so that γ and the rows are accelerations.
    """

    def __init__(self, robot: Robot, contacts: Sequence[ForceModel]) -> None:
        _check_inertias(robot)
        self.robot, self.contacts = robot, list(contacts)
        self.spans = force_spans(robot, contacts)
        self._data = robot.model.createData()
        # A leader also carries its mimic joints' load.
        self._fold = robot.transmission().T.copy()
        self._full = np.zeros((robot.nv, unknown_count(robot, contacts)))
        self._for_q: Array | None = None

    def torque_terms(self, state: State) -> tuple[Array, Array]:
        """(matrix, bias) with τ / mass = matrix @ x + bias. Computed once for each state."""
        if state.q is not self._for_q:
            robot, full = self.robot, self._full
            np.divide(pin.crba(robot.model, self._data, state.q), robot.mass, full[:, : robot.nv])
            for contact, span in zip(self.contacts, self.spans, strict=True):
                full[:, span] = contact.frame.jacobian(state).T @ -contact.in_world(state)
            bias = pin.nonLinearEffects(robot.model, self._data, state.q, state.v)
            self._terms = self._fold @ full, self._fold @ bias / robot.mass
            self._for_q = state.q
        return self._terms

    def torques(self, x: Array) -> Array:
        """The joint torques of a solution for the last `torque_terms`, in `joint_names` order."""
        matrix, bias = self._terms
        return self.robot.mass * (matrix @ x + bias)[6 * self.robot.floating_base :]


def force_spans(robot: Robot, contacts: Sequence[ForceModel]) -> list[slice]:
    """Where each contact's coefficients are in x."""
    ends = np.cumsum([robot.nv, *(contact.generators.shape[1] for contact in contacts)]).tolist()
    return list(map(slice, ends, ends[1:]))


def unknown_count(robot: Robot, contacts: Sequence[ForceModel]) -> int:
    return robot.nv + sum(contact.generators.shape[1] for contact in contacts)


def _check_inertias(robot: Robot) -> None:
    model = robot.model
    inertia = pin.crba(model, model.createData(), robot.configuration()).reshape(robot.nv, -1)
    moved = np.diag(inertia)[robot.dofs]
    if not (moved > 0).all():
        joints = {model.getJointId(robot.joint_names[i]) for i in np.flatnonzero(~(moved > 0))}
        links = [f.name for f in model.frames if f.parentJoint in joints]
        names = ", ".join(name for name in links if name in robot.frame_names)
        raise SettingError("type", f"needs an <inertial> in the URDF for the links {names}")
