"""The main thread of the loop's process. It does what is slow: configuring, and rebuilding."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.validate_topic_name import validate_topic_name

from hnewton_ros import Controller
from hnewton_ros.common.aside import aside
from hnewton_ros.common.kernel_cache import cache_filled_by
from hnewton_ros.config import Config
from hnewton_ros.config.origin import FileOrigin
from hnewton_ros.ros.diagnostics import Diagnostics
from hnewton_ros.ros.loop.channel import LoopEnd, Request
from hnewton_ros.ros.loop.configured import ORPHANED, ConfiguredLoop
from hnewton_ros.ros.loop.reports import Summary
from hnewton_ros.ros.process import ros_context, signals_blocked
from hnewton_ros.ros.transport import without_shared_memory
from hnewton_ros.runtime.loop import SETTLING_TIME

PlainConfig = tuple[Mapping[str, Any], FileOrigin, Path | None]
"""The arguments of a Config. The settings of a user's own task need not be fit for pickling."""


class MainNode(NamedTuple):
    name: str
    namespace: str
    use_sim_time: bool


class LoopNode(Node):
    """Nothing spins it. The main node resolves its names, so `~` and remapping mean that one."""

    def __init__(self, main: MainNode, resolve: Callable[[str, bool], str]) -> None:
        self._resolve = resolve
        super().__init__(
            f"{main.name}_loop",
            namespace=main.namespace,
            use_global_arguments=False,
            start_parameter_services=False,
            parameter_overrides=[
                Parameter("use_sim_time", value=main.use_sim_time),
                Parameter("start_type_description_service", value=False),
            ],
        )

    def create_publisher(self, msg_type: Any, topic: str, *args: Any, **kwargs: Any) -> Any:
        return super().create_publisher(msg_type, self._resolve(topic, False), *args, **kwargs)

    def create_subscription(self, msg_type: Any, topic: str, *args: Any, **kwargs: Any) -> Any:
        return super().create_subscription(msg_type, self._resolve(topic, False), *args, **kwargs)

    def create_client(self, srv_type: Any, srv_name: str, **kwargs: Any) -> Any:
        return super().create_client(srv_type, self._resolve(srv_name, True), **kwargs)


class Builder:
    """`configure`, `start`, `edit` and `close` are the channel's `builds`."""

    def __init__(self, channel: LoopEnd, arguments: Sequence[str]) -> None:
        self._channel, self._arguments = channel, arguments
        self._opened = ExitStack()
        self._diagnostics: Diagnostics | None = None

    def serve(self) -> None:
        """Return when the main process has ended. If the loop still runs then, that one died."""
        try:
            while True:
                self._channel.built.send(self._channel.builds.receive().carry_out(self))
        except EOFError:
            if self._diagnostics is not None:
                self._diagnostics.publish_stop(ORPHANED)
                time.sleep(SETTLING_TIME)  # for the message to arrive; the braking has begun
        finally:
            self.close()

    def configure(self, main: MainNode, config: PlainConfig, urdf: str | None) -> Summary:
        with ExitStack() as stack:
            # The node comes first, so that DDS finds its peers while the controller is built.
            with signals_blocked():
                stack.enter_context(ros_context(self._arguments))
                with without_shared_memory():
                    node = LoopNode(main, self._resolve)
            stack.callback(node.destroy_node)
            diagnostics = Diagnostics(node, main.name)
            controller, self._urdf = Controller(Config(*config), urdf), urdf
            self._loop = ConfiguredLoop(node, controller, self._channel)
            stack.callback(self._loop.close)
            self._opened, self._diagnostics = stack.pop_all(), diagnostics
        return self._loop.summary()

    def start(self) -> list[str]:
        return self._loop.start()

    def edit(self, config: PlainConfig) -> Summary:
        def compile_aside() -> None:
            with suppress(ValueError):  # the build here then names the cause
                aside(_compile, config, self._urdf)

        with cache_filled_by(compile_aside):  # compiling keeps the GIL for 15 ms at a time
            self._loop.edit(Config(*config))
        return self._loop.summary()

    def close(self) -> None:
        self._diagnostics = None
        self._opened.close()

    def _resolve(self, name: str, is_service: bool) -> str:
        self._channel.built.send(Request(1, _resolved, (name, is_service)))
        return self._channel.builds.receive().result()


def _compile(config: PlainConfig, urdf: str | None) -> None:
    Controller(Config(*config), urdf)


def _resolved(main: Node, name: str, is_service: bool) -> str:
    validate_topic_name(name, is_service=is_service)
    return main.resolve_service_name(name) if is_service else main.resolve_topic_name(name)
