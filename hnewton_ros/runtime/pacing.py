"""Absolute deadlines, and what keeps the process from missing them."""

from __future__ import annotations

import gc
import math
import os
import sys
from collections.abc import Sequence

# How long another Python thread may keep the control thread waiting. The default is a whole period.
SWITCH_INTERVAL = 1e-4


class Deadlines:
    """A grid of instants one period apart. Instants that have passed are skipped, not made up.

    A simulator's clock may come in steps longer than the period. `backlog` is how many seconds of
    such a step are made up.
    """

    def __init__(self, period: float, backlog: float = 0.0) -> None:
        self.period = period
        self.next = -math.inf
        self.missed = 0
        self._backlog = backlog
        self._last = math.inf

    def take(self, now: float) -> int:
        """Begin a tick at `now`, and return how many deadlines were missed before it."""
        if now < self._last:  # the first tick, or the clock jumped back
            self.next = now
        self._last = now
        late = now - self.next - self._backlog
        missed = max(0, int(late / self.period))
        self.next += (missed + 1) * self.period
        self.missed += missed
        return missed

    def due(self, now: float) -> bool:
        return now >= self.next - 1e-9 or now < self._last


def quieten_process() -> None:
    """Take BLAS threads, the collector's pauses and long waits for the GIL out of the tick.

    What exists now is never examined again, so that `collect_garbage` is short.
    """
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    sys.setswitchinterval(SWITCH_INTERVAL)
    gc.unfreeze()
    gc.collect()
    gc.freeze()
    gc.disable()


def collect_garbage() -> None:
    """Free the cycles made since `quieten_process`. Call it just after a command went out."""
    gc.collect()


def request_real_time(priority: int, cpus: Sequence[int]) -> list[str]:
    """Give the calling thread a real-time priority and pin it. Return what was not permitted."""
    refused = []
    if cpus:
        try:
            os.sched_setaffinity(0, cpus)
        except (AttributeError, OSError, OverflowError) as error:
            refused.append(
                f"node.cpus: cannot pin the control thread to {list(cpus)} ({error}); this "
                f"machine has {os.cpu_count()} CPUs, numbered from 0. Running unpinned."
            )
    if priority:
        try:
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
        except (AttributeError, OSError) as error:
            refused.append(
                f"node.priority: SCHED_FIFO {priority} is not permitted ({error}). Allow it with "
                f"`USER - rtprio {priority}` in /etc/security/limits.conf, or in a container with "
                f"`--ulimit rtprio={priority}`. Running at ordinary priority."
            )
    return refused
