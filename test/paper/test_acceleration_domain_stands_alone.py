"""The second formulation is right by itself, and can disagree with the first."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from hnewton_ros import ConfigError
from hnewton_ros.hlsp import Solver
from hnewton_ros.hlsp.stacked import StackedSolver
from hnewton_ros.paper.acceleration import in_accelerations
from hnewton_ros.paper.exhaustive import Level, solve
from hnewton_ros.paper.studies import load_studies
from hnewton_ros.paper.velocity import in_velocities
from hnewton_ros.robot.model import Robot


def reach(**changes):
    return load_studies().example2.config({"simulation.duration": 1.0}, changes)


@pytest.mark.parametrize("seed", range(10))
def test_exhaustive_solver_matches_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    matrix, wanted = rng.standard_normal((5, 3)), 3 * rng.standard_normal(5)
    x = solve([Level(np.eye(3), -np.ones(3), np.ones(3)), Level(matrix, wanted, wanted)])
    assert x == pytest.approx(lsq_linear(matrix, wanted, (-1, 1), "bvls").x, abs=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_exhaustive_solver_matches_the_main_one_when_bounds_must_give(seed):
    rng = np.random.default_rng(seed)
    first, last = 3 * rng.standard_normal(2), rng.standard_normal(4)
    levels = [
        Level(rng.standard_normal((2, 4)), first, first),
        Level(rng.standard_normal((4, 4)), -np.ones(4), np.ones(4)),
        Level(np.eye(4), last, last),
    ]
    assert solve(levels) == pytest.approx(Solver().solve(levels).x, abs=1e-7)


def test_it_runs_without_the_controllers_model_and_solver(monkeypatch):
    monkeypatch.delattr(StackedSolver, "__init__")
    monkeypatch.delattr(Robot, "__init__")
    error = in_accelerations(reach()).errors["tip"]
    assert error[-1] / error[0] == pytest.approx(2 / np.e, abs=0.01)  # (1 + t) exp(−t)


def test_the_domains_agree_on_an_active_trust_region():
    config = reach(**{"tasks.trust_region.radius": 0.001})
    velocity, acceleration = in_velocities(config), in_accelerations(config)
    assert np.abs(acceleration.velocities).max() == pytest.approx(0.2)
    assert velocity.positions == pytest.approx(acceleration.positions, abs=1e-8)


def test_the_domains_differ_once_damped():
    config = reach(**{"control.method": "levenberg_marquardt"})
    assert np.abs(in_velocities(config).positions - in_accelerations(config).positions).max() > 0.01


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("control.method", "newton"),
        ("robot.floating_base", True),
        ("tasks.tip.weight", 2.0),
        ("tasks.tip.target", {"topic": "goal"}),
        ("tasks.trust_region.adaptive", True),
        ("tasks.rest.type", "joint_limits"),
    ],
)
def test_a_key_that_it_would_ignore_is_refused(key, value):
    with pytest.raises(ConfigError, match=f"{key}.*does not support"):
        in_accelerations(reach(**{key: value}))
