"""Short versions of the 1-D study and examples 1 to 3."""

import math

import pytest

from hnewton_ros.paper import agreement, conflict, damping
from hnewton_ros.paper.studies import load_studies

STUDIES = load_studies()


def shortened(study, duration, **changes):
    return study.model_copy(update={"overrides": {"simulation.duration": duration}, **changes})


def test_only_plain_damping_in_the_acceleration_domain_overshoots():
    findings = damping.measure(shortened(STUDIES.damping, 9.0, dampings=[1.0, 2.0]))
    overshoot = findings.measures["overshoot"]
    assert overshoot["acceleration"] == pytest.approx(
        [math.exp(-math.pi), math.exp(-math.pi / 2)], abs=1e-3
    )
    assert overshoot["corrected_kv"] == overshoot["velocity"] == [0, 0]
    assert all(claim.reproduced for claim in findings.claims.values())


def test_the_pendulum_is_the_same_in_both_domains_and_converges_to_its_ode():
    study = shortened(STUDIES.example1, 5.0, ode_rates=[200, 400, 800])
    measures = agreement.measure_pendulum(study).measures
    assert measures["domain_gap"] < 1e-8
    assert measures["ode"]["order"] == pytest.approx(1, abs=0.1)


def test_newton_chatters_far_less_than_gauss_newton():
    """The report asks for a fifth over ten starts. Five chaotic runs scatter more: a quarter."""
    runs = {name: STUDIES.example3.velocity_runs[name] for name in ("GN", "AH", "BFGS")}
    study = shortened(STUDIES.example3, 20.0, starts=5, velocity_runs=runs, acceleration_runs={})
    measures = conflict.measure(study).measures
    for name in ("AH", "BFGS"):
        assert measures[name]["stops"] == 0
        assert 4 * measures[name]["mean_chatter_ticks"] < measures["GN"]["mean_chatter_ticks"]


def test_the_claim_fails_when_newton_is_not_used():
    runs = dict.fromkeys(("GN", "AH", "BFGS"), STUDIES.example3.velocity_runs["GN"])
    study = shortened(STUDIES.example3, 3.0, starts=1, velocity_runs=runs, acceleration_runs={})
    assert not conflict.measure(study).claims["newton_is_stable"].reproduced
