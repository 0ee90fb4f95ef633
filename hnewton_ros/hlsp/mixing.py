"""Orthogonal mixing of the objective's rows, which leaves its least squares unchanged."""

import math

from .compiled import kernel
from .rows import along
from .staircase import givens
from .state import State
from .vectors import LANES, add_scaled, clear, rotate, set_scaled


@kernel
def mixture_width(s: State) -> int:
    """The level's row count, in whole packs."""
    return (s.end - s.first + LANES - 1) // LANES * LANES


@kernel
def mark_mixed(s: State, row: int) -> None:
    """Start a row's mixture, if it is still the original."""
    if not s.mixed[row]:
        s.mixed[row] = True
        clear(s.mixture[row, : mixture_width(s)])
        s.mixture[row, row - s.first] = 1.0


@kernel
def share(s: State, row: int, original: int) -> float:
    """How much of an original row a working row holds."""
    if s.mixed[row]:
        return s.mixture[row, original - s.first]
    return 1.0 if row == original else 0.0


@kernel
def rotate_rows(s: State, a: int, b: int, cos: float, sin: float) -> None:
    rotate(s.rows[a], s.rows[b], cos, sin)
    mark_mixed(s, a)
    mark_mixed(s, b)
    rotate(s.mixture[a, : mixture_width(s)], s.mixture[b], cos, sin)
    first, second = s.target[a], s.target[b]
    s.target[a], s.target[b] = cos * first + sin * second, cos * second - sin * first


@kernel
def weigh_spares(s: State, direction: int) -> float:
    """Set `weights` to the spare rows' components along a direction; return their length."""
    vector, square = s.basis[direction], 0.0
    for k in range(s.spares):
        s.weights[k] = along(s, s.spare[k], vector)
        square += s.weights[k] ** 2
    return math.sqrt(square)


@kernel
def gather(s: State, row: int, weight: float, others: float) -> float:
    """Reflect the spare rows' `weights`, of length `others`, into a row that has `weight`.

    Returns the weight it then has; theirs become zero.
    """
    if others < 1e-150:
        return weight
    gathered = -math.copysign(math.sqrt(weight * weight + others * others), weight)
    lead = weight - gathered
    mark_mixed(s, row)
    own = s.mixture[row, : mixture_width(s)]
    mirror, mirror_mixture = s.combined, s.combined_mixture[: len(own)]
    set_scaled(mirror, lead, s.rows[row])
    set_scaled(mirror_mixture, lead, own)
    mirror_target = lead * s.target[row]
    for k in range(s.spares):
        if s.weights[k] != 0.0:
            add_scaled(mirror, s.weights[k], s.rows[s.spare[k]])
            mark_mixed(s, s.spare[k])
            add_scaled(mirror_mixture, s.weights[k], s.mixture[s.spare[k]])
            mirror_target += s.weights[k] * s.target[s.spare[k]]
    s.spare[s.spares], s.weights[s.spares] = row, lead
    inverse = 1.0 / (gathered * lead)
    for k in range(s.spares + 1):
        if s.weights[k] != 0.0:
            other, factor = s.spare[k], inverse * s.weights[k]
            add_scaled(s.rows[other], factor, mirror)
            add_scaled(s.mixture[other, : len(own)], factor, mirror_mixture)
            s.target[other] += factor * mirror_target
    return gathered


@kernel
def take_heaviest_spare(s: State) -> tuple[int, float]:
    """Gather all `weights` in one spare row and take it off the list. Returns it and its weight."""
    heaviest = 0
    for k in range(s.spares):
        if abs(s.weights[k]) > abs(s.weights[heaviest]):
            heaviest = k
    row, weight = s.spare[heaviest], s.weights[heaviest]
    s.spares -= 1
    s.spare[heaviest], s.weights[heaviest] = s.spare[s.spares], s.weights[s.spares]
    square = 0.0
    for k in range(s.spares):
        square += s.weights[k] ** 2
    return row, gather(s, row, weight, math.sqrt(square))


@kernel
def absorb(s: State, row: int, stop: int) -> None:
    """Make a row spare, by rotating its components along base..stop into the stair rows."""
    for j in range(stop - 1, s.base - 1, -1):
        component = along(s, row, s.basis[j])
        if component != 0.0:
            cos, sin, s.pivot[j] = givens(s.pivot[j], component)
            rotate_rows(s, s.stair[j], row, cos, sin)
    s.spare[s.spares] = row
    s.spares += 1
