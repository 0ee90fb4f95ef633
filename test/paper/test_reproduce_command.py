"""`hnewton reproduce`, on example 2."""

import json

from hnewton_ros.cli.main import main
from hnewton_ros.paper.studies import load_studies


def test_one_item_runs_alone_and_its_domains_agree(tmp_path, capsys):
    assert main(["reproduce", "example2", "--out", str(tmp_path)]) == 0
    items = json.loads((tmp_path / "summary.json").read_text())["items"]
    assert list(items) == ["example2"]
    assert items["example2"]["measures"]["domain_gap"] < 1e-8
    assert all(claim["reproduced"] for claim in items["example2"]["claims"].values())
    assert "<img" in (tmp_path / "report.html").read_text()
    assert "100%" in capsys.readouterr().err


def test_an_unknown_item_is_refused_before_anything_runs(tmp_path, capsys):
    assert main(["reproduce", "exampel2", "--out", str(tmp_path / "out")]) == 2
    assert "example2" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_every_listed_run_is_a_valid_file():
    for _, study in load_studies():
        lists = [getattr(study, key, {}) for key in ("runs", "velocity_runs", "acceleration_runs")]
        for name, overrides in [("", {}), *(run for runs in lists for run in runs.items())]:
            horizon = study.config(overrides).settings.control.horizon
            assert (horizon > 0) == ("with horizon" in name)
