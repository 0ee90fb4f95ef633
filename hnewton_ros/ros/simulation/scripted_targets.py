"""`hnewton_targets`: publishes a file's `simulation.targets`, as its sensors would.

The script waits at its start until the controller's first command.
"""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Any

from hnewton_ros.ros.process import Signals, run_process

if TYPE_CHECKING:
    from hnewton_ros.runtime.targets import TargetTopic
    from hnewton_ros.sim.scripted_targets import TargetSample


def main() -> int:
    return run_process("hnewton_targets", _run)


def _run(signals: Signals) -> None:
    import geometry_msgs.msg
    from rclpy.duration import Duration
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import JointState

    from hnewton_ros import Controller
    from hnewton_ros.ros.inbox import Inbox
    from hnewton_ros.ros.simulation.companion import simulated_node
    from hnewton_ros.ros.simulation.first_command import FirstCommand
    from hnewton_ros.runtime.joint_states import JointStates
    from hnewton_ros.runtime.messages import seconds
    from hnewton_ros.runtime.targets import sources
    from hnewton_ros.sim.scripted_targets import ScriptedTargets

    with simulated_node("scripted_targets") as (node, config):
        settings, sensors = config.settings, config.settings.simulation.targets
        script = ScriptedTargets(config)
        publishers: dict[TargetTopic, Any] = {
            source: node.create_publisher(
                getattr(geometry_msgs.msg, source.message_type),
                source.topic.replace("~", "hnewton"),
                10,
            )
            for source in sources(config)
            if source.task in sensors and source.topic
        }
        for source in publishers:
            if source.message_format.type == "twist":
                cause = "gives poses, but node.targets asks for twists for this task"
                raise config.source.error(f"simulation.targets.{source.task}", cause)
        if not publishers:
            node.get_logger().info("the file has no simulation.targets to publish")
            return
        first_command = FirstCommand(node, settings.node.command)
        clock = Inbox(node, Clock, "/clock") if node.get_parameter("use_sim_time").value else None
        # A sensor on the robot needs to know where the robot is.
        model = Controller(config) if any(sensor.frame for sensor in sensors.values()) else None
        if model is not None:
            states = JointStates(model.joint_names)
            measurements = Inbox(node, JointState, settings.node.joint_state_topic)

        began, now = None, 0.0
        period = 1 / max(sensor.rate for sensor in sensors.values())
        signals.defer()
        while not signals.received:
            wait = period
            if began is not None and clock is None:
                wait = min(wait, began + script.next_time() - time.monotonic())
            time.sleep(max(wait, 0.0))
            if clock is None:
                now = time.monotonic()
            for message in clock.take() if clock else ():
                now = seconds(message.clock)
            if began is None:
                script.rewind()
                if first_command.has_come():
                    began = now
            if model is not None:
                for message in measurements.take():
                    states.add(message, time.monotonic())
                if states.oldest < 0:
                    continue
                model.resume(states.by_name())
            elapsed = 0.0 if began is None else max(0.0, now - began)
            ros_now = node.get_clock().now()
            for sample in script.due(elapsed, model.state.pose if model else None):
                age = min(max(round(1e9 * (elapsed - sample.time)), 0), ros_now.nanoseconds)
                for source, publisher in publishers.items():
                    if source.task == sample.task:
                        message = _filled(publisher.msg_type(), source, sample)
                        message.header.stamp = (ros_now - Duration(nanoseconds=age)).to_msg()
                        publisher.publish(message)


def _filled(message: Any, source: TargetTopic, sample: TargetSample) -> Any:
    """Write a sample into a message of whichever type `node.targets` chose for its task."""
    from geometry_msgs.msg import Pose

    if source.message_format.type == "pose_array":
        message.poses = [Pose() for _ in range(source.message_format.pose_index + 1)]
        point, rotation = message.poses[-1].position, message.poses[-1].orientation
    elif source.message_format.type == "transform":
        point, rotation = message.transform.translation, message.transform.rotation
        message.child_frame_id = source.message_format.frame
    elif source.message_format.type == "point":
        point, rotation = message.point, None
    else:
        point, rotation = message.pose.position, message.pose.orientation
    point.x, point.y, point.z = sample.position.tolist()
    if rotation is not None and sample.orientation is not None:
        rotation.x, rotation.y, rotation.z, rotation.w = sample.orientation.tolist()
    message.header.frame_id = sample.frame or ""
    return message


if __name__ == "__main__":
    sys.exit(main())
