"""Having all of a hierarchy's tasks write their rows, and see the solution."""

from __future__ import annotations

from hnewton_ros.common.arrays import Array
from hnewton_ros.common.program import Program
from hnewton_ros.robot.state import State
from hnewton_ros.tasks.base import Context, Task, UnitRowTask


class RowWriter:
    """Does what each task's `write` would, with the steps of all that have some in one call."""

    def __init__(self, tasks: list[Task], context: Context, solution: Array) -> None:
        self._context = context
        compiled = [task for task in tasks if not _overrides(task, "write")]
        self._program = Program(step for task in compiled for step in task.steps())
        self._goals = [goal for task in compiled for goal in task.goals]
        self._plain = [task for task in tasks if task not in compiled]
        self._attributes = [vars(task) for task in compiled]
        self._yielding = [t for t in tasks if isinstance(t, UnitRowTask) and t.imposed_gains]
        self._review = Program(step for task in tasks for step in task.review_steps())
        self._reviewers = [task for task in tasks if _overrides(task, "solved")]
        self._solution = (solution,)

    def write(self, state: State) -> None:
        """Fill every task's rows for `state`, and set its error."""
        for goal in self._goals:
            if not goal.signal.is_settled:
                goal.advance(state.time)
        self._program.run(state.arrays)
        for task in self._plain:
            task.write(state)
        for attributes in self._attributes:
            if "write" in attributes:  # replaced on the object, as Python allows
                attributes["write"](state)
        if self._context.imposed is not None:
            for yielding in self._yielding:
                yielding.pass_imposed()

    def review(self) -> None:
        """Show every task the `solution`, as its `solved` would."""
        self._review.run(self._solution)
        for task in self._reviewers:
            task.solved(*self._solution)


def _overrides(task: Task, method: str) -> bool:
    return getattr(type(task), method) is not getattr(Task, method)
