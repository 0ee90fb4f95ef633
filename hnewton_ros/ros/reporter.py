"""The thread that makes and sends what the node says about itself."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any

from rclpy.node import Node

from hnewton_ros.runtime.pacing import RightOfWay


class Reporter:
    """Does its work in order, between ticks. Waking an executor would cost more than the work."""

    def __init__(self, node: Node, right_of_way: RightOfWay) -> None:
        self._node, self._right_of_way = node, right_of_way
        self._work: SimpleQueue[Callable[[], Any] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="hnewton-reports", daemon=True)
        self._thread.start()

    def post(self, work: Callable[..., Any], *arguments: Any) -> None:
        self._work.put(partial(work, *arguments))

    def end(self) -> None:
        """Return once all that was posted is done."""
        self._work.put(None)
        self._thread.join()

    def _run(self) -> None:
        self._right_of_way.give_way()
        while (work := self._work.get()) is not None:
            try:
                work()
            except Exception as error:  # a failed marker must not end the diagnostics
                text = f"internal error: {error!r}"
                self._node.get_logger().error(text, throttle_duration_sec=1.0)
