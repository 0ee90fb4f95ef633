"""Both humanoid experiments from their shipped files, with the waiting cut out."""

import pytest

from hnewton_ros.paper import mocap, pole
from hnewton_ros.paper.comparison import add_comparison, compare
from hnewton_ros.paper.studies import load_studies
from hnewton_ros.report.page import Page

STUDIES = load_studies()
RUNS = ("AH", "BFGS", "WLS", "GN")
QUICK_POLE = {
    "tasks.head.kp": 25.0,
    "tasks.to_pole.kp": 9.0,
    "tasks.to_pole.target.average": 0.5,
    "phases.find.until.time": 0.5,
    "phases.reach.until": {"time": 3.0, "task": "to_pole", "error": 0.01, "speed": 0.05},
    "phases.grasp.until.time": 0.1,
    "phases.widen.until.time": 0.1,
    "phases.swing.tasks.right_hand.target.waypoints.front.time": 4.0,
    "simulation.duration": 11.0,
}
QUICK_WAND = {"tasks.right_hand.target.average": 1.0, "simulation.duration": 8.0} | {
    f"simulation.targets.right_hand.waypoints.{name}.time": time
    for name, time in (("start", 0.0), ("inside", 1.0), ("ahead", 4.0))
}


def shortened(study, overrides):
    runs = {name: {"control.method": study.runs[name]["control"]["method"]} for name in RUNS}
    return study.model_copy(update={"overrides": study.overrides | overrides, "runs": runs})


def assert_stable(measures):
    """Looser than the report's test, since the targets here move three times as fast."""
    for name in ("AH", "BFGS"):
        assert not measures[name]["stops"]
        assert measures[name]["contact_drift"] < 3e-3
        assert 4 * measures[name]["chatter_ticks"] < measures["GN"]["chatter_ticks"]


@pytest.fixture(scope="module")
def stretch():
    return pole.measure(shortened(STUDIES.experiment1, QUICK_POLE))


@pytest.mark.parametrize("claim", ["com_leaves_after_grasp", "wls_is_smoother"])
def test_experiment_1(stretch, claim):
    assert stretch.claims[claim].reproduced, stretch.claims[claim].measured


def test_experiment_1_stays_stable(stretch):
    assert_stable(stretch.measures)


def test_experiment_1_goes_through_its_phases(stretch):
    phases = [phase["name"] for phase in stretch.measures["AH"]["phases"]]
    assert phases == ["find", "reach", "grasp", "widen", "swing"]


def test_newton_reaches_closer_than_the_weighted_baseline(stretch):
    assert stretch.measures["AH"]["closer_than_wls"]["forward 1"] > 0.01


def test_the_report_gives_the_measured_numbers(stretch, tmp_path):
    page = Page("")
    stretch.draw(page)
    add_comparison(page, compare({"Experiment 1": stretch.measures}))
    page.write(tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text()
    assert f"<td>{stretch.measures['AH']['closer_than_wls']['forward 1']:.4g}</td>" in html
    assert f"<td>{stretch.measures['BFGS']['rms_jerk']:.4g}</td>" in html


def test_experiment_2_stays_stable_out_of_reach():
    study = shortened(STUDIES.experiment2, QUICK_WAND)
    study.runs["WLS"]["simulation.duration"] = 0.1  # it has no part in this test
    findings = mocap.measure(study)
    assert findings.measures["AH"]["final_error"] > 0.3
    assert_stable(findings.measures)
