"""Single rows: reading them from the problem, and evaluating them."""

import math

from .compiled import Floats, kernel
from .state import EQUALITY, FEASIBILITY, IDLE, NEGLIGIBLE_ROW, State
from .vectors import clear, dot


@kernel
def is_off(s: State, row: int) -> bool:
    return s.lower[row] == -math.inf and s.upper[row] == math.inf


@kernel
def bound(s: State, row: int, side: int) -> float:
    if row >= len(s.lower):
        return 0.0
    return s.lower[row] if side < 0 else s.upper[row]


@kernel
def restore(s: State, row: int) -> None:
    """Make the working copy the original row."""
    copy = s.rows[row]
    s.mixed[row] = False
    if s.column[row] >= 0:
        clear(copy)
        copy[s.column[row]] = s.entry[row]
    else:
        original = s.matrix[row]
        for k in range(len(original)):
            copy[k] = original[k]


@kernel
def read(s: State, row: int) -> bool:
    """Classify a row that is switched on. False if its numbers are unusable."""
    original = s.matrix[row]
    count, positions = 0, 0
    for k in range(len(original)):
        present = original[k] != 0.0
        count += present
        positions += k if present else 0
    if count <= 1:
        s.column[row], s.entry[row] = positions, original[positions]
        square = s.entry[row] ** 2
    else:
        s.column[row] = -1
        restore(s, row)
        square = dot(s.rows[row], s.rows[row])
    s.norm[row] = math.sqrt(square)
    if s.norm[row] < NEGLIGIBLE_ROW:
        s.column[row], s.entry[row], s.norm[row] = 0, 0.0, 0.0
    lower, upper = s.lower[row], s.upper[row]
    if lower == upper:
        s.side[row] = EQUALITY
    elif s.side[row] == EQUALITY or math.isinf(bound(s, row, s.side[row])):
        s.side[row] = 0
    return square < math.inf and lower <= upper and lower < math.inf and upper > -math.inf


@kernel
def read_level(s: State, level: int) -> bool:
    """Read a level's rows. False if any is unusable."""
    given, usable = len(s.lower), True
    for row in range(s.starts[level], s.starts[level + 1]):
        s.role[row], s.mixed[row] = IDLE, False
        if row >= given:
            s.column[row], s.entry[row], s.norm[row] = row - given, 1.0, 1.0
            s.side[row] = EQUALITY
        elif is_off(s, row):
            s.side[row] = 0
        elif not read(s, row):
            usable = False
    return usable


@kernel
def along(s: State, row: int, vector: Floats) -> float:
    """The working copy of a row, times a vector."""
    if s.column[row] >= 0 and not s.mixed[row]:
        return s.entry[row] * vector[s.column[row]]
    return dot(s.rows[row], vector)


@kernel
def leeway(s: State, row: int) -> float:
    """The violation that rounding may cause."""
    return FEASIBILITY * s.norm[row] * s.reach


@kernel
def violated_side(s: State, row: int) -> int:
    """The bound that an unmixed inequality breaks at the point, or 0."""
    value = along(s, row, s.point)
    if value < s.lower[row] - leeway(s, row):
        return -1
    return 1 if value > s.upper[row] + leeway(s, row) else 0
