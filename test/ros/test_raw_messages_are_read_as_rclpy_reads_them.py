"""The short cuts through serialised messages, against rclpy's own serialiser."""

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from hypothesis import given, settings
from hypothesis import strategies as st
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState

from hnewton_ros.ros.readers import JointStateReader, read_pose

pytestmark = pytest.mark.dds
names = st.text("abcé_", max_size=9)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(names, st.lists(names, max_size=5), st.integers(0, 1)), max_size=12))
def test_any_mix_of_senders_is_read_exactly(senders):
    reader = JointStateReader()
    for count, (frame, joints, surplus) in enumerate(senders * 3):
        positions = [count + 0.1 * index for index in range(len(joints) + surplus)]
        sent = JointState(name=joints, position=positions, effort=[7.0] * (count % 3))
        sent.header.frame_id, sent.header.stamp.sec, sent.header.stamp.nanosec = (
            frame,
            -count,
            count,
        )
        read = reader.read(serialize_message(sent))
        assert (list(read.name), list(read.position)) == (joints, positions)
        assert (read.header.stamp.sec, read.header.stamp.nanosec) == (-count, count)


@pytest.mark.parametrize("frame", ["camera_link"[:length] for length in range(10)] + ["tête"])
def test_a_pose_is_read_exactly_whatever_its_frames_length(frame):
    sent = PoseStamped()
    sent.header.frame_id, sent.header.stamp.sec, sent.header.stamp.nanosec = frame, 5, 6
    position, orientation = sent.pose.position, sent.pose.orientation
    position.x, position.y, position.z = 0.1, 0.2, 0.3
    orientation.x, orientation.y, orientation.z, orientation.w = 0.4, 0.5, 0.6, 0.7
    read = read_pose(serialize_message(sent))
    assert read.header == ((5, 6), frame)
    assert read.pose.position[:3] + read.pose.orientation == (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
