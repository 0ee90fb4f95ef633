"""The shipped behaviours in MuJoCo, and as a control, the reaches without their balance levels.

python -m benchmarks.physics [--out DIR] [RUN ...]
"""

import argparse
import sys
from pathlib import Path

from rich.console import Console
from rich.table import Table

from hnewton_ros.config import Config, load_config
from hnewton_ros.report.folder import report_folder
from hnewton_ros.report.run import write_report
from hnewton_ros.sim import simulate

ROOT = Path(__file__).resolve().parents[1]
BALANCE = ("dynamics", "friction_cones", "contact_forces", "com_box")
# Each run's file, and whether it keeps its balance levels.
RUNS = {
    "pole": ("config/hrp2kai_pole.yaml", True),
    "mocap": ("config/hrp2kai_mocap.yaml", True),
    "reach": ("config/hrp2kai_reach.yaml", True),
    "reach_unbalanced": ("config/hrp2kai_reach.yaml", False),
    "jvrc1": ("examples/jvrc1.yaml", True),
    "jvrc1_unbalanced": ("examples/jvrc1.yaml", False),
}


def without_balance(config: Config) -> Config:
    """Drop the tasks on forces and on the centre of mass. The feet are still held in place."""
    (phase,) = config.phases
    kept = [[t for t in level if phase.tasks[t].type not in BALANCE] for level in phase.levels]
    dropped = {f"tasks.{name}": None for name, task in phase.tasks.items() if task.type in BALANCE}
    return config.edited({"hierarchy": [" + ".join(level) for level in kept if level], **dropped})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", metavar="RUN", help=", ".join(RUNS))
    parser.add_argument("--out", type=Path, default=Path("out/physics"))
    args = parser.parse_args()
    if unknown := set(args.runs) - RUNS.keys():
        parser.error(f"unknown run {', '.join(unknown)}; there are {', '.join(RUNS)}")

    table = Table("run", "s", "outcome", "slip (mm)", "sum (N)", "one contact (N)")
    table.caption = "Forces: RMS of measured less predicted, for their sum and the worst contact"
    as_expected = True
    for name in args.runs or RUNS:
        file, balanced = RUNS[name]
        config = load_config(ROOT / file)
        with report_folder(args.out / name) as folder:
            trace = simulate(config if balanced else without_balance(config), physics="mujoco")
            summary = write_report(trace, folder, title=name)
        measured = summary["measured"]
        slip = max(measured["slip"].values())
        cells = [f"fell at {measured['fell_at'] or 0:.1f} s"]
        if measured["upright"]:
            cells = ["stopped" if summary["stops"] else "upright", f"{1e3 * slip:.2f}"]
        if measured["total_force"]:
            worst = max(force["rms_difference"] for force in measured["forces"].values())
            cells += [f"{measured['total_force']['rms_difference']:.1f}", f"{worst:.0f}"]
        table.add_row(name, f"{summary['duration']:g}", *cells)
        as_expected &= (cells[0] == "upright" and slip < 0.005) == balanced
    Console().print(table)
    return 0 if as_expected else 1


if __name__ == "__main__":
    sys.exit(main())
