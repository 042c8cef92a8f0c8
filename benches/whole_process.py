#!/usr/bin/env python3
"""Times `fadecap solve FILE --json` as a whole process on generated networks.

    python3 benches/whole_process.py target/release/fadecap [--plot FILE.svg] [--only WORD]

Prints a Markdown table. The plot needs matplotlib. Runs on Linux, where peak memory is in KiB.
"""

import argparse
import itertools
import os
import pathlib
import re
import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

SEEDS = 20
# For the rows that take seconds each, so that the whole table takes minutes.
FEW_SEEDS = 3


class Case(NamedTuple):
    family: str
    recipe: str
    flags: str = ""
    seeds: int = SEEDS


class Run(NamedTuple):
    links: int
    seconds: float
    cpu_seconds: float
    megabytes: float


def meshes(family: str, shape: str, flags: str = "") -> list[Case]:
    sizes = [(1000, SEEDS), (10_000, SEEDS), (100_000, FEW_SEEDS)]
    return [Case(family, f"{shape} --nodes {nodes}", flags, seeds) for nodes, seeds in sizes]


CASES = [
    Case("multicast", "mesh --sinks 8 --nodes 50"),
    *meshes("multicast", "mesh --sinks 8"),
    Case("dense", "mesh --sinks 8 --nodes 200 --degree 80"),
    *meshes("broadcast", "mesh", "--all-sinks --brief"),
    Case("stored broadcast", "mesh --nodes 1000", "--all-sinks"),
    Case("stored broadcast", "mesh --nodes 10000", "--all-sinks"),
    *meshes("collection", "mesh", "--all-sources --sink SOURCE"),
    *meshes("wall", "wall"),
    *(Case("corridor", f"corridor --nodes {nodes}") for nodes in (200, 1000, 3000)),
    *(Case("deep layers", f"layers --depth {depth} --width 12") for depth in (30, 100)),
    Case("wide layers", "layers --depth 12 --width 40"),
    Case("wide layers", "layers --depth 12 --width 100", seeds=FEW_SEEDS),
]
PLOTTED = ["multicast", "broadcast", "collection", "wall", "corridor"]


def source_of(path: pathlib.Path) -> str:
    with path.open() as file:
        return re.findall(r'"source": "(\w+)"', file.read(1000))[0]


def measure(binary: str, case: Case, seed: int, path: pathlib.Path) -> Run:
    recipe = [*case.recipe.split(), "--seed", str(seed)]
    subprocess.run([binary, "generate", *recipe, "-o", str(path)], check=True)
    with path.open("rb") as lines:
        links = sum(b'"from"' in line for line in lines)
    flags = [source_of(path) if word == "SOURCE" else word for word in case.flags.split()]
    command = [binary, "solve", str(path), "--json", *flags]
    return timed(command, links, f"seed {seed} of {case.recipe}")


def timed(command: list[str], links: int, network: str = "") -> Run:
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"not solved to the tolerance: {network} {' '.join(command[2:])}")
    return Run(links, seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def duration(seconds: float) -> str:
    return f"{1e3 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def plot(curves: dict[str, list[tuple[float, float]]], path: str) -> None:
    from matplotlib import pyplot

    pyplot.rcParams["svg.fonttype"] = "none"
    _, axes = pyplot.subplots(figsize=(7.2, 4.4), layout="constrained")
    styles = itertools.cycle(["s-", "^--", "D:", "x-.", "o--"])
    for family in filter(curves.__contains__, PLOTTED):
        links, seconds = zip(*curves[family], strict=True)
        axes.loglog(links, seconds, next(styles), label=family, markerfacecolor="none")
    axes.set(xlabel="directed links", ylabel="whole process, median (s)")
    axes.set_title("Time to a proved gap of 1e-6")
    axes.grid(color="0.9")
    axes.legend(loc="lower right")
    pyplot.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(description="Times fadecap on generated networks.")
    parser.add_argument("binary")
    parser.add_argument("--plot", metavar="FILE.svg", help="also draw time against links")
    parser.add_argument("--only", default="", metavar="WORD", help="the kinds with this word")
    arguments = parser.parse_args()
    curves: dict[str, list[tuple[float, float]]] = {}
    print("| kind | `generate` | `solve` | links | seeds | median | slowest | most CPU | memory |")
    print("|---|---|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "network.json")
        for case in (case for case in CASES if arguments.only in case.family):
            runs = [measure(arguments.binary, case, 1 + k, path) for k in range(case.seeds)]
            links, seconds, cpu_seconds, megabytes = zip(*runs, strict=True)
            size, median = statistics.median(links), statistics.median(seconds)
            curves.setdefault(case.family, []).append((size, median))
            cells = [
                case.family,
                f"`{case.recipe}`",
                case.flags and f"`{case.flags}`",
                f"{size:,.0f}",
                str(case.seeds),
                *map(duration, (median, max(seconds), max(cpu_seconds))),
                f"{max(megabytes):.0f} MB",
            ]
            print(f"| {' | '.join(cells)} |", flush=True)
    if arguments.plot:
        plot(curves, arguments.plot)


if __name__ == "__main__":
    main()
