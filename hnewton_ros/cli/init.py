"""`hnewton init URDF`: print a starter hierarchy file."""

from __future__ import annotations

import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("urdf", metavar="URDF", help="a URDF or xacro file, or a package:// name")
    parser.add_argument(
        "--base",
        choices=("fixed", "floating"),
        help="by default the base floats if the robot has legs that it can stand on",
    )


def run(args: argparse.Namespace) -> int:
    from hnewton_ros.starter import survey, write_document

    found = survey(args.urdf, None if args.base is None else args.base == "floating")
    print(write_document(found), end="")
    if guessed := found.robot.settings.limits:
        print(f"hnewton: the limits of {', '.join(guessed)} are guesses", file=sys.stderr)
    return 0
