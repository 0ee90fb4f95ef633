"""Absolute deadlines, and what keeps the process from missing them."""

from __future__ import annotations

import _thread
import gc
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

# How long another Python thread may keep the control thread waiting. The default is a whole period.
# At 1e-5 a real-time thread that waits for the GIL takes half the CPU from the one that holds it.
SWITCH_INTERVAL = 1e-4
STRETCH, PAUSE = 5e-4, 1e-4  # seconds of long work on the main thread, and of rest after each
COLLECTION_PERIOD = 0.05
FULL_EVERY = 100  # passes of the collector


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
        """Whether a tick should begin at `now`."""
        return now >= self.next - 1e-9 or now < self._last


class RightOfWay:
    """While the control thread is inside this, the main thread stands still. Make it on that one.

    NumPy lets go of the GIL hundreds of times in a tick, and a main thread that is rebuilding the
    hierarchy would take it each time: that made a tick of 1 ms last up to 13. So it is interrupted,
    as by a signal, and waits in the handler, for `longest_wait` seconds at most.
    """

    def __init__(self, longest_wait: float) -> None:
        self._longest_wait = longest_wait
        self._turn: threading.Lock | None = None
        self._is_working = False
        signal.signal(signal.SIGUSR1, self._stand_still)
        signal.signal(signal.SIGALRM, self._pause)

    def __enter__(self) -> None:
        # A new lock each time, so that the control thread can never have to wait for it.
        (turn := threading.Lock()).acquire()
        self._turn = turn
        _thread.interrupt_main(signal.SIGUSR1)

    def __exit__(self, *_: object) -> None:
        turn, self._turn = self._turn, None
        if turn is not None:
            turn.release()

    @contextmanager
    def with_pauses(self) -> Iterator[None]:
        """For long work on the main thread, which then rests often enough to let a tick begin.

        A thread demands the GIL after SWITCH_INTERVAL, but that wait starts again whenever NumPy
        lets go and takes it straight back. A rebuild kept the control thread out for 30 ms so.
        """
        self._is_working = True
        signal.setitimer(signal.ITIMER_REAL, STRETCH)
        try:
            yield
        finally:
            self._is_working = False

    def _pause(self, *_: object) -> None:
        if self._is_working:
            time.sleep(PAUSE)
            signal.setitimer(signal.ITIMER_REAL, STRETCH)

    def _stand_still(self, *_: object) -> None:
        if (turn := self._turn) is not None:
            turn.acquire(timeout=self._longest_wait)


def shorten_pauses() -> None:
    """Keep the waits for the GIL short, and have the collector pass over all that exists now."""
    sys.setswitchinterval(SWITCH_INTERVAL)
    gc.unfreeze()
    gc.collect()
    gc.freeze()


def quieten_process() -> None:
    """Take BLAS threads and the collector out of the tick too. A Collector takes its place."""
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
    shorten_pauses()
    gc.disable()


def restore_process(was_real_time: bool) -> None:
    """Undo `quieten_process`, and the priorities."""
    if was_real_time:
        set_priorities(0)
    gc.unfreeze()
    gc.enable()


class Collector:
    """Frees the cycles made since `quieten_process`: new ones often, so that each pass is short."""

    def __init__(self) -> None:
        self._passes = 0

    def collect(self) -> float:
        """Call it just after a command went out. Return the seconds until the next call."""
        self._passes += 1
        gc.collect(1 if self._passes % FULL_EVERY else 2)
        return COLLECTION_PERIOD


def set_priorities(priority: int) -> None:
    """Give all threads of this process a real-time priority, if permitted, or with 0 none."""
    for thread in Path("/proc/self/task").glob("*"):
        policy = os.SCHED_FIFO if priority else os.SCHED_OTHER
        with suppress(OSError):
            os.sched_setscheduler(int(thread.name), policy, os.sched_param(priority))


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
            # Whoever holds the GIL or a lock of DDS holds up the tick, so must not be displaced.
            set_priorities(max(1, priority - 1))
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
        except (AttributeError, OSError) as error:
            refused.append(
                f"node.priority: SCHED_FIFO {priority} is not permitted ({error}). Allow it with "
                f"`USER - rtprio {priority}` in /etc/security/limits.conf, or in a container with "
                f"`--ulimit rtprio={priority}`. Running at ordinary priority."
            )
    return refused
