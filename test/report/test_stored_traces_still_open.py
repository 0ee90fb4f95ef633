"""The files in data/ were written by earlier releases. Never regenerate them: add new ones."""

import json
from pathlib import Path

import pytest

from hnewton_ros.report.run import write_report
from hnewton_ros.report.trace import load_trace


def test_a_version_1_trace_gives_a_report(tmp_path):
    trace = load_trace(Path(__file__).with_name("data") / "trace_v1.npz")
    assert (trace.header["version"], len(trace), trace.dt) == (1, 40, 0.005)
    assert trace.joint_names == ["shoulder", "elbow"]
    assert trace.joint_positions[0] == pytest.approx([-0.5, 1.0], abs=1e-3)

    write_report(trace, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [phase["name"] for phase in summary["phases"]] == ["reach", "hold"]
    assert summary["measured"]["forces"].keys() == {"grip"}
    assert "grip" in (tmp_path / "report.html").read_text(encoding="utf-8")
