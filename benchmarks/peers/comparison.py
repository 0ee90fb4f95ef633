"""The tables of the controller beside its peers."""

import argparse
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.peers import scenes, with_placo
from benchmarks.timing import SPREAD, Run, print_table, run_controller, spread
from hnewton_ros import ConfigError, Controller
from hnewton_ros.report.metrics import chatter_ticks

ARM_GOALS = {"within reach": [0.5, 0.3, 0.3], "out of reach": [1.0, 0.4, 0.5]}
HUMANOID_GOALS = {"within reach": [0.45, -0.45, 1.2], "out of reach": [1.3, -1.0, 1.5]}
HEADER = ["Target", "Controller", *SPREAD, "Our median over it", "Last error (m)", "Chatter ticks"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--placo",
        type=Path,
        default=Path("out/placo/bin/python"),
        metavar="PYTHON",
        help="the Python of an environment that has PlaCo (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> None:
    placo = args.placo if args.placo.is_file() else None
    try:
        print_table("The Panda arm", HEADER, rows(scenes.panda, ARM_GOALS, None))
    except ConfigError as error:
        print(f"\nThe arm is left out: install the `bench` extra. {error}")
    print_table("The humanoid's reach", HEADER, rows(scenes.humanoid, HUMANOID_GOALS, placo))
    if not find_spec("pink"):
        print("\nPink is left out: install the `bench` extra.")
    if not placo:
        print(f"\nPlaCo is left out: there is no {args.placo}. See docs/performance.md.")


def rows(
    scene: Callable[[list[float]], Controller], goals: dict[str, list[float]], placo: Path | None
) -> Iterator[list[object]]:
    for target, goal in goals.items():
        controller = scene(goal)
        ours = run_controller(controller, scenes.HAND)
        for name, run in {"hnewton": ours, **peers(controller, placo)}.items():
            if len(run.costs) < len(ours.costs):
                name += f" (failed at {len(run.costs) * controller.dt:.1f} s)"
            ratio = np.median(ours.costs) / np.median(run.costs)
            outcome = f"{run.errors[-1]:.3f}", chatter_ticks(run.velocities, controller.dt)
            yield [target, name, *spread(run.costs), f"{ratio:.2f}", *outcome]


def peers(controller: Controller, placo: Path | None) -> dict[str, Run]:
    """Each peer that is installed, with the settings that get furthest and then are fastest."""
    trials = []
    if find_spec("pink"):
        import qpsolvers

        from benchmarks.peers.with_pink import SOLVERS, run_pink

        solvers = [solver for solver in SOLVERS if solver in qpsolvers.available_solvers]
        trials.append({f"Pink, {solver}": run_pink(controller, solver) for solver in solvers})
    if placo:
        trials.append(
            {
                f"PlaCo, {name}": with_placo.run_placo(controller, placo, options)
                for name, options in with_placo.OPTIONS.items()
            }
        )
    return dict(
        min(runs.items(), key=lambda item: (-len(item[1].costs), np.median(item[1].costs)))
        for runs in trials
        if runs
    )
