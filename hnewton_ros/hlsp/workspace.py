"""The one structure that every function of the solver takes as `s`, and the shared tolerances.

The active rows are kept as an LQ factorisation, whose triangle is never stored. `basis` is
orthonormal. For each position j < `rank`, the row `pivot_row[j]` has the component `pivot[j]`
along basis[j], and none along later directions. The positions are, in order:

    j < constraint_rank     constraints: the fixed rows of finished levels, and the working set
    j < rank                the open level's objective
    j < n                   the null space of both

The objective's rows are rotated among themselves, in place, until the `dependent` ones have no
component from `constraint_rank` on. Its pivot rows can then be met exactly, and the dependent
rows hold the residual. Constraints are never rotated.

Most rows of a robot's problem leave out the last unknowns, its contact forces. The null space's
directions from `tail` on are kept exactly zero before the column `split`, so those rows skip them.
"""

from collections.abc import Sequence

import numpy as np

from .structure import Codes, Count, Floats, Indices, Matrix, Real, Structure
from .vectors import padded

# A row's role
IDLE = 0  # switched off, or in a level not yet reached
INACTIVE = 1  # a satisfied inequality that may block a step
OBJECTIVE = 2  # part of the current level's least squares
WORKING = 3  # an inequality held at its bound until its multiplier changes sign
FIXED = 4  # keeps its value for the rest of the solve

# A row's side: -1 for its lower bound, +1 for its upper, 0 for neither, or
EQUALITY = 2

NEGLIGIBLE_ROW = 1e-13  # a shorter row is rounding noise, and counts as zero
FEASIBILITY = 1e-12  # a violation below this, relative to |row| |x|, is none
FINEST_RANK = 1e-10  # the range of `Workspace.rank_epsilon`
COARSEST_RANK = 1e-7


class Workspace(Structure):
    """One problem, its answer and the factorisation. Hidden last rows ask for x = 0."""

    # The problem, which kernels only read
    matrix: Matrix
    lower: Floats
    upper: Floats
    addresses: Indices  # of each row's entries: in `matrix`, unless they are borrowed
    constant: Codes  # by row: whether its entries never change
    starts: Indices  # each level's first row, then the hidden level's, then the end

    # The answer
    x: Floats
    violation: Floats
    residuals: Floats
    active: Codes
    multipliers: Matrix
    has_multipliers: Codes  # by level: whether its row of them needs clearing
    outcome: Indices  # iterations, finished levels, first level with unusable numbers

    # By row
    rows: Matrix  # padded copies, rotated in place
    rhs: Floats  # the value that an objective row should take, rotated with it
    rotated: Codes  # whether the copy differs from the original
    rotation: Matrix  # if so, its weights on its level's inequalities: a row of Qᵀ
    slot: Indices  # an inequality's column in `rotation` and `residual`; -1 for an equality
    norm: Floats
    column: Indices  # of a unit row's only entry, else -1
    entry: Floats  # that entry
    known: Codes  # whether it is a constant unit row that has been read
    extent: Indices  # the columns beyond which its level's rows are all zero
    feasible_until: Floats  # the `path_length` before which an inactive row cannot block
    role: Codes
    side: Codes  # kept between solves: with x, this is the warm start
    drop_threshold: Floats  # grows each time the row is dropped, which ends any cycle
    generic: Floats  # fixed weights with no linear relation between them

    # The factorisation
    basis: Matrix
    pivot_row: Indices
    pivot: Floats
    constraint_rank: Count
    rank: Count
    split: Count
    tail: Count
    dependent: Indices
    dependent_count: Count

    # The open level
    first: Count  # its rows are first <= row < end
    end: Count
    scale: Real  # the longest row of its objective
    rank_epsilon: Real  # a component below this, relative to its row, is rounding error
    point: Floats  # the current x, padded
    x_scale: Real  # the greatest length of x in this solve, and at least 1
    path_length: Real  # of all the steps of this solve
    step: Floats
    inequalities: Indices  # of the levels reached so far
    inequality_first: Count  # where this level's begin
    inequality_count: Count
    updated: Count  # whether the objective has changed since it was last factored
    residual: Floats  # of its inequalities, by slot
    dual: Floats  # the constraints' multipliers, by position
    dual_scale: Real  # the largest term of Aᵀλ
    dual_tolerance: Real  # a term below this may be rounding error
    changes: Count  # of the active set, in this solve

    # Where the last solve ran out of budget
    level: Count
    usable: Count  # how many top levels have usable numbers
    paused: Indices  # one flag, which Python may clear
    paused_problem: Matrix  # each row's entries, lower and upper

    # Scratch
    coordinates: Floats  # of one row, in the basis
    projected: Count  # where they end
    census: Indices  # for each column, the rows of the levels that end there
    touched: Indices  # the rows that a reflection changes
    normal: Floats  # its Householder vector
    arange: Indices  # 0, 1, 2, ...
    weights: Floats  # one number for each dependent or pending row
    pending: Indices  # rows that are yet to be factored, or that may block a step
    combined: Floats  # a linear combination of rows
    combined_rotation: Floats

    def __init__(self, unknowns: int, sizes: Sequence[int]) -> None:
        given, levels = sum(sizes), len(sizes)
        total, widest = given + unknowns, max([unknowns, *sizes])
        self.matrix = np.zeros((given, unknowns))
        self.lower, self.upper = np.full(given, -np.inf), np.full(given, np.inf)
        self.starts = np.cumsum([0, *sizes, unknowns], dtype=np.int64)
        self.x, self.violation = np.zeros(unknowns), np.zeros(given)
        self.residuals, self.multipliers = np.zeros(levels), np.zeros((levels, given))
        self.active, self.outcome = np.zeros(given, np.int8), np.zeros(3, np.int64)
        self.rows, self.rotation = padded(total, unknowns), padded(total, widest)
        self.rotated, self.role, self.side = np.zeros((3, total), np.int8)
        self.constant, self.known = np.zeros((2, total), np.int8)
        self.has_multipliers, self.census = np.zeros(levels, np.int8), np.zeros(unknowns, np.int64)
        self.rhs, self.norm, self.entry, self.drop_threshold, self.weights = np.zeros((5, total))
        self.column, self.dependent, self.inequalities, self.pending = np.zeros(
            (4, total), np.int64
        )
        self.generic = 1.0 + np.sin(np.arange(1.0, widest + 1) ** 2) / 2
        self.basis, self.pivot_row = padded(unknowns, unknowns), np.zeros(unknowns, np.int64)
        self.pivot, self.dual, self.coordinates = np.zeros((3, unknowns))
        self.point, self.step, self.combined = padded(3, unknowns)
        self.residual, self.combined_rotation = padded(2, widest)
        self.extent, self.slot = np.zeros((2, total), np.int64)
        self.feasible_until = np.zeros(total)
        self.touched, self.arange = np.zeros(total, np.int64), np.arange(total, dtype=np.int64)
        self.normal = np.zeros(total)
        self.paused, self.paused_problem = np.zeros(1, np.int64), np.empty((given, unknowns + 2))
        self.rows[given:, :unknowns], self.column[given:] = np.eye(unknowns), np.arange(unknowns)
        self.entry[given:] = self.norm[given:] = 1.0
        self.bind()

    def bind(self) -> None:
        """Point each row at `matrix`, and write the table."""
        self.addresses = self.matrix.ctypes.data + 8 * len(self.x) * np.arange(len(self.lower))
        super().bind()
