"""How a node beside the controller learns that commands have begun."""

from __future__ import annotations

from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from rclpy.node import Node

from hnewton_ros.config.node import CommandSettings
from hnewton_ros.ros.commands import command_topic
from hnewton_ros.ros.diagnostics import status_name
from hnewton_ros.ros.inbox import Inbox, newest

_RUNNING = KeyValue(key="state", value="running")


class FirstCommand:
    """Commands over mc_udp are on no topic, so there the controller's diagnostics tell."""

    def __init__(self, node: Node, settings: CommandSettings) -> None:
        self._is_udp = settings.type == "mc_udp"
        self._name = status_name(node.get_namespace(), "hnewton")
        self._inbox = (
            Inbox(node, DiagnosticArray, "/diagnostics", newest(10))
            if self._is_udp
            else Inbox(node, *command_topic(settings))
        )

    def has_come(self) -> bool:
        """True once, after which it listens no longer."""
        heard = self._inbox.take()
        if self._is_udp:
            statuses = (status for message in heard for status in message.status)
            heard = [s for s in statuses if s.name == self._name and _RUNNING in s.values]
        if heard:
            self._inbox.close()
        return bool(heard)
