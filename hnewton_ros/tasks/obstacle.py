"""The `obstacle` task."""

from __future__ import annotations

from typing import Annotated

import coal
import numpy as np
from pydantic import Field, model_validator

from hnewton_ros.collision.bodies import body_of, move_obstacle
from hnewton_ros.collision.shapes import Shape, mesh_shapes, shape_of, swept_sphere
from hnewton_ros.common.errors import SettingError
from hnewton_ros.common.schema import Names, NonNegative, Positive, Vector3
from hnewton_ros.robot.meshes import find_mesh
from hnewton_ros.robot.state import State
from hnewton_ros.targets.target import Target, Values
from hnewton_ros.tasks.base import Context
from hnewton_ros.tasks.clearance import ClearanceSettings, ClearanceTask, shapes_for
from hnewton_ros.tasks.frame import TargetedSettings
from hnewton_ros.tasks.kinematic import Measurement

_UPRIGHT = [0.0, 0.0, 0.0, 1.0]


class ObstacleSettings(TargetedSettings, ClearanceSettings):
    radius: NonNegative | None = None
    """Makes the obstacle a sphere of this radius (m)."""
    extent: Vector3 = [0.0, 0.0, 0.0]
    """Sweeps the sphere along this vector from `target.position`, to make a pole or a bar."""
    size: Annotated[list[Positive], Field(min_length=3, max_length=3)] | None = None
    """Makes it a box with these sides (m), centred on the target's pose."""
    mesh: str | None = None
    """Makes it this mesh, at the target's pose. The file is named like `robot.urdf`."""
    mesh_scale: Positive = 1.0
    """Multiplies the mesh's coordinates: 0.001 for one in millimetres."""
    links: Names | None = None
    """The links to keep away; by default all that move and have a collision shape."""

    @model_validator(mode="after")
    def _check_shape(self) -> ObstacleSettings:
        if [self.radius, self.size, self.mesh].count(None) != 2:
            raise ValueError("needs exactly one of radius, size and mesh")
        if any(self.extent) and self.radius is None:
            raise ValueError("extent needs radius; turn a box or a mesh with target.orientation")
        if self.mesh_scale != 1 and self.mesh is None:
            raise ValueError("mesh_scale needs mesh")
        return self


class Obstacle(ClearanceTask):
    """Keeps links away from a sphere, capsule, box or mesh at the target, which a topic may move.

    On waypoints, or with `target.stream`, the links give way to the obstacle's speed too.
    """

    Settings = ObstacleSettings
    target: Target

    def __init__(self, name: str, settings: ObstacleSettings, context: Context) -> None:
        super().__init__(name, settings, context)
        robot, goal = context.robot, settings.target
        stops = [goal, *sorted(goal.waypoints.values(), key=lambda stop: stop.time)]
        position = next((stop.position for stop in stops if stop.position), None)
        if position is None:
            raise SettingError("target", "needs a position or waypoints: where the obstacle starts")
        if goal.frame not in (None, "", "world"):
            raise SettingError("target.frame", "an obstacle's position is given in the world")
        self._start = {"position": position}
        if settings.radius is None:
            turned = (stop.orientation for stop in stops if stop.orientation)
            self._start["orientation"] = next(turned, _UPRIGHT)
        links = shapes_for(robot, settings.links, "links")
        links = [shape for shape in links if body_of(robot, shape.link)]
        self.shapes = self._own_shapes()
        """The obstacle, in the target's frame."""
        indices = np.argwhere(np.ones((len(links), len(self.shapes)))) + np.array([0, len(links)])
        self.set_pairs([*links, *self.shapes], indices, np.full(len(indices), settings.distance))
        self.target = Target(goal, robot, context.dt, list(self._start))
        self._position, self._quaternion = np.zeros((3, 3)), np.array([_UPRIGHT, *np.zeros((2, 4))])

    def current(self, state: State) -> Values:
        return {channel: np.array(value) for channel, value in self._start.items()}

    def hold(self, state: State, only_if_holding: bool = False) -> None:
        """An obstacle that is lost from sight stays where it was last seen."""

    def measure(self, state: State) -> Measurement:
        for rows, channel in zip((self._position, self._quaternion), self._start, strict=False):
            signal = self.target.signals[channel]
            rows[0], rows[1], rows[2] = signal.value, signal.velocity, signal.acceleration
        move_obstacle(self.distances.bodies, self._position, self._quaternion)
        return super().measure(state)

    def _own_shapes(self) -> list[Shape]:
        settings = self.settings
        if settings.radius is not None:
            return [swept_sphere(settings.radius, np.array(settings.extent))]
        if settings.size is not None:
            return [shape_of(coal.Box(*settings.size))]
        try:
            path = find_mesh(settings.mesh, self.context.robot.folder)
            return mesh_shapes(path, settings.mesh_scale)
        except ValueError as error:
            raise SettingError("mesh", str(error)) from None
