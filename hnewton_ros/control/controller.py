"""The controller: one `step` is one tick."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hnewton_ros.common.arrays import Array
from hnewton_ros.common.errors import unknown
from hnewton_ros.config import Config, load_config
from hnewton_ros.control.feedback import Feedback
from hnewton_ros.control.phases import PhaseSequence
from hnewton_ros.control.placement import (
    initial_configuration,
    on_same_contacts,
    with_joints,
    with_locked_joints,
)
from hnewton_ros.control.prepared import PreparedHierarchy, load_robot
from hnewton_ros.control.stopping import ConstrainedStop
from hnewton_ros.control.tick import integrate, tick
from hnewton_ros.diagnosis.explain import explain
from hnewton_ros.diagnosis.faults import UnsafeCommandError, describe_fault
from hnewton_ros.diagnosis.snapshot import Snapshot, take_snapshot
from hnewton_ros.hierarchy.stack import TaskLevel
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.state import State
from hnewton_ros.targets.target import Target
from hnewton_ros.targets.values import parse_stamp
from hnewton_ros.tasks.base import Task
from hnewton_ros.tasks.contact import Contact
from hnewton_ros.tasks.posture import Posture

# How long the solver may keep running out of budget before that is a fault (s).
_LONGEST_SEARCH = 0.1


@dataclass(frozen=True)
class Command:
    """One tick's result. The arrays follow `joint_names` and are the caller's to keep."""

    positions: Array
    velocities: Array
    errors: dict[str, float]
    """Each task's error norm at the start of the tick."""


class Controller:
    """Integrates the commanded state of one robot under a hierarchy of tasks.

    Building one checks the file against the robot and compiles all that a tick may need.
    `stop_reason` is None while it runs. It is not thread-safe, apart from `prepare`.
    """

    stop_reason: str | None
    state: State
    _phases: PhaseSequence
    _ticks: int

    def __init__(self, config: Config, urdf: str | None = None) -> None:
        """`urdf` is XML text to use instead of `robot.urdf`. Raises ConfigError."""
        self.robot = load_robot(config, urdf)
        self.joint_names = list(self.robot.joint_names)
        self.dt = 1 / config.settings.control.rate
        self.feedback = Feedback(config, self.robot)
        self._described_locked = dict(self.robot.locked)
        self._constrained_stop = ConstrainedStop()
        self._begin(self._prepared(config), self.feedback, self.robot.configuration(), None)

    @classmethod
    def from_yaml(
        cls, path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
    ) -> Controller:
        """Load a hierarchy file, with dotted keys such as `control.method` overridden."""
        config = load_config(path)
        return cls(config.edited(overrides) if overrides else config)

    @property
    def config(self) -> Config:
        """The running hierarchy file, with its edits."""
        return self._phases.plan.config

    @property
    def warnings(self) -> list[str]:
        """What is doubtful in that file, a sentence each."""
        return self._phases.plan.warnings

    @property
    def targets(self) -> dict[str, Target]:
        """For each task of any phase that takes a target: its `channels` and `settings`."""
        return self._phases.plan.targets

    @property
    def phase(self) -> str:
        """The running phase's name; empty in a file without phases."""
        return self._phases.stack.phase.name

    @property
    def levels(self) -> list[TaskLevel]:
        """The running phase's levels, highest priority first."""
        return self._phases.stack.levels

    @property
    def tasks(self) -> dict[str, Task]:
        """The running phase's tasks, highest priority first."""
        return self._phases.stack.tasks

    @property
    def time(self) -> float:
        """Seconds since `reset`."""
        return self._ticks * self.dt

    @property
    def at_rest(self) -> bool:
        """Whether the last command's velocities were exactly zero, as at the end of a stop."""
        return not self.state.v.any()

    def reset(
        self, joints: Mapping[str, float] | None = None, base: Sequence[float] | None = None
    ) -> None:
        """Start afresh and at rest, in the first phase and with the file's targets.

        Args:
            joints: measured positions by name (rad or m), those of locked joints included. Joints
                that are not given keep `robot.initial_posture`.
            base: a floating base's x, y, z and quaternion. By default its feet stand on z = 0.

        Raises:
            ValueError: if a name or a value is wrong. Nothing has changed then.
        """
        plan = self._phases.plan
        q = with_joints(self.robot, self.robot.configuration(), joints or {})
        locked = {**self._described_locked, **(joints or {})}
        if robot := with_locked_joints(self.robot, locked):
            plan, feedback = self._rebuilt(robot)
            self._begin(plan, feedback, q, base)
        else:
            self._begin(plan, self.feedback, q, base)

    def set_target(
        self,
        name: str,
        position: Any = None,
        orientation: Any = None,
        joints: Any = None,
        frame: str | None = None,
        *,
        stamp: float | None = None,
        twist: Any = None,
    ) -> None:
        """Give a task a goal, a sample of its stream, or a twist to jog at.

        Args:
            position: x, y, z (m).
            orientation: a quaternion x, y, z, w.
            joints: positions by name, or in the order of the task's joints.
            frame: the robot's frame in which the values are given. By default a place is in the
                task's `relative_to` or else the world, and a twist in the world's axes.
            stamp: when the sample was taken (s), on any clock. By default, or if zero, now.
            twist: linear (m/s) then angular (rad/s) velocity. It counts for 0.15 s.

        Raises:
            ValueError: if anything is wrong with it. The old target then stands.
        """
        running = self._running_target(name)
        if running is not None and isinstance(self.tasks[name], Contact):
            raise ValueError(f"{name}: it is a contact in this phase, and takes no target")
        given = {"position": position, "orientation": orientation, "joints": joints, "twist": twist}
        try:
            stamp = parse_stamp(stamp)
            values = (running or self.targets[name]).check(self.state, given, frame)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if name in self._disengaged:
            return
        if running is None:
            self._phases.keep_for_later(name, values)
        else:
            running.set(values, stamp)

    def engage(self, name: str, on: bool) -> None:
        """The clutch. While it is not `on`, the task comes to rest and ignores `set_target`.

        Each task starts engaged. Raises ValueError if there is no such task with a target.
        """
        running = self._running_target(name)
        if on:
            self._disengaged.discard(name)
        elif name not in self._disengaged:
            self._disengaged.add(name)
            self._phases.drop_waiting(name)
            if running is not None and not isinstance(self.tasks[name], Contact):
                running.disengage()

    def hold(self, name: str) -> None:
        """Make a task stay where it is now."""
        if self._running_target(name):
            self.tasks[name].hold(self.state)

    def track(self, name: str, positions: Any, velocities: Any, accelerations: Any) -> None:
        """Give a posture task one point of a trajectory, in the order of its joints."""
        postures = {key: task for key, task in self.tasks.items() if isinstance(task, Posture)}
        if name not in postures:
            raise ValueError(unknown("posture task", name, postures))
        postures[name].track(positions, velocities, accelerations)

    def measure(self, joints: Any = None, sensors: Mapping[str, Any] | None = None) -> None:
        """Hand over readings for the next `step`. Nothing is fed back without them.

        Args:
            joints: Measured positions (rad or m), in `joint_names` order or by name.
            sensors: For any of the file's `sensors`, a sample in that sensor's axes. An IMU's has
                `orientation` (x, y, z, w), `angular_velocity` and `linear_acceleration`; a wrench
                sensor's has `wrench`, the force and then the torque on the robot.

        Raises:
            ValueError: A name or a size is wrong. A value that is not finite counts as silence.
        """
        self.feedback.measure(joints, sensors)

    def step(self) -> Command:
        """Run one tick. A fault does not raise: it sets `stop_reason` and begins a stop."""
        state, robot, phases = self.state, self.robot, self._phases
        try:
            solved = self._solve_tick()
        except Exception as error:
            self.stop(describe_fault(error), balance=False)
            self._constrained_stop.end()
            solved = False
        if not solved:
            integrate(phases.stack, state, phases.plan.guards[phases.stack].brake(state))
        self._ticks += 1
        # Scripted targets and phases wait while the robot is stopped.
        state.time += self.dt * (self.stop_reason is None)
        errors = {name: task.error for name, task in phases.stack.tasks.items()}
        return Command(state.q[robot.q_indices], state.v[robot.dofs], errors)

    def stop(self, reason: str = "stop requested", balance: bool = True) -> None:
        """Brake to rest along the path, within every limit, and stay there until `resume`.

        A stabiliser goes on balancing, and so keeps the robot from `at_rest`, until a call with
        `balance=False`.
        """
        if not balance:
            self.feedback.release()
        if self.stop_reason is None:
            self.stop_reason = reason
            self._constrained_stop.begin(self.time, self.state.v, self._phases.stack.context)

    def resume(self, joints: Mapping[str, float] | None = None) -> None:
        """Carry on after a stop, with the same phase and goals.

        Args:
            joints: measured positions by name, to carry on from at rest. Contacts, and tasks that
                only hold their initial value, then hold the new one. Streams and jogs wait for
                their sources to speak again.
        """
        if joints is not None:
            q = with_joints(self.robot, self.state.q, joints)
            if robot := with_locked_joints(self.robot, joints):
                self._change_robot(robot)
            stack = self._phases.stack
            stack.context.acceleration[:] = 0.0
            q = on_same_contacts(self.state, q, stack.contacts)
            self.state.update(q, np.zeros(self.robot.nv))
            for task in stack.tasks.values():
                task.hold(self.state, only_if_holding=True)
        if joints is not None or self.stop_reason is not None:
            for target in self._phases.stack.targets:
                target.resume(after_pause=joints is None)
        self._phases.stack.forget()
        self.stop_reason, self._solved_at = None, self.time

    def next_phase(self) -> bool:
        """End the running phase now. False if it is the last."""
        self._fresh_phase = True
        return self._phases.advance(self.state)

    def prepare(self, config: Config) -> PreparedHierarchy:
        """Check and build a changed file for `apply`, on any thread. Raises ConfigError."""
        now, new = self.config.settings, config.settings
        for key, same in (
            ("robot", new.robot == now.robot),
            ("sensors", new.sensors == now.sensors),
            ("control.rate", new.control.rate == now.control.rate),
        ):
            if not same:
                raise config.source.error(key, "cannot change while the controller runs")
        return self._prepared(config)

    def apply(self, plan: PreparedHierarchy) -> None:
        """Switch to a prepared file between two ticks. Unchanged targets carry on."""
        if plan.robot is not self.robot:  # a locked joint has been measured elsewhere since
            plan = self._prepared(plan.config)
        self._phases.change_plan(plan, self.state)
        self._fresh_phase = True

    def explain(self) -> dict[str, str]:
        """For each task that the last tick could not meet, a sentence that says why."""
        return explain(self._phases.stack, self.state.v)

    def snapshot(self, margins: bool = True) -> Snapshot:
        """All about the last tick, for traces and displays.

        Without `margins` those are left empty: that of a far mesh can take many ticks to measure.
        """
        return take_snapshot(self._phases.stack, self.state, self.time, self.stop_reason, margins)

    def _prepared(self, config: Config) -> PreparedHierarchy:
        plan = PreparedHierarchy(config, self.robot)
        self.feedback.connect(plan.stacks)
        return plan

    def _rebuilt(self, robot: Robot) -> tuple[PreparedHierarchy, Feedback]:
        plan, feedback = PreparedHierarchy(self.config, robot), Feedback(self.config, robot)
        feedback.connect(plan.stacks)
        return plan, feedback

    def _change_robot(self, robot: Robot) -> None:
        plan, feedback = self._rebuilt(robot)
        state = State(robot, self.state.q)
        state.time = self.state.time
        self._phases.change_plan(plan, state)
        self.robot, self.state, self.feedback = robot, state, feedback

    def _begin(self, plan: PreparedHierarchy, feedback: Feedback, q: Array, base: Any) -> None:
        self.state = State(plan.robot, initial_configuration(plan.stacks[0], q, base))
        self.robot, self.feedback = plan.robot, feedback
        self._phases = PhaseSequence(plan, self.state)
        self._disengaged: set[str] = set()
        feedback.reset()
        self.stop_reason = None
        self._ticks, self._solved_at, self._fresh_phase = 0, 0.0, True

    def _running_target(self, name: str) -> Target | None:
        """The task's target if the running phase has the task. Raises ValueError if none has."""
        if name not in self.targets:
            raise ValueError(unknown("task with a target", name, self.targets))
        return self.tasks[name].target if name in self.tasks else None

    def _solve_tick(self) -> bool:
        """Move on by the solver's answer. False if the robot must brake without it."""
        state, phases = self.state, self._phases
        if not (self.stop_reason or self._fresh_phase) and phases.has_ended(state):
            phases.advance(state)
        self._fresh_phase, stack = False, phases.stack
        now = self.time
        for target in stack.targets:
            if target.is_live:
                target.update(now, state.time, self.config.settings.node.watchdogs)
        if fault := self.feedback.update(stack, state, self.stop_reason is not None):
            self.stop(fault)
        braking = self.stop_reason is not None
        if braking and self.feedback.balancing:
            self._constrained_stop.begin(self.time, state.v, stack.context)
        elif braking and (self.at_rest or not self._constrained_stop.is_on(self.time)):
            return False
        if not tick(stack, phases.plan.guards[stack], state, braking):
            if self.time - self._solved_at > _LONGEST_SEARCH:
                raise UnsafeCommandError("the solver cannot finish within control.max_iterations")
            return False
        self._solved_at = now
        if braking:
            self._constrained_stop.end_near_rest(state.v, stack.context)
        return True
