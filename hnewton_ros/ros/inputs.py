"""The node's subscriptions, and how what they bring reaches the control loop."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import geometry_msgs.msg
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState

from hnewton_ros.ros import optional
from hnewton_ros.ros.inbox import Inbox, newest
from hnewton_ros.ros.ticker import Ticker
from hnewton_ros.runtime.loop import ControlLoop
from hnewton_ros.runtime.targets import Source, sources

# Enough for several drivers at 1 kHz, and few enough that a flood cannot use up the period.
JOINT_STATE_DEPTH = 16

Route = tuple[Inbox, Callable[[Any, float], None]]


class Inputs:
    """`drain` runs on the control thread, and all else on the executor."""

    def __init__(self, node: Node, loop: ControlLoop, ticker: Ticker) -> None:
        self._node, self._loop, self._ticker = node, loop, ticker
        self._routes: dict[tuple[Source, bool] | str, Route] = {}
        self._tf: list[Any] = []

    def open(self) -> None:
        loop, settings = self._loop, self._loop.controller.config.settings.node
        states = Inbox(
            self._node, JointState, settings.joint_state_topic, newest(JOINT_STATE_DEPTH)
        )
        self._routes["joint states"] = states, loop.states.add
        if settings.odometry_topic:
            odometry = Inbox(self._node, Odometry, settings.odometry_topic)
            self._routes["odometry"] = odometry, loop.add_odometry
        self.refresh()

    def drain(self, now: float) -> None:
        for inbox, receive in self._routes.values():
            for message in inbox:
                receive(message, now)

    def refresh(self) -> None:
        """Listen to the target topics that the hierarchy now names."""
        config = self._loop.controller.config
        wanted = [(source, False) for source in sources(config) if source.topic]
        # Best effort matches any sender, but loses a single goal sent just as the sender starts.
        # So the node's own topics are also heard reliably.
        wanted += [(source, True) for source, _ in wanted if source.topic.startswith("~")]
        old = self._routes
        routes = {key: old[key] for key in old if isinstance(key, str) or key in wanted}
        for source, reliable in wanted:
            if (source, reliable) not in routes:
                kind = getattr(geometry_msgs.msg, source.message_type)
                inbox = Inbox(
                    self._node, kind, source.topic, QoSProfile(depth=1) if reliable else None
                )
                routes[source, reliable] = inbox, partial(self._loop.targets.add, source)
        self._ticker.call(lambda: setattr(self, "_routes", routes))
        for key in old.keys() - routes.keys():
            old[key][0].close()
        self.listen_to_tf_if_needed()

    def listen_to_tf_if_needed(self) -> None:
        if self._tf or optional.TFMessage is None or not self._loop.targets.frames.needs_tf:
            return
        static = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        subscribe = partial(self._node.create_subscription, optional.TFMessage)
        self._tf = [
            subscribe("/tf", lambda message: self._on_tf(message, False), newest(20)),
            subscribe("/tf_static", lambda message: self._on_tf(message, True), static),
        ]

    def close(self) -> None:
        for inbox, _ in self._routes.values():
            inbox.close()
        for subscription in self._tf:
            self._node.destroy_subscription(subscription)

    def _on_tf(self, message: Any, static: bool) -> None:
        frames = self._loop.targets.frames
        self._ticker.post(lambda: frames.add(message, self._ticker.now(), static))
