"""One tick of the control loop: messages in, watchdogs, a command or none out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from enum import Enum
from typing import TYPE_CHECKING, Any

from hnewton_ros.diagnosis.snapshot import PAUSED
from hnewton_ros.runtime.follower import Follower, TrajectoryGoal
from hnewton_ros.runtime.joints import Joints
from hnewton_ros.runtime.measured_robot import MeasuredRobot
from hnewton_ros.runtime.response import Verdict
from hnewton_ros.runtime.targets import Targets
from hnewton_ros.runtime.trajectory import TrajectoryError
from hnewton_ros.runtime.watchdogs import Watchdogs

if TYPE_CHECKING:
    from hnewton_ros import Command, Controller

# After braking the last command is repeated for this many seconds, so that it surely arrives and
# the robot settles. Then nothing is sent: a driver that restarts must not find an old command.
SETTLING_TIME = 0.2
BALANCED_BRAKING = 0.5  # seconds after which a stop under a stabiliser counts as over
LONGEST_BRAKING = 10.0  # seconds after which a deactivation ends the commands in any case
TARGET_HEAD_START = 2.0  # a target that came this many seconds before activation counts
DEACTIVATED = "deactivated"


class Mode(Enum):
    """The `state` of the diagnostics."""

    INACTIVE = "inactive"
    WAITING = "waiting"
    RUNNING = "running"
    BRAKING = "braking"
    STOPPED = "stopped"


class ControlLoop:
    """Sends commands only while RUNNING or BRAKING, and always starts from the measured state.

    It keeps the rules of docs/safety.md, and needs no ROS. Every `now` is the receiver's clock, in
    seconds. One thread at a time may use a loop. With `watch_robot` off, joint states only give
    the start, as a bag of another controller needs.
    """

    def __init__(
        self, controller: Controller, warn: Callable[[str], None], watch_robot: bool = True
    ) -> None:
        self.controller = controller
        self.joints = Joints(controller.robot)
        self.targets = Targets(controller, warn)
        self.measured = MeasuredRobot(controller, self.joints, self.targets.frames, warn)
        self.measured.needs_held_joints = watch_robot
        self.states, self.order = self.measured.states, self.measured.order
        self.sensors: dict[str, Any] = {}
        """Readings for `Controller.measure` that have come since the last tick."""
        self.followers: dict[str, Follower] = {}
        self.mode = Mode.INACTIVE
        self.reason = ""
        """Why the loop waits, brakes or has stopped."""
        self.command: Command | None = None
        self.controller_cpu = 0.0
        self.obstacle: Callable[[], str] = str
        """Says why the receiver cannot take commands, or gives an empty string."""
        self.unheard_sensors: Callable[[float], str] = lambda now: ""
        """Gives a further reason not to start at that time, or an empty string."""
        self._warn, self._watch_robot = warn, watch_robot
        self._last_tick = self._activated = self._rested = self._stopped_at = -math.inf
        self._outage_began: float | None = None
        self._is_resuming = self._keeps_balance = self._sent_last_tick = False
        self._afresh = True
        self._after_braking = Mode.STOPPED
        self._watchdogs = Watchdogs(controller, self.joints, self.measured)
        self.refresh()

    def refresh(self) -> None:
        """Take up the controller's settings and tasks after an edit."""
        self._limits = self.controller.config.settings.node.watchdogs
        self._watchdogs.refresh()
        self.targets.refresh()

    @property
    def is_paused(self) -> bool:
        """Whether the commands wait for the robot to show that it follows them."""
        return self.mode is Mode.RUNNING and self.controller.stop_reason == PAUSED

    @property
    def is_balancing(self) -> bool:
        """Whether the robot has stopped, but for a stabiliser that keeps it upright."""
        has_braked = self.controller.time - self._stopped_at > BALANCED_BRAKING
        is_kept = self.mode is Mode.BRAKING and self._keeps_balance
        return is_kept and has_braked and self.controller.feedback.balancing

    def follow(self, task: str, goal: TrajectoryGoal) -> None:
        """Start a trajectory on a posture task, or raise TrajectoryError."""
        if self.mode is not Mode.RUNNING:
            raise TrajectoryError(self._not_running())
        if task not in self.followers:
            self.followers[task] = Follower(self.controller, task, self.joints)
        self.followers[task].start(goal)

    def next_phase(self) -> None:
        """End the running phase, or raise ValueError."""
        if self.mode is not Mode.RUNNING:
            raise ValueError(self._not_running())
        if not self.controller.next_phase():
            raise ValueError("there is no further phase")

    def activate(self, now: float) -> None:
        """Start afresh, from the first phase, as soon as the measured state is complete."""
        self.mode, self.reason = Mode.WAITING, "waiting for joint states"
        self._afresh, self._activated = True, now
        self._outage_began, self._is_resuming = None, False

    def deactivate(self, at_once: bool = False) -> None:
        """Brake, then become INACTIVE."""
        self.stop(DEACTIVATED, balance=False)
        self._after_braking = Mode.INACTIVE
        if at_once or self.mode is not Mode.BRAKING:
            self._end_commands()

    def stop(self, reason: str, outage_began: float | None = None, balance: bool = True) -> None:
        """Brake and stay stopped. An outage, unlike any other cause, may end by itself.

        With `balance`, a stabiliser goes on working, and so the commands go on too.
        """
        if self.mode is Mode.INACTIVE:
            return
        if self.mode is Mode.BRAKING and self._keeps_balance and not balance:
            self.controller.stop(reason, balance=False)
            self._keeps_balance = False
            if self.controller.feedback.balancing:
                self.reason = reason
        if self.mode is Mode.RUNNING:
            self._pause(False)
            self.controller.stop(reason, balance=balance)
            self._keeps_balance, self._stopped_at = balance, self.controller.time
            self.mode, self._after_braking, self._rested = Mode.BRAKING, Mode.STOPPED, math.inf
            for follower in self.followers.values():
                follower.drop(f"the robot stopped: {reason}")
        elif self.mode is Mode.WAITING:
            self.mode = Mode.STOPPED
        elif self._outage_began is None:
            return  # the first cause stands
        self.reason, self._outage_began = reason, outage_began

    def switch_off(self, reason: str, now: float) -> None:
        """The receiver is known to drop the commands. They end at once, and wait for `resume`."""
        if self._is_sending:
            self._cut_off(reason, now)
        elif self.mode is Mode.STOPPED:
            self._outage_began = None

    def resume(self, now: float) -> None:
        """Go on in the same phase, from the measured state. Raises ValueError if that cannot be."""
        if self.is_balancing:  # the commands never ended, so they go on without a gap
            self.controller.resume()
            self.mode, self.reason = Mode.RUNNING, ""
            self.targets.after_stop()
            for follower in self.followers.values():
                follower.let_go()
            return
        if self.mode is not Mode.STOPPED:
            raise ValueError(f"the controller is {self.mode.value}, not stopped")
        if silent := self.measured.silent_joints(now):
            raise ValueError(f"no recent position for {silent}")
        if cause := self._hindrance(now):
            raise ValueError(cause)
        self.mode, self._outage_began, self._is_resuming = Mode.WAITING, None, True

    def tick(self, now: float, missed: int = 0) -> Command | None:
        """Run one period, before which `missed` deadlines passed. Return the command to send."""
        try:
            self._supervise(now, missed)
        except Exception as error:
            self.stop(f"internal error: {error!r}", balance=False)
        self._last_tick, self._sent_last_tick = now, self._is_sending
        if not self._is_sending:
            return None
        began = time.thread_time()
        self.command = self.controller.step()
        self.controller_cpu += time.thread_time() - began
        self._watchdogs.add(self.command.positions)
        if self.mode is Mode.RUNNING and self.controller.stop_reason not in (None, PAUSED):
            self.stop(str(self.controller.stop_reason))
        if self.mode is Mode.BRAKING and self.controller.at_rest:
            self._rested = min(self._rested, now)
            if now >= self._rested + SETTLING_TIME:
                self._end_commands()
        return self.command

    def _supervise(self, now: float, missed: int) -> None:
        gap, is_fresh = now - self._last_tick, self.states.newest > self._last_tick
        if gap < 0:
            self._start_over(now)
        elif self._is_sending and gap > self._limits.joint_state_timeout:
            self._cut_off(f"the node stalled for {gap:.2f} s", now, self._last_tick)
        elif self._is_sending and self._watch_robot:
            self._watch_receiver(now, missed, is_fresh)
        if self.mode is Mode.STOPPED and self._outage_began is not None:
            self._resume_after_outage(now, self._outage_began)
        if self.mode is Mode.WAITING and not self._sent_last_tick:  # a gap marks each start
            self._start(now)
        if (self.mode is Mode.RUNNING or self.is_balancing) and self._watch_robot:
            frames = self.targets.robot_frames.used
            if fault := self._watchdogs.fault(now, missed, is_fresh, frames):
                self.stop(*fault, balance=False)
        if self.mode is Mode.RUNNING and is_fresh:
            self.targets.robot_frames.add(self.states.stamp, self.states.positions)
        self.targets.update(now, running=self.mode is Mode.RUNNING)
        if self.mode is Mode.RUNNING and self.controller.stop_reason is None:
            for follower in self.followers.values():
                follower.feed(self.states.positions, is_fresh)
        self._measure(is_fresh)

    @property
    def _is_sending(self) -> bool:
        return self.mode in (Mode.RUNNING, Mode.BRAKING)

    def _measure(self, is_fresh: bool) -> None:
        readings, self.sensors = self.sensors, {}
        if self._is_sending and self._watch_robot and self.controller.config.settings.sensors:
            joints = self.states.positions if is_fresh else None
            self.controller.measure(joints=joints, sensors=readings)

    def _watch_receiver(self, now: float, missed: int, is_fresh: bool) -> None:
        """Keep the commands near a robot that may not be listening."""
        verdict = self._watchdogs.verdict(missed, is_fresh)
        if cause := self.obstacle():
            self._cut_off(f"the receiver is gone: {cause}", now, now)
        elif verdict is Verdict.UNHEEDED:
            self._cut_off(self._watchdogs.response.complaint(), now)
        elif self.mode is Mode.RUNNING:
            self._pause(verdict is Verdict.PAUSE)

    def _pause(self, on: bool) -> None:
        if on:
            if self.controller.stop_reason is None:
                self.controller.stop(PAUSED)
        elif self.controller.stop_reason == PAUSED:
            self.controller.resume()

    def _cut_off(self, reason: str, now: float, outage_began: float | None = None) -> None:
        """End the commands without braking. The robot stands, and braking would start it again."""
        if self.mode is Mode.RUNNING or outage_began is None:
            self.stop(reason, outage_began, balance=False)
        self._rested = now
        self._end_commands()

    def _end_commands(self) -> None:
        self.mode = self._after_braking
        if self.mode is Mode.INACTIVE:
            self.targets.after_deactivation()

    def _not_running(self) -> str:
        return ": ".join(filter(None, [f"the controller is {self.mode.value}", self.reason]))

    def _resume_after_outage(self, now: float, began: float) -> None:
        if now - began > self._limits.auto_resume or not self._limits.auto_resume:
            self._outage_began = None
        elif self.states.oldest > self._rested + SETTLING_TIME and not self.obstacle():
            if moved := self._watchdogs.tracking.check(self.states.positions):
                self.stop(f"{moved}, after {self.reason}")
            else:
                self.mode, self._is_resuming = Mode.WAITING, True

    def _hindrance(self, now: float) -> str:
        lacking = self.measured.lacking(now, self._afresh)
        return lacking or self.obstacle() or self.unheard_sensors(now)

    def _start(self, now: float) -> None:
        """An activation waits for the robot as long as it takes. A resume is now or never."""
        if cause := self._hindrance(now):
            if self._is_resuming:
                self.stop(f"could not resume: {cause}")
            else:
                self.reason = cause
            return
        self.reason = self.measured.place_model(self._afresh)
        if self.reason:
            return
        if self._afresh:
            self.targets.after_reset(since=self._activated - TARGET_HEAD_START)
        else:
            self.targets.after_stop()
        self._watchdogs.restart()
        self.mode, self._afresh, self._outage_began = Mode.RUNNING, False, None

    def _start_over(self, now: float) -> None:
        """The clock jumped back: a simulator was reset or a bag looped, and all we know is void."""
        self._warn("the clock jumped back; the next start is from the measured state")
        self.states.clear()
        self.targets.forget()
        self.measured.odometry.received = -math.inf
        self._afresh, self._activated, self._outage_began = True, now, None
        was_running = self.mode is Mode.RUNNING
        if self._is_sending:
            self._cut_off("the clock jumped back", now)
        if was_running and self._limits.auto_resume:
            self.activate(now)
