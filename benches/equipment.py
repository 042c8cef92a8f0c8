"""Times `fadecap solve` as a whole process on random villages with lines, households and two bands.

    python3 benches/equipment.py target/release/fadecap

Prints a Markdown table.
"""

import pathlib
import random
import statistics
import sys
import tempfile

from whole_process import SEEDS, duration, timed

# It gives each site about ten neighbours on the lower band.
SQUARE_METRES_PER_SITE = 14_000
SITES_PER_UPLINK = 25
MODEL = (
    "--path-loss 3 --tx-dbm 20 --noise-dbm -95 --frequency 2.4GHz --frequency 36=5.18GHz"
    " --min-snr 4 --radio wifi-n --gateways --medium reuse --download"
)
CASES = [
    (50, "--fair --no-overhearing"),
    (50, "--fair"),
    (100, "--no-overhearing --tolerance 0.001"),
    (100, "--fair --no-overhearing --tolerance 0.001"),
    (100, "--fair --tolerance 0.001"),
]


def village(sites: int, seed: int) -> str:
    draw, side = random.Random(seed), (sites * SQUARE_METRES_PER_SITE) ** 0.5
    rows = ["id,x,y,homes,channels,uplink"]
    for site in range(sites):
        x, y = draw.uniform(0, side), draw.uniform(0, side)
        homes, channels = draw.choice([0, 1, 1, 1, 2, 12]), draw.choice(["1", "1 36"])
        uplink = draw.choice(["16/2", "50/10"]) if site % SITES_PER_UPLINK == 0 else ""
        rows.append(f"{site},{x:.0f},{y:.0f},{homes},{channels},{uplink}")
    return "\n".join(rows)


def main() -> None:
    print("| network | `solve` | runs | median | slowest | memory |")
    print("|---|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "sites.csv")
        for sites, flags in CASES:
            command, runs = [sys.argv[1], "solve", str(path), "--json"], []
            for seed in range(SEEDS):
                path.write_text(village(sites, seed))
                runs.append(timed(command + f"{MODEL} {flags}".split(), 0, f"seed {seed}"))
            seconds = [run.seconds for run in runs]
            times = " | ".join(map(duration, (statistics.median(seconds), max(seconds))))
            memory = max(run.megabytes for run in runs)
            print(f"| village of {sites} | `{flags}` | {SEEDS} | {times} | {memory:.0f} MB |")


if __name__ == "__main__":
    main()
