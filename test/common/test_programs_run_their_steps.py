"""A Program or a BoundKernel does what calling its kernels from Python would."""

import copy
from types import SimpleNamespace

import numpy as np
import pytest
from support.robots import arm, reach, run, where

from hnewton_ros.common.arrays import kernel
from hnewton_ros.common.program import BoundKernel, Input, Program, Step
from hnewton_ros.tasks import register_task
from hnewton_ros.tasks.position import Position


@kernel
def add(total, matrix, row, gains):
    if row >= len(matrix):
        raise ValueError("no such row")
    for j in range(len(total)):
        total[j] += gains[0] * matrix[row, j] + gains[1]
    return total[0], total[-1]


def adding(total, row=1):
    return Step(add, total, Input(0), row, (2.0, 0.5))


def test_steps_run_once_each_and_in_order_on_the_inputs_of_the_run():
    total, matrix, seen = np.zeros(6)[::2], np.arange(6.0).reshape(2, 3), SimpleNamespace()
    first = adding(total).setting(seen, "early")
    program = Program([first, adding(total, 0).setting(seen, "left", "right"), first])
    program.run([matrix])
    assert vars(seen) == {"early": 6.5, "left": 7.0, "right": 15.0}
    program.run([-matrix])
    assert total.tolist() == [2.0, 2.0, 2.0]
    with pytest.raises(ValueError, match="another robot"):
        program.run([np.zeros((1, 3))])


def test_a_kernels_error_is_raised_and_ends_the_run():
    total = np.zeros(6)[::2]
    with pytest.raises(ValueError, match="no such row"):
        Program([adding(total, 2), adding(total)]).run([np.ones((2, 3))])
    assert not total.any()


def test_a_deep_copy_writes_its_own_arrays():
    total, inputs = np.zeros(3), [np.ones((2, 3))]
    program = Program([adding(total)])
    program.run(inputs)
    twins_total, twin = copy.deepcopy((total, program))
    twin.run(inputs)
    assert (total[0], twins_total[0]) == (2.5, 5.0)


def test_a_bound_kernel_sees_its_arrays_change_and_a_deep_copy_has_its_own():
    total, matrix = np.zeros(3), np.zeros((2, 3))
    bound = BoundKernel(add, total, matrix)
    matrix[1] = 1.0, 2.0, 3.0
    assert bound(1, (2.0, 0.5)) == (2.5, 6.5)
    assert copy.deepcopy(bound)(1, (1.0, 0.0)) == (3.5, 9.5)
    assert total.tolist() == [2.5, 4.5, 6.5]
    assert BoundKernel(add, total[::2], matrix[:, ::2])(1, (1.0, 0.0)) == (3.5, 9.5)
    with pytest.raises(ValueError, match="no such row"):
        bound(2, (1.0, 0.0))


def test_a_subclass_of_a_built_in_task_has_its_own_measure_used():
    class Higher(Position):
        def measure(self, state):
            measurement = super().measure(state)
            return measurement._replace(error=measurement.error + np.array([0.0, 0.0, 0.1]))

    register_task("higher_position", Higher)
    controller = arm({"hand": reach([1.5, 0.0, 1.5]) | {"type": "higher_position"}})
    run(controller, 5.0)
    assert where(controller) == pytest.approx([1.5, 0.0, 1.6], abs=1e-3)
