import numpy as np
import pytest
from support.pendulum import write_pendulum

from hnewton_ros import Controller
from hnewton_ros.config import load_config
from hnewton_ros.report.run import failures
from hnewton_ros.report.summary import summarise
from hnewton_ros.sim import simulate


@pytest.fixture
def config(tmp_path):
    return load_config(write_pendulum(tmp_path))


def test_the_trace_holds_the_commands_of_a_plain_loop(config):
    trace, controller = simulate(config), Controller(config)
    commands = [controller.step() for _ in range(100)]
    assert np.array_equal(trace.joint_positions, [command.positions for command in commands])
    assert np.array_equal(trace.joint_velocities, [command.velocities for command in commands])
    assert np.array_equal(trace["error/hand"], [command.errors["hand"] for command in commands])
    assert trace.time[[0, -1]] == pytest.approx([0.005, 0.5])


def test_scripted_targets_feed_the_task(config):
    stops = {"a": {"time": 0, "position": [0.8, 0, 0]}, "b": {"time": 1, "position": [0.7, 0, 0.2]}}
    trace = simulate(config.edited({"simulation.targets.hand.waypoints": stops}), 6.0)
    assert trace["target/hand"][[0, -1]].ravel() == pytest.approx([0.8, 0, 0, 0.7, 0, 0.2])
    shoulder, forearm = np.cumsum(trace.joint_positions[-1])
    tip = 0.5 * (np.exp(-1j * shoulder) + np.exp(-1j * forearm))
    assert tip == pytest.approx(0.7 + 0.2j, abs=1e-3)


def test_phases_change_the_channels_mid_run(config):
    phases = {"go": {"until": {"time": 0.2}}, "wait": {"hierarchy": ["limits", "rest"]}}
    trace = simulate(config.edited({"sequence": list(phases), "phases": phases}))
    summary = summarise(trace)
    assert [(p["name"], round(p["start"], 3)) for p in summary["phases"]] == [
        ("go", 0.0),
        ("wait", 0.2),
    ]
    assert np.array_equal(np.isnan(trace["error/hand"]), np.arange(100) >= 40)
    assert trace["level/rest"][[0, -1], 0].tolist() == [4, 2]
    assert summary["final_errors"].keys() == {"limits", "rest"}


def test_a_stop_ends_the_run_at_rest_and_is_reported(config):
    controller = Controller(config)
    trace = simulate(controller, 10.0, progress=lambda done: done > 0.03 and controller.stop("why"))
    assert len(trace) < 400
    assert not trace.joint_velocities[-1].any()
    assert failures(summarise(trace)) == ["The controller stopped at 0.30 s: why"]


def test_the_summary_names_a_broken_limit_that_no_task_watches(config):
    outside = {"robot.initial_posture.elbow": 2.25, "hierarchy": ["rest"]}
    limits = summarise(simulate(config.edited(outside), 0.01))["limits"]
    assert limits["position"] == {"joint": "elbow", "margin": pytest.approx(-0.25, abs=0.02)}
