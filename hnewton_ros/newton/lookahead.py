"""The trust region of the horizon."""

from __future__ import annotations

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.common.program import Step, copy_into
from hnewton_ros.newton import tuning
from hnewton_ros.newton.horizon import horizon_for
from hnewton_ros.robot.state import NOW
from hnewton_ros.tasks.base import Context
from hnewton_ros.tasks.implied import AccelerationRows
from hnewton_ros.tasks.joint_limits import JointLimits, limit_name


class LookAhead(AccelerationRows):
    """Bounds s = T² a + 2 T v, the way to the point at which the present motion would settle.

    s stays within the trust radius and short of the joint limits, and is small enough to settle
    at the speed limit. So joints ease into limits that would otherwise stop them dead.

    Under acceleration and jerk limits a joint also moves no faster than a PD law with the gain `kp`
    can brake, or it would overshoot and swing (docs/horizon.md).
    """

    def __init__(
        self, context: Context, dofs: Array, limits: JointLimits | None, kp: float
    ) -> None:
        super().__init__(context, dofs)
        nv = context.robot.nv
        horizon = horizon_for(kp, context)
        self._bounds = np.outer([-np.inf, np.inf, np.inf, np.inf], np.ones(nv))
        if limits is not None:
            self._bounds[:3, limits.columns] = limits.lower, limits.upper, limits.max_speed
        self._bounds[3] = context.max_jerk * tuning.JERK_TIME * horizon
        braking = np.minimum(context.max_acceleration, self._bounds[3])
        speeds = np.minimum(self._bounds[2], tuning.BRAKING_TIME * braking / kp**0.5)
        self._bounds[2] = np.minimum(tuning.TRUST_RADIUS, 2 * horizon * speeds)
        self._last_q, self._horizon = np.zeros(nv), horizon
        self.imposed_gains = 0.0, 2 / horizon

    def steps(self) -> list[Step]:
        law = self._last_q, NOW.v, self._bounds, self._horizon
        bounds = Step(_write_bounds, *self.rows[1:], self.columns, *law)
        return [Step(copy_into, self._last_q, NOW.positions), bounds]

    def describe(self, row: int, side: int) -> str:
        dof = self.columns[row]
        limit, radius = self._bounds[int(side > 0), dof], self._bounds[2, dof]
        room = side * (limit - self._last_q[dof])
        return limit_name(self.labels[row], side, room >= radius)


@kernel
def _write_bounds(
    lower: Array, upper: Array, columns: Array, q: Array, v: Array, bounds: Array, horizon: float
) -> None:
    for i, dof in enumerate(columns):
        radius, coasting = bounds[2, dof], 2 * horizon * v[dof]
        lower[i] = (min(max(bounds[0, dof] - q[dof], -radius), 0.0) - coasting) / horizon**2
        upper[i] = (max(min(bounds[1, dof] - q[dof], radius), 0.0) - coasting) / horizon**2
        most = max(bounds[3, dof], lower[i], -upper[i])
        lower[i], upper[i] = max(lower[i], -most), min(upper[i], most)
