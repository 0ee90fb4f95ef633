"""One tick: from a state, through the hierarchy, to the next state."""

from __future__ import annotations

import numpy as np

from hnewton_ros.common.arrays import Array, kernel
from hnewton_ros.control.guard import Guard
from hnewton_ros.diagnosis.faults import check_contacts
from hnewton_ros.hierarchy.stack import Stack
from hnewton_ros.robot.state import State
from hnewton_ros.robot.tree import advance

# A new solution can switch a further level, or involve a further joint.
_MOST_EXTRA_SOLVES = 4


def tick(stack: Stack, guard: Guard, state: State, braking: bool = False) -> bool:
    """Move `state` on by one period, by the hierarchical Newton's method (docs/method.md).

    Args:
        braking: drop the targets, and slow down within the constraints.

    Returns:
        False, with `state` unchanged, if the solver ran out of iterations.

    Raises:
        UnsafeCommandError: if the solution must not be commanded. `state` is then unchanged.
    """
    stack.write_rows(state)  # each level's Gauss-Newton model
    if braking:
        stack.write_brake(state)
    else:
        stack.newton.write_rows(state)  # the Hessians of the levels that could not be met
    stack.solve()
    for extra_solves in range(_MOST_EXTRA_SOLVES):
        if braking or not stack.newton.switch(state, again=extra_solves > 0):
            break
        stack.solve()
    acceleration = stack.accelerations(braking)
    if acceleration is None:
        return False
    if not braking:
        check_contacts(stack, state)
    integrate(stack, state, guard.check(state, acceleration))
    return True


def integrate(stack: Stack, state: State, v: Array) -> None:
    """Take the next velocity v⁺, and q⁺ = q ⊕ Δt v⁺ (method.md, eq. 2)."""
    context = stack.context
    q = np.empty(len(state.q))
    advance(q, state.q, v, context.dt)
    context.robot.follow_leaders(q, v)
    _write_rate(context.acceleration, state.v, v, context.dt)
    state.update(q, v)


@kernel
def _write_rate(rate: Array, before: Array, after: Array, dt: float) -> None:
    for i in range(len(rate)):
        rate[i] = (after[i] - before[i]) / dt
