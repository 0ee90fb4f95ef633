"""`hnewton compile`: fill the cache of compiled kernels, as an installation's last step."""

from __future__ import annotations

import argparse
import time
from pathlib import Path

from hnewton_ros.common.shipped import shipped
from hnewton_ros.control.controller import Controller
from hnewton_ros.runtime.loop import ControlLoop


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of `hnewton compile`."""
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="hierarchy files whose kernels to compile (default: the shipped humanoid's)",
    )


def run(args: argparse.Namespace) -> int:
    """Building a controller and its loop compiles all that its file can need."""
    began = time.monotonic()
    for file in args.files or sorted(shipped("config").glob("*.yaml")):
        ControlLoop(Controller.from_yaml(file), print)
        print(f"{file.name} is ready.", flush=True)
    print(f"Done in {time.monotonic() - began:.0f} s.")
    return 0
