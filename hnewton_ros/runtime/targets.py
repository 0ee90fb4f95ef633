"""Takes targets from topics and TF to the tasks that they are for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from hnewton_ros.runtime.frames import Frames
from hnewton_ros.runtime.messages import SensedPose, Twist, read_target, seconds
from hnewton_ros.runtime.robot_frames import RobotFrames
from hnewton_ros.runtime.target_channel import TargetChannel
from hnewton_ros.runtime.target_sources import TargetTopic, sources, topic_of

if TYPE_CHECKING:
    from hnewton_ros import Controller
    from hnewton_ros.targets.target import Target
    from hnewton_ros.tasks.base import Task

__all__ = ["TargetTopic", "Targets", "sources"]


class Targets:
    """One channel for each source that the file names, and the frames that they share."""

    def __init__(self, controller: Controller, warn: Callable[[str], None]) -> None:
        self._controller, self._warn = controller, warn
        self._channels: dict[TargetTopic, TargetChannel] = {}
        self._tasks: dict[str, Task] | None = None
        self._in_use: list[tuple[TargetChannel, Target]] = []
        self._disengaged: set[str] = set()
        robot, world = controller.robot, controller.config.settings.node.world_frame
        self.robot_frames = RobotFrames(controller)
        self.frames = Frames(
            world, robot.frame_names[0], self.robot_frames.pose, not robot.floating_base
        )

    def refresh(self) -> None:
        """Take up the file's sources and limits after an edit."""
        shared = self._controller, self.frames, self.robot_frames, self._warn
        self._channels = {
            source: self._channels.get(source) or TargetChannel(source, *shared)
            for source in sources(self._controller.config)
        }
        for source, channel in self._channels.items():
            channel.filter.limits = self._controller.config.settings.node.watchdogs
            self.frames.needs_tf |= bool(source.tf_frame)
        self._tasks = None

    def forget(self) -> None:
        """Drop every sample and every moving transform."""
        self._channels.clear()
        self.frames.tree.forget_moving()
        self.refresh()

    def after_deactivation(self) -> None:
        """As `forget`, but a live source is still known as one: its last samples are no goals."""
        before = dict(self._channels)
        self.forget()
        for source in before.keys() & self._channels.keys():
            self._channels[source].keep_cadence_of(before[source])

    def after_reset(self, since: float) -> None:
        """Give the tasks again the goals that came after `since`, and keep open clutches open."""
        self.robot_frames.forget()
        for channel in self._channels.values():
            channel.after_reset(since)
        for task in self._disengaged & self._controller.targets.keys():
            self._controller.engage(task, False)

    def after_stop(self) -> None:
        """Keep goals, but nothing of a live source, which may have died meanwhile."""
        self.robot_frames.forget()
        for channel in self._channels.values():
            channel.after_stop()

    def engage(self, task: str, on: bool) -> None:
        """Close or open a task's clutch. It stays so through activations. Raises ValueError."""
        self._controller.engage(task, on)
        (self._disengaged.discard if on else self._disengaged.add)(task)

    def add(self, source: TargetTopic, message: Any, now: float) -> None:
        """Take in a message of the source's type, received at `now`."""
        seen = read_target(message, source.message_format)
        self.add_sample(source, seconds(message.header.stamp), seen, now)

    def add_sample(
        self, source: TargetTopic, stamp: float, seen: SensedPose | Twist | None, now: float
    ) -> None:
        """The same for what was read from one. None is a message about another body."""
        if seen is not None and (channel := self._channels.get(source)) is not None:
            channel.add(seen, stamp, now)

    def update(self, now: float, running: bool) -> None:
        """Check what has come, and while `running` pass it on."""
        if (tasks := self._controller.tasks) is not self._tasks:
            self._tasks, self._in_use = tasks, list(self._feeding(tasks))
        for channel, target in self._in_use:
            channel.update(target, now, running)

    def troubles(self) -> list[str]:
        """Say which of the running phase's targets are lost or have jumped."""
        found = []
        for channel, target in self._in_use:
            trouble = target.trouble
            if channel.filter.lost or channel.filter.suspect is not None:
                trouble = "is lost" if channel.filter.lost else "jumped"
            found += [f"the target of {channel.source.task} {trouble}"] * bool(trouble)
        return found

    def _feeding(self, tasks: dict[str, Task]) -> Iterator[tuple[TargetChannel, Target]]:
        """Yield the sources of the running phase."""
        for source, channel in self._channels.items():
            task = tasks.get(source.task)
            if task is None or not hasattr(task.settings, "target") or task.target is None:
                continue
            if not source.topic or source.topic == topic_of(source.task, task.settings):
                yield channel, task.target
