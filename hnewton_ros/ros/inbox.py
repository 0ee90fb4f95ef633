"""Subscriptions that a loop empties itself, at a fraction of an executor's cost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class NeverSpun(CallbackGroup):
    """Keeps its members out of every executor's wait set."""

    def can_execute(self, entity: Any) -> bool:
        return False


def newest(depth: int) -> QoSProfile:
    """Best effort, which matches any publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class Inbox:
    """The newest messages of a topic; by default one."""

    def __init__(
        self,
        node: Node,
        message_type: Any,
        topic: str,
        qos: QoSProfile | None = None,
        raw: bool = False,
    ) -> None:
        self._node = node
        qos = qos or newest(1)
        self._depth = qos.depth
        self.subscription = node.create_subscription(
            message_type, topic, lambda _: None, qos, callback_group=NeverSpun(), raw=raw
        )

    def __iter__(self) -> Iterator[Any]:
        """Yield what has come, oldest first. A flood cannot keep this going."""
        for _ in range(self._depth):
            if (message := take(self.subscription)) is None:
                return
            yield message

    def close(self) -> None:
        self._node.destroy_subscription(self.subscription)


def take(subscription: Any) -> Any:
    """Return the next message or None, the way rclpy's executor does; there is no public call."""
    with subscription.handle:
        taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
    return None if taken is None else taken[0]
