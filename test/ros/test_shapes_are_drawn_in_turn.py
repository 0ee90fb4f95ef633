"""The markers of the collision shapes come a few at a time, and start again after an edit."""

import pickle

import pytest

pytest.importorskip("rclpy")

from std_msgs.msg import Header
from support.robots import arm, arm_urdf
from visualization_msgs.msg import Marker

from hnewton_ros.ros.shape_markers import ShapeCapture, ShapeMarkers

BALL = {"type": "obstacle", "radius": 0.2, "target": {"position": [0.0, 9.0, 1.0]}}


def test_every_link_gets_its_turn_and_keeps_its_id():
    controller = arm({"ball": BALL}, arm_urdf(7), {})
    capture, markers = ShapeCapture(), ShapeMarkers()

    def message():
        controller.step()
        checked = pickle.loads(pickle.dumps(capture.take(controller)))
        return markers.next(checked, Header(frame_id="world"))

    for radius in (0.2, 0.3):
        controller.apply(
            controller.prepare(controller.config.edited({"tasks.ball.radius": radius}))
        )
        messages = [message() for _ in range(6)]
        cleared = [any(m.action == Marker.DELETEALL for m in each) for each in messages]
        assert cleared == [True] + [False] * 5
        for each in messages:
            assert sum(m.ns == "links" for m in each) == 4
            (ball,) = (m for m in each if m.ns == "obstacles")
            assert (ball.scale.x, ball.pose.position.y) == pytest.approx((2 * radius, 9.0))
        links = {(m.header.frame_id, m.id) for each in messages for m in each if m.ns == "links"}
        assert sorted(link for link, _ in links) == [f"link{i}" for i in range(1, 8)]
        assert len({number for _, number in links}) == 7
