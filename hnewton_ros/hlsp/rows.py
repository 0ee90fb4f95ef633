"""Single rows: reading them from the problem, and evaluating them."""

import math

from .kernels import inlined
from .structure import Floats, floats_at
from .vectors import LANES, assign, clear, dot, nonzeros
from .workspace import EQUALITY, FEASIBILITY, IDLE, INACTIVE, NEGLIGIBLE_ROW, Workspace


@inlined
def whole_packs(length: int) -> int:
    """Round a length up to a multiple of LANES."""
    return (length + LANES - 1) & -LANES


@inlined
def is_off(s: Workspace, row: int) -> bool:
    """Whether a row has no bound, so that its entries are never read."""
    return s.lower[row] == -math.inf and s.upper[row] == math.inf


@inlined
def bound(s: Workspace, row: int, side: int) -> float:
    """A row's lower bound for the side -1, else its upper. The hidden level's is zero."""
    if row >= len(s.lower):
        return 0.0
    return s.lower[row] if side < 0 else s.upper[row]


@inlined
def restore(s: Workspace, row: int) -> None:
    """Make a row's stored copy the original again, within its `width`."""
    copy = s.rows[row, : width(s, row)]
    s.rotated[row] = False
    if s.column[row] >= 0:
        clear(copy)
        copy[s.column[row]] = s.entry[row]
    else:
        assign(copy, floats_at(s.addresses[row], min(len(copy), len(s.x))))


@inlined
def width(s: Workspace, row: int) -> int:
    """A row's `extent`, in whole packs."""
    return whole_packs(s.extent[row])


@inlined
def make_unit(s: Workspace, row: int, column: int, entry: float) -> None:
    """Store a row that has one entry. If it had one before, the rest of its copy is zero."""
    if s.column[row] < 0:
        clear(s.rows[row])
    else:
        s.rows[row, s.column[row]] = 0.0
    s.column[row], s.norm[row] = column, abs(entry)
    s.entry[row] = s.rows[row, column] = entry


@inlined
def read_entries(s: Workspace, row: int) -> int:
    """Find a row's `norm`, and whether it has one entry or more. Returns the last one's column."""
    original = floats_at(s.addresses[row], len(s.x))
    count, last = nonzeros(original)
    for k in range(len(original) & -LANES, len(original)):
        if original[k] != 0.0:
            count, last = count + 1, k
    copy, square = s.rows[row], original[last] ** 2
    if count > 1:
        assign(copy, original)
        s.column[row], square = -1, dot(copy[: whole_packs(last + 1)], copy)
    if square < NEGLIGIBLE_ROW**2:
        make_unit(s, row, 0, 0.0)
    elif count > 1:
        s.norm[row] = math.sqrt(square)
    else:
        make_unit(s, row, last, original[last] if square < math.inf else math.inf)
    return last


@inlined
def read_bounds(s: Workspace, row: int) -> bool:
    """Tell an equality from an inequality. False if no number lies between the bounds."""
    lower, upper = s.lower[row], s.upper[row]
    if lower == upper:
        s.side[row] = EQUALITY
    elif s.side[row] == EQUALITY:
        s.side[row] = 0
    return lower <= upper and lower < math.inf and upper > -math.inf


@inlined
def read_level(s: Workspace, level: int) -> bool:
    """Read a level's rows, and count them in `census`. False if any is unusable."""
    given, usable, last, count = len(s.lower), True, 0, 0
    for row in range(s.starts[level], s.starts[level + 1]):
        s.role[row] = IDLE
        if s.rotated[row]:  # the last solve ended in this level
            restore(s, row)
        if row >= given:
            s.side[row], last = EQUALITY, row - given
        elif is_off(s, row):
            s.side[row] = 0
        else:
            last = max(last, s.column[row] if s.known[row] else read_entries(s, row))
            s.known[row] = s.constant[row] and s.column[row] >= 0
            usable &= read_bounds(s, row) and s.norm[row] < math.inf
            count += 1
    for row in range(s.starts[level], s.starts[level + 1]):
        s.extent[row] = last + 1
    s.census[last] += count
    return usable


@inlined
def row_dot(s: Workspace, row: int, vector: Floats) -> float:
    """A row's stored copy, which may be rotated, times a vector."""
    if s.column[row] >= 0 and not s.rotated[row]:
        return s.entry[row] * vector[s.column[row]]
    return dot(s.rows[row, : width(s, row)], vector)


@inlined
def original_value(s: Workspace, row: int) -> float:
    """The row as it was given, times the current x."""
    if not s.rotated[row]:
        return row_dot(s, row, s.point)
    if s.column[row] >= 0:
        return s.entry[row] * s.point[s.column[row]]
    original = floats_at(s.addresses[row], len(s.x))
    value = dot(original, s.point)
    for k in range(len(original) & -LANES, len(original)):
        value += original[k] * s.point[k]
    return value


@inlined
def feasibility_tolerance(s: Workspace, row: int) -> float:
    """The violation that rounding may cause."""
    return FEASIBILITY * s.norm[row] * s.x_scale


@inlined
def note_distance_to_bounds(s: Workspace, row: int, value: float) -> None:
    """Record how far x must move before this row, whose `value` is given, can block it."""
    room = min(value - s.lower[row], s.upper[row] - value)
    s.feasible_until[row] = s.path_length + room / s.norm[row] if room > 0.0 else 0.0


@inlined
def deactivate(s: Workspace, row: int) -> None:
    """Make an inequality inactive: from now on it is only tested for blocking."""
    s.role[row], s.side[row], s.feasible_until[row] = INACTIVE, 0, 0.0


@inlined
def check_inequality(s: Workspace, row: int) -> int:
    """Make an unrotated inequality inactive. Returns the side that it breaks at x, or 0."""
    value = row_dot(s, row, s.point)
    s.role[row] = INACTIVE
    note_distance_to_bounds(s, row, value)
    if value < s.lower[row] - feasibility_tolerance(s, row):
        return -1
    return 1 if value > s.upper[row] + feasibility_tolerance(s, row) else 0
