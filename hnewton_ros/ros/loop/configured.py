"""A configured loop: the controller, the way to the robot, and the tick that joins them."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, cast

from rclpy.node import Node

from hnewton_ros.bags.recording import RecordedTick, TickJournal
from hnewton_ros.common.aside import sparing_the_gil
from hnewton_ros.ros.loop.channel import LoopEnd, Request
from hnewton_ros.ros.loop.inputs import Inputs
from hnewton_ros.ros.loop.link import open_link
from hnewton_ros.ros.loop.meter import Meter
from hnewton_ros.ros.loop.reporter import Reporter
from hnewton_ros.ros.loop.reports import Summary
from hnewton_ros.ros.loop.requests import Requests
from hnewton_ros.ros.loop.ticker import Ticker
from hnewton_ros.runtime.loop import LONGEST_BRAKING, ControlLoop, Mode
from hnewton_ros.runtime.pacing import quieten_process, request_real_time, restore_process

if TYPE_CHECKING:
    from hnewton_ros import Controller
    from hnewton_ros.config import Config
    from hnewton_ros.control.prepared import PreparedHierarchy

ORPHANED = "the node's main process died"
UNHEARD = "the node stalled: its main process does not answer, so a stop might not get through"
LEAST_SILENCE = 0.5  # seconds; it counts as stalled after this, and after `joint_state_timeout`


class ConfiguredLoop:
    """Its public methods are for the main thread of the loop's process.

    A tick reads, steps and sends before it does anything else.
    """

    def __init__(self, node: Node, controller: Controller, channel: LoopEnd) -> None:
        self._channel, self._woken = channel, time.monotonic()
        recorded: list[RecordedTick] = []
        self._journal: TickJournal | None = None
        if controller.config.settings.node.record:
            clock = node.get_clock()
            self._journal = TickJournal(
                controller, recorded.append, lambda: clock.now().nanoseconds
            )
        self._ticker = Ticker(node, controller.dt, channel, self._tick, self._serve)
        self._loop = ControlLoop(cast("Controller", self._journal or controller), self._warn)
        with ExitStack() as stack:
            self._link = open_link(node, self._loop, lambda: self._requests.listing)
            stack.callback(self._link.close)
            self._loop.obstacle, self._ticker.pace = self._obstacle, self._link.pace
            self._meter = Meter(self._loop, self._link.status)
            self._reporter = Reporter(self._loop, channel.reports, self._meter, recorded)
            self._requests: Requests = Requests(self._loop, self._ticker, self._reporter)
            self._inputs = Inputs(node, self._loop, self._ticker)
            self._inputs.open()
            self._opened = stack.pop_all()

    def start(self) -> list[str]:
        """Start the control thread, inactive. Return what the system did not permit it."""
        quieten_process()
        self._ticker.start()
        node = self._loop.controller.config.settings.node
        return self._ticker.call(lambda: request_real_time(node.priority, node.cpus))

    def edit(self, config: Config) -> None:
        """Build a changed file here, and swap it in between two ticks. Raises ValueError."""
        controller = self._loop.controller

        def swap(plan: PreparedHierarchy) -> bool:
            if fits := plan.robot is controller.robot:  # a start may have changed the model
                controller.apply(plan)
                self._loop.refresh()
            return fits

        while True:
            with sparing_the_gil(), self._ticker.right_of_way.with_pauses():
                plan = controller.prepare(config)
            if self._ticker.call(lambda: swap(plan)):  # noqa: B023 (it is called at once)
                break
        self._inputs.refresh()

    def summary(self) -> Summary:
        controller, frames = self._loop.controller, self._loop.targets.frames
        return Summary(
            controller.warnings,
            list(controller.targets),
            controller.joint_names,
            frames.root_link,
            frames.model_frame,
            frames.needs_tf,
            self._reporter.brakes(),
        )

    def close(self) -> None:
        """Brake if the main process has not seen to that, then end the control thread."""
        give_up = time.monotonic() + LONGEST_BRAKING
        while not self._ticker.call(lambda: self._requests.deactivate(time.monotonic() > give_up)):
            time.sleep(0.01)
        self._ticker.end()
        self._opened.close()
        restore_process(self._loop.controller.config.settings.node.priority > 0)

    def _warn(self, text: str) -> None:
        self._reporter.warn(text)

    def _serve(self, request: Request) -> None:
        reply = request.carry_out(self._requests)
        if request.number:
            self._reporter.send(reply)
        elif reply.error is not None:
            self._warn(f"internal error: {reply.error}")

    def _tick(self, now: float, missed: int) -> None:
        self._woken, last_command = time.monotonic(), self._channel.last_command
        if self._loop.mode is Mode.RUNNING and (cause := self._why_unheard()):
            self._loop.stop(cause, now - (self._woken - self._ticker.last_heard))
        self._guarded(self._link.read, now)
        self._guarded(self._inputs.drain, now)
        if (command := self._loop.tick(now, missed)) is None:
            self._guarded(self._link.idle)
            last_command.clear()
        else:
            self._guarded(self._link.send, command)
            last_command.write(command.positions, command.velocities)
            self._meter.add(time.monotonic() - self._woken, missed)
            if self._journal is not None:
                self._journal.submit(self._loop.states.positions)
        left = self._ticker.deadlines.next - self._ticker.now()
        self._guarded(self._reporter.after_tick, command is not None, left)

    def _guarded(self, work: Callable[..., None], *arguments: Any) -> None:
        try:
            work(*arguments)
        except Exception as error:  # the thread must live to brake and to say why
            self._loop.stop(f"internal error: {error!r}", balance=False)
            self._warn(f"internal error: {error!r}")

    def _obstacle(self) -> str:
        is_starting = self._loop.mode in (Mode.WAITING, Mode.STOPPED)
        return (self._why_unheard() if is_starting else "") or self._link.obstacle()

    def _why_unheard(self) -> str:
        """Say why a request to stop might not arrive. The robot must not move then."""
        if self._ticker.is_orphaned:
            return ORPHANED
        silence = self._woken - self._ticker.last_heard
        if silence < LEAST_SILENCE:
            return ""
        limits = self._loop.controller.config.settings.node.watchdogs
        return UNHEARD if silence > limits.joint_state_timeout else ""
