"""The node's two processes: neither holds the other up, and either brakes if the other dies."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")

from support import arm
from support.ros import assert_safe, loop_of, pose

pytestmark = pytest.mark.dds
SPEED, ACCELERATION, JERK = 0.5, 2.0, 40.0
TURNING = {
    "hierarchy": "[limits, joints]",
    "robot__limits__turret__velocity": SPEED,
    "robot__max_acceleration": ACCELERATION,
    "robot__max_jerk": JERK,
    "tasks__joints__target__joints__turret": 3.2,
    # A busy machine may take its time to clear a dead process away.
    "node__watchdogs__response_timeout": 2.0,
    "node__watchdogs__overrun_share": 1.0,
}


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


def assert_braked(robot):
    turret = np.array(robot.commands)[:, 0]
    assert_safe(robot.commands)
    assert turret[-1] == turret[-2] < 3.0
    # A process that is killed between sending a command and noting it can cost one repeat.
    assert (np.abs(np.diff(turret, 2)) * 200**2 > ACCELERATION).sum() <= 2
    assert (np.diff(turret)[-150:] * 200 < 0.5 * SPEED).sum() > 50, "it must slow down first"


@pytest.mark.parametrize(
    ("victim", "cause"),
    [("main", "the node's main process died"), ("loop", "loop's process died of SIGKILL")],
)
def test_if_either_process_dies_the_other_brakes_says_why_and_ends(bench, victim, cause):
    node, robot = bench.start_arm(**TURNING)
    loop = loop_of(node)
    bench.until(lambda: robot.speed() > 0.99 * SPEED and bench.said("running"))
    bench.until(lambda: bench.node.count_publishers("/diagnostics") == 2)
    os.kill(node.pid if victim == "main" else loop, signal.SIGKILL)
    assert bench.until(lambda: bench.said(cause)).name == "hnewton: controller"
    assert node.wait(10) == (-signal.SIGKILL if victim == "main" else 1)
    bench.until(lambda: has_ended(loop))
    bench.drain(robot)
    assert_braked(robot)
    assert cause in node.output()


def test_a_frozen_main_process_holds_no_command_up_but_stops_the_robot(bench):
    node, robot = bench.start_arm(**TURNING, node__watchdogs__joint_state_timeout=1.0)
    bench.until(lambda: robot.speed() > 0.99 * SPEED and bench.said("running"))
    node.send_signal(signal.SIGSTOP)
    count = len(robot.commands)
    bench.drain(robot)
    assert len(robot.commands) > count + 100
    assert_braked(robot)
    node.send_signal(signal.SIGCONT)
    bench.says("its main process does not answer")
    bench.until(lambda: robot.speed() > 0.2)

    os.kill(loop_of(node), signal.SIGSTOP)
    bench.says("the control loop has stalled")
    os.kill(loop_of(node), signal.SIGCONT)
    os.kill(loop_of(node), signal.SIGTERM)
    assert node.wait(10) == 0, "a signal to the loop ends the whole node in good order"


def test_the_loops_topics_are_named_as_the_nodes_and_use_no_shared_memory(bench):
    rules = "__node:=left", "left:~/target/hand:=/wand"
    words = [word for rule in rules for word in ("-r", rule)]
    node = bench.start("node", *words, hierarchy_file=arm.write_arm(bench.folder), autostart="true")
    robot, goal = bench.robot(), [0.5, 0.4, 0.5]
    bench.reach(robot, goal, pose(goal), "/wand")
    assert bench.node.count_subscribers("/left/journal") == 1
    assert "/dev/shm/fastrtps" in Path("/proc/self/maps").read_text()
    for pid in (node.pid, loop_of(node)):
        assert "/dev/shm/fastrtps" not in Path(f"/proc/{pid}/maps").read_text()
