"""Deadlines are absolute, and time that was lost stays lost."""

import os
import threading
import time
import weakref
from types import SimpleNamespace

import pytest

from hnewton_ros.config.node import WatchdogSettings
from hnewton_ros.runtime import pacing
from hnewton_ros.runtime.pacing import (
    FULL_EVERY,
    Collector,
    Deadlines,
    RightOfWay,
    request_real_time,
)
from hnewton_ros.runtime.spare_time import SpareTime
from hnewton_ros.runtime.watchdogs import OverrunWatchdog


def test_late_wake_ups_do_not_add_up():
    deadlines = Deadlines(0.005)
    deadlines.take(10.0)
    for _ in range(199):
        assert deadlines.take(deadlines.next + 0.002) == 0
    assert deadlines.next == pytest.approx(11.0)


def test_a_stall_is_skipped():
    deadlines = Deadlines(0.005)
    deadlines.take(10.0)
    assert deadlines.take(11.001) == 199
    assert not deadlines.due(11.002)
    assert deadlines.next == pytest.approx(11.005)


def test_a_coarse_simulated_clock_gives_every_tick_and_may_jump_back():
    deadlines, ticks = Deadlines(0.005, backlog=0.1), 0
    for step in range(41):
        while deadlines.due(step / 40):
            assert deadlines.take(step / 40) == 0
            ticks += 1
    assert ticks == 201
    assert deadlines.due(0.2)
    deadlines.take(0.2)
    assert deadlines.next == pytest.approx(0.205)


def test_only_repeated_overruns_stop_the_robot():
    watchdog = OverrunWatchdog(WatchdogSettings(), 0.005)
    assert not any(watchdog.check(50 * (tick % 3 == 0)) for tick in range(2000))
    assert any("repeated overruns" in (watchdog.check(1) or "") for _ in range(201))


def test_the_main_thread_stands_still_during_a_tick():
    right_of_way, steps, seen = RightOfWay(longest_wait=60.0), 0, []

    def tick():
        time.sleep(0.05)
        with right_of_way:
            time.sleep(0.05)
            seen.append(steps)
            time.sleep(0.05)
            seen.append(steps)
        while steps == seen[0]:
            time.sleep(0.01)

    (thread := threading.Thread(target=tick)).start()
    while thread.is_alive():
        steps += 1
    assert 0 < seen[0] == seen[1] < steps


def test_the_main_thread_pauses_in_long_work_and_only_then(monkeypatch):
    right_of_way, pauses, give_up = RightOfWay(longest_wait=60.0), [], time.monotonic() + 30
    monkeypatch.setattr(pacing, "time", SimpleNamespace(sleep=pauses.append))
    with right_of_way.with_pauses():
        while len(pauses) < 20:
            assert time.monotonic() < give_up
    count = len(pauses)
    time.sleep(0.05)
    assert len(pauses) == count


def test_a_cpu_that_does_not_exist_is_a_warning():
    (warning,) = request_real_time(0, [os.cpu_count() + 500])
    assert "node.cpus" in warning
    assert "Running unpinned" in warning


def job_times(left, intervals):
    """The ticks, of a second's worth, after which each job ran."""
    ran = [[] for _ in intervals]
    jobs = [
        lambda times=times, interval=interval: times.append(tick) or interval
        for times, interval in zip(ran, intervals, strict=True)
    ]
    spare_time = SpareTime(0.005, jobs, 0.0)
    for tick in range(200):
        spare_time.use(0.005 * tick, left(tick))
    return ran


def test_jobs_wait_for_a_short_tick():
    slow, eager = job_times(lambda tick: 0.004 if tick % 2 else 0.001, [0.5, 0.0])
    assert sorted(slow + eager) == list(range(1, 200, 2))
    assert len(slow) == 2


def test_jobs_take_turns_one_a_tick():
    one, other = job_times(lambda _: 0.004, [0.0, 0.0])
    assert sorted(one + other) == list(range(200))
    assert len(one) == pytest.approx(len(other), abs=2)


def test_jobs_still_run_when_every_tick_is_long():
    (ticks,) = job_times(lambda _: 0.0, [0.1])
    assert 7 <= len(ticks) <= 8


def test_the_collector_frees_a_cycle_that_grew_old():
    class Cycle:
        pass

    collector, cycle = Collector(), Cycle()
    cycle.itself, alive = cycle, weakref.ref(cycle)
    collector.collect()
    del cycle
    for _ in range(FULL_EVERY):
        collector.collect()
    assert alive() is None
