"""What the node says about itself on /diagnostics."""

from __future__ import annotations

from typing import NamedTuple

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node


class Health(NamedTuple):
    """A DiagnosticStatus's level, message and values."""

    level: bytes
    message: str
    values: dict[str, str]


def status_name(namespace: str, name: str) -> str:
    """The name of the DiagnosticStatus of the controller node `name`."""
    return f"{namespace}/{name}: controller".lstrip("/")


class Diagnostics:
    """Publishes a Health, and logs it when its message changes."""

    def __init__(self, node: Node, name: str) -> None:
        """It speaks for the node `name`, in the namespace of `node`."""
        self._node, self._name = node, name
        self._title = status_name(node.get_namespace(), name)
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._said = ""

    def publish_stop(self, cause: str) -> None:
        """Speak for a process that no longer can."""
        self.publish(Health(DiagnosticStatus.ERROR, f"stopped: {cause}", {"state": "stopped"}))

    def publish(self, health: Health) -> None:
        status = DiagnosticStatus(
            level=health.level,
            name=self._title,
            message=health.message,
            hardware_id=self._name,
            values=[KeyValue(key=key, value=value) for key, value in health.values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
        if health.message != self._said:
            self._said, logger = health.message, self._node.get_logger()
            # rclpy ties a severity to the line of the call.
            if health.level == DiagnosticStatus.ERROR:
                logger.error(health.message)
            elif health.level == DiagnosticStatus.WARN:
                logger.warning(health.message)
            else:
                logger.info(health.message)
