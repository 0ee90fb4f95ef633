"""One source's samples, on their way from a message to the task."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pinocchio as pin

from hnewton_ros.runtime.frames import Frames, Located
from hnewton_ros.runtime.messages import NO_ROTATION, ORIGIN, SensedPose, StampOrder, Twist
from hnewton_ros.runtime.robot_frames import RobotFrames
from hnewton_ros.runtime.target_sources import TargetTopic
from hnewton_ros.targets.goal_filter import Cadence, Goal, GoalFilter

if TYPE_CHECKING:
    from hnewton_ros import Controller
    from hnewton_ros.targets.target import Target

TF_PATIENCE = 2.0  # seconds for which a goal in an unknown frame waits for its transform
TF_DELAY = 0.1  # seconds for which a sample waits for a transform that is as new as itself
MOST_WAITING = 128


class _Sample(NamedTuple):
    seen: SensedPose | Twist
    stamp: float
    received: float


class TargetChannel:
    """Brings samples into the task's frame.

    A stream's samples and twists all go to the controller with their stamps, and it judges them.
    Of other poses only the newest counts, and it passes a GoalFilter first.
    """

    def __init__(
        self,
        source: TargetTopic,
        controller: Controller,
        frames: Frames,
        robot_frames: RobotFrames,
        warn: Callable[[str], None],
    ) -> None:
        self.source, self._controller, self._warn = source, controller, warn
        self._frames, self._robot_frames = frames, robot_frames
        self.filter = GoalFilter(controller.config.settings.node.watchdogs)
        self._waiting: deque[_Sample] = deque(maxlen=MOST_WAITING)
        self._order, self._cadence = StampOrder(), Cadence()
        self._tf_serial = 0
        self._handed_over: _Sample | None = None
        self._unmounted: _Sample | None = None
        self._is_held = self._may_be_lone = False

    def add(self, seen: SensedPose | Twist, stamp: float, now: float) -> None:
        """Queue a sample with its sender's stamp (s; 0 is unset), received at `now`."""
        self._cadence.add(seen, now, self.filter.limits.target_timeout)
        self._waiting.append(_Sample(seen, stamp, now))

    def keep_cadence_of(self, other: TargetChannel) -> None:
        """Take over what `other` knows of how often the source sends."""
        self._cadence, self.filter.cadence = other._cadence, other.filter.cadence

    def after_reset(self, since: float) -> None:
        """The task has lost its target. Give it again a goal that came after `since`."""
        self.filter.repeat(since)
        if self._handed_over is not None and not self._waiting:
            self._waiting.append(self._handed_over)
        if self._cadence.heard < since:
            self._waiting.clear()
        self._keep_newest()
        self._handed_over = self._unmounted = None
        self._may_be_lone = False

    def after_stop(self) -> None:
        """Forget what piled up during a stop, and what a live source sent before it."""
        if (last := self._handed_over) and (self._cadence.is_live or isinstance(last.seen, Twist)):
            self._controller.hold(self.source.task)
        self._keep_newest()

    def update(self, target: Target, now: float, running: bool) -> None:
        """Check what has come, and while `running` pass it on."""
        streams = target.settings.stream or self.source.message_format.type == "twist"
        if not self.source.topic and running:
            self._look_up(now)
        if self._unmounted is not None:
            self._place_again(self._unmounted, now)
        if self._waiting and not (streams and running):
            self._keep_newest()
        while self._waiting and (running or not streams):
            if not self._take(self._waiting[0], target, now, running, streams):
                break
            self._waiting.popleft()
        if running and not streams and self.filter.believed is not None:
            self._follow_goal(now)
        elif running and self._may_be_lone:
            self._drop_lone_sample(target, now)

    def _drop_lone_sample(self, target: Target, now: float) -> None:
        """A source that died around a start got one sample through, which would pass for a goal."""
        if now - self._cadence.heard > self.filter.limits.target_timeout:
            self._may_be_lone = False
            if self._cadence.is_live and not (target.is_streaming or target.trouble):
                self._controller.hold(self.source.task)

    def _keep_newest(self) -> None:
        while len(self._waiting) > 1:
            self._waiting.popleft()

    def _look_up(self, now: float) -> None:
        """Make a sample of each new transform of the followed frame."""
        frame, tree = self.source.tf_frame, self._frames.tree
        if self._frames.locate(frame) is None:
            self._warn(f"{self.source.task}: no transform joins '{frame}' to the robot yet")
            return
        seen, news = (
            SensedPose(frame, ORIGIN, NO_ROTATION),
            tree.samples_after(frame, self._tf_serial),
        )
        self._tf_serial = tree.serial
        if news is None:  # a frame that is all static has no time of its own
            self.add(seen, 0.0, now)
        for sample in news or ():
            if now - sample.received < TF_DELAY:
                self.add(seen, sample.stamp, sample.received)

    def _place_again(self, sample: _Sample, now: float) -> None:
        """A goal in `world` may overtake the transform that says where the base is mounted."""
        if now - sample.received > TF_PATIENCE or self._waiting:
            self._unmounted = None
        elif not self._frames.is_model_world(sample.seen.frame):
            self._waiting.append(sample)
            self._unmounted = None

    def _take(
        self, sample: _Sample, target: Target, now: float, running: bool, streams: bool
    ) -> bool:
        """Hand a sample on, or drop it. Return False if it has to wait."""
        seen, age = sample.seen, now - sample.received
        timeout = self.filter.limits.target_timeout
        if age > timeout and (self._cadence.is_live or isinstance(seen, Twist)):
            return True  # its source died while it waited
        located = None
        if seen.frame and (target.reference or not self._frames.is_model_world(seen.frame)):
            located = self._frames.locate(seen.frame, sample.stamp)
            if not running:  # the model is not yet where the robot is
                return False
            if located is None or now - located.received > timeout:
                self._refuse(
                    f"its frame '{seen.frame}' is not the world, one of the robot's, or joined "
                    "to them by a recent transform"
                )
                return age > TF_PATIENCE or len(self._waiting) > 1
            if located.is_early and age < TF_DELAY and (streams or not self._cadence.is_live):
                return False
        elif seen.frame and seen.frame != self._frames.model_frame:
            self._unmounted = sample
        try:
            self._hand_on(sample, target, located, streams)
        except ValueError as error:
            self._refuse(str(error).removeprefix(f"{self.source.task}: ").split(", not ")[0])
        return True

    def _hand_on(
        self, sample: _Sample, target: Target, located: Located | None, streams: bool
    ) -> None:
        """Raises ValueError for a sample that cannot be used."""
        seen, task, stamp = sample.seen, self.source.task, sample.stamp or None
        if isinstance(seen, Twist):
            twist, frame = np.reshape(seen.values, (2, 3)), None
            if located is not None:  # only the robot's own frames mean something to the controller
                frame = self._frames.root_link
                root = self._controller.state.pose(frame)[:3, :3]
                twist = twist @ located.world_from_frame.rotation.T @ root
            self._controller.set_target(task, twist=twist.ravel(), frame=frame, stamp=stamp)
            self._handed_over = sample
            return
        goal = self._needed_parts(seen, target)
        if located is not None:
            placement = located.world_from_frame * seen.placement()
            if target.reference is not None:
                then = self._robot_frames.state_at(sample.stamp)
                placement = pin.SE3(target.reference.pose(then)).actInv(placement)
            values = pin.SE3ToXYZQUAT(placement).tolist()
            goal = Goal(goal.position and values[:3], goal.quaternion and values[3:])
        if streams:
            self._controller.set_target(
                task, position=goal.position, orientation=goal.quaternion, stamp=stamp
            )
            self._handed_over, self._may_be_lone = sample, True
        elif not self._order.overtaken(sample.stamp, sample.received):
            self.filter.add(goal, sample.received)

    def _needed_parts(self, seen: SensedPose, target: Target) -> Goal:
        position = seen.position if "position" in target.channels else None
        quaternion = seen.quaternion if "orientation" in target.channels else None
        only_a_point = self.source.message_format.type == "point" and position is not None
        if position is None and "position" in target.channels:
            raise ValueError("its position is not finite")
        if quaternion is None and "orientation" in target.channels and not only_a_point:
            raise ValueError("its orientation is missing, all zeros or not finite")
        return Goal(position, quaternion)

    def _follow_goal(self, now: float) -> None:
        task = self.source.task
        if (goal := self.filter.poll(now)) is not None:
            self._is_held = False
            try:
                self._controller.set_target(
                    task, position=goal.position, orientation=goal.quaternion
                )
            except ValueError:  # a sum of transforms can leave the range of numbers allowed
                self._refuse("it is out of range")
        elif self.filter.lost and not self._is_held:
            self._is_held = True
            self._controller.hold(task)

    def _refuse(self, cause: str) -> None:
        self._warn(f"{self.source.task}: a target was refused, as {cause}")
