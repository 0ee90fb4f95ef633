"""The control thread. It alone touches the controller; all others send it requests."""

from __future__ import annotations

import select
import threading
import time
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

from rclpy.node import Node

from hnewton_ros.ros.inbox import clock_reader
from hnewton_ros.ros.loop.channel import LoopEnd, Request
from hnewton_ros.ros.process import signals_blocked
from hnewton_ros.runtime.pacing import Deadlines, RightOfWay

SIMULATED_BACKLOG = 0.1  # seconds; covers a /clock as coarse as 10 Hz
PACE_PATIENCE = 4  # periods without a packet, after which the watchdogs get a tick
SIMULATED_POLLS = 10  # looks at /clock in a period
# Work does not begin in this last share of a period. It gets as much after a tick that was late.
WORK_SHARE = 0.2

T = TypeVar("T")


class Ticker:
    """Calls `tick(now, missed)` on absolute deadlines of the monotonic clock, or of /clock.

    Before each tick it gives `serve` the channel's stops, and between ticks its other work.
    """

    def __init__(
        self,
        node: Node,
        period: float,
        channel: LoopEnd,
        tick: Callable[[float, int], None],
        serve: Callable[[Request], None],
    ) -> None:
        self._channel, self._tick, self._serve = channel, tick, serve
        self.pace: Callable[[float], bool] | None = None
        """Takes the place of the deadlines, for a robot that is the clock. See `RobotLink`."""
        self.is_simulated = bool(node.get_parameter("use_sim_time").value)
        read_clock = clock_reader(node)
        self.now: Callable[[], float] = (
            (lambda: 1e-9 * read_clock().nanoseconds) if self.is_simulated else time.monotonic
        )
        """Gives the loop's time (s): monotonic, or that of /clock."""
        self.deadlines = Deadlines(period, SIMULATED_BACKLOG if self.is_simulated else 0.0)
        self.last_tick = self.last_heard = time.monotonic()
        """`last_heard` is when the main process last showed that it would pass a stop on."""
        self.is_orphaned = False
        self.right_of_way = RightOfWay(period)
        self._calls: deque[Callable[[], None]] = deque()
        self._ending = False
        self._thread = threading.Thread(target=self._run, name="hnewton-control", daemon=True)

    def start(self) -> None:
        with signals_blocked():
            self._thread.start()

    def end(self) -> None:
        """Return once the thread has ended."""
        self._ending = True
        if self._thread.is_alive():
            self._thread.join()

    def call(self, work: Callable[[], T]) -> T:
        """Have `work` done between two ticks, and wait for it. It is for the main thread."""
        if not self._thread.is_alive():
            return work()
        # A Future would not do: the main thread may be made to stand still holding its lock.
        results: SimpleQueue[tuple[Any, Exception | None]] = SimpleQueue()

        def run() -> None:
            try:
                results.put((work(), None))
            except Exception as error:
                results.put((None, error))

        self._calls.append(run)
        result, error = results.get()
        if error is not None:
            raise error
        return result

    def _run(self) -> None:
        stops, deadlines = self._channel.stops, self.deadlines
        while not self._ending:
            self._wait()
            with self.right_of_way:
                while stops.has_message:
                    self.last_heard = time.monotonic()
                    self._serve(stops.receive())
                if has_ticked := deadlines.due(now := self.now()) or self.pace is not None:
                    self._tick(now, self._take_deadline(now))
                    self.last_tick = time.monotonic()
                    self._channel.reports.flush()
                self._do_work(has_ticked)

    def _wait(self) -> None:
        """Return when a tick is due, or sooner if a request has come."""
        period, channel = self.deadlines.period, self._channel
        if self.pace is not None:
            self.pace(PACE_PATIENCE * period)
        wait = 0.0 if self.pace else self.deadlines.next - self.now()
        if self.is_simulated:
            wait = min(wait, period / SIMULATED_POLLS)
        pipes = [channel.stops] if channel.work.has_message else [channel.stops, channel.work]
        try:
            for each in select.select([] if self.is_orphaned else pipes, [], [], max(wait, 0))[0]:
                each.read()
        except EOFError:
            self.is_orphaned = True

    def _take_deadline(self, now: float) -> int:
        if self.pace is None:
            return self.deadlines.take(now)
        self.deadlines.next = now + self.deadlines.period
        return 0

    def _do_work(self, has_ticked: bool) -> None:
        """What does not fit waits for the next tick, so that a flood cannot hold that up."""
        work, share = self._channel.work, WORK_SHARE * self.deadlines.period
        if self._calls and (has_ticked or self.is_simulated):
            self._calls.popleft()()
        if work.has_message:
            end = max(self.deadlines.next - share, self.now() + share * has_ticked)
            while work.has_message and (self.is_simulated or self.now() < end):
                self._serve(work.receive())
