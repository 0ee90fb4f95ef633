"""The short cut through a serialised JointState, against rclpy's own serialiser."""

import pytest

pytest.importorskip("rclpy")

from hypothesis import given, settings
from hypothesis import strategies as st
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState

from hnewton_ros.ros.joint_state_reader import JointStateReader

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
