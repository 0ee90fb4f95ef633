"""The `stabilizer` task."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from hnewton_ros.common.arrays import Array
from hnewton_ros.common.errors import SettingError, unknown
from hnewton_ros.common.schema import NonNegative, Positive
from hnewton_ros.feedback.balance import FAULTS, Balance, Stance
from hnewton_ros.feedback.dcm import DcmFeedback
from hnewton_ros.feedback.feet import Feet
from hnewton_ros.feedback.observer import BaseObserver
from hnewton_ros.feedback.sensors import GRAVITY, Imu, WrenchSensor
from hnewton_ros.feedback.settings import FlexibilitySettings
from hnewton_ros.robot.state import FrameMotion, State
from hnewton_ros.tasks.base import Context, Role, Task, TaskSettings
from hnewton_ros.tasks.com import center_of_mass
from hnewton_ros.tasks.contact import Contact
from hnewton_ros.tasks.feedback import FeedbackTask, Surroundings
from hnewton_ros.tasks.orientation import Orientation

# A foot this far from its shifted target (m or rad) is held back by a limit, so the shift waits.
_HELD_BACK = 0.02
# In a stop the centre of mass and the base's turning slow at these rates, in units of ω.
_BRAKING = np.array([1.5, 1.5, 3.0, 3.0, 3.0, 3.0])

TrunkTask = tuple[Orientation, FrameMotion, Array]


class StabilizerSettings(TaskSettings):
    imu: str | None = None
    """The IMU to use, if the file has several."""
    feet: FlexibilitySettings = FlexibilitySettings()
    """The springs of each foot, from which the gains follow."""
    delay: NonNegative = 0.01
    """The age of the readings (s)."""
    gain: Annotated[Positive, Field(gt=1, le=10)] = 2.3
    """How far the centre of pressure moves for each metre of error of the DCM."""
    trunk: list[str] = []
    """`orientation` tasks whose targets it may turn, to ride out a hard push."""


class Stabilizer(FeedbackTask):
    """Balances a robot on flexible feet, by shifting the targets of its flat contacts.

    It needs an IMU, and a wrench sensor on each foot. List it just after the contacts: in a stop,
    its rows keep the trunk still while the feet go on balancing. Its error is that of the DCM.
    """

    Settings = StabilizerSettings
    role = Role.PHYSICAL
    unit = "m"
    balance: Balance

    def __init__(self, name: str, settings: StabilizerSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        center_of_mass(context.robot)
        if not (context.robot.floating_base and context.contacts):
            raise SettingError("type", "needs robot.floating_base and a flat contact")
        self.labels = ["x", "y", "z", "about x", "about y", "about z"]
        self._dcm = DcmFeedback(settings.gain)
        self._linked = self._holding = False

    def connect(self, surroundings: Surroundings) -> None:
        robot, dt, settings = self.context.robot, self.context.dt, self.settings
        self._contacts = [task for task in surroundings.tasks if isinstance(task, Contact)]
        self._trunk = _trunk_tasks(settings.trunk, surroundings.tasks)
        imu = _imu(settings.imu, surroundings)
        wrenches = [s for s in surroundings.sensors.values() if isinstance(s, WrenchSensor)]
        soles = [_sensor_under(contact, wrenches) for contact in self._contacts]
        self.sensors, self._own_sensors = [imu, *wrenches], [imu, *soles]
        forces = [contact.forces for contact in self._contacts]
        feet = Feet(forces, soles, settings.feet, dt)
        frames = [contact.frame for contact in self._contacts]
        observer = BaseObserver(robot, imu, surroundings.encoders, frames, settings.delay, dt)
        hands = [sensor for sensor in wrenches if sensor not in soles]
        limits = self.context.max_acceleration, self.context.max_jerk
        self.balance = Balance(robot, observer, self._dcm, feet, hands, limits, dt)
        self.balance.rehearse(State(robot, robot.configuration()))

    def start(self, state: State, previous: Task | None = None) -> None:
        self._linked = self._holding = self.balancing = False
        self._dcm.bias[:] = previous._dcm.bias if isinstance(previous, Stabilizer) else 0.0
        self.error, self.context.imposed = 0.0, None

    def feed(self, state: State, trusted: bool, stopping: bool) -> str:
        balance = self.balance
        if not self._linked:
            self._link(state)
        given_up = stopping and balance.stance in FAULTS
        self.balancing = trusted and not given_up
        if self.balancing and all(contact.error < _HELD_BACK for contact in self._contacts):
            balance.update(state, self.context.acceleration)
        else:
            self.balancing |= balance.fade(balance.stance if given_up else Stance.OFF)
        for task, motion, axes in self._trunk if any(balance.trunk.bow.tolist()) else ():
            motion.update(state)
            assert task.shift is not None
            balance.trunk.shift(task.shift, motion.pose, axes)
        balance.move_legs()
        for contact, shift in zip(self._contacts, balance.feet.shifts, strict=True):
            contact.shift = shift
        self.resting = self._own_sensors if balance.stance is Stance.LIFTED else ()
        standing = balance.stance is Stance.STANDING
        self.error = math.hypot(*self._dcm.error.tolist()) if standing else 0.0
        self._holding = stopping and self.balancing
        return FAULTS.get(balance.stance, "")

    def write(self, state: State) -> None:
        matrix, lower, upper = self.rows
        if not self._holding:
            if lower[0] != -np.inf:
                lower[:], upper[:] = -np.inf, np.inf
            return
        _, jacobian, drift = state.com_terms()
        matrix[:3, : len(state.v)], matrix[3:, 3:6] = jacobian, np.eye(3)
        omega = math.sqrt(GRAVITY / self.balance.arm[2])
        lower[:] = -omega * _BRAKING * np.concatenate([jacobian @ state.v, state.v[3:6]])
        lower[:3] -= drift
        matrix *= self.scale[:, None]
        upper[:] = lower[:] = self.scale * lower

    def status(self) -> str:
        return self.balance.stance.value

    def channels(self) -> dict[str, Any]:
        if self.balance.stance is not Stance.STANDING:
            return {}
        return {f"balance/{name}": value for name, value in self.balance.in_world().items()}

    def _link(self, state: State) -> None:
        """Take over the shifts of the tasks, which have all started by now."""
        balance, self._linked = self.balance, True
        balance.begin(state)
        self.context.imposed = balance.leg_motion
        for contact, shift in zip(self._contacts, balance.feet.shifts, strict=True):
            shift[:] = 0.0 if contact.shift is None else contact.shift
        for task, _, axes in self._trunk:
            task.shift = np.zeros((3, len(axes)))


def _imu(name: str | None, surroundings: Surroundings) -> Imu:
    if name is not None:
        return surroundings.sensor(name, Imu, "imu")
    imus = [sensor for sensor in surroundings.sensors.values() if isinstance(sensor, Imu)]
    if len(imus) != 1:
        raise SettingError("imu", f"needs one of `sensors` with type imu, and finds {len(imus)}")
    return imus[0]


def _sensor_under(contact: Contact, wrenches: Sequence[WrenchSensor]) -> WrenchSensor:
    if contact.forces.kind != "flat" or not np.ptp(contact.forces.points[:, :2], axis=0).all():
        cause = f"balances on flat contacts with an area, and '{contact.name}' is not one"
        raise SettingError("type", cause)
    for sensor in wrenches:
        if sensor.frame.joint == contact.frame.joint:
            return sensor
    cause = f"needs one of `sensors` with type wrench on {contact.frame.name}, for '{contact.name}'"
    raise SettingError("type", cause)


def _trunk_tasks(names: Sequence[str], tasks: Sequence[Task]) -> list[TrunkTask]:
    fitting = {task.name: task for task in tasks if isinstance(task, Orientation)}
    found = []
    for name in names:
        if name not in fitting:
            raise SettingError("trunk", unknown("orientation task", name, fitting))
        task = fitting[name]
        frame = task.settings.own_frame(task.context.robot)
        found.append((task, frame.motion, np.array(task.parts[0].axes)))
    return found
