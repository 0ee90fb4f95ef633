"""Closing a solved level: what makes it optimal is fixed, and all other freedom is passed on."""

import math

from .compiled import kernel
from .factor import rank_tolerance, release, remove_from_objective
from .staircase import balance
from .state import COARSEST_RANK, EQUALITY, FIXED, OBJECTIVE, WORKING, State
from .vectors import add_scaled, clear, dot

AMPLIFIED_ROUNDING = 1e-14


@kernel
def record_multipliers(s: State, level: int) -> None:
    """Turn the forces on the staircase into multipliers of the original rows."""
    multipliers = s.multipliers[level]
    for j in range(s.base):
        row = s.stair[j]
        if not s.mixed[row]:
            multipliers[row] = s.force[j]
            continue
        owner = 0
        while s.starts[owner + 1] <= row:
            owner += 1
        weights, out = s.mixture[row], multipliers[s.starts[owner] : s.starts[owner + 1]]
        force = s.force[j]
        for i in range(len(out)):
            out[i] += force * weights[i]
    for row in range(s.first, s.end):
        multipliers[row] = s.residual[row - s.first]


@kernel
def fix_binding_rows(s: State) -> None:
    """A working row with a multiplier stays at its bound in every optimum of the level."""
    for j in range(s.base):
        row = s.stair[j]
        if s.role[row] == WORKING and s.side[row] * s.force[j] * s.norm[row] > s.force_doubt:
            s.role[row] = FIXED


@kernel
def pass_on_satisfied_rows(s: State, relaxed: bool) -> None:
    """Of the objective's inequalities only the violated are fixed; the rest may move again."""
    for j in range(s.base, s.top):  # an unmixed stair row has no residual, and can stay in place
        row = s.stair[j]
        if not s.mixed[row] and s.side[row] != EQUALITY and s.spares == 0:
            s.role[row] = WORKING
    for row in range(s.first, s.end):
        if s.role[row] != OBJECTIVE or s.side[row] == EQUALITY:
            continue
        violation = s.side[row] * s.residual[row - s.first] if relaxed else 0.0
        if not (relaxed and (violation * s.scale > s.force_doubt or s.norm[row] == 0.0)):
            remove_from_objective(s, row)


@kernel
def entangled_position(s: State) -> int:
    """A working row whose release would let a spare row change, or -1.

    One generic combination of the spare rows depends on whatever any of them depends on.
    """
    clear(s.combined)
    for k in range(s.spares):
        add_scaled(s.combined, s.generic[k], s.rows[s.spare[k]])
    balance(s)
    position, strongest = -1, 0.1 * rank_tolerance(s)
    for j in range(s.base):
        row = s.stair[j]
        if s.role[row] == WORKING and abs(s.force[j]) * s.norm[row] > strongest:
            position, strongest = j, abs(s.force[j]) * s.norm[row]
    return position


@kernel
def has_working_rows(s: State) -> bool:
    count = 0
    for j in range(s.base):
        count += s.role[s.stair[j]] == WORKING
    return count > 0


@kernel
def close_level(s: State, relaxed: bool) -> None:
    """Fix the objective's rows. After this, no release of a working row can change them."""
    if relaxed:
        fix_binding_rows(s)
    pass_on_satisfied_rows(s, relaxed)
    while s.spares and has_working_rows(s):
        position = entangled_position(s)
        if position < 0:
            break
        release(s, position)
    for row in range(s.first, s.end):
        if s.role[row] == OBJECTIVE:
            s.role[row] = FIXED
    for j in range(s.base, s.top):
        row = s.stair[j]
        if s.mixed[row]:
            s.norm[row] = math.sqrt(dot(s.rows[row], s.rows[row]))
        # A small pivot blurs the free directions, so lower levels must be slower to see rank.
        blur = AMPLIFIED_ROUNDING * s.norm[row] / abs(s.pivot[j])
        s.noise = min(max(s.noise, blur), COARSEST_RANK)
    s.base = s.top
