"""What runs beside the node: someone who watches and edits it, other programs, and a bare loop."""

import itertools
import multiprocessing
import os
import random
import time
from typing import Any, NamedTuple

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.parameter import Parameter
from rclpy.parameter_client import AsyncParameterClient
from visualization_msgs.msg import MarkerArray

from hnewton_ros.ros.inbox import Inbox
from hnewton_ros.ros.process import ros_context
from hnewton_ros.runtime.pacing import Deadlines, request_real_time

Edit = dict[str, Any]


def hold(seconds: float) -> None:
    """Keep a worker busy, so that a pool starts all of them and each imports this file."""
    time.sleep(seconds)


def pester(name: str, seconds: float, edits: list[Edit]) -> str:
    """Once a second, read all parameters of the node `name` and make an edit. Say how it went."""
    accepted = markers = 0
    with ros_context([]):
        node, end = rclpy.create_node("bystander"), time.monotonic() + seconds
        inbox = Inbox(node, MarkerArray, f"{name}/markers", raw=True)
        Inbox(node, MarkerArray, f"{name}/shapes", raw=True)
        client = AsyncParameterClient(node, name)
        client.wait_for_services(10)

        def answer(future: rclpy.Future) -> object:
            rclpy.spin_until_future_complete(node, future, timeout_sec=60)
            return future.result()

        turns = itertools.cycle(edits)
        while (began := time.monotonic()) < end:
            answer(client.get_parameters(answer(client.list_parameters()).result.names))
            edit = [Parameter(key, value=value) for key, value in next(turns).items()]
            accepted += answer(client.set_parameters_atomically(edit)).result.successful
            markers += len(inbox.take())
            time.sleep(max(0.0, began + 1 - time.monotonic()))
        node.destroy_node()
    return f"{accepted} edits were accepted, and markers came in {markers} of the seconds"


def join(name: str, joins: int, seconds: float, seed: int) -> int:
    """Have processes join the domain one after another, and return how many did.

    Each hears the diagnostics and offers a target, as tools do, and leaves after about a second.
    They are forks, which spares the machine Python's start-up. So call it where ROS has not run.
    """
    chance, began, count = random.Random(seed), time.monotonic(), 0
    for turn in range(joins):
        time.sleep(max(0.0, began + seconds * turn / joins - time.monotonic()))
        if time.monotonic() > began + seconds - 1:
            break  # on a slow machine the rest would come after the count
        stay = chance.uniform(0.1, 1.3)
        visit = multiprocessing.get_context("fork").Process(target=_visit, args=(name, stay))
        visit.start()
        visit.join()
        count += visit.exitcode == 0
    return count


def _visit(name: str, seconds: float) -> None:
    with ros_context([]):
        node = rclpy.create_node(f"visitor_{os.getpid()}")
        Inbox(node, DiagnosticArray, "/diagnostics")
        node.create_publisher(PoseStamped, f"{name}/target/left_hand", 1)
        time.sleep(seconds)
        node.destroy_node()


class BareLoop(NamedTuple):
    missed_share: float
    longest_gap: float


def bare_loop(period: float, seconds: float, priority: int) -> BareLoop:
    """Run a loop that does nothing but keep its deadlines, to show what the machine misses."""
    request_real_time(priority, [])
    deadlines, last = Deadlines(period), time.monotonic()
    end, longest = last + seconds, 0.0
    while (now := time.monotonic()) < end:
        deadlines.take(now)
        longest, last = max(longest, now - last), now
        time.sleep(max(0.0, deadlines.next - time.monotonic()))
    return BareLoop(deadlines.missed * period / seconds, longest)
