"""Recorded problems with known answers."""

from pathlib import Path

import numpy as np
import pytest

from hnewton_ros.hlsp import Solver

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "hlsp"
DOWN_TO_THE_HAND = 7

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the recorded problems are absent")


def recorded_ticks(name):
    with np.load(FOLDER / f"{name}.npz") as data:
        for tick, certified in enumerate(data["certified"]):
            cuts = np.cumsum(data[f"sizes_{tick}"])[:-1]
            parts = (np.split(data[f"{key}_{tick}"], cuts) for key in ("A", "lower", "upper"))
            yield list(zip(*parts, strict=True)), data[f"residuals_{tick}"], certified


@pytest.mark.parametrize("warm", [True, False], ids=["warm", "cold"])
@pytest.mark.parametrize("name", ["calm", "storm"])
def test_residuals_match_lexlsi(name, warm):
    solver = Solver()
    for levels, expected, certified in recorded_ticks(name):
        solution = (solver if warm else Solver()).solve(levels)
        compared = slice(None if certified else DOWN_TO_THE_HAND)
        assert solution.optimal
        assert np.allclose(solution.residuals[compared], expected[compared], rtol=1e-6, atol=1e-6)


def test_calm_ticks_need_no_change_of_active_set():
    solver = Solver()
    iterations = [solver.solve(levels).iterations for levels, _, _ in recorded_ticks("calm")]
    assert iterations[0] > 1
    assert set(iterations[1:]) == {1}


def test_a_budget_in_the_storm_keeps_the_finished_levels_optimal():
    solver, cut_short = Solver(), 0
    for levels, expected, _ in recorded_ticks("storm"):
        solution = solver.solve(levels, max_iterations=10)
        done = min(solution.finished_levels, DOWN_TO_THE_HAND)
        cut_short += not solution.optimal
        assert done >= 1
        assert np.allclose(solution.residuals[:done], expected[:done], rtol=1e-6, atol=1e-6)
    assert cut_short > 0


def test_the_lexls_problem_gives_its_published_solution():
    sections = {}
    for section in (FOLDER / "lexls_test_01.dat").read_text().split("#")[1:]:
        title, *lines = section.strip().splitlines()
        sections[title] = np.loadtxt(lines, ndmin=2) if lines else None
    expected = sections["Solution"].ravel()
    index, lower, upper, _ = sections["OBJECTIVE 0"].T
    levels = [(np.eye(len(expected))[index.astype(int) - 1], lower, upper)]
    for number in range(1, 5):
        table = sections[f"OBJECTIVE {number}"]
        levels.append((table[:, :-3], table[:, -3], table[:, -2]))

    solution = Solver().solve(levels)

    assert solution.optimal
    assert solution.residuals == pytest.approx([0, 0, 0, 0, 1.26051417], abs=1e-8)
    # Four contact forces are not unique; the solver picks the shortest x.
    unique = np.setdiff1d(np.arange(len(expected)), [36, 37, 38, 39])
    assert solution.x[unique] == pytest.approx(expected[unique], abs=1e-7)
    assert np.linalg.norm(solution.x) <= np.linalg.norm(expected)
