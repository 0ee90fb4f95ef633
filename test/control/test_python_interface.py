"""The calls that outside programs rely on."""

import subprocess
import sys

import numpy as np
import pytest
from support.robots import ROOT, arm, reach, run, where

from hnewton_ros import ConfigError, Controller

PLANAR3 = ROOT.parent / "shared" / "cases" / "planar3.yaml"
AIM = {"hand": {"type": "pose", "frame": "tip", "kp": 9}}


@pytest.mark.skipif(not PLANAR3.exists(), reason="the reference case is absent")
def test_the_reference_case_comes_to_rest_at_its_optimum():
    controller = Controller.from_yaml(PLANAR3)
    assert controller.joint_names == ["joint1", "joint2", "joint3"]
    assert np.abs(run(controller, 20)[-200:]).max() < 1e-3
    assert controller.step().errors["hand"] == pytest.approx(17**0.5 - 3, abs=1e-4)


def test_a_missing_file_is_a_config_error(tmp_path):
    with pytest.raises(ConfigError, match=r"none\.yaml: cannot be read"):
        Controller.from_yaml(tmp_path / "none.yaml")


def test_reset_moves_only_the_joints_given():
    controller = arm({"hand": reach()})
    controller.reset({"joint1": -0.7})
    command = controller.step()
    assert command.positions == pytest.approx([-0.7, 1.0, 0.5])
    assert command.errors["hand"] == pytest.approx(0)


@pytest.mark.parametrize(
    ("joints", "cause"), [({"joint11": 0}, "did you mean 'joint1'"), ({"joint1": np.nan}, "finite")]
)
def test_a_bad_reset_changes_nothing(joints, cause):
    controller = arm({"hand": reach([2, 0, 1])})
    run(controller, 0.1)
    before = controller.state.q
    with pytest.raises(ValueError, match=cause):
        controller.reset(joints)
    assert controller.state.q is before


def test_commands_and_targets_are_the_callers_to_keep():
    controller, twin = arm({"hand": reach()}), arm({"hand": reach([2, 0, 1])})
    target = np.array([2.0, 0.0, 1.0])
    controller.set_target("hand", position=target)
    target[:] = 0
    commands = [controller.step() for _ in range(3)]
    for command in commands:
        assert command.positions.tolist() == twin.step().positions.tolist()
        command.positions[:] = command.velocities[:] = np.nan
    assert controller.step().positions.tolist() == twin.step().positions.tolist()


def test_velocities_are_the_steps_of_the_positions():
    controller = arm({"hand": reach([2, 0, 1])})
    first, second = controller.step(), controller.step()
    assert second.positions - first.positions == pytest.approx(second.velocities * controller.dt)


@pytest.mark.parametrize(
    "values",
    [
        {"position": [1, np.nan, 1]},
        {"position": [1, 0, np.inf]},
        {"position": [1, 0]},
        {"position": [[1, 0, 1]]},
        {"position": [1e300, 0, 0]},
        {"position": "here"},
        {"position": [1, 0, 1], "orientation": [0, 0, 0, 0]},
        {"position": [1, 0, 1], "orientation": [0, 0, 1]},
        {"position": [1, 0, 1], "frame": "camera"},
        {"joints": {"joint1": 1}},
        {},
    ],
    ids=str,
)
def test_a_bad_target_is_refused_and_the_old_one_kept(values):
    controller = arm(AIM)
    start = where(controller)
    with pytest.raises(ValueError, match="hand: "):
        controller.set_target("hand", **values)
    run(controller, 0.05)
    assert where(controller) == pytest.approx(start)


def test_an_unknown_task_gets_a_suggestion():
    with pytest.raises(ValueError, match="did you mean 'hand'"):
        arm(AIM).set_target("Hand", position=[1, 0, 1])


def test_joint_targets_by_name_leave_the_others_as_they_were():
    controller = arm({"posture": {"type": "posture", "kp": 25}})
    controller.set_target("posture", joints={"joint1": 0.5})
    controller.set_target("posture", joints={"joint3": 0.2})
    run(controller, 3)
    assert controller.step().positions == pytest.approx([0.5, 1.0, 0.2], abs=1e-4)


def test_the_core_needs_no_ros_and_compiles_nothing_once_built():
    # In a fresh process, where no other test has compiled anything.
    script = ROOT / "test" / "support" / "count_compilations.py"
    done = subprocess.run(
        [sys.executable, "-c", f"import sys; sys.path[:0] = {sys.path!r}\n{script.read_text()}"],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.stdout.strip() == "compiled late: []", done.stderr


def test_the_node_hears_signals_and_reads_its_arguments_before_the_slow_imports():
    script = (
        "import sys, hnewton_ros.ros.node, hnewton_ros.ros.arguments\n"
        "print(sorted({'numba', 'pinocchio', 'scipy'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert done.stdout.strip() == "[]", done.stderr
