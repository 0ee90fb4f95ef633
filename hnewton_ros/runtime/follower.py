"""Feeds joint trajectories to a posture task, and judges how they went."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hnewton_ros.runtime.joints import Joints
from hnewton_ros.runtime.point_stream import LONGEST_GAP, PointStream
from hnewton_ros.runtime.trajectory import (
    SHORTEST_SEGMENT,
    Code,
    Spline,
    TrajectoryError,
    Waypoints,
)
from hnewton_ros.tasks.posture import Posture

if TYPE_CHECKING:
    from hnewton_ros import Controller
    from hnewton_ros.targets.signal import Signal

BRAKING_TIME = 0.25


class Outcome(NamedTuple):
    """How a goal ended: the action's error code and string."""

    code: Code
    text: str = ""
    canceled: bool = False
    preempted: bool = False

    @property
    def is_failure(self) -> bool:
        return self.code is not Code.SUCCESSFUL and not self.preempted


@dataclass(eq=False)
class TrajectoryGoal:
    """A trajectory to follow. The tolerances are JointTolerance messages."""

    waypoints: Waypoints
    on_done: Callable[[Outcome], None]
    path_tolerance: Iterable[Any] = ()
    goal_tolerance: Iterable[Any] = ()
    goal_time: float = 0.0
    may_stream: bool = False
    """Whether it may be one message of a servo's many, as on a topic. Those are not judged."""
    progress: tuple[float, np.ndarray, np.ndarray] | None = field(default=None, init=False)
    """The time into the trajectory, and the desired and measured positions of its joints."""


class Follower:
    """Runs one goal at a time on one task. Its clock is the count of ticks, so it never skips."""

    def __init__(self, controller: Controller, task: str, joints: Joints) -> None:
        self._controller = controller
        self._task = task
        self._joints = joints
        self._spline: Spline | None = None
        self._stream: PointStream | None = None
        self._previous: tuple[float, Waypoints] | None = None
        self._names: list[str] = []
        self._time = 0.0
        self._driven: Signal | None = None
        self.goal: TrajectoryGoal | None = None

    def start(self, goal: TrajectoryGoal) -> None:
        """Follow `goal` from the present state. The task's other joints stay where they are."""
        if not (allowed := self._task_joints()):
            raise TrajectoryError(f"the task {self._task} is not in the hierarchy at present")
        if unknown := [name for name in goal.waypoints.names if name not in allowed]:
            cause = f"{self._task} does not move {', '.join(unknown)}, only {', '.join(allowed)}"
            raise TrajectoryError(cause, Code.INVALID_JOINTS)
        if goal.waypoints.ends_moving and not goal.may_stream:
            raise TrajectoryError("the last point's velocity is not zero")
        self.finish(Outcome(Code.INVALID_GOAL, "pre-empted by a newer trajectory", preempted=True))
        previous, self._previous = self._previous, (self._controller.time, goal.waypoints)
        if goal.may_stream and (interval := self._stream_interval(goal.waypoints, previous)):
            self._stream_on(goal.waypoints, interval)
            return
        self._begin(goal.waypoints)
        defaults = self._controller.config.settings.node.trajectory
        names = goal.waypoints.names
        self._path_limits = _limits(goal.path_tolerance, names, defaults.path_tolerance)
        self._goal_limits = _limits(goal.goal_tolerance, names, defaults.goal_tolerance)
        self._goal_time = goal.goal_time if goal.goal_time > 0 else defaults.goal_time
        self.goal = goal

    def brake(self, outcome: Outcome) -> None:
        """End the goal, and slow its joints evenly to rest."""
        if self.goal is None and self._stream is None:
            return
        self.finish(outcome)
        self._previous = None
        if self._task_joints() != self._of_task:
            return  # the next `feed` drops the rest
        position, velocity = (values[self._moved] for values in self._commanded())
        end = (position + velocity * BRAKING_TIME / 2)[None]
        self._begin(Waypoints(self._names, np.array([BRAKING_TIME]), end, np.zeros_like(end)))

    def drop(self, reason: str) -> None:
        """End the goal because the whole robot stops, or the task is gone."""
        self.finish(Outcome(Code.PATH_TOLERANCE_VIOLATED, reason))
        self._spline = self._stream = self._previous = None
        self.let_go()

    def let_go(self) -> None:
        """Hold the task where it is, if its target is from a trajectory, even a finished one."""
        if self._driven is not None and self._driven is self._signal():
            self._controller.hold(self._task)

    def finish(self, outcome: Outcome) -> None:
        """End the goal, if there is one, and leave the motion as it is."""
        goal, self.goal = self.goal, None
        if goal is not None:
            goal.on_done(outcome)

    def feed(self, measured: Sequence[float], is_fresh: bool) -> None:
        """Judge the goal by the measured positions, then give the task this tick's reference."""
        if self._spline is None and self._stream is None:
            return
        if self._task_joints() != self._of_task:
            self.drop(f"the task {self._task} was changed or left the hierarchy")
            return
        if self.goal is not None and self._spline is not None and is_fresh:
            self._judge(self.goal, self._spline, np.array(measured))
        reference = np.zeros((3, len(self._held)))
        reference[0] = self._held
        if self._stream is not None:
            reference[:, self._moved] = self._stream.advance()
            if self._stream.has_ended:
                self._stream, reference[1:] = None, 0.0
        elif self._spline is not None:
            reference[:, self._moved] = self._spline.sample(self._time)
            if self.goal is None and self._time >= self._spline.duration:
                self._spline = None
        self._controller.track(self._task, *reference[:, self._columns])
        self._time, self._driven = self._time + self._controller.dt, self._signal()

    def _stream_interval(
        self, waypoints: Waypoints, previous: tuple[float, Waypoints] | None
    ) -> float:
        """Return the seconds since the last message if this one is a servo's, or else 0."""
        dt, duration = self._controller.dt, waypoints.times[-1]
        if previous is None or (interval := self._controller.time - previous[0]) > LONGEST_GAP:
            return dt * waypoints.ends_moving
        is_short = len(waypoints.times) == 1 or duration <= LONGEST_GAP
        is_new = not np.array_equal(waypoints.positions, previous[1].positions)
        # A point that is due at once, or is only repeated, is a goal for the task's own gains.
        goes_on = self._stream is not None or (is_new and duration >= SHORTEST_SEGMENT)
        return max(interval, dt) * (waypoints.ends_moving or (is_short and goes_on))

    def _stream_on(self, waypoints: Waypoints, interval: float) -> None:
        if self._stream is None or waypoints.names != self._names:
            start = self._take_joints(waypoints.names)
            self._spline, self._stream = None, PointStream(*start, self._controller.dt)
        self._stream.add(self._in_our_turns(waypoints), interval)

    def _begin(self, waypoints: Waypoints) -> None:
        start = self._take_joints(waypoints.names)
        self._spline, self._stream = Spline(self._in_our_turns(waypoints), *start), None
        self._time = 0.0

    def _take_joints(self, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
        """Make these the joints that move, and return their commanded positions and velocities."""
        self._names, self._of_task = names, self._task_joints()
        self._moved = np.array([self._joints.names.index(name) for name in names])
        self._columns = [self._joints.names.index(name) for name in self._of_task]
        self._held, velocity = self._commanded()
        return self._held[self._moved], velocity[self._moved]

    def _in_our_turns(self, waypoints: Waypoints) -> Waypoints:
        """A planner may count a continuous joint's turns differently."""
        now = self._commanded()[0]
        first = now.copy()
        first[self._moved] = waypoints.positions[0]
        turns = (first - now - self._joints.difference(first, now))[self._moved]
        return waypoints._replace(positions=waypoints.positions - turns)

    def _posture(self) -> Posture | None:
        task = self._controller.tasks.get(self._task)
        return task if isinstance(task, Posture) else None

    def _task_joints(self) -> list[str]:
        return task.joint_names if (task := self._posture()) else []

    def _signal(self) -> Signal | None:
        """An edit or a phase that gives the task a target of its own gives it a new one."""
        return task.target.signals["joints"] if (task := self._posture()) else None

    def _commanded(self) -> tuple[np.ndarray, np.ndarray]:
        state, robot = self._controller.state, self._controller.robot
        return state.q[robot.q_indices], state.v[robot.dofs]

    def _judge(self, goal: TrajectoryGoal, spline: Spline, measured: np.ndarray) -> None:
        desired = self._held.copy()
        desired[self._moved], velocity, _ = spline.sample(self._time)
        error = self._joints.difference(desired, measured)[self._moved]
        goal.progress = self._time, desired[self._moved], desired[self._moved] - error
        errors = np.abs([error, velocity - self._commanded()[1][self._moved]])
        if self._time < spline.duration:
            if (errors > self._path_limits).any():
                self._abort(Code.PATH_TOLERANCE_VIOLATED, desired, errors, self._path_limits)
        elif (errors <= self._goal_limits).all():
            self.finish(Outcome(Code.SUCCESSFUL))
        elif self._time > spline.duration + self._goal_time:
            self._abort(Code.GOAL_TOLERANCE_VIOLATED, desired, errors, self._goal_limits)

    def _abort(
        self, code: Code, desired: np.ndarray, errors: np.ndarray, limits: np.ndarray
    ) -> None:
        kind, joint = np.unravel_index((errors / limits).argmax(), errors.shape)
        index = self._moved[joint]
        unit = self._joints.unit(index) + "/s" * int(kind)
        what = "the path" if code is Code.PATH_TOLERANCE_VIOLATED else "the goal"
        text = f"{self._joints.names[index]} is {errors[kind, joint]:.3f} {unit} off {what}"
        robot = self._controller.robot
        if not robot.lower[index] <= desired[index] <= robot.upper[index]:
            text += f", which is past its limits ({robot.lower[index]:g} to {robot.upper[index]:g})"
        if explanation := self._controller.explain().get(self._task):
            text += f"; {explanation}"
        self.brake(Outcome(code, text))


def _limits(tolerances: Iterable[Any], names: list[str], default: float) -> np.ndarray:
    """Return position and velocity tolerances. In a message 0 is the default, and -1 is none."""
    limits = np.array([[default] * len(names), [math.inf] * len(names)])
    for tolerance in tolerances:
        for kind, value in enumerate((tolerance.position, tolerance.velocity)):
            if tolerance.name in names and abs(value) > 0:
                limits[kind, names.index(tolerance.name)] = value if value > 0 else math.inf
    return limits
