"""Rotations and reflections among the objective's rows, from the left: A → QᵀA, b → Qᵀb.

They leave the least squares unchanged. `rotation` keeps the columns of Qᵀ that belong to
inequalities, since only those can leave the objective again.
"""

import math

from .basis import givens
from .blocks import dot_rows, reflect_rows
from .kernels import kernel
from .rows import row_dot, whole_packs, width
from .vectors import clear, rotate
from .workspace import Workspace


@kernel
def rotation_width(s: Workspace) -> int:
    """How many columns of `rotation` the open level uses, in whole packs."""
    return whole_packs(s.inequality_count - s.inequality_first)


@kernel
def mark_rotated(s: Workspace, row: int) -> None:
    """Start a row's record in `rotation`, if the row is still the original."""
    if not s.rotated[row]:
        s.rotated[row] = True
        clear(s.rotation[row, : rotation_width(s)])
        if s.slot[row] >= 0:
            s.rotation[row, s.slot[row]] = 1.0


@kernel
def weight_in(s: Workspace, row: int, original: int) -> float:
    """The entry of Qᵀ: how much of the `original` inequality the stored `row` holds."""
    if s.rotated[row]:
        return s.rotation[row, s.slot[original]]
    return 1.0 if row == original else 0.0


@kernel
def rotate_rows(s: Workspace, a: int, b: int, cos: float, sin: float) -> None:
    """Apply a Givens rotation to two rows, their right-hand sides and their `rotation`."""
    rotate(s.rows[a, : width(s, a)], s.rows[b], cos, sin)
    mark_rotated(s, a)
    mark_rotated(s, b)
    rotate(s.rotation[a, : rotation_width(s)], s.rotation[b], cos, sin)
    first, second = s.rhs[a], s.rhs[b]
    s.rhs[a], s.rhs[b] = cos * first + sin * second, cos * second - sin * first


@kernel
def dependent_components(s: Workspace, direction: int) -> float:
    """Set `weights` to the dependent rows' components along a direction; return their length."""
    vector = s.basis[direction, : width(s, s.first)]
    return math.sqrt(dot_rows(s.weights, s.rows, s.dependent[: s.dependent_count], vector))


@kernel
def reflect_into(s: Workspace, row: int, weight: float, others: float) -> float:
    """Zero the dependent rows' `weights`, of length `others`, by reflecting them into `row`.

    `weight` is the row's own. Returns the weight that it then has.
    """
    if others < 1e-150:
        return weight
    gathered = -math.copysign(math.sqrt(weight * weight + others * others), weight)
    touched, normal, count = s.touched, s.normal, 1
    touched[0], normal[0] = row, weight - gathered
    for k in range(s.dependent_count):
        touched[count], normal[count] = s.dependent[k], s.weights[k]
        count += s.weights[k] != 0.0
    rows, factor, target = touched[:count], 1.0 / (gathered * normal[0]), 0.0
    for k in range(count):
        mark_rotated(s, rows[k])
        target += normal[k] * s.rhs[rows[k]]
    for k in range(count):
        s.rhs[rows[k]] += factor * normal[k] * target
    reflect_rows(s.rows, rows, normal, factor, s.combined[: width(s, row)])
    if rotation_width(s):
        reflect_rows(s.rotation, rows, normal, factor, s.combined_rotation[: rotation_width(s)])
    return gathered


@kernel
def pop_dependent_row(s: Workspace) -> tuple[int, float]:
    """Reflect all `weights` into one dependent row and unlist it. Returns it and its weight."""
    largest = 0
    for k in range(s.dependent_count):
        if abs(s.weights[k]) > abs(s.weights[largest]):
            largest = k
    row, weight = s.dependent[largest], s.weights[largest]
    s.dependent_count -= 1
    s.dependent[largest], s.weights[largest] = (
        s.dependent[s.dependent_count],
        s.weights[s.dependent_count],
    )
    square = 0.0
    for k in range(s.dependent_count):
        square += s.weights[k] ** 2
    return row, reflect_into(s, row, weight, math.sqrt(square))


@kernel
def make_dependent(s: Workspace, row: int) -> None:
    """Rotate a row's components along the objective's directions into the pivot rows; list it."""
    for j in range(s.rank - 1, s.constraint_rank - 1, -1):
        component = row_dot(s, row, s.basis[j])
        if component != 0.0:
            cos, sin, s.pivot[j] = givens(s.pivot[j], component)
            rotate_rows(s, s.pivot_row[j], row, cos, sin)
    s.dependent[s.dependent_count] = row
    s.dependent_count += 1
