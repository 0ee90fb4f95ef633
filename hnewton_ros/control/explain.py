"""Why a task is not met, read from the multipliers."""

from __future__ import annotations

import numpy as np

from hnewton_ros.control.stack import Stack
from hnewton_ros.tasks.base import Role, Task

_NOTICEABLE = 1e-3
# A row is named if it pushes back with this share of the task's own pull.
_LEAST_SHARE = 0.01
_MOST_NAMED = 3
# These mostly pass on a force whose cause is elsewhere, so they are named last.
_CARRIERS = ("contact", "dynamics", "implied")


def explain(stack: Stack) -> dict[str, str]:
    """A sentence for each task that is off its target and cannot follow its law."""
    sentences = {}
    for name, task in stack.tasks.items():
        if task not in stack.spans or task.role is Role.PREFERENCE or task.error < _NOTICEABLE:
            continue
        if np.linalg.norm(stack.solver.violation[stack.spans[task]]) < 0.1 * _NOTICEABLE:
            continue
        verdict = "short" if task.role is Role.MOTION else "off"
        size = f"{task.error:.2f}" if task.error >= 0.1 else f"{task.error:.2g}"
        culprits = _culprits(stack, task)
        if len(culprits) > 1:
            cause = f"held back by {', '.join(culprits[:-1])} and {culprits[-1]}"
        else:
            cause = f"held back by {culprits[0]}" if culprits else "it is out of reach"
        sentences[name] = f"{name} is {size} {task.unit} {verdict}: {cause}"
    return sentences


def _culprits(stack: Stack, task: Task) -> list[str]:
    """The rows that push hardest against `task`, one for each other task or joint."""
    solver, level = stack.solver, stack.tier_of[task]
    pushes = np.abs(solver.multipliers[level]) * np.linalg.norm(solver.matrix, axis=1)
    least = _LEAST_SHARE * pushes[stack.spans[task]].max()
    totals: dict[str, float] = {}
    carriers = set()
    for other, span in stack.spans.items():
        if other is task or stack.tier_of[other] > level:
            continue
        for row in np.flatnonzero(pushes[span] > least).tolist():
            if text := other.describe(row, int(solver.active[span][row])):
                totals[text] = totals.get(text, 0.0) + pushes[span][row]
                if text == other.name and other.settings.type in _CARRIERS:
                    carriers.add(text)
    ranked = sorted(totals, key=lambda text: -totals[text])
    return ([text for text in ranked if text not in carriers] or ranked)[:_MOST_NAMED]
