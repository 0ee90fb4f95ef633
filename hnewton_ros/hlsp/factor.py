"""The level's factorisation: built once, then updated in O(n²) at each change of the active set.

Every function leaves the pivot rows and the dependent rows as workspace.py describes them. An
update that leaves the rank in doubt is followed by a new factorisation of the original rows.
"""

import math

from .basis import (
    append_pivot_row,
    givens,
    householder,
    insert_constraint,
    project,
    remove_pivot_row,
)
from .elimination import (
    dependent_components,
    make_dependent,
    mark_rotated,
    pop_dependent_row,
    reflect_into,
    rotate_rows,
    weight_in,
)
from .kernels import kernel
from .rows import bound, deactivate, restore
from .vectors import assign
from .workspace import OBJECTIVE, WORKING, Workspace

PIVOT_THRESHOLD = 0.2  # a pivot may be this much smaller than the best on offer
NEGLIGIBLE_WEIGHT = 1e-12
WELL_CONDITIONED = 1e-3  # the least relative pivot at which rotated rows may enlarge the null space


@kernel
def rank_tolerance(s: Workspace) -> float:
    """The length below which a row's part in the null space adds no rank."""
    return s.rank_epsilon * s.scale


@kernel
def mark_as_objective(s: Workspace, row: int, side: int) -> None:
    """Make a row part of the objective, aiming at its bound on `side`. It is yet to be factored."""
    s.role[row], s.side[row], s.rhs[row] = OBJECTIVE, side, bound(s, row, side)
    s.scale = max(s.scale, s.norm[row])


@kernel
def triangulate(s: Workspace, count: int) -> None:
    """Make each of the first `count` rows in `pending` a pivot row or a dependent row.

    This is LQ with threshold pivoting. Rows that are nearly dependent wait for later passes: the
    direction that such a row defines is inaccurate, and would make later rows seem independent.
    """
    threshold = PIVOT_THRESHOLD
    while count:
        waiting, best = 0, 0.0
        for k in range(count):
            row = s.pending[k]
            length = project(s, row, s.rank, len(s.basis))
            if not length > rank_tolerance(s):
                s.dependent[s.dependent_count] = row
                s.dependent_count += 1
            elif length >= threshold * s.norm[row]:
                append_pivot_row(s, row)
            else:
                s.pending[waiting] = row
                waiting += 1
                best = max(best, length / s.norm[row])
        count, threshold = waiting, PIVOT_THRESHOLD * best


@kernel
def factor_pending(s: Workspace, count: int) -> None:
    """Triangulate the rows in `pending`, then zero the dependent rows on the new directions."""
    triangulate(s, count)
    if s.dependent_count:
        for j in range(s.rank - 1, s.constraint_rank - 1, -1):
            s.pivot[j] = reflect_into(s, s.pivot_row[j], s.pivot[j], dependent_components(s, j))
    s.updated = False


@kernel
def restart_objective(s: Workspace) -> int:
    """Unfactor the objective, list its original rows in `pending`, and count them."""
    s.rank, s.dependent_count, count = s.constraint_rank, 0, 0
    for row in range(s.first, s.end):
        if s.role[row] == OBJECTIVE:
            restore(s, row)
            s.rhs[row] = bound(s, row, s.side[row])
            s.pending[count] = row
            count += 1
    return count


@kernel
def confirm_update(s: Workspace, freed_direction: bool) -> None:
    """Factor anew if a pivot has vanished, or if small ones have enlarged the null space."""
    s.updated = True
    least = WELL_CONDITIONED * s.scale if freed_direction else rank_tolerance(s)
    doubtful = 0
    for j in range(s.constraint_rank, s.rank):
        doubtful += not abs(s.pivot[j]) > least
    if doubtful:
        factor_pending(s, restart_objective(s))


@kernel
def add_to_objective(s: Workspace, row: int, side: int) -> None:
    """Add an inequality of the open level to the least squares, at its bound on `side`."""
    mark_as_objective(s, row, side)
    length = project(s, row, s.rank, len(s.basis))
    if length > rank_tolerance(s):
        append_pivot_row(s, row)
    else:
        make_dependent(s, row)
    s.updated = True


@kernel
def add_to_working_set(s: Workspace, row: int, side: int) -> None:
    """Make a constraint of a higher level's inequality that blocked the last step.

    Having blocked it, the row has a component along the objective's directions. If it has none
    in the null space, the objective loses one direction, and its last pivot row with it.
    """
    s.role[row], s.side[row] = WORKING, side
    project(s, row, s.constraint_rank, s.rank)
    length = project(s, row, s.rank, len(s.basis))
    displaced = -1
    if length > s.rank_epsilon * s.norm[row]:
        s.coordinates[s.rank] = householder(s)
        s.rank += 1
    else:
        displaced = s.pivot_row[s.rank - 1]
    insert_constraint(s, row)
    s.constraint_rank += 1
    if displaced >= 0:
        make_dependent(s, displaced)
    confirm_update(s, False)


@kernel
def remove_from_working_set(s: Workspace, position: int) -> None:
    """Drop the constraint at `position`. Its direction goes to the objective, if that needs it."""
    deactivate(s, s.pivot_row[position])
    remove_pivot_row(s, position, s.constraint_rank)
    s.constraint_rank -= 1
    needed = dependent_components(s, s.constraint_rank) > rank_tolerance(s)
    if needed:
        s.pivot_row[s.constraint_rank], s.pivot[s.constraint_rank] = pop_dependent_row(s)
    else:
        remove_pivot_row(s, s.constraint_rank, s.rank)
        s.rank -= 1
    confirm_update(s, not needed)


@kernel
def downdate(s: Workspace, row: int) -> int:
    """Rotate the objective until one stored row is the original `row`, and take that one out.

    Returns the index under which it is stored.
    """
    square = 0.0
    for k in range(s.dependent_count):
        s.weights[k] = weight_in(s, s.dependent[k], row)
        square += s.weights[k] ** 2
    gap = -1
    if math.sqrt(square) > NEGLIGIBLE_WEIGHT:
        carrier, held = pop_dependent_row(s)
    else:  # no dependent row holds any of it, so the rank falls
        gap = s.constraint_rank
        while gap < s.rank - 1 and weight_in(s, s.pivot_row[gap], row) == 0.0:
            gap += 1
        carrier = s.pivot_row[gap]
        held = weight_in(s, carrier, row)
    for j in range(max(gap + 1, s.constraint_rank), s.rank):
        part = weight_in(s, s.pivot_row[j], row)
        if part != 0.0:
            cos, sin, held = givens(held, part)
            rotate_rows(s, carrier, s.pivot_row[j], cos, sin)
            s.pivot[j] *= cos
    if gap >= 0:
        remove_pivot_row(s, gap, s.rank)
        s.rank -= 1
    return carrier


@kernel
def remove_from_objective(s: Workspace, row: int) -> None:
    """Take an inequality out of the least squares, and restore it under its own index."""
    top = s.rank
    vacant = downdate(s, row)
    if vacant != row:
        assign(s.rows[vacant], s.rows[row])
        mark_rotated(s, row)
        assign(s.rotation[vacant], s.rotation[row])
        s.rotated[vacant] = True
        s.rhs[vacant] = s.rhs[row]
        for j in range(s.constraint_rank, s.rank):
            if s.pivot_row[j] == row:
                s.pivot_row[j] = vacant
        for k in range(s.dependent_count):
            if s.dependent[k] == row:
                s.dependent[k] = vacant
    restore(s, row)
    deactivate(s, row)
    confirm_update(s, s.rank < top)
