"""A whole solve: the levels from the top down, on one factorisation."""

import math

from .closing import close_level, has_working_rows, record_multipliers
from .compiled import kernel
from .rows import along, is_off, read_level, restore
from .search import FAILED, RELAXED, open_level, search
from .state import EQUALITY, FEASIBILITY, FINEST_RANK, State
from .vectors import clear, dot

UNLIMITED = 2**62
DETOUR = 1e3  # a path this much longer than the answer has cost it too many digits


@kernel
def point_size(s: State) -> float:
    return max(1.0, math.sqrt(dot(s.point, s.point)))


@kernel
def start(s: State) -> int:
    """Empty the staircase and read the problem. Returns how many top levels are usable."""
    s.base, s.top, s.inequality_count = 0, 0, 0
    s.noise, s.reach = FINEST_RANK, point_size(s)
    for j in range(len(s.basis)):
        clear(s.basis[j])
        s.basis[j, j] = 1.0
    for level in range(len(s.multipliers)):
        multipliers = s.multipliers[level]
        for row in range(len(multipliers)):
            multipliers[row] = 0.0
    usable = len(s.starts) - 1
    for level in range(usable - 1, -1, -1):
        if not read_level(s, level):
            usable = level
    return usable


@kernel
def descend(s: State, usable: int, budget: int) -> int:
    """Solve levels until one fails. Returns how many are finished, the hidden one included."""
    given = len(s.residuals)
    for level in range(usable):
        if level == given and s.top == len(s.basis) and not has_working_rows(s):
            break
        open_level(s, level)
        result = search(s, budget if level else UNLIMITED)
        if result == FAILED:
            return level
        if level < given:
            if result == RELAXED:
                record_multipliers(s, level)
            close_level(s, result == RELAXED)
    return usable


@kernel
def report_row(s: State, row: int) -> None:
    s.violation[row], s.active[row] = 0.0, 0
    if is_off(s, row):
        return
    if s.mixed[row]:
        restore(s, row)
    value, lower, upper = along(s, row, s.point), s.lower[row], s.upper[row]
    near = 100.0 * FEASIBILITY * s.norm[row] * s.reach
    if lower == upper:
        s.violation[row], s.active[row] = value - lower, EQUALITY
    elif value - lower <= min(near, upper - value):
        s.violation[row], s.active[row] = min(value - lower, 0.0), -1
    elif not upper - value > near:
        s.violation[row], s.active[row] = max(value - upper, 0.0), 1


@kernel
def report(s: State) -> None:
    for k in range(len(s.x)):
        s.x[k] = s.point[k]
    for level in range(len(s.residuals)):
        square = 0.0
        for row in range(s.starts[level], s.starts[level + 1]):
            report_row(s, row)
            square += s.violation[row] ** 2
        s.residuals[level] = math.sqrt(square)
    for k in range(s.inequality_count):
        row = s.inequalities[k]
        if not s.active[row]:  # whatever it carried was rounding error
            for level in range(len(s.multipliers)):
                s.multipliers[level, row] = 0.0


@kernel
def solve(s: State, budget: int) -> bool:
    """Solve from the last point and sides, with at most `budget` changes of the active set."""
    s.changes, usable, finished = 0, 0, 0
    for _ in range(3):
        usable = start(s)
        finished = descend(s, usable, budget)
        if finished < usable or s.reach <= DETOUR * point_size(s):
            break
    report(s)
    given = len(s.residuals)
    s.outcome[0], s.outcome[1], s.outcome[2] = s.changes + 1, min(finished, given), usable
    return finished >= given
