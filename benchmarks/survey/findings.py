"""The survey's figures and its plot."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.survey.cases import MUST_ARRIVE, OUT_OF_REACH

Runs = dict[str, dict[str, Any]]
MILLIMETRE = 1e-3
# A noisy target never settles, and a weighted controller wins a conflict by giving up the hand.
_UNPLOTTED = ("noisy", "conflict")


def _of(runs: Runs, kinds: Iterable[str]) -> Runs:
    return {name: run for name, run in runs.items() if run["kind"] in kinds}


def _share(passed: dict[str, bool], listed: bool = False) -> str:
    failed = [name for name, good in passed.items() if not good]
    note = f" (not: {', '.join(failed)})" if listed and failed else ""
    return f"{len(passed) - len(failed)}/{len(passed)}{note}"


def _checks(runs: Runs, paper: Runs) -> dict[str, dict[str, bool]]:
    return {
        "at rest": {n: r["at_rest"] for n, r in runs.items() if r["kind"] != "noisy"},
        "≤ 5 chatter ticks": {n: r["chatter"] <= 5 for n, r in runs.items()},
        "within 1 mm of the paper": {
            n: r["error"] <= paper[n]["error"] + MILLIMETRE
            for n, r in _of(runs, OUT_OF_REACH).items()
        },
        "within 1 mm of SciPy": {
            n: r["above_optimum"] <= MILLIMETRE for n, r in runs.items() if "above_optimum" in r
        },
        "arrives": {n: r["hand_error"] < MILLIMETRE for n, r in _of(runs, MUST_ARRIVE).items()},
        "no stop": {n: not r["stop_reason"] for n, r in runs.items()},
    }


def _median_jerk(runs: Iterable[dict[str, Any]]) -> float:
    return float(np.median([run["jerk"] for run in runs]))


def print_findings(results: dict[str, Runs]) -> None:
    if not {"default", "paper"} <= set(results):
        print("The figures need the methods `default` and `paper`.")
        return
    default, paper = results["default"], results["paper"]
    print("| Method | Runs | Median jerk |", " | ".join(_checks(default, paper)), "|")
    for method, runs in results.items():
        shares = " | ".join(map(_share, _checks(runs, paper).values()))
        print(f"| {method} | {len(runs)} | {_median_jerk(runs.values()):.3g} | {shares} |")
    for check, passed in _checks(default, paper).items():
        print(f"default, {check}: {_share(passed, listed=True)}")
    ratio = _median_jerk(paper.values()) / _median_jerk(default.values())
    print(f"The paper's median jerk is {ratio:.0f} times the default's.")
    _against_weighted(default, [runs for name, runs in results.items() if "weighted" in name])
    if lower := results.get("default, lower level"):
        kept = {n: abs(r["error"] - default[n]["error"]) < 1e-4 for n, r in lower.items()}
        print(f"A lower level moves the hand's error by under 0.1 mm: {_share(kept, True)}")


def _against_weighted(default: Runs, weighted: list[Runs]) -> None:
    """Each run meets the smoothest weight that gets within 5 mm of the default's error in it."""
    pairs = []
    for name, run in default.items():
        close = [w[name] for w in weighted if w[name]["error"] <= run["error"] + 5 * MILLIMETRE]
        if close:
            pairs.append((run, min(close, key=lambda other: other["jerk"])))
    if pairs:
        ours, theirs = map(_median_jerk, zip(*pairs, strict=True))
        ratio = np.median([run["jerk"] / max(other["jerk"], 1e-12) for run, other in pairs])
        print(
            f"Against each run's best weight ({len(pairs)} runs have one): median jerk "
            f"{ours:.2f} to {theirs:.2f}; median of the ratios {ratio:.2f}."
        )


def draw(results: dict[str, Runs], path: Path) -> None:
    """One dot a run: its jerk, and how far its error is above the best that any method reached."""
    families = {"gauss_newton": "Gauss-Newton", "paper": "The paper", "weighted": "Weighted"}
    families |= {"pink": "Pink (arms)", "default": "Default"}
    shown = {m: r for m, r in results.items() if m.split()[0] in families}
    figure = Figure(figsize=(13, 3.3), layout="constrained")
    panels = figure.subplots(1, len(families), sharex=True, sharey=True)
    for axes, (family, title) in zip(panels, families.items(), strict=True):
        for method, runs in shown.items():
            if method.split()[0] != family:
                continue
            still = [name for name, run in runs.items() if run["kind"] not in _UNPLOTTED]
            best = [min(r[n]["error"] for r in shown.values() if n in r) for n in still]
            excess = 1e3 * (np.array([runs[name]["error"] for name in still]) - best)
            jerks = np.maximum([runs[name]["jerk"] for name in still], 0.01)
            axes.scatter(jerks, np.maximum(excess, 0.01), 9, alpha=0.6, label=method.split()[-1])
        axes.axhline(1.0, color="grey", linewidth=0.6)
        axes.set(title=title, xscale="log", yscale="log", xlabel="RMS jerk (rad/s³)")
        if len(axes.collections) > 1:
            axes.legend(fontsize=7, title="weight" if family == "weighted" else "damping")
    panels[0].set_ylabel("settled error above the best (mm)")
    figure.savefig(path, dpi=100)
