"""What every task is: settings in, rows of the problem out."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.errors import SettingError
from hnewton_ros.common.program import Program, Step
from hnewton_ros.common.schema import Positive, Section
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.dynamics import Dynamics, ForceModel
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.state import State
from hnewton_ros.targets.signal import SignalCopy
from hnewton_ros.targets.target import Target, Values

# For a joint that states none, under a method with a horizon (rad/s² or m/s²; docs/limits.md).
DEFAULT_MAX_ACCELERATION = 30.0
# The share of an acceleration or jerk limit that is used. The rest covers the rounding of a
# receiver that takes differences of the positions.
_USED = 1 - 1e-6


class Role(enum.Enum):
    """What a task is for. Smoothing, braking and the weighted method treat each differently."""

    PHYSICAL = "what the robot cannot do, or must never"
    BOUND = "a region to stay in"
    MOTION = "a target to move to"
    PREFERENCE = "what to do with the freedom that is left"


class Rows(NamedTuple):
    """A task's share of the problem: lower ≤ matrix @ [a, γ] ≤ upper.

    They keep what was last written, and start with a zero matrix and infinite bounds.
    """

    matrix: Array
    lower: Array
    upper: Array


@dataclass
class Context:
    """What the tasks of one hierarchy share.

    Attributes:
        dt: the control period Δt (s).
        horizon: the horizon T (s), or 0 for a method that has none.
        ticks: the solves since the phase began or the robot resumed.
        acceleration: the last command's acceleration, shape (nv,). It is changed in place.
        imposed: the legs' motion that a stabiliser asks for with the base still: its velocity, its
            last acceleration and its next, shape (3, nv). Laws on the joints must not resist it.
        max_acceleration, max_jerk: the limits in force, shape (nv,). They are infinite where there
            is none, as on a floating base.
    """

    robot: Robot
    dt: float
    horizon: float
    contacts: list[ForceModel] = field(default_factory=list)
    ticks: int = 0
    imposed: Array | None = None

    def __post_init__(self) -> None:
        robot, default = self.robot, DEFAULT_MAX_ACCELERATION if self.horizon else np.inf
        self.acceleration = np.zeros(robot.nv)
        self.max_acceleration, self.max_jerk = np.full((2, robot.nv), np.inf)
        stated = robot.max_acceleration
        self.max_acceleration[robot.dofs] = _USED * np.where(np.isinf(stated), default, stated)
        self.max_jerk[robot.dofs] = _USED * robot.max_jerk

    @cached_property
    def bandwidth(self) -> float:
        """The rate at which the weakest joint can change its speed by 1 rad/s (1/s), at least 2."""
        return max(min(self.max_acceleration.min(), self.max_jerk.min() ** 0.5), 2.0)

    def imposed_law(self, kept: float, decay: float) -> Array:
        """What to add to a law a = kept a⁻ − decay v, so that it lets the imposed motion pass."""
        assert self.imposed is not None
        return np.array([decay, -kept, 1.0]) @ self.imposed

    @cached_property
    def dynamics(self) -> Dynamics:
        """The equation of motion, built on first use and shared by the tasks on forces."""
        return Dynamics(self.robot, self.contacts)

    @property
    def uses_dynamics(self) -> bool:
        """Whether some task has asked for `dynamics`."""
        return "dynamics" in vars(self)


class TaskSettings(Section):
    """The keys of every task."""

    type: str
    """The kind of task."""
    weight: Positive | list[Positive] = 1.0
    """Multiplies the task's squared residual against others on its level: one number, or one
    for each row."""


class Task:
    """Rows over the accelerations a = (v⁺ − v)/Δt and the contact-force coefficients γ.

    A subclass sets `labels` (one for each row) when it is built, and `error` in `write`.

    Most built-in tasks give `steps` in place of `write`, so that one compiled call writes them all.
    """

    Settings: ClassVar[type[TaskSettings]] = TaskSettings
    role = Role.MOTION
    unit = ""
    """The unit of `error`."""
    curved = False
    """Whether the rows linearise a non-linear function of q."""
    on_forces = False
    """Whether the rows are about forces, and so leave the motion free."""
    has_hessian = True
    """If not, the levels that need this task's Hessian use BFGS."""
    labels: list[str]
    target: Target | None = None
    goals: Sequence[SignalCopy] = ()
    """The copies of the target's signals that its `steps` read."""
    error = 0.0
    emphasis = 1.0
    """Multiplies `weight`; the weighted method sets it."""
    margin: float | None = None
    """For an inequality, the least room left to a bound; negative if one is broken."""

    def __init__(self, name: str, settings: Any, context: Context) -> None:
        self.name, self.settings, self.context = name, settings, context
        self.dofs: Array = np.arange(context.robot.nv)
        """The degrees of freedom that the task may move."""

    def bind(self, rows: Rows) -> None:
        """Take the rows to fill, and write what never changes."""
        self.rows = rows
        weight = self.settings.weight
        if isinstance(weight, list) and len(weight) != len(self.labels):
            cause = f"needs one number, or one for each of the {len(self.labels)} rows"
            raise SettingError("weight", cause)
        self.scale: Array = np.sqrt(np.full(len(self.labels), self.emphasis) * weight)

    def start(self, state: State, previous: Task | None = None) -> None:
        """Begin at `state`, carrying on from `previous` if that was this task before a change."""
        if self.target is None:
            return
        current = partial(self.current, state)
        if previous and previous.target and self._continues(previous):
            self.target.carry_on(previous.target, current)
        else:
            self.target.start(state, current, approached=self.role is not Role.PHYSICAL)
        for goal in self.goals:
            goal.follow(self.target.signals[goal.channel])

    def _continues(self, previous: Task) -> bool:
        assert self.target and previous.target
        return self.target.continues(previous.target) and all(
            getattr(self.settings, key, None) == getattr(previous.settings, key, None)
            for key in ("type", "frame", "offset")
        )

    def hold(self, state: State, only_if_holding: bool = False) -> None:
        """Make the task's present value its target."""
        if self.target is not None:
            self.target.hold(only_if_holding)

    def current(self, state: State) -> Values:
        """The target that the task would meet exactly at `state`, by channel."""
        return {}

    def write(self, state: State) -> None:
        """Fill `rows` for this tick, and set `error`."""
        for goal in self.goals:
            goal.advance(state.time)
        self._program.run(state.arrays)

    def steps(self) -> list[Step]:
        """The kernel calls that do what `write` would, for a task with none. It follows `bind`."""
        raise NotImplementedError

    def review_steps(self) -> list[Step]:
        """The same for `solved`. Their only `Input` is the solution."""
        return []

    @cached_property
    def _program(self) -> Program:
        return Program(self.steps())

    def solved(self, x: Array) -> None:
        """See the tick's solution; a task on forces learns its error only here."""

    def speed(self, state: State) -> float:
        """How fast the task's value changes."""
        rates = self.rows.matrix[:, : len(state.v)] @ state.v / self.scale
        return float(np.linalg.norm(rates))

    def add_curvature(self, state: State, multipliers: Array, curvature: Curvature) -> None:
        """Add Σ multipliers[d] ∇²f_d for the rows last written."""

    def describe(self, row: int, side: int) -> str:
        """Name an active row for a person. `side` is -1 at the lower bound, 1 at the upper."""
        bound = {-1: " lower", 1: " upper"}.get(side)
        return f"{self.name} ({self.labels[row]}{bound})" if bound else self.name


class UnitRowTask(Task):
    """A task each of whose rows is one unknown, given by `columns`. Only its bounds change."""

    columns: Array
    imposed_gains: tuple[float, float] | None = None
    """For a law a = kept a⁻ − decay v + ... that lets `Context.imposed` pass: kept and decay."""

    def bind(self, rows: Rows) -> None:
        super().bind(rows)
        rows.matrix[np.arange(len(self.columns)), self.columns] = self.scale
        if self.imposed_gains:  # compiles it, ahead of a stabiliser's first tick
            still = np.zeros((3, self.context.robot.nv))
            _shift_bounds(*rows[1:], self.scale, self.columns, still, self.imposed_gains)

    def pass_imposed(self) -> None:
        """Shift the bounds just written, so that they do not resist a stabiliser's motion."""
        assert self.imposed_gains is not None and self.context.imposed is not None
        _shift_bounds(
            *self.rows[1:], self.scale, self.columns, self.context.imposed, self.imposed_gains
        )

    def write_equal(self, values: Array | float) -> None:
        """Ask for `values` of the unknowns in `columns`."""
        np.multiply(values, self.scale, out=self.rows.lower)
        self.rows.upper[:] = self.rows.lower


@kernel
def _shift_bounds(
    lower: Array,
    upper: Array,
    scale: Array,
    columns: Array,
    imposed: Array,
    gains: tuple[float, float],
) -> None:
    """Add `Context.imposed_law` to both bounds."""
    kept, decay = gains
    for i, dof in enumerate(columns):
        passed = scale[i] * (decay * imposed[0, dof] - kept * imposed[1, dof] + imposed[2, dof])
        lower[i] += passed
        upper[i] += passed
