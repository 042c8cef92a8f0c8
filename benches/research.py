"""Times the protocol model and `fadecap score` as whole processes, on grids with random losses.

    python3 benches/research.py target/release/fadecap

Prints a Markdown table.
"""

import itertools
import json
import pathlib
import random
import statistics
import sys
import tempfile

from whole_process import SEEDS, duration, timed

Site = tuple[int, int]
MODEL = "--undirected --download --no-overhearing --medium protocol --json"
# The side of the grid, how many routes a plan has to each node, and further flags.
CASES = [
    (10, 0, "--tolerance 0.001"),
    (10, 0, "--fair --tolerance 0.001"),
    (10, 0, ""),
    (20, 0, "--tolerance 0.001"),
    (10, 1, "--tolerance 0.001"),
    (10, 3, "--tolerance 0.001"),
]


def name(site: Site) -> str:
    return "g{}_{}".format(*site)


def table(side: int, draw: random.Random) -> str:
    rows = ["from,to,p"]
    for x, y in itertools.product(range(side), repeat=2):
        for other in [(x + 1, y), (x, y + 1)]:
            if max(other) < side:
                rows.append(f"{name((x, y))},{name(other)},{draw.uniform(0.5, 1):.2f}")
    return "\n".join(rows)


def route(start: Site, end: Site, draw: random.Random) -> list[str]:
    """A random one of those with the fewest hops."""
    across, along = end[0] - start[0], end[1] - start[1]
    steps = [(1 if across > 0 else -1, 0)] * abs(across)
    steps += [(0, 1 if along > 0 else -1)] * abs(along)
    draw.shuffle(steps)
    sites = itertools.accumulate(steps, lambda a, b: (a[0] + b[0], a[1] + b[1]), initial=start)
    return [name(site) for site in sites]


def main() -> None:
    print("| grid | command | runs | median | slowest |")
    print("|---|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        links, plan = pathlib.Path(folder, "grid.csv"), pathlib.Path(folder, "plan.json")
        for side, count, flags in CASES:
            seconds, sites = [], list(itertools.product(range(side), repeat=2))
            command = ["score", str(links), str(plan)] if count else ["solve", str(links)]
            for seed in range(SEEDS):
                draw = random.Random(seed)
                links.write_text(table(side, draw))
                gateway = draw.choice(sites)
                routes = [route(gateway, site, draw) for site in sites * count]
                plan.write_text(json.dumps({"routes": routes}))
                options = f"--gateway {name(gateway)} {MODEL} {flags}".split()
                seconds.append(timed([sys.argv[1], *command, *options], 0, f"seed {seed}").seconds)
            what = f"`{command[0]} {flags}`".replace(" `", "`")
            what += f", {count} of the shortest routes to each node" if count else ""
            times = " | ".join(map(duration, (statistics.median(seconds), max(seconds))))
            print(f"| {side} by {side} | {what} | {SEEDS} | {times} |", flush=True)


if __name__ == "__main__":
    main()
