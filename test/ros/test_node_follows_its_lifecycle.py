"""The real node, driven from another process."""

import signal

import numpy as np
import pytest

pytest.importorskip("rclpy")

from lifecycle_msgs.msg import Transition
from rcl_interfaces.msg import Log
from std_msgs.msg import String
from support import arm
from support.ros import assert_safe, pose

from hnewton_ros.ros.inbox import LATCHED

pytestmark = pytest.mark.dds
GOAL, FAR_SIDE = [0.5, 0.4, 0.5], [-0.5, -0.3, 0.4]
PHASES = f"""sequence: [wait, go]
phases:
  wait: {{until: {{time: 1000.0}}}}
  go: {{tasks: {{hand: {{target: {{position: {GOAL}}}}}}}}}"""


def test_configure_activate_deactivate_activate_shutdown(bench):
    node = bench.start(hierarchy_file=arm.write_arm(bench.folder))
    robot = bench.robot({"turret": 1.0, "shoulder": -0.3, "elbow": 0.8, "slide": 0.1})
    start, logs = robot.positions, bench.collect(Log, "/rosout", LATCHED)
    assert not bench.transition(number=Transition.TRANSITION_ACTIVATE)
    assert bench.transition("configure")
    bench.says("inactive")
    bench.until(lambda: any(log.name == "hnewton" for log in logs))
    assert not robot.commands

    assert bench.transition("activate")
    bench.until(lambda: robot.commands)
    assert robot.commands[0] == pytest.approx(start, abs=1e-6)
    bench.reach(robot, GOAL)

    bench.repeat(pose(FAR_SIDE), "/hnewton/target/hand", lambda: robot.speed() > 0.6)
    assert bench.transition("deactivate")
    bench.says("inactive")
    bench.drain(robot)
    assert_safe(robot.commands)
    speeds = np.abs(np.diff(robot.commands, axis=0)).max(axis=1) * 200
    assert speeds[-1] == 0
    assert 0 < speeds[speeds > 0][-1] < 0.2, "it must slow down before the commands end"

    robot.commands.clear()
    robot.positions = moved = np.array([-0.7, 0.2, 1.5, 0.2])
    bench.wait(0.2)
    assert not robot.commands
    assert bench.transition("activate")
    bench.until(lambda: len(robot.commands) > 40)
    assert np.abs(robot.commands - moved).max() < 1e-6

    assert bench.transition("deactivate")
    assert bench.transition("cleanup")
    assert bench.transition("configure")
    assert bench.transition("activate")
    bench.reach(robot, GOAL)
    assert bench.transition("shutdown")
    bench.drain(robot)
    count = len(robot.commands)
    bench.wait(0.2)
    assert len(robot.commands) == count
    node.send_signal(signal.SIGINT)
    assert node.wait(10) == 0


def test_autostart_waits_for_every_joint_and_ctrl_c_brakes(bench):
    node = bench.start("node", "--params-file", arm.write_arm(bench.folder, "autostart: true"))
    bench.says("waiting for joint states")
    robot = bench.robot()
    robot.spoil = lambda message: [type(message)(name=["elbow"], position=[1.1])]
    bench.says("turret, shoulder, slide")
    bench.publisher(type(pose(GOAL)), "/hnewton/target/hand").publish(pose(FAR_SIDE))
    bench.wait(0.2)
    assert not robot.commands

    robot.spoil = lambda message: [message]
    bench.until(lambda: robot.speed() > 0.6)
    node.send_signal(signal.SIGINT)
    assert node.wait(10) == 0
    bench.until(lambda: robot.speed() == 0)
    assert_safe(robot.commands)


def test_the_urdf_may_come_from_robot_description_and_a_service_ends_a_phase(bench):
    path = arm.write_arm(bench.folder, PHASES)
    path.write_text(path.read_text().replace("urdf: arm.urdf", ""))
    bench.node.create_publisher(String, "/robot_description", LATCHED).publish(
        String(data=arm.URDF)
    )
    bench.start(hierarchy_file=path, autostart="true")
    robot, phases = bench.robot(), bench.collect(String, "/hnewton/phase", LATCHED)
    bench.until(lambda: robot.commands and phases)
    assert bench.trigger("next_phase").success
    bench.until(lambda: robot.is_at(GOAL))
    bench.until(lambda: len(phases) > 1)
    assert [phase.data for phase in phases] == ["wait", "go"]
    assert "no further phase" in bench.trigger("next_phase").message


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [("frame: tip", "frame: tpi", "did you mean 'tip'"), ("/**:", "hnewtn:", "'hnewton'")],
)
def test_a_bad_parameter_file_ends_autostart_with_its_cause(bench, old, new, said):
    path = arm.write_arm(bench.folder)
    path.write_text(path.read_text().replace(old, new))
    node = bench.start("node", "--params-file", path, autostart="true")
    assert node.wait(60) == 2
    assert said in node.output()
    assert "arm.yaml:" in node.output()
