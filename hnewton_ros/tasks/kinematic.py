"""Tasks on a function f(q), which follow a PD law."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.errors import SettingError
from hnewton_ros.common.program import Program, Step
from hnewton_ros.common.schema import Names, NonNegative
from hnewton_ros.robot.curvature import Curvature
from hnewton_ros.robot.state import NOW, State
from hnewton_ros.tasks.base import Context, Role, Task, TaskSettings

_STIFF_KP = 100.0
# A bound counts on this share of what the joints' acceleration limits could do for it, through a
# lever of at least this length (m).
_BRAKING_SHARE = 0.5
_LEAST_LEVER = 0.1
_NO_BRAKING = np.zeros(0)


class Measurement(NamedTuple):
    """A task at one state. Each entry has one value, or one row, for each of the task's rows."""

    error: Array
    """f_d − f. For an inequality, the lower bound minus f."""
    jacobian: Array
    drift: Array | None = None
    """J̇ v. None estimates it from the last tick's Jacobian."""
    upper_error: Array | None = None
    """For an inequality, the upper bound minus f."""
    target_velocity: Array | None = None
    target_acceleration: Array | None = None


class GainSettings(TaskSettings):
    """The keys of every task that follows a PD law."""

    kp: NonNegative | None = None
    """Stiffness (1/s²). The default is 1; for contacts and collisions it is 100. For a stream it is
    100 too, or less under low acceleration and jerk limits."""
    kv: NonNegative | None = None
    """Damping (1/s). The default is critical: 2 √kp."""
    joints: Names | None = None
    """The only joints that this task may move; by default all, and a floating base."""


def _streams(settings: GainSettings) -> bool:
    return hasattr(settings, "target") and settings.target.stream


def gains(
    settings: GainSettings, dt: float, stiff: bool = False, bandwidth: float = np.inf
) -> tuple[float, float]:
    """(kp, kv) in 1/s² and 1/s, refused if the control rate cannot carry them.

    A `stiff` task's default is high, and so is a stream's, as far as `bandwidth` (1/s) allows.
    """
    streams = _streams(settings)
    default = min(_STIFF_KP, (0.25 / dt) ** 2) if stiff or streams else 1.0
    if streams and not stiff:
        default = min(default, float(np.round(bandwidth**2, 2)))
    kp = default if settings.kp is None else settings.kp
    kv = 2 * kp**0.5 if settings.kv is None else settings.kv
    if settings.kv is not None and kv * dt >= 1:
        raise SettingError("kv", f"must be below {1 / dt:g} at {1 / dt:g} Hz")
    if kv * dt >= 1 or 4 * kp * dt**2 >= 1:
        raise SettingError("kp", f"must be below {0.25 / dt**2:g} at {1 / dt:g} Hz")
    return kp, kv


class KinematicTask(Task):
    """J a = kp e + kv (ḟ_d − J v) + f̈_d − J̇ v, or that law towards each bound of an inequality.

    A subclass gives `measure`, and `add_hessian` if it knows it.
    """

    Settings: ClassVar[type[TaskSettings]] = GainSettings
    curved = True

    def __init__(self, name: str, settings: Any, context: Context) -> None:
        super().__init__(name, settings, context)
        robot, stiff = context.robot, self.role is Role.PHYSICAL
        self.kp, self.kv = gains(settings, context.dt, stiff, context.bandwidth)
        # J v lags the true rate of f by ½ Δt J̇ v, which would show as a slip of contacts,
        # or an error in following.
        self._drift_gain = 1 - 0.5 * context.dt * self.kv * (stiff or _streams(settings))
        undone = context.max_jerk / max(self.kv, 1e-9)
        self._braking = _BRAKING_SHARE * np.minimum(context.max_acceleration, undone)
        self.has_hessian = type(self).add_hessian is not KinematicTask.add_hessian
        self._usable = np.ones(robot.nv)
        if settings.joints:
            driven = 6 * robot.floating_base + robot.joint_indices(settings.joints, "joints")
            self._usable = robot.transmission()[:, driven].any(axis=1).astype(float)
            self.dofs = np.flatnonzero(self._usable)
            self._own_curvature = Curvature(robot)

    def measure(self, state: State) -> Measurement:
        """The task's error, shape (rows,), and its Jacobian ∂f/∂v, shape (rows, nv), at `state`."""
        raise NotImplementedError

    def add_hessian(self, multipliers: Array, curvature: Curvature) -> None:
        """Add Σ multipliers[d] ∇²f_d at the state last measured."""

    def start(self, state: State, previous: Task | None = None) -> None:
        super().start(state, previous)
        self._last_jacobian: Array | None = None

    @cached_property
    def _zeros(self) -> Array:
        return np.zeros(len(self.labels))

    def write(self, state: State) -> None:
        if self.target is not None:
            self.target.advance(state.time)
        self._write_rows(self.measure(state), state)

    def _write_rows(self, measurement: Measurement, state: State) -> None:
        if measurement.drift is None:
            drift = self._estimate_drift(measurement.jacobian, state)
            measurement = measurement._replace(drift=drift)
        self.error, margin = _write_law(*self._law_arguments(measurement, state.v))
        if measurement.upper_error is not None:
            self.margin = margin

    def _law_arguments(self, measurement: Measurement, v: Array) -> tuple[Any, ...]:
        """The arguments of `_write_law`."""
        error, jacobian, drift, upper_error, velocity, acceleration = measurement
        return (
            *self.rows,
            jacobian,
            drift,
            error,
            error if upper_error is None else upper_error,
            # One layout in memory, or a target that starts to move would compile the kernel anew.
            self._zeros if velocity is None else np.ascontiguousarray(velocity, float),
            self._zeros if acceleration is None else np.ascontiguousarray(acceleration, float),
            v,
            self._usable,
            self.scale,
            self._braking if self.role is Role.BOUND else _NO_BRAKING,
            (self.kp, self.kv, self._drift_gain),
        )

    def _estimate_drift(self, jacobian: Array, state: State) -> Array:
        last, self._last_jacobian = self._last_jacobian, jacobian.copy()
        if last is None or not np.isfinite(last).all():
            return self._zeros
        return (jacobian - last) @ state.v / self.context.dt

    def add_curvature(self, state: State, multipliers: Array, curvature: Curvature) -> None:
        if not self.settings.joints:
            self.add_hessian(self.scale * multipliers, curvature)
            return
        self.add_hessian(self.scale * multipliers, self._own_curvature)
        curvature.add_matrix(self._own_curvature.take(state) * np.outer(self._usable, self._usable))


class CompiledKinematicTask(KinematicTask):
    """A subclass gives, in place of `measure`, steps for `_measuring` that fill `_measurement`."""

    _measuring: list[Step]
    _measurement: Measurement
    write = Task.write

    def __init_subclass__(cls) -> None:
        if "measure" in vars(cls) and cls.write is Task.write:  # the steps would pass it by
            cls.write = KinematicTask.write  # type: ignore[method-assign, assignment]

    def steps(self) -> list[Step]:
        law = Step(_write_law, *self._law_arguments(self._measurement, NOW.v))
        results = ["error", "margin"] if self.role is Role.BOUND else ["error"]
        return [*self._measuring, law.setting(self, *results)]

    def measure(self, state: State) -> Measurement:
        """Against the target as it was last written. The next call overwrites the arrays."""
        for goal in self.goals:
            goal.take()
        self._measurer.run(state.arrays)
        return self._measurement

    @cached_property
    def _measurer(self) -> Program:
        return Program(self._measuring)


@kernel
def _pull(room: float, deceleration: float, kp: float, kv: float) -> float:
    """kp × `room`, or less where that would near the bound too fast to brake (limits.md, eq. 3)."""
    if 2 * kp**2 * room <= deceleration * kv**2 or deceleration == np.inf or kv == 0:
        return kp * room
    return kv * (np.sqrt(2 * deceleration * room) - deceleration * kv / (2 * kp))


@kernel
def _write_law(
    matrix: Array,
    lower: Array,
    upper: Array,
    jacobian: Array,
    drift: Array,
    lower_error: Array,
    upper_error: Array,
    target_velocity: Array,
    target_acceleration: Array,
    v: Array,
    usable: Array,
    scale: Array,
    braking: Array,
    law: tuple[float, float, float],
) -> tuple[float, float]:
    """Write the rows. Return the norm of the violation, and the least room to a bound."""
    kp, kv, drift_gain = law
    rows = len(lower)
    if not (
        jacobian.shape == (rows, len(v))
        and len(drift) == len(lower_error) == len(upper_error) == rows
        and len(target_velocity) == len(target_acceleration) == rows
    ):
        raise ValueError("a measurement must have a row for each label and a column for each dof")
    squared, margin = 0.0, np.inf
    for i in range(rows):
        below, above = lower_error[i], upper_error[i]
        lower[i], upper[i] = -np.inf, np.inf
        if below == -np.inf and above == np.inf:
            continue
        rate = 0.0
        for j in range(len(v)):
            rate += jacobian[i, j] * v[j]
            matrix[i, j] = scale[i] * usable[j] * jacobian[i, j]
        free = target_acceleration[i] + kv * (target_velocity[i] - rate) - drift_gain * drift[i]
        deceleration, weakest = 0.0, np.inf
        for j in range(len(braking)):
            if braking[j] < np.inf:
                deceleration += braking[j] * usable[j] * abs(jacobian[i, j])
                weakest = min(weakest, braking[j])
        deceleration = max(deceleration, _LEAST_LEVER * weakest)
        if below != -np.inf:
            lower[i] = scale[i] * (free - _pull(-below, deceleration, kp, kv))
        if above != np.inf:
            upper[i] = scale[i] * (free + _pull(above, deceleration, kp, kv))
        if lower[i] > upper[i] and below <= above:  # the way back from a broken bound comes first
            lower[i] = upper[i] = lower[i] if below > 0 else upper[i]
        squared += max(below, -above, 0.0) ** 2
        margin = min(margin, -below, above)
    return np.sqrt(squared), margin
