"""All about one tick, for traces and displays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hnewton_ros.common.arrays import Array
from hnewton_ros.hierarchy.stack import Stack, TaskLevel
from hnewton_ros.robot.dynamics import force_spans
from hnewton_ros.robot.state import Frame, State
from hnewton_ros.tasks.base import Role, Task
from hnewton_ros.tasks.frame import PartsTask

PAUSED = "waiting for the robot to move"  # the reason of a stop that is no fault


class LevelState(NamedTuple):
    """`active` counts the level's equalities and the inequalities that are at or past a bound."""

    name: str
    active: int
    newton: bool
    residual: float


class ContactState(NamedTuple):
    """In world axes: the frame's `position`, and the `force` and `moment` on the robot there.

    `points` are where it touches, in the frame. `slip` is its distance from where it was made.
    The force means nothing unless the hierarchy has a dynamics task.
    """

    frame: str
    kind: str
    position: Array
    force: Array
    moment: Array
    points: Array
    slip: float


class PointState(NamedTuple):
    """A task that brings a point to a target.

    Attributes:
        position: the point in the world (m). A coordinate that the task leaves free has the
            target's value.
        angle: from its orientation to the target's (rad), if it holds all three axes.
        sample: of a streamed target, the newest sample's age (s) and its x, y, z in the world.
    """

    position: Array
    angle: float | None
    sample: Array | None


@dataclass(frozen=True)
class Snapshot:
    """The state after a tick, and the solution that led there. Nothing in it changes later."""

    time: float
    phase: str
    stop_reason: str | None
    q: Array
    v: Array
    com: Array
    torques: Array | None
    """In `joint_names` order, if some task uses the dynamics."""
    iterations: int
    errors: dict[str, float]
    margins: dict[str, float]
    """For each inequality task, the least room to a bound; negative if one is broken."""
    targets: dict[str, Array]
    """For each task with a position target, that target in the world."""
    points: dict[str, PointState]
    levels: list[LevelState]
    contacts: dict[str, ContactState]


def take_snapshot(
    stack: Stack, state: State, time: float, stop_reason: str | None, margins: bool = True
) -> Snapshot:
    """Gather the last tick of `stack`, which led to `state` at `time` seconds since the reset."""
    solver, tasks, context = stack.solver, stack.tasks, stack.context
    active = np.cumsum(np.append(0, solver.active != 0)).tolist()
    squared = solver.violation**2
    return Snapshot(
        time=time,
        phase=stack.phase.name,
        stop_reason=stop_reason,
        q=state.q,
        v=state.v,
        com=state.com,
        torques=context.dynamics.torques(solver.x) if context.uses_dynamics else None,
        iterations=stack.iterations,
        errors={name: task.error for name, task in tasks.items()},
        margins={name: t.margin for name, t in tasks.items() if margins and t.margin is not None},
        targets={
            name: position
            for name, task in tasks.items()
            if task not in stack.contacts and (position := world_target(task, state)) is not None
        },
        points={name: _point_state(task, state) for name, task in _point_tasks(stack).items()},
        levels=[_level_state(stack, level, active, squared) for level in stack.levels],
        contacts=_contact_states(stack, state),
    )


def world_target(task: Task, state: State) -> Array | None:
    """Where a task's position target is in the world, if it has one."""
    target = task.target
    if target is None or "position" not in target.signals:
        return None
    return _in_world(target.signals["position"].value, target.reference, state)


def _in_world(point: Array, reference: Frame | None, state: State) -> Array:
    if reference is None:
        return point
    pose = reference.pose(state)
    return pose[:3, :3] @ point + pose[:3, 3]


def _point_tasks(stack: Stack) -> dict[str, PartsTask]:
    return {
        name: task
        for name, task in stack.tasks.items()
        if isinstance(task, PartsTask)
        and task.role is Role.MOTION
        and "position" in task.target.signals
    }


def _point_state(task: PartsTask, state: State) -> PointState:
    target, (point, *turns) = task.target, task.parts
    position = target.signals["position"].value.copy()
    position[point.axes] = point.current(state)[point.axes]
    angle = sample = None
    if turns and len(turns[0].axes) == 3:
        signal = target.signals["orientation"]
        goal = signal.value + task.context.dt * signal.velocity
        angle = 2 * math.acos(min(1.0, abs(goal @ turns[0].current(state)) / math.hypot(*goal)))
    if newest := target.sample:
        sample = np.append(state.time - newest[0], _in_world(newest[1], target.reference, state))
    return PointState(_in_world(position, target.reference, state), angle, sample)


def _level_state(
    stack: Stack, level: TaskLevel, active_before: list[int], squared: Array
) -> LevelState:
    active, residual, newton = 0, 0.0, False
    for task in level.tasks:
        if span := stack.spans.get(task):
            active += active_before[span.stop] - active_before[span.start]
            index = stack.solver_level_of[task]
            if stack.solver.residuals[index]:
                residual += squared[span].sum()
            newton = stack.newton.is_on(index)
    return LevelState(level.name, active, newton, math.sqrt(residual))


def _contact_states(stack: Stack, state: State) -> dict[str, ContactState]:
    robot, states = stack.context.robot, {}
    for contact, span in zip(
        stack.contacts, force_spans(robot, stack.context.contacts), strict=True
    ):
        model, position = contact.forces, contact.frame.pose(state)[:3, 3]
        wrench = robot.mass * model.in_world(state) @ stack.solver.x[span]
        # A stabiliser moves the feet on purpose, which is no drift.
        held = position if contact.shift is None else position - contact.shift[0, :3]
        slip = math.dist(held, contact.target.signals["position"].value)
        states[contact.name] = ContactState(
            model.frame.name, model.kind, position, wrench[:3], wrench[3:], model.points, slip
        )
    return states
