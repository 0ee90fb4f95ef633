"""A short run of benchmarks/sessions.py, and proof that its judge can fail."""

import pytest
from support.sessions import play

from hnewton_ros.runtime.loop import ControlLoop
from hnewton_ros.runtime.response import ResponseWatchdog, Verdict
from hnewton_ros.runtime.targets import Targets


def wander(targets, since):
    for task in targets._controller.targets.keys() & {"hand"}:
        targets._controller.set_target(task, position=[0.5, 0.3, 0.5])


def test_no_order_of_events_breaks_a_rule():
    counts = play(range(6), ticks=4000)
    assert all(counts[case] > 20 for case in ("starts", "braking", "ignored", "unasked"))


def test_a_robot_that_lags_through_a_reversal_is_not_taken_for_deaf():
    assert play([9], ticks=1700)["starts"]


def test_pauses_for_the_robot_do_not_keep_themselves_going():
    assert play([543], ticks=10000)["unasked"]


@pytest.mark.parametrize(
    ("owner", "method", "broken", "said"),
    [
        (ControlLoop, "stop", lambda *_, **__: None, "stop|brake"),
        (ResponseWatchdog, "verdict", lambda _: Verdict.GO, "ahead|stands"),
        (Targets, "after_reset", wander, "without a target"),
    ],
)
def test_a_loop_that_breaks_one_is_caught(monkeypatch, owner, method, broken, said):
    monkeypatch.setattr(owner, method, broken)
    with pytest.raises(AssertionError, match=said):
        play(range(40), ticks=4000)
