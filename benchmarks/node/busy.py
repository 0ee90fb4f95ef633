"""Deadlines and memory while a humanoid follows a stream, with all else going on."""

import multiprocessing
import os
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.node import bystanders
from benchmarks.node.bystanders import Edit
from benchmarks.node.rig import humanoid, running, scratch
from benchmarks.survey.cases import DATA
from benchmarks.survey.starters import TUNING, starter_file
from hnewton_ros.bags.reader import Bag
from hnewton_ros.bags.recording import COMMAND_TOPIC
from hnewton_ros.config import Config

JOINERS = 3  # that may be in the domain at once
LARGE_MESH = f"{DATA}/anymal_b_simple_description/meshes/base/anymal_base.dae"  # 9 MB


def stand_in(seconds: float, priority: int, joins: int) -> None:
    edits = [{"tasks.chest.kp": kp} for kp in (4.1, 4.0)]
    pestered("Busy", humanoid("hrp2kai_follow.yaml"), edits, seconds, priority, joins)


def with_meshes(seconds: float, priority: int) -> None:
    """TALOS, with all its pairs of meshes. The first edit adds an obstacle from a large file.

    Both come from example-robot-data, which the `bench` extra installs.
    """
    config = starter_file(TUNING["talos"])
    obstacle = {"type": "obstacle", "mesh": LARGE_MESH, "target.position": [3.0, 0.0, 1.0]}
    added = {f"tasks.thing.{key}": value for key, value in obstacle.items()}
    added["hierarchy"] = [
        level.replace("collisions", "collisions + thing") for level in config.data["hierarchy"]
    ]
    edits = [added | {"tasks.posture.kp": kp} for kp in (4.1, 4.0)]
    pestered("Meshes", config, edits, seconds, priority, joins=0)


def pestered(
    title: str, config: Config, edits: list[Edit], seconds: float, priority: int, joins: int
) -> None:
    period, spawn = 1 / config.settings.control.rate, multiprocessing.get_context("spawn")
    with scratch() as folder:
        # The pool comes second, so that it inherits the simulation's domain.
        with (
            running(config, folder, priority, record=True) as run,
            ProcessPoolExecutor(2 + JOINERS, spawn) as pool,
        ):
            list(pool.map(bystanders.hold, [2.0] * (2 + JOINERS)))
            run.count_from_now()
            name, began = run.simulation.controller_name, time.time()
            bare = pool.submit(bystanders.bare_loop, period, seconds, priority)
            edited = pool.submit(bystanders.pester, name, seconds, edits)
            joined = [
                pool.submit(bystanders.join, name, len(range(seed, joins, JOINERS)), seconds, seed)
                for seed in range(JOINERS)
            ]
            pid = run.simulation.processes["node"].pid
            memory = [resident_megabytes(pid) for _ in run.lasting(seconds)]
        with Bag(folder / "bag") as bag:
            stamps = 1e-9 * np.array([stamp for _, stamp, _ in bag.messages([COMMAND_TOPIC])])
    gap = np.diff(stamps[(stamps > began) & (stamps < began + seconds)]).max()
    (bare_missed, bare_gap), quarter = bare.result(), max(1, len(memory) // 4)
    count = sum(each.result() for each in joined)
    print(f"{title}: {seconds:.0f} s of recording; {count} processes joined, {edited.result()}")
    print(
        f"  Missed deadlines: {run.missed_share:.3%}; a bare loop beside it: {bare_missed:.3%} "
        f"(required: at most 0.1 % more){run.caveat}"
    )
    print(
        f"  Longest gap between commands: {1e3 * gap:.1f} ms; the bare loop's: "
        f"{1e3 * bare_gap:.1f} ms (required: at most 10 ms more)"
    )
    print(
        f"  Memory of both processes: {np.mean(memory[:quarter]):.1f} MB in the first quarter, "
        f"{np.mean(memory[-quarter:]):.1f} MB in the last (required: flat and under 600)"
    )


def resident_megabytes(pid: int) -> float:
    """Of a process and its children. The libraries that they share count once for each."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    own = pages * os.sysconf("SC_PAGE_SIZE") / 1e6
    return own + sum(resident_megabytes(int(child)) for child in children)
