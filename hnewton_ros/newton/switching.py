"""Where a level switches between Gauss-Newton and Newton, for all the levels of a hierarchy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hnewton_ros.hlsp.stacked import StackedSolver
from hnewton_ros.newton import tuning
from hnewton_ros.newton.bfgs import BfgsHessian
from hnewton_ros.newton.hessian import AnalyticHessian, HessianModel
from hnewton_ros.newton.horizon import HorizonRows, stiffest
from hnewton_ros.newton.manipulability import ManipulabilityMonitor
from hnewton_ros.newton.rows import LevelSlot, NewtonRows
from hnewton_ros.newton.spare_motion import SpareMotion
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Context, Role, Task
from hnewton_ros.tasks.posture import Posture


@dataclass
class SolverLevel:
    """One level of the solver. With `newton`, nv rows for its Hessian follow those of `tasks`."""

    tasks: list[Task]
    newton: bool = False


class _ConstraintLevel:
    """Says when a level of constraints needs curvature.

    One that merely brakes too gently for a moment does not, and its Newton rows would take all
    freedom from the constraints below, such as balance.
    """

    def __init__(self, tasks: list[Task], context: Context) -> None:
        self._tasks, self._context = [task for task in tasks if task.curved], context
        physical = any(task.role is Role.PHYSICAL for task in tasks)
        self._patience = physical * tuning.PATIENCE * context.horizon / context.dt
        self.last_met = 0

    def need_newton(self) -> bool:
        """Whether they, being unmet now, have been broken for long enough."""
        ticks = self._context.ticks
        broken = any(task.error >= tuning.BROKEN for task in self._tasks)
        self.last_met = min(self.last_met, ticks) if broken else ticks
        return broken and ticks - self.last_met >= self._patience


class NewtonTerms:
    """The Newton rows of each level that has room for some.

    Args:
        spans: each task's rows in `solver`.
        method: `control.method`, which chooses between the analytic Hessian and BFGS.
    """

    def __init__(
        self,
        levels: list[SolverLevel],
        spans: dict[Task, slice],
        solver: StackedSolver,
        context: Context,
        method: str,
    ) -> None:
        self._solver, self._context = solver, context
        self._rows: dict[int, NewtonRows] = {}
        # Only motion is damped before it fails: a constraint is never given up in advance.
        self._watched: list[HorizonRows] = []
        self._constraints: dict[int, _ConstraintLevel] = {}
        curved: list[tuple[Task, slice]] = []
        for index, level in enumerate(levels):
            curved = curved + [(task, spans[task]) for task in level.tasks if task.curved]
            if not level.newton:
                continue
            own = slice(spans[level.tasks[0]].start, spans[level.tasks[-1]].stop)
            parts = LevelSlot(solver, index, own), self._model(curved, method), context
            if not context.horizon:
                self._rows[index] = NewtonRows(*parts)
                continue
            self._rows[index] = rows = HorizonRows(*parts, stiffest(level.tasks))
            roles = {task.role for task in level.tasks if task.curved}
            if Role.MOTION in roles and Role.PHYSICAL not in roles:
                self._watched.append(rows)
            elif all(task.role in (Role.PHYSICAL, Role.BOUND) for task in level.tasks):
                self._constraints[index] = _ConstraintLevel(level.tasks, context)
        self._monitor, self._monitored = self._monitor_for(levels, spans), False
        for rows in self._watched:
            below = [task for level in levels[rows.level + 1 :] for task in level.tasks]
            if postures := [task for task in below if isinstance(task, Posture)]:
                widest = max(postures, key=lambda posture: len(posture.columns))
                rows.spare_motion = SpareMotion(self._monitor, rows.level, rows.own_rows, widest)

    def is_on(self, level: int) -> bool:
        """Whether a level of the solver is in Newton mode."""
        return level in self._rows and self._rows[level].on

    def forget(self) -> None:
        """Put every level back to Gauss-Newton."""
        self._monitor.forget()
        for rows in self._rows.values():
            rows.switch_off()

    def write_rows(self, state: State) -> None:
        """Fill the rows of each level that is in Newton mode, from the last tick's multipliers."""
        self._monitored = not self._watched
        for rows in self._rows.values():
            if rows.on:
                rows.write(state)

    def switch(self, state: State, again: bool) -> bool:
        """Switch each level between Gauss-Newton and Newton by its residual (method.md, eq. 6).

        Args:
            again: whether this tick has been solved more than once.

        Returns:
            Whether rows have changed so much that the tick must be solved again.
        """
        residuals, finished = self._solver.residuals.tolist(), self._solver.finished_levels
        for level, constraints in self._constraints.items():
            rows = self._rows[level]
            if not (rows.on or residuals[level] > tuning.MET):
                constraints.last_met = self._context.ticks
            elif not constraints.need_newton():
                residuals[level] = 0.0
                rows.switch_off()
        changed: list[NewtonRows] = [
            rows
            for level, rows in self._rows.items()
            if level < finished
            and (rows.on or residuals[level] > tuning.MET)
            and rows.observe(again)
        ]
        if not (changed or self._monitored):
            self._monitored = True
            self._monitor.update()
            changed = [
                rows
                for rows in self._watched
                if rows.damp_before_singularity(self._monitor.of(rows.level))
            ]
        for rows in changed:
            rows.write(state)
        return bool(changed)

    def rehearse(self, state: State) -> None:
        """Run every kernel once."""
        self._monitor.update()
        for rows in self._rows.values():
            rows.rehearse(state)

    def _model(self, curved: list[tuple[Task, slice]], method: str) -> HessianModel:
        if method == "newton" and all(task.has_hessian for task, _ in curved):
            return AnalyticHessian(curved, self._context)
        return BfgsHessian(curved, self._solver.matrix, self._context.robot.nv)

    def _monitor_for(
        self, levels: list[SolverLevel], spans: dict[Task, slice]
    ) -> ManipulabilityMonitor:
        deepest = max((rows.level for rows in self._watched), default=-1)
        kinematic = [
            (row, index)
            for index, level in enumerate(levels[: deepest + 1])
            for task in level.tasks
            if not task.on_forces
            for row in range(spans[task].start, spans[task].stop)
        ]
        rows, row_levels = np.array(kinematic, dtype=np.int64).reshape(-1, 2).T.copy()
        context = self._context
        return ManipulabilityMonitor(self._solver, rows, row_levels, context.robot.nv, context.dt)
