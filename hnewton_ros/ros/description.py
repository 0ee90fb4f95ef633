"""Takes the URDF from robot_state_publisher."""

from __future__ import annotations

import time

from rclpy.node import Node
from std_msgs.msg import String

from hnewton_ros.ros.inbox import LATCHED, Inbox


def wait_for_description(node: Node, timeout: float | None) -> str:
    """Return the text on `robot_description`, or raise ValueError after `timeout` seconds."""
    inbox, began = Inbox(node, String, "robot_description", LATCHED), time.monotonic()
    topic = inbox.subscription.topic_name
    node.get_logger().info(f"robot.urdf is not set: waiting for {topic}")
    try:
        while timeout is None or time.monotonic() - began < timeout:
            for message in inbox.take():
                return message.data
            time.sleep(0.02)
    finally:
        inbox.close()
    raise ValueError(f"robot.urdf is not set, and nothing came on {topic} in {timeout:g} s")
