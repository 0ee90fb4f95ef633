"""The node's figures, over DDS with a simulated robot.

python -m benchmarks.node [PART ...] [--minutes 0.5] [--joins N] [--priority 50] [--cold]
"""

import argparse

from benchmarks.node import busy, cost, latency, rates, start

PARTS = ("cost", "busy", "latency", "rates", "start", "meshes")


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.node", description=__doc__.splitlines()[0]
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all")
    parser.add_argument("--minutes", type=float, default=0.5, help="of each run")
    parser.add_argument("--joins", type=int, help="in the busy run; by default 20 a minute")
    parser.add_argument("--priority", type=int, default=0, help="SCHED_FIFO, for both loops")
    parser.add_argument("--cold", action="store_true", help="also time the first compilation")
    args = parser.parse_args()
    if strange := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(strange)}")
    seconds = 60 * args.minutes
    joins = round(20 * args.minutes) if args.joins is None else args.joins
    runs = {
        "cost": lambda: cost.main(seconds, args.priority),
        "busy": lambda: busy.stand_in(seconds, args.priority, joins),
        "meshes": lambda: busy.with_meshes(seconds, args.priority),
        "latency": lambda: latency.main(seconds, args.priority),
        "rates": lambda: rates.main(seconds, args.priority),
        "start": lambda: start.main(args.cold),
    }
    for part in args.parts or PARTS:
        runs[part]()


if __name__ == "__main__":
    main()
