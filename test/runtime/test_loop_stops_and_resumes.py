"""The watchdogs of the control loop, and how it starts again."""

import math

import numpy as np
import pytest
from support import arm, messages
from support.rig import Rig

GOAL, ROUND_THE_BACK = [0.5, 0.4, 0.5], [-0.2, 0.7, 0.4]


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)


@pytest.fixture
def moving(tmp_path):
    """Gently enough that a step in velocity stands out from the task's own acceleration."""
    rig = Rig(tmp_path, {"tasks.hand.kp": 6.0})
    rig.aim(ROUND_THE_BACK)
    assert speeds(rig.run(0.4))[-1] > 0.5
    return rig


def speeds(commands):
    return np.abs(np.diff(commands, axis=0)).max(axis=1) * 200


def test_nothing_is_sent_before_the_state_and_a_target_sent_meanwhile_counts(rig):
    rig.publishes = False
    rig.aim(GOAL, orientation=[0, 0, 0, 0])
    assert not len(rig.run(5.0))
    rig.publishes, rig.positions = True, np.array([1.0, -0.3, 0.8, 0.1])
    assert rig.run(3.0)[0] == pytest.approx([1.0, -0.3, 0.8, 0.1], abs=3e-3)
    assert rig.tip == pytest.approx(GOAL, abs=1e-3)


def test_an_old_target_does_not_move_the_robot_at_activation(moving):
    moving.loop.deactivate()
    moving.run(1.0)
    moving.aim(GOAL)
    moving.run(5.0)
    moving.loop.activate(moving.now)
    assert speeds(moving.run(0.5)).max() < 1e-6


def test_a_target_that_comes_while_braking_does_not_outlive_deactivation(moving):
    moving.loop.deactivate()
    moving.aim(GOAL)
    moving.run(1.0)
    moving.loop.activate(moving.now)
    assert speeds(moving.run(0.5)).max() < 1e-6


def test_stale_joint_states_brake_then_end_the_commands(moving):
    moving.publishes = False
    sent = speeds(moving.run(1.5))
    assert "stale joint states" in moving.loop.reason
    assert np.abs(np.diff(sent[sent.argmax() :])).max() < 0.1
    assert sent[-1] == 0
    assert not len(moving.run(0.1))


@pytest.mark.parametrize(("outage", "mode"), [(2.0, "running"), (6.0, "stopped")])
def test_only_a_short_outage_ends_by_itself(moving, outage, mode):
    moving.publishes = False
    moving.run(outage)
    moving.publishes = True
    moving.run(0.5)
    assert moving.mode == mode


def test_a_robot_that_returns_elsewhere_waits_for_resume_and_does_not_jump(moving):
    moving.publishes = False
    moving.run(1.5)
    with pytest.raises(ValueError, match="no recent position"):
        moving.loop.resume(moving.now)
    moving.publishes, moving.positions = True, np.array([-1.0, -0.3, 0.8, 0.1])
    assert not len(moving.run(1.0))
    assert "turret" in moving.loop.reason
    moving.loop.resume(moving.now)
    assert moving.run(0.1)[0] == pytest.approx([-1.0, -0.3, 0.8, 0.1], abs=1e-3)


def test_a_stop_during_an_outage_is_not_undone_by_its_end(moving):
    moving.publishes = False
    moving.run(0.6)
    moving.loop.stop("the operator")
    moving.publishes = True
    moving.run(3.0)
    assert (moving.mode, moving.loop.reason) == ("stopped", "the operator")


def test_a_blocked_robot_is_stopped_with_the_joints_name(moving):
    moving.follows = False
    sent = moving.run(3.0)
    assert moving.mode == "stopped"
    assert any(f"tracking error: {name}" in moving.loop.reason for name in arm.JOINTS)
    speed = speeds(sent).max()
    tolerance, lag, braking = 0.25, 0.25 * speed, speed**2 / (2 * 5.0)
    assert np.abs(sent[-1] - moving.positions).max() < tolerance + lag + braking + 0.02


def test_a_late_slow_sagging_robot_whose_angles_wrap_is_not_stopped(rig):
    rig.positions[0] = 2.9
    rig.run(0.01)
    rig.publishes, goal = False, [-0.3, -0.6, 0.5]

    def measure():
        if len(rig.commands) % 40 == 0:  # 5 Hz, and 0.15 s late
            seen = rig.commands[-30] - [0, 0.05, 0, 0]
            rig.publish([math.remainder(seen[0], math.tau), *seen[1:]])

    rig.aim(goal)
    sent = rig.run(4.0, measure)
    assert rig.mode == "running"
    assert sent[-1][0] > 4.0
    assert speeds(sent).max() <= arm.MAX_SPEED
    assert rig.tip == pytest.approx(goal, abs=1e-3), "the sag must not enter the commands"


def test_after_a_stall_the_motion_starts_again_from_rest(moving):
    before, moving.now = moving.commands[-1], moving.now + 1.0
    assert not len(moving.run(0.1))
    assert "stalled" in moving.loop.reason
    sent = moving.run(0.5)
    assert speeds([before, *sent[:2]]).max() < 0.2
    assert moving.mode == "running"


def test_a_clock_that_jumps_back_restarts_from_the_measured_state(moving):
    moving.now, moving.positions = 0.0, np.array([-1.0, -0.3, 0.8, 0.1])
    assert np.abs(moving.run(0.3) - [-1.0, -0.3, 0.8, 0.1]).max() < 1e-6
    assert moving.mode == "running"


def test_a_lost_stream_holds_the_hand_and_a_stamp_from_another_clock_does_not(rig):
    slow = {"tasks.hand.kp": 1.0}
    rig.controller.apply(rig.controller.prepare(rig.controller.config.edited(slow)))
    rig.run(1.5, lambda: rig.aim(GOAL, stamp=rig.now + 1e6))
    assert not rig.loop.targets.troubles()
    rig.run(0.52)
    lost_at = rig.tip
    rig.run(10.0)
    assert rig.loop.targets.troubles() == ["the target of hand is lost"]
    assert rig.tip == pytest.approx(lost_at, abs=2e-3)
    assert math.dist(rig.tip, GOAL) > 0.1


def test_a_target_in_a_robot_frame_is_placed_once_from_the_measured_state(rig):
    rig.positions = np.array([math.pi / 2, -0.6, 1.1, 0.05])
    rig.aim([0.6, 0.0, 0.2], frame="column")
    rig.run(3.0)
    assert rig.tip == pytest.approx([0.0, 0.6, 0.5], abs=1e-3)


def test_a_tf_frame_is_followed_until_it_is_no_longer_sent(tmp_path):
    rig = Rig(tmp_path, {"node.targets.hand": {"type": "tf", "frame": "wand"}})
    frames = rig.loop.targets.frames
    frames.add(messages.transforms(("base", "mocap", [1, 0, 0])), rig.now, static=True)
    wand = messages.transforms(("mocap", "wand", [-0.5, 0.4, 0.5]))
    rig.run(2.0, lambda: frames.add(wand, rig.now))
    assert rig.tip == pytest.approx(GOAL, abs=1e-3)
    rig.run(0.6)
    assert rig.loop.targets.troubles() == ["the target of hand is lost"]


def test_a_task_relative_to_a_link_takes_a_target_in_the_world(tmp_path):
    rig = Rig(tmp_path, {"tasks.hand.relative_to": "column"})
    goal = [0.6 * math.cos(0.2), 0.6 * math.sin(0.2), 0.5]
    rig.aim(goal, frame="world")
    rig.run(2.0)
    assert rig.tip == pytest.approx(goal, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "target", "said"),
    [
        ({}, {"position": [math.nan, 0, 0]}, "not finite"),
        ({}, {"position": GOAL, "frame": "camera"}, "'camera'"),
        ({"tasks.hand.type": "pose"}, {"position": GOAL, "orientation": [0] * 4}, "all zeros"),
    ],
)
def test_a_bad_target_is_refused_with_a_warning(tmp_path, changes, target, said):
    rig = Rig(tmp_path, changes)
    rig.aim(**target)
    assert speeds(rig.run(0.3)).max() < 1e-6
    assert said in rig.warnings[0]


def test_a_fault_in_the_tick_stops_the_robot_until_resume(moving, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(moving.controller.tasks["hand"], "write", lambda state: 1 / 0)
        moving.run(1.0)
    assert moving.mode == "stopped"
    assert "ZeroDivisionError" in moving.loop.reason
    moving.loop.resume(moving.now)
    moving.run(6.0)
    assert moving.tip == pytest.approx(ROUND_THE_BACK, abs=1e-3)
