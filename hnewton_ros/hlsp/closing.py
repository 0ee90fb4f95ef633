"""Closing a solved level: what makes it optimal is fixed, and all other freedom is passed on.

Only original rows remain as pivot rows. A rotated row carries the rounding error of the longest
row in it, which would swamp a short one and show lower levels freedom that is not there.
"""

from .basis import append_pivot_row, project, remove_pivot_row, solve_duals
from .blocks import sum_rows
from .factor import rank_tolerance, restart_objective, triangulate
from .kernels import kernel
from .rows import bound, deactivate, original_value, restore, row_dot, width
from .vectors import clear
from .workspace import COARSEST_RANK, FIXED, OBJECTIVE, WORKING, Workspace

AMPLIFIED_ROUNDING = 1e-14  # the error of a direction, times its relative pivot
WORTH_KEEPING = 1e-2  # the least relative pivot at which a satisfied row stays in the working set


@kernel
def record_multipliers(s: Workspace) -> None:
    """Copy the level's multipliers into the answer; on its own rows they are the violation."""
    multipliers, s.has_multipliers[s.level] = s.multipliers[s.level], True
    for j in range(s.constraint_rank):
        multipliers[s.pivot_row[j]] = s.dual[j]
    for row in range(s.first, s.end):
        if s.role[row] == OBJECTIVE:
            multipliers[row] = original_value(s, row) - bound(s, row, s.side[row])


@kernel
def fix_binding_rows(s: Workspace) -> None:
    """A working row with a multiplier stays at its bound in every optimum of the level."""
    for j in range(s.constraint_rank):
        row = s.pivot_row[j]
        if s.role[row] == WORKING and s.side[row] * s.dual[j] * s.norm[row] > s.dual_tolerance:
            s.role[row] = FIXED


@kernel
def separate_satisfied_rows(s: Workspace, relaxed: bool) -> int:
    """Mark as working the objective's inequalities that are not violated, and count them."""
    count = 0
    for k in range(s.inequality_first, s.inequality_count):
        row = s.inequalities[k]
        wrong_sign = s.side[row] * s.residual[k - s.inequality_first] * s.scale
        if s.role[row] == OBJECTIVE and not (relaxed and wrong_sign > s.dual_tolerance):
            s.role[row] = WORKING
            count += 1
    return count


@kernel
def restore_original_rows(s: Workspace, satisfied: int) -> None:
    """Make the objective's pivot rows original rows that span the same space.

    `satisfied` is how many of its rows have just become working rows.
    """
    rotated = False
    for row in range(s.first, s.end):
        if s.rotated[row]:
            rotated = True
            restore(s, row)
    if not (satisfied and s.dependent_count) and not (rotated and s.updated):
        for j in range(s.constraint_rank, s.rank):
            s.pivot[j] = row_dot(s, s.pivot_row[j], s.basis[j])
        return
    triangulate(s, restart_objective(s))
    for row in range(s.first, s.end):
        if s.role[row] == WORKING:
            length = project(s, row, s.rank, len(s.basis))
            if length > WORTH_KEEPING * s.norm[row]:
                append_pivot_row(s, row)
            else:
                deactivate(s, row)


@kernel
def has_working_rows(s: Workspace) -> bool:
    """Whether some constraint is an inequality that a lower level could still leave."""
    count = 0
    for j in range(s.constraint_rank):
        count += s.role[s.pivot_row[j]] == WORKING
    return count > 0


@kernel
def working_row_in_dependency(s: Workspace) -> int:
    """The position of a working row on which some dependent row depends, or -1.

    One generic combination of the dependent rows depends on whatever any of them depends on.
    """
    clear(s.combined)
    sum_rows(s.combined[: width(s, s.first)], s.rows, s.dependent[: s.dependent_count], s.generic)
    solve_duals(s)
    position, strongest = -1, 0.1 * rank_tolerance(s)
    for j in range(s.constraint_rank):
        row = s.pivot_row[j]
        if s.role[row] == WORKING and abs(s.dual[j]) * s.norm[row] > strongest:
            position, strongest = j, abs(s.dual[j]) * s.norm[row]
    return position


@kernel
def exchange_working_rows(s: Workspace) -> None:
    """Exchange working rows for dependent ones, until those depend on fixed rows alone."""
    s.constraint_rank = s.rank
    while s.dependent_count and has_working_rows(s):
        position = working_row_in_dependency(s)
        if position < 0:
            return
        deactivate(s, s.pivot_row[position])
        remove_pivot_row(s, position, s.rank)
        s.rank -= 1
        count, s.dependent_count = s.dependent_count, 0
        for k in range(count):
            s.pending[k] = s.dependent[k]
        triangulate(s, count)
        s.constraint_rank = s.rank


@kernel
def close_level(s: Workspace, relaxed: bool) -> None:
    """Fix the objective's rows. After this, dropping a working row cannot change them."""
    if relaxed:
        record_multipliers(s)
        fix_binding_rows(s)
    restore_original_rows(s, separate_satisfied_rows(s, relaxed))
    exchange_working_rows(s)
    for j in range(s.constraint_rank):
        row = s.pivot_row[j]
        if s.role[row] == OBJECTIVE:
            # A small pivot makes the null space inaccurate, so later rank decisions are coarser.
            error = AMPLIFIED_ROUNDING * s.norm[row] / abs(s.pivot[j])
            s.rank_epsilon = min(max(s.rank_epsilon, error), COARSEST_RANK)
    for row in range(s.first, s.end):
        if s.role[row] == OBJECTIVE:
            s.role[row] = FIXED
