"""How the solver's cost grows with unknowns and rows, on random drifting problems.

python -m benchmarks.solver_scaling
"""

import numpy as np
from rich.console import Console
from rich.table import Table

from hnewton_ros.hlsp import Solver

from .solver import Problem, costs, ours
from .yardstick import yardstick

TICKS = 8
# Unknowns, and a factor on the number of dense inequalities and of task rows
CASES = [(7, 1), (76, 1), (152, 1), (380, 1), (760, 1), (76, 4), (76, 12), (76, 24)]


def drifting_problems(unknowns: int, row_factor: int) -> list[Problem]:
    """Bounds, equalities, dense inequalities, a drifting task out of reach, and damping."""
    rng = np.random.default_rng(0)

    def dense(rows: int) -> np.ndarray:
        return rng.standard_normal((rows, unknowns)) / np.sqrt(unknowns)

    identity, ones = np.eye(unknowns), np.ones(unknowns)
    equalities, limits = dense(unknowns // 3), dense(row_factor * unknowns)
    task = dense(row_factor * (unknowns // 2))
    limit, zeros = np.full(len(limits), 1.5), np.zeros(len(equalities))
    goal, drift = rng.standard_normal((2, len(task)))
    return [
        [
            (identity, -ones, ones),
            (equalities, zeros, zeros),
            (limits, -limit, limit),
            (task, goal + 0.002 * tick * drift, goal + 0.002 * tick * drift),
            (identity, 0 * ones, 0 * ones),
        ]
        for tick in range(TICKS)
    ]


def main() -> None:
    table = Table("Unknowns", "Rows", "Cold", "Iterations", "Warm, median", "Iterations")
    for unknowns, row_factor in CASES:
        problems, solver = drifting_problems(unknowns, row_factor), Solver()
        solutions = [solver.solve(problem) for problem in problems]
        if not all(solution.optimal for solution in solutions):
            raise RuntimeError(f"a problem with {unknowns} unknowns was not solved")
        cost = costs(ours, problems, runs=3)
        table.add_row(
            str(unknowns),
            str(sum(len(level[0]) for level in problems[0])),
            f"{cost[0]:.1f}",
            str(solutions[0].iterations),
            f"{np.median(cost[1:]):.2f}",
            f"{np.median([solution.iterations for solution in solutions[1:]]):.0f}",
        )
    table.title = f"Cost of a solve in yardsticks (Y = {yardstick() * 1e6:.0f} µs)"
    Console().print(table)


if __name__ == "__main__":
    main()
