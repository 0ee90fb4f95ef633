"""The `node` section: how the ROS node talks to the robot."""

from hnewton_ros.schema import Section


class NodeSettings(Section):
    """How the ROS node talks to the robot."""
