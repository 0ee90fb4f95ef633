"""Ways in which motion could start by itself, or outlive its source."""

import numpy as np
import pytest
from support import messages
from support.rig import Rig

GOAL = [0.5, 0.4, 0.5]
STREAM, TWIST = {"tasks.hand.target.stream": True}, {"node.targets.hand.type": "twist"}


def still(commands):
    return np.ptp(commands, axis=0).max() < 1e-6


def test_auto_resume_does_not_wait_past_its_deadline_for_the_receiver(tmp_path):
    rig = Rig(tmp_path, {"tasks.hand.kp": 2.0})
    rig.aim(GOAL)
    rig.run(0.2)
    rig.publishes = False
    rig.run(1.5)
    rig.publishes, rig.loop.obstacle = True, lambda: "no subscriber"
    rig.run(10.0)
    with pytest.raises(ValueError, match="no subscriber"):
        rig.loop.resume(rig.now)
    rig.loop.obstacle = str
    assert not len(rig.run(1.0))


def test_without_auto_resume_a_clock_that_jumps_back_is_a_stop(tmp_path):
    rig = Rig(tmp_path, {"node.watchdogs.auto_resume": 0.0})
    rig.run(0.1)
    rig.now = 0.0
    assert not len(rig.run(1.0))
    assert rig.loop.reason == "the clock jumped back"


@pytest.mark.parametrize("changes", [{}, STREAM])
@pytest.mark.parametrize("frame", ["", "column"])
def test_a_source_that_lived_and_died_during_a_stop_is_not_followed(tmp_path, changes, frame):
    rig = Rig(tmp_path, changes)
    rig.run(0.1)
    rig.loop.stop("the operator")
    rig.run(0.5, lambda: rig.aim([0.5, 0.4 + 1e-4 * rig.now, 0.5], frame=frame))
    rig.run(1.0)
    rig.loop.resume(rig.now)
    assert still(rig.run(1.0))


def test_a_lost_stream_does_not_call_back_a_robot_that_was_moved(tmp_path):
    rig = Rig(tmp_path, STREAM)
    rig.run(0.5, lambda: rig.aim(GOAL))
    rig.run(1.5)
    rig.loop.stop("the operator")
    rig.run(1.0)
    rig.positions = rig.positions + 0.1
    rig.loop.resume(rig.now)
    assert still(rig.run(0.5))


def test_an_open_clutch_stays_open_through_an_activation(tmp_path):
    rig = Rig(tmp_path, STREAM)
    rig.loop.targets.engage("hand", False)
    assert still(rig.run(0.5, lambda: rig.aim(GOAL)))
    rig.loop.targets.engage("hand", True)
    rig.run(3.0, lambda: rig.aim(GOAL))
    assert rig.tip == pytest.approx(GOAL, abs=1e-3)


def test_a_twist_jogs_along_its_frames_axes_until_it_ends(tmp_path):
    rig = Rig(tmp_path, TWIST)
    quarter_turn = [0, 0, 0.5**0.5, 0.5**0.5]
    pendant = messages.transforms(("base", "pendant", [9, 9, 9], quarter_turn))
    rig.loop.targets.frames.add(pendant, rig.now, static=True)
    start = rig.tip
    rig.run(1.0, lambda: rig.send(messages.twist([0.1, 0, 0], "pendant")))
    rig.run(2.0)
    assert rig.tip - start == pytest.approx([0, 0.11, 0], abs=0.012)
    assert np.ptp(rig.run(0.5), axis=0).max() < 1e-4


@pytest.mark.parametrize("changes", [{}, STREAM])
@pytest.mark.parametrize("start", ["activate", "resume"])
def test_the_last_sample_of_a_source_that_died_at_the_start_is_no_goal(tmp_path, changes, start):
    rig = Rig(tmp_path, changes | {"tasks.hand.kp": 1.0})
    rig.run(0.1)
    rig.loop.deactivate() if start == "activate" else rig.loop.stop("the operator")
    rig.run(1.0, lambda: rig.aim([-0.3, 0.4 + 1e-4 * rig.now, 0.5]))
    before = rig.tip
    getattr(rig.loop, start)(rig.now)
    rig.run(8.0)
    # The sample is a metre away, and counts until `target_timeout`.
    assert np.linalg.norm(rig.tip - before) < 0.15


@pytest.mark.parametrize("changes", [{}, STREAM])
def test_nor_is_that_of_one_that_outlived_a_deactivation(tmp_path, changes):
    rig = Rig(tmp_path, changes)
    here = rig.tip
    rig.run(0.5, lambda: rig.aim(here + 1e-6 * rig.now))
    rig.loop.deactivate(at_once=True)
    rig.run(0.005, lambda: rig.aim(here + 0.02))
    rig.run(1.0)
    rig.loop.activate(rig.now)
    assert still(rig.run(1.0))


def test_one_sample_of_a_stream_stands_as_a_goal(tmp_path):
    rig = Rig(tmp_path, STREAM)
    rig.aim(GOAL)
    rig.run(4.0)
    assert rig.tip == pytest.approx(GOAL, abs=1e-3)
