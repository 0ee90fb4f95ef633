"""A whole solve: the levels from the top down, on one factorisation.

Read `solve` first. workspace.py defines the factorisation, and search.py solves one level.
"""

import math
from functools import partial

import numpy as np

from .answer import report
from .closing import close_level, has_working_rows
from .kernels import kernel
from .rows import is_off, read_level
from .search import FAILED, MET, PAUSED, RELAXED, open_level, search
from .structure import Floats, Matrix, floats_at, opener
from .vectors import clear, dot
from .workspace import FINEST_RANK, Workspace

UNLIMITED = 2**62
POOR_WARM_START = 0.3  # a warm start that must move this fraction of its length is a poor one
LONGEST_PATH = 1e3  # a path this much longer than the answer has cost it too many digits


@kernel
def point_size(s: Workspace) -> float:
    """max(1, ‖x‖), the size that tolerances are relative to."""
    return max(1.0, math.sqrt(dot(s.point, s.point)))


@kernel
def choose_split(s: Workspace) -> int:
    """The `split` that spares most work: the rows that end before it, times the columns after."""
    unknowns = len(s.census)
    split, rows, most = unknowns, 0, 0
    for last in range(unknowns):
        rows, s.census[last] = rows + s.census[last], 0
        if rows * (unknowns - last - 1) > most:
            split, most = last + 1, rows * (unknowns - last - 1)
    return split


@kernel
def start(s: Workspace) -> None:
    """Empty the factorisation, read the problem and open the first level. x is kept."""
    s.constraint_rank, s.rank, s.inequality_count = 0, 0, 0
    s.rank_epsilon, s.x_scale, s.path_length = FINEST_RANK, point_size(s), 0.0
    for j in range(len(s.basis)):
        clear(s.basis[j])
        s.basis[j, j] = 1.0
    for level in range(len(s.multipliers)):
        if s.has_multipliers[level]:
            clear(s.multipliers[level])
            s.has_multipliers[level] = False
    s.level, s.usable = 0, len(s.starts) - 1
    for level in range(s.usable):
        if not read_level(s, level):
            s.usable = min(s.usable, level)
    s.split = s.tail = choose_split(s)
    if s.usable:
        open_level(s)


@kernel
def solve_levels(s: Workspace, budget: int) -> int:
    """Solve from the open level down, within `budget` changes. Returns how the last ended."""
    hidden = len(s.residuals)
    while s.level < s.usable:
        result = search(s, budget if s.level else UNLIMITED)
        if result >= PAUSED or s.level == hidden:
            return result
        close_level(s, result == RELAXED)
        s.level += 1
        if s.level == hidden and s.rank == len(s.basis) and not has_working_rows(s):
            return MET
        if s.level < s.usable:
            open_level(s)
    return FAILED


@kernel
def remember_problem(s: Workspace) -> bool:
    """Keep a copy of the rows that are on. Returns whether it equals the one kept before."""
    differences = 0
    for row in range(len(s.lower)):
        kept, entries = s.paused_problem[row], floats_at(s.addresses[row], len(s.x))
        differences += kept[-2] != s.lower[row] or kept[-1] != s.upper[row]
        kept[-2], kept[-1] = s.lower[row], s.upper[row]
        if not is_off(s, row):
            for k in range(len(entries)):
                differences += kept[k] != entries[k]
                kept[k] = entries[k]
    return differences == 0


@kernel
def start_warm(s: Workspace, budget: int) -> int:
    """Solve from the last point and sides, unless these prove to lead astray.

    When the answer jumps, as it does in chatter, stale bounds drag the search from vertex to
    vertex for several times the iterations of a cold start. A small budget cannot afford one.
    """
    unknowns, size, warm = len(s.x), point_size(s), dot(s.point, s.point) > 0.0
    start(s)
    trial = 4 + unknowns // 5
    while warm and budget >= s.changes + trial + 2 * unknowns:
        result = solve_levels(s, s.changes + trial)
        if result < PAUSED or s.level == s.usable:
            return result
        if (
            result == FAILED
            or s.path_length > POOR_WARM_START * size
            or s.changes > trial + unknowns
        ):
            clear(s.point)
            for row in range(len(s.side)):
                s.side[row] = 0
            start(s)
            warm = False
    return solve_levels(s, budget)


@kernel
def solve(s: Workspace, budget: int) -> bool:
    """Solve in at most `budget` iterations, write the answer, and say whether it is optimal.

    A paused problem that comes back unchanged goes on exactly where it stopped. Starting it
    again could spend every budget on the same degenerate vertex.
    """
    s.changes = 0
    result = (
        solve_levels(s, budget) if s.paused[0] and remember_problem(s) else start_warm(s, budget)
    )
    for _ in range(2):
        if result < PAUSED and s.x_scale > LONGEST_PATH * point_size(s):
            start(s)
            result = solve_levels(s, budget)
    s.paused[0] = result == PAUSED
    if result == PAUSED:
        remember_problem(s)
    report(s)
    s.outcome[0], s.outcome[1], s.outcome[2] = s.changes + (result != PAUSED), s.level, s.usable
    return s.level == len(s.residuals)


_open_workspace = opener(Workspace)


@partial(kernel, nogil=True)
def solve_at(address: int, budget: int) -> bool:
    """`solve` for Python, on the Workspace at `address`. It releases the GIL."""
    return solve(_open_workspace(address), budget)


@kernel
def borrow_level(address: int, level: int, matrix: Matrix, lower: Floats, upper: Floats) -> bool:
    """Make a level's rows those of `matrix`, and copy its bounds. False if a shape differs."""
    s = _open_workspace(address)
    first, size = s.starts[level], s.starts[level + 1] - s.starts[level]
    if not (len(matrix) == len(lower) == len(upper) == size and matrix.shape[1] == len(s.x)):
        return False
    for k in range(size):
        s.addresses[first + k] = np.int64(matrix.ctypes.data) + 8 * len(s.x) * k
        s.lower[first + k], s.upper[first + k] = lower[k], upper[k]
    return True
