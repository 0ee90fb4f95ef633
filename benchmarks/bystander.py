"""What people do to a running node: they watch its markers, and read and edit its parameters."""

import itertools
import time

import rclpy
from rclpy.parameter import Parameter
from rclpy.parameter_client import AsyncParameterClient
from visualization_msgs.msg import MarkerArray

from hnewton_ros.ros.inbox import Inbox
from hnewton_ros.ros.process import ros_context

EDITED = "tasks.com_centre.upper"
VALUES = ([0.024, 0.02, 9.0], [0.025, 0.02, 9.0])


def pester(name: str, seconds: float) -> str:
    """Once a second, read all parameters of the node `name` and edit one. Say how it went."""
    edits = markers = 0
    with ros_context([]):
        node, end = rclpy.create_node("bystander"), time.monotonic() + seconds
        inbox = Inbox(node, MarkerArray, f"{name}/markers", raw=True)
        client = AsyncParameterClient(node, name)
        client.wait_for_services(10)

        def answer(future: rclpy.Future) -> object:
            rclpy.spin_until_future_complete(node, future, timeout_sec=10)
            return future.result()

        values = itertools.cycle(VALUES)
        while (began := time.monotonic()) < end:
            answer(client.get_parameters(answer(client.list_parameters()).result.names))
            edit = Parameter(EDITED, value=next(values))
            edits += answer(client.set_parameters_atomically([edit])).result.successful
            markers += len(inbox.take())
            time.sleep(max(0.0, began + 1 - time.monotonic()))
        node.destroy_node()
    return f"Beside it: {edits} edits were accepted, and markers came in {markers} of the seconds"
