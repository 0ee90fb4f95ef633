"""The control thread. It alone touches the controller; other threads send it work."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from rclpy.node import Node

from hnewton_ros.ros.inbox import NeverSpun, taker
from hnewton_ros.runtime.pacing import Deadlines

SIMULATED_BACKLOG = 0.1  # seconds; covers a /clock as coarse as 10 Hz
SIMULATED_POLLS = 10  # looks at /clock in a period

T = TypeVar("T")


class Ticker:
    """Calls `tick(now, missed)` on absolute deadlines of the monotonic clock, or of /clock."""

    def __init__(self, node: Node, period: float, tick: Callable[[float, int], None]) -> None:
        self._node = node
        self._tick = tick
        self._clock = None
        if node.get_parameter("use_sim_time").value:
            # The executor would spend a millisecond of the GIL on each message of /clock.
            self._clock = next(each for each in node.subscriptions if each.topic == "/clock")
            self._clock.callback_group = NeverSpun()
            self._clock.callback_group.add_entity(self._clock)
        self.is_simulated = self._clock is not None
        self.deadlines = Deadlines(period, SIMULATED_BACKLOG if self.is_simulated else 0.0)
        self.last_tick = time.monotonic()
        self._work: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        self._ending = False
        self._thread = threading.Thread(target=self._run, name="hnewton-control", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def end(self) -> None:
        self._ending = True
        if self.is_running:
            self._thread.join()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def now(self) -> float:
        if self._clock is None:
            return time.monotonic()
        return 1e-9 * self._node.get_clock().now().nanoseconds

    def post(self, work: Callable[[], T]) -> Future[T]:
        """Have `work` done just after the next command."""
        future: Future[T] = Future()
        self._work.append((future, work))
        if not self.is_running:
            self._do_work()
        return future

    def call(self, work: Callable[[], T]) -> T:
        """Like `post`, but wait for the result or the exception."""
        return self.post(work).result()

    def _run(self) -> None:
        while not self._ending:
            if self._clock is not None and (taken := taker(self._clock)()) is not None:
                self._clock.callback(taken[0])
            if self.deadlines.due(now := self.now()):
                self._tick(now, self.deadlines.take(now))
                self.last_tick = time.monotonic()
            self._do_work()
            wait = self.deadlines.next - self.now()
            if self.is_simulated:
                wait = min(wait, self.deadlines.period / SIMULATED_POLLS)
            if wait > 0:
                time.sleep(wait)

    def _do_work(self) -> None:
        while self._work:
            future, work = self._work.popleft()
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)
