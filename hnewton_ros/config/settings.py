"""The schema of a hierarchy file, apart from the sections that others own."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from hnewton_ros.config.node import NodeSettings
from hnewton_ros.robot.settings import RobotSettings
from hnewton_ros.schema import Count, Names, NonNegative, Positive, Section
from hnewton_ros.targets.settings import PathSettings

Method = Literal["newton", "bfgs", "gauss_newton", "levenberg_marquardt", "weighted"]


class ControlSettings(Section):
    """The control rate and method."""

    rate: Annotated[Positive, Field(ge=10, le=10_000)] = 200.0
    """Ticks per second (Hz)."""
    method: Method = "newton"
    """How levels that cannot be met are kept calm. The last three are baselines to compare with."""
    horizon: Annotated[NonNegative, Field(le=5)] = 0.3
    """How far `newton` and `bfgs` look ahead (s). 0 means one tick, the paper's method."""
    damping: Positive = 0.1
    """μ of `levenberg_marquardt`: each level of motion tasks also asks μ v⁺ = 0."""
    posture_weight: Positive = 5e-2
    """The weight of the reference posture in `weighted`."""
    max_iterations: Annotated[Count, Field(ge=1, le=1_000_000)] = 500
    """The solver's budget of active-set changes in one tick. What is left waits for the next."""


class UntilSettings(Section):
    """When a phase ends: once all that is given here holds, or on the `next_phase` service."""

    time: NonNegative | None = None
    """Time since the phase began (s)."""
    task: str | None = None
    """The task that `error` and `speed` refer to."""
    error: Positive | None = None
    """The task's error is below this, and its target has come: its topic has spoken, its waypoints
    are over (unless they repeat), and its moving average has caught up."""
    speed: Positive | None = None
    """The task's speed is below this, and not rising. Without `task`, that of every joint."""

    @model_validator(mode="after")
    def _check_task(self) -> UntilSettings:
        if self.error and not self.task:
            raise ValueError("error needs a task")
        if self.task and not (self.error or self.speed):
            raise ValueError("task needs an error or a speed")
        return self


class PhaseSettings(Section):
    """One step of a behaviour. Its changes stay in force in the phases after it."""

    hierarchy: Names | None = None
    """A new hierarchy. A contact is made while its task is in it."""
    tasks: dict[str, dict[str, Any]] = {}
    """Task name to the keys that change. A `target` is replaced whole; so is a task whose `type`
    is given."""
    until: UntilSettings = UntilSettings()
    """When the phase ends; by default only on the `next_phase` service."""


class SensorSettings(PathSettings):
    """A simulated sensor that reports a moving point, as motion capture or a camera would."""

    rate: Annotated[Positive, Field(le=10_000)] = 100.0
    """Reports per second (Hz)."""
    noise: NonNegative = 0.0
    """The standard deviation of each coordinate (m)."""
    seed: Count = 0
    """The seed of the noise."""
    frame: str | None = None
    """A frame of the robot in which the point is reported, such as a camera."""

    @model_validator(mode="after")
    def _check_waypoints(self) -> SensorSettings:
        stops = self.waypoints.values()
        if not stops or any(stop.joints or not stop.position for stop in stops):
            raise ValueError("needs waypoints, each with a position in the world and no joints")
        return self


class SimulationSettings(Section):
    """The world outside the controller, for `hnewton simulate` and the simulated nodes."""

    duration: Positive = 10.0
    """How long a run lasts unless told otherwise (s)."""
    targets: dict[str, SensorSettings] = {}
    """Task name to the sensor that feeds its target."""


class Settings(Section):
    """A whole hierarchy file."""

    robot: RobotSettings = RobotSettings()
    """The robot's model and where it starts."""
    control: ControlSettings = ControlSettings()
    """The control rate and method."""
    hierarchy: Names
    """Task names, highest priority first. `a + b` puts two tasks on one level."""
    tasks: dict[str, dict[str, Any]]
    """Task name to its settings."""
    sequence: list[str] = []
    """Phase names, in the order in which they run. The last one never ends."""
    phases: dict[str, PhaseSettings] = {}
    """Phase name to its settings."""
    simulation: SimulationSettings = SimulationSettings()
    """The world outside the controller, in simulation."""
    node: NodeSettings = NodeSettings()
    """How the ROS node talks to the robot."""
