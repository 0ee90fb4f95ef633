"""One real node meets one fault after another. No command may break the guard's rules."""

import math
import random
import signal
import sys
import time

import numpy as np
import pytest

pytest.importorskip("rclpy")

from support import arm
from support.ros import assert_safe, pose

pytestmark = pytest.mark.dds
LEFT, RIGHT = [0.4, 0.55, 0.4], [0.6, -0.3, 0.5]
TOPIC = "/hnewton/target/hand"
SENDER = """
import sys, time, rclpy
from geometry_msgs.msg import PoseStamped
rate, *position = map(float, sys.argv[1:])
rclpy.init(args=[])
publisher = rclpy.create_node("sender").create_publisher(PoseStamped, "/hnewton/target/hand", 1)
message = PoseStamped()
message.pose.position.x, message.pose.position.y, message.pose.position.z = position
due = time.monotonic()
while True:
    publisher.publish(message)
    due += 1 / rate
    time.sleep(max(0, due - time.monotonic()))
"""


def sender(bench, position, rate):
    return bench.run(sys.executable, "-c", SENDER, *map(str, [rate, *position]))


def unreliable(seed):
    """Drop, delay, reorder, split and spoil joint states."""
    chance, held = random.Random(seed), []

    def spoil(message):
        order = chance.sample(range(4), chance.choice([2, 4]))
        message.name = [message.name[index] for index in order] + ["wheel"]
        message.position = [message.position[index] for index in order] + [1e6]
        message.velocity = [math.nan]
        if chance.random() < 0.2:
            message.position[0] = chance.choice([math.nan, math.inf])
        if chance.random() < 0.7:
            held.append(message)
        chance.shuffle(held)
        return [held.pop() for _ in held[3:]]

    return spoil


def test_bad_messages_floods_and_a_dying_target_source(bench):
    _, robot = bench.start_arm(node__watchdogs__overrun_share=1)
    robot.spoil = unreliable(seed=1)
    bench.repeat(pose([math.nan, 0, 0]), TOPIC, lambda: bench.said("not finite"))
    bench.repeat(pose(LEFT, frame="nowhere"), TOPIC, lambda: bench.said("'nowhere'"))
    assert np.ptp(robot.commands, axis=0).max() < 1e-6

    flood = sender(bench, LEFT, rate=5000)
    bench.until(lambda: robot.is_at(LEFT))
    # Long enough to count as a stream, even if DDS holds the new sender up once.
    bench.wait(1.0)
    flood.kill()
    bench.says("the target of hand is lost")
    restarted = sender(bench, RIGHT, rate=50)
    bench.until(lambda: robot.is_at(RIGHT))
    restarted.kill()
    assert_safe(robot.commands)


def test_a_pause_a_dead_robot_a_blocked_joint_and_the_stop_service(bench):
    node, robot = bench.start_arm()
    bench.says("running")  # the stall is told for only a few ms, so discovery must be over
    bench.repeat(pose(LEFT), TOPIC, lambda: robot.speed() > 0.4, period=0.33)
    node.send_signal(signal.SIGSTOP)
    bench.wait(1.0)
    count, woken = len(robot.commands), time.monotonic()
    node.send_signal(signal.SIGCONT)
    bench.says("stalled")
    bench.until(lambda: robot.is_at(LEFT))
    assert len(robot.commands) - count <= 200 * (time.monotonic() - woken) + 2, "it caught up"

    bench.repeat(pose(RIGHT), TOPIC, lambda: robot.speed() > 0.4, period=0.33)
    assert bench.trigger("stop").success
    bench.says("stopped: the stop service")
    bench.drain(robot)
    assert robot.speed() == 0
    assert not robot.is_at(RIGHT)
    assert bench.trigger("resume").success
    bench.until(lambda: robot.is_at(RIGHT))
    assert_safe(robot.commands)

    robot.end()
    bench.says("stopped: stale joint states")
    assert "no recent position" in bench.trigger("resume").message
    robot = bench.robot(arm.POSTURE | {"turret": 2.0})
    bench.says("turret")
    assert not robot.commands
    robot.follows, start = False, robot.positions
    assert bench.trigger("resume").success
    bench.until(lambda: len(robot.commands) > 10)
    bench.says("stopped: tracking error")
    assert robot.commands[0] == pytest.approx(start, abs=3e-3)
    assert_safe(robot.commands)
