"""One phase's hierarchy, laid out as the solver's rows."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from hnewton_ros.common.arrays import Array
from hnewton_ros.common.errors import SettingError
from hnewton_ros.config.control import ControlSettings
from hnewton_ros.config.phases import Phase
from hnewton_ros.hierarchy.layout import arrange, horizon_of
from hnewton_ros.hierarchy.writer import RowWriter
from hnewton_ros.hlsp.stacked import StackedSolver
from hnewton_ros.newton.switching import NewtonTerms, SolverLevel
from hnewton_ros.robot.dynamics import unknown_count
from hnewton_ros.robot.model import Robot
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Context, Role, Rows, Task, UnitRowTask
from hnewton_ros.tasks.contact import Contact, loosen_redundant_rows
from hnewton_ros.tasks.implied import Brake
from hnewton_ros.tasks.registry import task_type


@dataclass(frozen=True)
class TaskLevel:
    """One entry of the `hierarchy` list."""

    tasks: list[Task]

    @property
    def name(self) -> str:
        """As the file writes it, such as `left + right`."""
        return " + ".join(task.name for task in self.tasks)

    @property
    def rows(self) -> int:
        """How many rows its tasks have in all."""
        return sum(len(task.labels) for task in self.tasks)


class Stack:
    """The tasks of one phase and the solver that they write into.

    `levels` and `tasks` are the user's. `spans` gives the rows, and `solver_level_of` the
    solver's level, of every task that is solved, those that the method adds included.
    """

    _written: list[Task]
    _writer: RowWriter
    _moving_levels: int
    newton: NewtonTerms

    def __init__(self, phase: Phase, control: ControlSettings, robot: Robot) -> None:
        self.phase, self._control = phase, control
        self.context = Context(robot, 1 / control.rate, horizon_of(control))
        self.tasks = self._build_tasks()
        self.contacts = [task for task in self.tasks.values() if isinstance(task, Contact)]
        self.targets = [task.target for task in self.tasks.values() if task.target is not None]
        self.levels = [TaskLevel([self.tasks[name] for name in level]) for level in phase.levels]
        self._brake, self._braked = Brake(self.context, np.arange(robot.nv)), False
        solver_levels = arrange([level.tasks for level in self.levels], control, self.context)
        self._lay_out([*solver_levels, SolverLevel([self._brake])])

    def start(self, state: State, previous: Stack | None = None, new_phase: bool = False) -> None:
        """Begin at `state`. Tasks that `previous` had too keep their targets."""
        earlier = {}
        if previous is not None:
            earlier = {(task.name, type(task)): task for task in previous._written}
        for task in self._written:
            afresh = new_phase and task.name in self.phase.retargeted
            with self._blaming(task.name):
                task.start(state, None if afresh else earlier.get((task.name, type(task))))
        loosen_redundant_rows(self.contacts, state)
        self.forget()
        self.context.acceleration[:] = previous.context.acceleration if previous else 0.0

    def forget(self) -> None:
        """Drop the warm start and the multipliers."""
        self.solver.reset()
        self.newton.forget()
        self.context.ticks = 0

    def rehearse(self, state: State) -> None:
        """Run every code path once, so that no kernel is left to compile during motion."""
        self.start(state)
        self.write_rows(state)
        self.solve()
        self.newton.write_rows(state)
        self.newton.switch(state, again=False)
        self.accelerations(braking=False)
        self.newton.rehearse(state)
        self.write_brake(state)
        self.solve()

    def write_rows(self, state: State) -> None:
        """Have each task write its rows for `state`."""
        self.iterations = 0
        if self._braked:
            self._brake.rows.lower[:], self._brake.rows.upper[:] = -np.inf, np.inf
            self._braked = False
        self._writer.write(state)

    def write_brake(self, state: State) -> None:
        """Ask every joint to slow down, within the physical tasks and the bounds that hold."""
        for task in self._written:
            if not (task.role is Role.PHYSICAL or (task.role is Role.BOUND and not task.error)):
                task.rows.lower[:], task.rows.upper[:] = -np.inf, np.inf
        self._brake.write(state)
        self._braked = True
        self.newton.forget()

    def solve(self) -> None:
        """Solve the rows, within what is left of the tick's `control.max_iterations`."""
        solver = self.solver
        solver.solve(max(self._control.max_iterations - self.iterations, 1))
        self.iterations += solver.iterations
        if not solver.usable:
            raise FloatingPointError(f"the task '{self._unusable_task()}' gave a NaN or infinity")

    def accelerations(self, braking: bool) -> Array | None:
        """The solution's a, shape (nv,), or None if the budget ran out before it was decided.

        A half-solved point keeps to the limits but can jolt, so it is never commanded.
        """
        solver = self.solver
        self.context.ticks += 1
        if solver.finished_levels < (len(solver.sizes) if braking else self._moving_levels):
            return None
        self._writer.review()
        return solver.x[: self.context.robot.nv]

    def _unusable_task(self) -> str:
        for task in self._written:
            matrix, lower, upper = task.rows
            if not (
                np.isfinite(matrix).all()
                and ((lower <= upper) & (lower < np.inf) & (upper > -np.inf)).all()
            ):
                return task.name
        return "?"

    @contextmanager
    def _blaming(self, name: str) -> Iterator[None]:
        try:
            yield
        except SettingError as error:
            if name not in self.phase.tasks:
                raise self.phase.source.error("control.rate", error.cause) from None
            raise self.phase.error(name, error) from None

    def _build_tasks(self) -> dict[str, Task]:
        names = [name for level in self.phase.levels for name in level]
        built = {}
        # Contacts come first: they add the unknowns that the other tasks refer to.
        for name in sorted(names, key=lambda name: self.phase.tasks[name].type != "contact"):
            settings = self.phase.tasks[name]
            with self._blaming(name):
                built[name] = task = task_type(settings.type)(name, settings, self.context)
            if isinstance(task, Contact):
                self.context.contacts.append(task.forces)
        return {name: built[name] for name in names}

    def _lay_out(self, solver_levels: list[SolverLevel]) -> None:
        nv = self.context.robot.nv
        unknowns = unknown_count(self.context.robot, self.context.contacts)
        sizes = [
            sum(len(task.labels) for task in solver_level.tasks) + nv * solver_level.newton
            for solver_level in solver_levels
        ]
        self.solver = solver = StackedSolver(unknowns, sizes)
        self.iterations = 0
        self.spans: dict[Task, slice] = {}
        self.solver_level_of: dict[Task, int] = {}
        self._moving_levels = 0
        for level, solver_level in enumerate(solver_levels):
            row = sum(sizes[:level])
            for task in solver_level.tasks:
                self.spans[task] = span = slice(row, row := row + len(task.labels))
                self.solver_level_of[task] = level
                with self._blaming(task.name):
                    task.bind(Rows(solver.matrix[span], solver.lower[span], solver.upper[span]))
                if isinstance(task, UnitRowTask):
                    solver.freeze(span)
                if task is not self._brake and (task.role is Role.PHYSICAL or not task.on_forces):
                    self._moving_levels = level + 1
        self.newton = NewtonTerms(
            solver_levels, self.spans, solver, self.context, self._control.method
        )
        # A task that the method leaves out still reports its error.
        unsolved = [task for task in self.tasks.values() if task not in self.spans]
        for task in unsolved:
            count = len(task.labels)
            task.bind(Rows(np.zeros((count, unknowns)), np.zeros(count), np.zeros(count)))
        self._written = [task for task in [*self.spans, *unsolved] if task is not self._brake]
        self._writer = RowWriter(self._written, self.context, solver.x)
