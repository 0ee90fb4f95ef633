"""Updates of the orthonormal basis, from the right: each costs O(n²) and changes no row."""

import math

from .blocks import dot_rows, reflect_rows
from .kernels import inlined, kernel
from .rows import row_dot, width
from .vectors import add_multiples, dot, rotate
from .workspace import Workspace


@kernel
def givens(keep: float, remove: float) -> tuple[float, float, float]:
    """The cosine and sine that turn (keep, remove) into (length, 0), and that length."""
    length = math.sqrt(keep * keep + remove * remove)
    if length < 1e-150:
        return 1.0, 0.0, keep
    return keep / length, remove / length, length


@inlined
def project(s: Workspace, row: int, start: int, stop: int) -> float:
    """Write a row's `coordinates` along the directions start ≤ j < stop; return their length.

    They end at `projected`, which is short of `stop` for a row with no part in the tail.
    """
    basis, coordinates, square = s.basis, s.coordinates, 0.0
    is_unit = s.column[row] >= 0 and not s.rotated[row]
    if (s.column[row] + 1 if is_unit else s.extent[row]) <= s.split:
        stop = min(stop, s.tail)
    s.projected = stop
    if is_unit:
        column, entry = s.column[row], s.entry[row]
        for j in range(start, stop):
            coordinates[j] = entry * basis[j, column]
            square += coordinates[j] ** 2
    else:
        vector = s.rows[row, : width(s, row)]
        square = dot_rows(coordinates[start:], basis, s.arange[start:stop], vector)
    return math.sqrt(square)


@kernel
def gather(s: Workspace, start: int, stop: int) -> float:
    """Reflect some directions so that the row just projected has a part along the first alone.

    Returns that part. Directions that the row does not touch stay as they are, so a bound on an
    untouched unknown costs one swap.
    """
    touched, normal, count, square = s.touched, s.normal, 0, 0.0
    for j in range(start, stop):
        touched[count], normal[count] = j, s.coordinates[j]
        count += s.coordinates[j] != 0.0
        square += s.coordinates[j] ** 2
    if square < 1e-280:
        return 0.0
    if touched[0] != start:
        rotate(s.basis[start], s.basis[touched[0]], 0.0, 1.0)
        touched[0] = start
    if count == 1:
        return normal[0]
    pivot = -math.copysign(math.sqrt(square), normal[0])
    normal[0] -= pivot
    reflect_rows(s.basis, touched[:count], normal, 1.0 / (pivot * normal[0]), s.combined)
    return pivot


@kernel
def householder(s: Workspace) -> float:
    """Reflect the null space so that the row just projected on it lies along its first direction.

    Returns the row's pivot. The tail is reflected first and on its own, so it loses one direction
    at most.
    """
    if s.projected > s.tail:
        s.coordinates[s.tail] = gather(s, s.tail, s.projected)
        s.tail += s.coordinates[s.tail] != 0.0
    return gather(s, s.rank, s.tail)


@kernel
def append_pivot_row(s: Workspace, row: int) -> None:
    """Raise the rank by a row that was just projected on the null space."""
    s.pivot[s.rank] = householder(s)
    s.pivot_row[s.rank] = row
    s.rank += 1


@kernel
def remove_pivot_row(s: Workspace, gap: int, stop: int) -> None:
    """Delete the pivot row at `gap`, and make those up to `stop` triangular again by rotations.

    The direction that none of them needs ends at stop - 1.
    """
    basis = s.basis
    for j in range(gap, stop - 1):
        row = s.pivot_row[j + 1]
        cos, sin, s.pivot[j] = givens(row_dot(s, row, basis[j]), s.pivot[j + 1])
        rotate(basis[j], basis[j + 1], cos, sin)
        s.pivot_row[j] = row


@kernel
def insert_constraint(s: Workspace, row: int) -> None:
    """Put `row` after the constraints, and move the objective's pivot rows up by one.

    Its `coordinates` from `constraint_rank` to `rank` must be written. The last place is vacant.
    """
    basis, carried = s.basis, s.coordinates[s.rank - 1]
    for j in range(s.rank - 1, s.constraint_rank, -1):
        cos, sin, carried = givens(s.coordinates[j - 1], carried)
        rotate(basis[j - 1], basis[j], cos, sin)
        s.pivot_row[j] = s.pivot_row[j - 1]
        s.pivot[j] = -sin * s.pivot[j - 1]
    s.pivot_row[s.constraint_rank], s.pivot[s.constraint_rank] = row, carried


@kernel
def solve_duals(s: Workspace) -> float:
    """Find the constraints' multipliers: Σ dual[j] pivot_row[j] = −`combined`, which is used up.

    It is a back substitution. Returns the largest term, which sets the size of the rounding error.
    """
    remainder, used, largest, bounds = s.combined, width(s, s.first), 0.0, 0
    while bounds < s.constraint_rank and s.column[s.pivot_row[bounds]] >= 0:
        bounds += 1
    for j in range(s.constraint_rank - 1, -1, -1):
        row = s.pivot_row[j]
        if j < bounds:  # each of the leading unit rows has its column to itself
            dual = -remainder[s.column[row]] / s.entry[row]
        else:
            dual = dot(remainder[:used], s.basis[j]) * (-1.0 / s.pivot[j])
        s.dual[j] = dual
        if s.column[row] >= 0:
            remainder[s.column[row]] += dual * s.entry[row]
        else:
            add_multiples(s.rows[row, : width(s, row)], (dual,), (remainder,))
        used, largest = max(used, width(s, row)), max(largest, abs(dual) * s.norm[row])
    return largest
