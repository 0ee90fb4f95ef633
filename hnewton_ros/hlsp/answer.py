"""The answer in the caller's terms. Writing it leaves the factorisation as it is."""

import math

from .kernels import inlined, kernel
from .rows import feasibility_tolerance, is_off, original_value
from .workspace import EQUALITY, INACTIVE, Workspace

ACTIVE_WITHIN = 100.0  # feasibility tolerances


@inlined
def report_row(s: Workspace, row: int) -> None:
    """Write a row's `violation` and `active`."""
    s.violation[row], s.active[row] = 0.0, 0
    if is_off(s, row):
        return
    near = ACTIVE_WITHIN * feasibility_tolerance(s, row)
    if s.role[row] == INACTIVE and (s.feasible_until[row] - s.path_length) * s.norm[row] > 2 * near:
        return
    value, lower, upper = original_value(s, row), s.lower[row], s.upper[row]
    if lower == upper:
        s.violation[row], s.active[row] = value - lower, EQUALITY
    elif value - lower <= min(near, upper - value):
        s.violation[row], s.active[row] = min(value - lower, 0.0), -1
    elif not upper - value > near:
        s.violation[row], s.active[row] = max(value - upper, 0.0), 1


@kernel
def report(s: Workspace) -> None:
    """Write `x`, `residuals` and every row's state, and clear the multipliers of inactive rows."""
    for k in range(len(s.x)):
        s.x[k] = s.point[k]
    for level in range(len(s.residuals)):
        square = 0.0
        for row in range(s.starts[level], s.starts[level + 1]):
            report_row(s, row)
            square += s.violation[row] ** 2
        s.residuals[level] = math.sqrt(square)
    for level in range(len(s.multipliers)):
        for k in range(s.inequality_count if s.has_multipliers[level] else 0):
            row = s.inequalities[k]
            if not s.active[row]:  # whatever it carried was rounding error
                s.multipliers[level, row] = 0.0
