"""Load every URDF of example-robot-data, and reach for a point with its longest chain.

A robot either reaches, or is refused with a message. Where the message asks for limits that the
URDF lacks, they are supplied as it says and the robot is tried again.

python -m benchmarks.urdf_zoo
"""

import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support.robots import ZOO
from support.zoo import try_robot


def main() -> int:
    outcomes = {path: try_robot(path) for path in sorted(ZOO.rglob("*.urdf"))}
    for path, outcome in outcomes.items():
        result = "refused" if outcome.error is None else f"error {outcome.error:.1e} m"
        print(f"{path.relative_to(ZOO)}: {result}")
        for message in outcome.refusals:
            print("    " + re.sub(r".*\.urdf: ", "", message)[:200])
    reached = [outcome for outcome in outcomes.values() if outcome.reached]
    refused = sum(outcome.error is None for outcome in outcomes.values())
    missed = len(outcomes) - len(reached) - refused
    print(
        f"{len(outcomes)} URDFs: {len(reached)} came within 1 mm "
        f"({sum(bool(outcome.refusals) for outcome in reached)} after following the message), "
        f"{refused} refused, {missed} missed"
    )
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
