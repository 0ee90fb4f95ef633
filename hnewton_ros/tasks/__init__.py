"""One kind of task a file. These names are what a task of your own is built from."""

from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.state import Frame, State
from hnewton_ros.tasks.base import Context, Role
from hnewton_ros.tasks.kinematic import GainSettings, KinematicTask, Measurement
from hnewton_ros.tasks.registry import register_task

__all__ = [
    "Context",
    "Curvature",
    "Frame",
    "GainSettings",
    "KinematicTask",
    "Measurement",
    "Role",
    "State",
    "register_task",
]
