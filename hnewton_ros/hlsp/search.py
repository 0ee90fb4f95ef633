"""The primal active-set search for one level. No step ever worsens a level above.

Each iteration steps towards the minimum of the objective on the working set. An inequality that
blocks the step is added. At the minimum, one whose multiplier has the wrong sign is dropped.
"""

import math

from .basis import solve_duals
from .blocks import sum_rows
from .elimination import rotation_width
from .factor import (
    add_to_objective,
    add_to_working_set,
    factor_pending,
    mark_as_objective,
    remove_from_objective,
    remove_from_working_set,
)
from .kernels import kernel
from .rows import (
    bound,
    check_inequality,
    feasibility_tolerance,
    is_off,
    note_distance_to_bounds,
    row_dot,
    width,
)
from .vectors import add_scaled, clear, dot
from .workspace import EQUALITY, FEASIBILITY, INACTIVE, OBJECTIVE, WORKING, Workspace

ROUNDING = 2e-16  # a multiplier this far below the largest has no sign
CERTAINTY = 1e-8  # and this far below it, no sign to rely on for the rest of the solve
THRESHOLD_GROWTH = 3.0  # of `drop_threshold`, at each drop
OVERFLOW = 1e150  # a longer step cannot be squared

# How a search ends. A RELAXED level is optimal but has a residual.
MET, RELAXED, PAUSED, FAILED = range(4)


@kernel
def starting_side(s: Workspace, row: int) -> int:
    """The bound that an inequality breaks, else the one last active, if still near."""
    violated, side = check_inequality(s, row), s.side[row]
    if violated:
        return violated
    if side and abs(bound(s, row, side) - row_dot(s, row, s.point)) > s.norm[row] * s.x_scale:
        s.side[row] = 0
    return s.side[row]


@kernel
def open_level(s: Workspace) -> None:
    """Factor the level's equalities, its violated rows and those active in the last solve."""
    s.first, s.end = s.starts[s.level], s.starts[s.level + 1]
    s.scale, s.dependent_count, s.updated, s.inequality_first = 0.0, 0, False, s.inequality_count
    count = 0
    for row in range(s.first, s.end):
        side, s.slot[row] = s.side[row], -1
        if side != EQUALITY:
            if is_off(s, row):
                continue
            s.slot[row] = s.inequality_count - s.inequality_first
            s.inequalities[s.inequality_count] = row
            s.inequality_count += 1
            side = starting_side(s, row)
        if side:
            mark_as_objective(s, row, side)
            s.pending[count] = row
            count += 1
    if count:
        factor_pending(s, count)
        for k in range(s.inequality_count):
            s.drop_threshold[s.inequalities[k]] = 1.0


@kernel
def compute_step(s: Workspace) -> float:
    """Set `step` to the shortest that minimises the objective, and return its length.

    It is a forward substitution on the objective's pivot rows, so it changes no constraint.
    """
    step = s.step
    clear(step)
    for j in range(s.constraint_rank, s.rank):
        row = s.pivot_row[j]
        missing = s.rhs[row] - row_dot(s, row, s.point) - row_dot(s, row, step)
        add_scaled(step, missing / s.pivot[j], s.basis[j])
    return math.sqrt(dot(step, step))


@kernel
def ratio_test(s: Workspace, length: float) -> tuple[int, int, float]:
    """The row and side that block the step (or -1), and the fraction of it that is free.

    Of the rows met at the same point within rounding, the one met most squarely is taken
    (Harris's rule). That keeps pivots large at a degenerate vertex.
    """
    limit, count = 1.0, 0
    for k in range(s.inequality_count):
        row = s.inequalities[k]
        if s.feasible_until[row] > s.path_length + length or s.role[row] != INACTIVE:
            continue
        rate = row_dot(s, row, s.step)
        if abs(rate) <= s.rank_epsilon * s.norm[row] * length:
            continue
        value = row_dot(s, row, s.point)
        note_distance_to_bounds(s, row, value)
        room = s.upper[row] - value if rate > 0.0 else value - s.lower[row]
        if room + feasibility_tolerance(s, row) < abs(rate):
            limit = min(limit, max(room + feasibility_tolerance(s, row), 0.0) / abs(rate))
            s.pending[count], s.weights[count] = row, max(room, 0.0) / abs(rate)
            count += 1
    blocking, side, fraction, steepest = -1, 0, 1.0, 0.0
    for k in range(count):
        if s.weights[k] <= limit:
            row = s.pending[k]
            rate = row_dot(s, row, s.step) / s.norm[row]
            if abs(rate) > steepest:
                blocking, side = row, 1 if rate > 0.0 else -1
                fraction, steepest = s.weights[k], abs(rate)
    return blocking, side, fraction


@kernel
def compute_multipliers(s: Workspace) -> bool:
    """At the objective's minimum, find `residual` and `dual`. False if the level is met.

    The gradient is Aᵀr. Pivot rows are met exactly, so only the dependent rows add to it.
    """
    dependent, square = s.dependent[: s.dependent_count], 0.0
    for k, row in enumerate(dependent):
        s.weights[k] = row_dot(s, row, s.point) - s.rhs[row]
        square += s.weights[k] ** 2
    length, rounding = math.sqrt(square), FEASIBILITY * s.scale * s.x_scale
    if length <= rounding:
        return False
    clear(s.combined)
    sum_rows(s.combined[: width(s, s.first)], s.rows, dependent, s.weights)
    residual = s.residual[: rotation_width(s)]
    clear(residual)
    for k, row in enumerate(dependent):
        if s.rotated[row]:
            add_scaled(residual, s.weights[k], s.rotation[row])
        elif s.slot[row] >= 0:
            residual[s.slot[row]] = s.weights[k]
    s.dual_scale = max(solve_duals(s), s.scale * length)
    s.dual_tolerance = s.dual_scale * (max(CERTAINTY, s.rank_epsilon) + 0.1 * rounding / length)
    return True


@kernel
def row_to_drop(s: Workspace) -> tuple[int, int, bool]:
    """Find the active inequality whose multiplier has the wrong sign by the most.

    Returns:
        The row, or -1 if there is none; its position if it is in the working set, else -1; and
        whether `drop_threshold` alone keeps a row that should go.
    """
    worst, position, strongest, stuck = -1, -1, ROUNDING * s.dual_scale, False
    for k in range(s.constraint_rank + s.inequality_count - s.inequality_first):
        if k < s.constraint_rank:
            row, dual, held = s.pivot_row[k], s.dual[k], WORKING
        else:
            row = s.inequalities[s.inequality_first + k - s.constraint_rank]
            dual, held = s.residual[k - s.constraint_rank], OBJECTIVE
        if s.role[row] != held:
            continue
        wrong_sign = -s.side[row] * dual * (s.norm[row] if k < s.constraint_rank else s.scale)
        stuck = stuck or wrong_sign > 100.0 * s.dual_tolerance
        if wrong_sign > strongest * s.drop_threshold[row]:
            worst, strongest = row, wrong_sign / s.drop_threshold[row]
            position = k if k < s.constraint_rank else -1
    return worst, position, stuck


@kernel
def drop_row(s: Workspace, row: int, position: int) -> None:
    """Take an inequality out of the working set, or of the objective if `position` is -1."""
    s.drop_threshold[row] *= THRESHOLD_GROWTH
    if position >= 0:
        remove_from_working_set(s, position)
        return
    remove_from_objective(s, row)
    side = check_inequality(s, row)
    if side:  # it has crossed its whole range
        add_to_objective(s, row, side)


@kernel
def take_step(s: Workspace) -> bool:
    """Move towards the objective's minimum. False if a row blocked it, and is now active."""
    length = compute_step(s)
    if not length < OVERFLOW:
        s.path_length = math.inf
        return True
    row, side, fraction = ratio_test(s, length)
    add_scaled(s.point, fraction, s.step)
    s.path_length += fraction * length
    s.x_scale = max(s.x_scale, math.sqrt(dot(s.point, s.point)))
    if row >= s.first:
        add_to_objective(s, row, side)
    elif row >= 0:
        add_to_working_set(s, row, side)
    return row < 0


@kernel
def search(s: Workspace, budget: int) -> int:
    """Change the active set until the open level is solved or `changes` reaches the budget.

    Returns MET, RELAXED, PAUSED or FAILED.
    """
    while True:
        if s.rank == s.constraint_rank or take_step(s):
            if s.path_length == math.inf:
                return FAILED
            if not compute_multipliers(s):
                return MET
            row, position, stuck = row_to_drop(s)
            if row < 0:
                return FAILED if stuck or not s.dual_scale < math.inf else RELAXED
            drop_row(s, row, position)
        s.changes += 1
        if s.changes >= budget:
            return PAUSED
