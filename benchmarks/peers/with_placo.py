"""Hands the humanoid scene to PlaCo, which pins another Pinocchio and so runs in its own Python."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.peers.scenes import hand_targets
from benchmarks.timing import Run
from benchmarks.yardstick import yardstick
from hnewton_ros import Controller

OPTIONS = {
    "defaults": {},
    "sparse": {"use_sparsity": True},
    "sparse elimination": {"sparse_elimination": True},
}


def run_placo(controller: Controller, python: Path, options: dict[str, bool]) -> Run:
    """A tick is `solve` with integration, and `update_kinematics`. It ends at a failed solve."""
    controller.reset()
    q, robot = controller.state.q, controller.robot
    scene = {
        "dt": controller.dt,
        "base": q[:7].tolist(),
        "joints": dict(zip(robot.joint_names, q[robot.q_indices].tolist(), strict=True)),
        "points": hand_targets(controller).tolist(),
        "options": options,
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "scene.json").write_text(json.dumps(scene))
        (folder / "robot.urdf").write_text(robot.xml)
        command = [python, "-I", Path(__file__).with_name("placo_script.py"), folder]
        unit = yardstick()
        subprocess.run(command, check=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
        unit = (unit + yardstick()) / 2
        with np.load(folder / "run.npz") as run:
            return Run(run["seconds"] / unit, run["errors"], run["velocities"])
