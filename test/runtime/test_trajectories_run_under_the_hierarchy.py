"""Joint trajectories on a posture task: all that the action does, without its messages."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from support import arm, messages
from support.rig import Rig

from hnewton_ros.runtime.follower import Outcome, TrajectoryGoal
from hnewton_ros.runtime.trajectory import Code, TrajectoryError, read_waypoints

PLAN = [(0.0, [0.2, 1.1], [0, 0]), (1.0, [0.6, 0.9], [0.5, -0.1]), (2.0, [1.0, 0.8], [0, 0])]


@pytest.fixture
def rig(tmp_path):
    made = Rig(tmp_path, arm.FOR_TRAJECTORIES | {"tasks.joints.kp": 1.0})
    made.run(0.01)
    return made


def follow(rig, points, names=("turret", "elbow"), stamp=0.0, **tolerances):
    """Start a goal, and return the list that its outcome will be put in."""
    outcomes = []
    waypoints = read_waypoints(messages.trajectory(list(names), points, stamp), clock=50.0)
    rig.loop.follow("joints", TrajectoryGoal(waypoints, outcomes.append, **tolerances))
    return outcomes


def test_a_plan_is_followed_closely_even_with_the_default_gain(rig):
    outcomes = follow(rig, PLAN)
    sent = rig.run(2.1)
    planned = CubicHermiteSpline(*zip(*PLAN, strict=True))(0.005 * np.arange(1, 401))
    assert np.abs(sent[:400, [0, 2]] - planned).max() < 3e-3
    assert np.ptp(sent[:, [1, 3]], axis=0).max() < 1e-9
    assert outcomes == [Outcome(Code.SUCCESSFUL)]


def test_points_without_velocities_start_from_the_present_and_do_not_overshoot(rig):
    outcomes = follow(rig, [(1.0, [0.6]), (1.5, [0.65]), (2.5, [0.65])], ["turret"], stamp=50.5)
    assert rig.run(3.1)[:, 0].max() < 0.655
    assert outcomes[0].code is Code.SUCCESSFUL


def test_a_continuous_joint_takes_a_plan_that_counts_another_turn(rig):
    outcomes = follow(rig, [(0.0, [0.2 + math.tau]), (1.0, [0.5 + math.tau])], ["turret"])
    assert rig.run(1.2)[-1][0] == pytest.approx(0.5, abs=0.01)
    assert outcomes[0].code is Code.SUCCESSFUL


def test_cancel_brakes_without_running_on_or_back(rig):
    follow(rig, PLAN)
    at_cancel = rig.run(1.0)[-1][0]
    rig.loop.followers["joints"].brake(Outcome(Code.SUCCESSFUL, canceled=True))
    turret = rig.run(2.0)[:, 0]
    assert 0 < turret[-1] - at_cancel < 0.08
    assert turret.max() - turret[-1] < 3e-3


def test_a_newer_goal_takes_over_without_a_jump(rig):
    first = follow(rig, PLAN)
    rig.run(1.0)
    second = follow(rig, [(2.0, [0.0])], ["turret"])
    rig.run(2.2)
    assert first[0].preempted
    assert second[0].code is Code.SUCCESSFUL
    assert np.abs(np.diff(np.array(rig.commands)[:, 0], 2)).max() * 200**2 < 5


@pytest.mark.parametrize(
    ("end", "code"), [(2.0, Code.PATH_TOLERANCE_VIOLATED), (0.8, Code.GOAL_TOLERANCE_VIOLATED)]
)
def test_an_abort_names_the_higher_task_in_the_way(tmp_path, end, code):
    fence = {"type": "box", "frame": "tip", "upper": [9.0, 0.5, 9.0], "kp": 100.0}
    rig = Rig(tmp_path, {"tasks.fence": fence, "hierarchy": ["limits", "fence", "joints"]})
    rig.run(0.01)
    names = ["turret", "shoulder", "elbow", "slide"]
    outcomes = follow(rig, [(3.0, [end, -0.6, 1.1, 0.05])], names)
    rig.run(4.0)
    assert outcomes[0].code is code
    assert "held back by fence" in outcomes[0].text
    assert max(arm.tip(command)[1] for command in rig.commands) < 0.501


@pytest.mark.parametrize(("position", "succeeds"), [(0.0, False), (0.05, True), (-1.0, True)])
def test_the_goals_own_tolerance_replaces_the_default(rig, position, succeeds):
    tolerance = SimpleNamespace(name="elbow", position=position, velocity=0.0)
    outcomes = follow(rig, PLAN, goal_tolerance=[tolerance])
    rig.publishes = False
    rig.run(2.6, lambda: rig.publish(rig.positions + np.array([0, 0, 0.03, 0])))
    assert (outcomes[0].code is Code.SUCCESSFUL) == succeeds


def test_a_stop_ends_the_goal_and_resume_does_not_take_it_up(rig):
    outcomes = follow(rig, PLAN)
    rig.run(1.0)
    rig.loop.stop("the operator")
    rig.run(1.0)
    assert "the operator" in outcomes[0].text
    with pytest.raises(TrajectoryError, match="stopped"):
        follow(rig, PLAN)
    rig.loop.resume(rig.now)
    assert np.ptp(rig.run(1.0), axis=0).max() < 1e-9


def test_a_finished_trajectory_does_not_call_back_a_robot_that_was_moved(rig):
    follow(rig, PLAN)
    rig.run(3.0)
    rig.loop.stop("the operator")
    rig.run(1.0)
    rig.positions = rig.positions + 0.1
    rig.loop.resume(rig.now)
    assert np.ptp(rig.run(1.0), axis=0).max() < 1e-9


def test_a_goal_from_an_edit_after_a_trajectory_stands_through_a_stop(rig):
    follow(rig, PLAN)
    rig.run(3.0)
    changes = {"tasks.joints.target.joints": {"turret": 0.4}, "tasks.joints.kp": 60.0}
    rig.controller.apply(rig.controller.prepare(rig.controller.config.edited(changes)))
    rig.loop.refresh()
    rig.loop.stop("the operator")
    rig.run(1.0)
    rig.loop.resume(rig.now)
    assert rig.run(3.0)[-1, 0] == pytest.approx(0.4, abs=1e-3)


def test_a_goal_ends_when_its_task_leaves_the_hierarchy(rig):
    outcomes, controller = follow(rig, PLAN), rig.controller
    controller.apply(
        controller.prepare(controller.config.edited({"hierarchy": ["limits", "rest"]}))
    )
    rig.run(0.1)
    assert "left the hierarchy" in outcomes[0].text
    assert rig.mode == "running"


@pytest.mark.parametrize(
    ("names", "points", "stamp", "said"),
    [
        (["wrist"], [(1, [0])], 0, "does not move wrist"),
        (["elbow", "elbow"], [(1, [0, 0])], 0, "only once"),
        (["elbow"], [], 0, "no points"),
        (["elbow"], [(1, [0, 0])], 0, "1 positions"),
        (["elbow"], [(1, [0]), (1, [1])], 0, "must increase"),
        (["elbow"], [(1, [math.nan])], 0, "not finite"),
        (["elbow"], [(1, [0], [0.3])], 0, "not zero"),
        (["elbow"], [(1, [0])], 3650, "3600 s ahead"),
    ],
)
def test_a_bad_trajectory_is_refused_and_the_running_one_goes_on(rig, names, points, stamp, said):
    running = follow(rig, PLAN)
    with pytest.raises(TrajectoryError, match=said):
        follow(rig, points, names, stamp)
    assert not running
