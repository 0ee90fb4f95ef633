"""The controllers that the survey compares, and the runs that each is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from benchmarks.survey.cases import Case
from benchmarks.survey.running import Motion, run


def _every(case: Case) -> bool:
    return True


def _sample(case: Case) -> bool:
    """Two seeds of each kind on the arms, and one on the humanoids."""
    return case.seed < 1 + case.is_arm


@dataclass(frozen=True)
class Method:
    """`changes` edit each case's file, unless `pink_damping` hands the run to Pink."""

    changes: dict[str, Any] = field(default_factory=dict)
    takes: Callable[[Case], bool] = _every
    pink_damping: float | None = None

    def run(self, case: Case) -> Motion:
        if self.pink_damping is None:
            return run(case, self.changes)
        from benchmarks.survey.pink_baseline import run_pink

        return run_pink(case, self.pink_damping)


# Pulls back to the starting posture, from below the hand.
_LOWER_LEVEL = {
    "tasks.posture": {"type": "posture"},
    "hierarchy": ["limits", "trust_region", "hand", "posture", "rest"],
}
WEIGHTS = (5e-2, 5e-3, 5e-4, 5e-5)
METHODS = {
    "default": Method(),
    "paper": Method({"control.horizon": 0}),
    "gauss_newton": Method({"control.method": "gauss_newton"}, _sample),
    **{
        f"weighted {weight:g}": Method(
            {"control.method": "weighted", "control.posture_weight": weight}
        )
        for weight in WEIGHTS
    },
    **{
        f"pink {damping:g}": Method({}, lambda case: case.is_arm and _sample(case), damping)
        for damping in (1e-1, 1e-2, 1e-4)
    },
    "bfgs": Method({"control.method": "bfgs"}, _sample),
    "bfgs, horizon 0": Method({"control.method": "bfgs", "control.horizon": 0}, _sample),
    "default, 100 Hz": Method({"control.rate": 100}, _sample),
    "default, 1000 Hz": Method({"control.rate": 1000}, lambda case: case.is_arm and not case.seed),
    "default, lower level": Method(
        _LOWER_LEVEL, lambda case: case.is_arm and case.kind in ("in_reach", "border", "far")
    ),
}
