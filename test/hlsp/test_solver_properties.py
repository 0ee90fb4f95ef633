"""Seeded random problems against an independent certificate of optimality."""

import numpy as np
import pytest
from hlsp_problems import moved, optimality_gap, random_problem, robot_problems, stack, violation

from hnewton_ros.hlsp import Solver


def problems(count, max_unknowns=12):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        yield seed, rng, random_problem(rng, max_unknowns)


def with_least_norm(levels):
    unknowns = levels[0][0].shape[1]
    return [*levels, (np.eye(unknowns), np.zeros(unknowns), np.zeros(unknowns))]


def test_the_certificate_rejects_points_that_are_not_optimal():
    levels = [
        (np.array([[1.0, 0.0]]), np.array([-1.0]), np.array([1.0])),
        (np.eye(2), np.array([3.0, 2.0]), np.array([3.0, 2.0])),
    ]
    assert optimality_gap(levels, np.array([1.0, 2.0])) < 1e-12
    for wrong in ([3.0, 2.0], [-1.0, 2.0], [1.0, 2.001]):
        assert optimality_gap(levels, np.array(wrong)) > 1e-5


@pytest.mark.parametrize(("count", "max_unknowns"), [(300, 10), (60, 40)])
def test_warm_and_cold_solves_give_the_same_shortest_optimum(count, max_unknowns):
    for seed, rng, levels in problems(count, max_unknowns):
        solver = Solver()
        for _ in range(3):
            warm, cold = solver.solve(levels), Solver().solve(levels)
            assert warm.optimal and cold.optimal, seed
            assert optimality_gap(with_least_norm(levels), warm.x) < 1e-8, seed
            assert np.allclose(warm.x, cold.x, rtol=1e-7, atol=1e-7), seed
            levels = moved(rng, levels)


def test_levels_that_leave_out_the_last_unknowns_are_solved_alike():
    for seed, rng, levels in problems(200, max_unknowns=24):
        solver, split = Solver(), rng.integers(levels[0][0].shape[1]) + 1
        for matrix, _, _ in levels:
            matrix[:, split:] *= rng.random() < 0.4
        for _ in range(3):
            solution = solver.solve(levels)
            assert solution.optimal, seed
            assert optimality_gap(with_least_norm(levels), solution.x) < 1e-8, seed
            levels = moved(rng, levels)


def test_a_warm_start_from_an_unrelated_problem_does_no_harm():
    solver = Solver()
    for seed, _, levels in problems(300, max_unknowns=3):
        solution = solver.solve(levels)
        assert solution.optimal, seed
        assert optimality_gap(with_least_norm(levels), solution.x) < 1e-8, seed


def test_a_row_may_change_its_kind_even_after_a_spent_budget():
    solver, rng = Solver(), np.random.default_rng(0)
    for trial in range(400):
        levels = []
        for unknowns in rng.permutation([4, 11, 19]):
            matrix = rng.normal(size=(9, 19)) * (np.arange(19) < unknowns)
            for row, kind in zip(matrix, rng.integers(5, size=9), strict=True):
                if kind < 3:  # one entry, or none
                    row *= (np.arange(19) == rng.integers(unknowns)) * (kind > 0)
            lower = rng.normal(size=9)
            upper = lower + rng.choice([0.0, 0.5, np.inf], 9)
            lower[np.isinf(upper) & (rng.random(9) < 0.5)] = -np.inf
            levels.append((matrix, lower, upper))
        if trial % 2:
            solver.solve(levels, max_iterations=int(rng.integers(1, 12)))
        else:
            solution = solver.solve(levels)
            assert optimality_gap(with_least_norm(levels), solution.x) < 1e-8, trial


@pytest.mark.parametrize(("seeds", "size"), [([*range(25), 256], 14), ([0, 1, 33], 38)])
def test_tiny_hessian_rows_leave_no_false_freedom(seeds, size):
    for seed in seeds:
        solver = Solver()
        for levels in robot_problems(np.random.default_rng(seed), 6, size, size):
            warm, cold = solver.solve(levels), Solver().solve(levels)
            assert warm.optimal and cold.optimal, seed
            assert max(optimality_gap(levels, warm.x), optimality_gap(levels, cold.x)) < 1e-8, seed
            assert np.allclose(warm.residuals[:5], cold.residuals[:5], atol=1e-7), seed


def test_a_misleading_warm_start_costs_little_more_than_a_cold_one():
    solver = Solver()
    for levels in robot_problems(np.random.default_rng(2), 10, 38, 38):
        solver.solve([(matrix, -upper, -lower) for matrix, lower, upper in levels])
        assert solver.solve(levels).iterations <= Solver().solve(levels).iterations + 25


def test_a_lower_level_cannot_change_a_higher_residual():
    for seed, _, levels in problems(150):
        whole = Solver().solve(levels)
        for kept in range(1, len(levels)):
            top = Solver().solve(levels[:kept])
            assert np.allclose(top.residuals, whole.residuals[:kept], atol=1e-7), seed


def test_multipliers_balance_each_level_on_active_rows_above_it():
    relaxed = 0
    for seed, _, levels in problems(300):
        solution = Solver().solve(levels)
        matrix, lower, upper = stack(levels)
        values, lengths = matrix @ solution.x, np.linalg.norm(matrix, axis=1)
        inactive = (values > lower + 1e-6) & (values < upper - 1e-6)
        end = 0
        for level, multipliers in zip(levels, solution.multipliers, strict=True):
            start, end = end, end + len(level[0])
            size = np.abs(multipliers) @ lengths
            relaxed += size > 0
            assert np.allclose(multipliers[start:end], violation(level, solution.x), atol=1e-7)
            assert np.linalg.norm(matrix.T @ multipliers) <= 1e-7 * (1 + size), seed
            assert not multipliers[end:].any() and not multipliers[inactive].any(), seed
    assert relaxed > 100


@pytest.mark.parametrize("budget", [1, 4])
def test_a_spent_budget_gives_finished_levels_and_resumes_to_the_optimum(budget):
    interrupted = 0
    for seed, _, levels in problems(150):
        solver, expected = Solver(), Solver().solve(levels)
        first = Solver().solve(levels[:1]).iterations
        for _ in range(expected.iterations):
            solution = solver.solve(levels, max_iterations=budget)
            done = solution.finished_levels
            assert done >= 1 and solution.optimal == (done == len(levels)), seed
            assert solution.iterations <= max(budget, first), seed
            assert np.allclose(solution.residuals[:done], expected.residuals[:done], atol=1e-7)
            if solution.optimal:
                break
            interrupted += 1
        assert solution.optimal, seed
    assert interrupted > 50


def test_a_problem_that_changes_while_paused_is_solved_afresh():
    for seed, rng, levels in problems(150):
        solver = Solver()
        solver.solve(levels, max_iterations=1)
        changed = moved(rng, levels) if seed % 2 else [(-a, low, up) for a, low, up in levels]
        assert optimality_gap(changed, solver.solve(changed).x) < 1e-8, seed
