#!/usr/bin/env python3
"""Times `fadecap solve FILE --json` as a whole process on generated networks.

    python3 benches/whole_process.py target/release/fadecap [PLOT.svg]

Prints a Markdown table. The plot needs matplotlib. Runs on Linux, where peak memory is in KiB.
"""

import os
import pathlib
import statistics
import subprocess
import sys
import tempfile
import time

SEEDS = 5
FAMILIES = {
    "mesh, degree 15, 8 sinks": [f"mesh --nodes {nodes} --sinks 8" for nodes in (50, 1000, 10_000, 30_000, 100_000, 300_000)],
    "mesh, 200 nodes, denser": [f"mesh --nodes 200 --degree {degree} --sinks 8" for degree in (20, 80, 300)],
    "layers, 12 wide": [f"layers --depth {depth} --width 12" for depth in (6, 30, 100)],
    "layers, 12 deep": [f"layers --depth 12 --width {width}" for width in (20, 40, 100)],
    "corridor": [f"corridor --nodes {nodes}" for nodes in (30, 200, 1000, 3000)],
}


def measure(binary: str, recipe: str, seed: int, path: pathlib.Path) -> tuple[int, float, float]:
    """The links of one network, the seconds to solve it, and the peak megabytes."""
    subprocess.run([binary, "generate", *recipe.split(), "--seed", str(seed), "-o", str(path)], check=True)
    with path.open("rb") as lines:
        links = sum(b'"from"' in line for line in lines)
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen([binary, "solve", str(path), "--json"], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"{recipe}, seed {seed}: not solved to the tolerance")
    return links, seconds, usage.ru_maxrss / 1024


def plot(curves: dict[str, list[tuple[int, float]]], path: str) -> None:
    import matplotlib.pyplot as pyplot

    pyplot.rcParams["svg.fonttype"] = "none"
    _, axes = pyplot.subplots(figsize=(7.2, 4.4), layout="constrained")
    for (family, points), style in zip(curves.items(), ["s-", "^--", "D:", "x-.", "o--"]):
        axes.loglog(*zip(*points), style, label=family, markerfacecolor="none")
    axes.set(xlabel="directed links", ylabel="whole process, median (s)", title="Time to a proved gap of 1e-6")
    axes.grid(color="0.9")
    axes.legend(loc="lower right")
    pyplot.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    curves: dict[str, list[tuple[int, float]]] = {family: [] for family in FAMILIES}
    print("| `fadecap generate` | links | median | slowest | peak memory |\n|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        for family, recipes in FAMILIES.items():
            for recipe in recipes:
                runs = [measure(sys.argv[1], recipe, seed, pathlib.Path(folder, "network.json")) for seed in range(1, SEEDS + 1)]
                links, seconds, megabytes = zip(*runs)
                curves[family].append((statistics.median(links), statistics.median(seconds)))
                times = [f"{1e3 * value:.0f} ms" if value < 1 else f"{value:.1f} s" for value in (statistics.median(seconds), max(seconds))]
                print(f"| `{recipe}` | {statistics.median(links):,} | {times[0]} | {times[1]} | {max(megabytes):.0f} MB |", flush=True)
    if len(sys.argv) > 2:
        plot(curves, sys.argv[2])


if __name__ == "__main__":
    main()
