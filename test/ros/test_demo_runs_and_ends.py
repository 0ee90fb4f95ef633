"""`hnewton demo`, shortened, as a user starts it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from support.arm import write_arm
from support.robots import HRP2KAI

from hnewton_ros.config import load_config
from hnewton_ros.mc_udp.server import LOOPBACK, Server
from hnewton_ros.report.trace import load_trace

ROOT = Path(__file__).parents[2]


def demo(folder, *arguments, first_on_path=()):
    path = [*first_on_path, str(ROOT), *filter(None, [os.environ.get("PYTHONPATH")])]
    process = subprocess.Popen(
        [sys.executable, "-m", "hnewton_ros", "demo", *arguments],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(path)},
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    printed = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)  # nothing is left of its group
    assert str(Path("out", "demo", "report.html")) in printed
    return printed, json.loads((folder / "out" / "demo" / "summary.json").read_text())


@pytest.mark.dds
def test_three_nodes_move_the_stand_in(tmp_path):
    printed, summary = demo(tmp_path, "--duration", "3")
    assert "Achieved rate over DDS" in printed
    assert summary["max_command_difference"] < 1e-9
    assert max(summary["contact_drift"].values()) < 1e-3
    target = load_trace(tmp_path / "out" / "demo" / "trace.npz")["target/right_hand"]
    assert target[-1][0] > target[0][0] + 0.1


@pytest.mark.dds
def test_scripted_targets_also_play_over_mc_udp(tmp_path):
    (free := Server()).close()
    command = {"type": "mc_udp", "host": LOOPBACK, "port": free.port}
    changes = {"robot.urdf": str(HRP2KAI), "node.command": command}
    config = load_config(ROOT / "config" / "hrp2kai_reach.yaml").edited(changes)
    YAML().dump(config.data, tmp_path / "udp.yaml")
    _, summary = demo(tmp_path, "udp.yaml", "--duration", "3")
    assert summary["ros"]
    target = load_trace(tmp_path / "out" / "demo" / "trace.npz")["target/right_hand"]
    assert target[-1][0] > target[0][0] + 0.1


def test_without_ros_it_runs_in_one_process_and_says_so(tmp_path):
    (tmp_path / "rclpy.py").write_text("raise ModuleNotFoundError(\"No module named 'rclpy'\")")
    arguments = str(write_arm(tmp_path)), "--duration", "0.2"
    printed, summary = demo(tmp_path, *arguments, first_on_path=[str(tmp_path)])
    assert "in one process, without ROS" in printed
    assert summary["ticks"] == 40
