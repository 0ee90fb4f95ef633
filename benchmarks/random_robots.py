"""Random robots, hierarchies and targets: no NaN, no broken limit, no hang, no needless stop.

python -m benchmarks.random_robots [--ticks 1000000] [--seed 0]
"""

import argparse
import itertools
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from support.random_robots import run_episode

TICKS_PER_ROBOT = 500


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ticks", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0, help="the first robot's seed")
    args = parser.parse_args()
    episodes, ticks = [], 0
    for seed in itertools.count(args.seed):
        episodes.append(episode := run_episode(seed, TICKS_PER_ROBOT))
        if finding := episode.broken or episode.stop:
            print(f"seed {seed}, {episode.method}, tick {episode.ticks}: {finding}", flush=True)
        if (ticks := ticks + episode.ticks) >= args.ticks:
            break
    broken = sum(episode.broken is not None for episode in episodes)
    stops = [episode.stop for episode in episodes if episode.stop]
    lost = sum("contact cannot be kept" in stop for stop in stops)
    print(
        f"{ticks} ticks on {len(episodes)} robots: {broken} broken rules, {lost} stops on a lost "
        f"contact, {len(stops) - lost} other stops; slowest tick "
        f"{1e3 * max(episode.slowest_tick for episode in episodes):.1f} ms of CPU time"
    )
    return int(broken > 0 or len(stops) > lost)


if __name__ == "__main__":
    sys.exit(main())
