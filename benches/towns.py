"""Times `fadecap solve` as a whole process on towns, and checks that it keeps to a time limit.

    python3 benches/towns.py target/release/fadecap

Prints two Markdown tables.
"""

import json
import math
import os
import pathlib
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable

from whole_process import Run, duration, source_of, timed

# Writes a network for a seed, and returns the flags that say how to read it.
Writer = Callable[[str, int, pathlib.Path], str]

WIFI = "--radio wifi-g --min-snr 4 --medium reuse"
SITES = f"--path-loss 3 --tx-dbm 20 --frequency 2.4e9 --noise-dbm -95 --gateways {WIFI}"
LORA = (
    "--path-loss 3 --tx-dbm 20 --frequency 868e6 --noise-dbm -114 --radio meshtastic-longfast"
    " --medium reuse --gateway s0"
)
# It gives each site about five neighbours.
SQUARE_METRES_PER_SITE = 22_500
SITES_PER_GATEWAY = 100
TIME_LIMIT = 10
MEMORY_LIMIT = 4 << 30


def generate(binary: str, recipe: str, seed: int, path: pathlib.Path) -> None:
    arguments = ["generate", *recipe.split(), "--seed", str(seed), "-o", str(path)]
    subprocess.run([binary, *arguments], check=True)


def town(nodes: int, gateways: int = 1) -> Writer:
    def write(binary: str, seed: int, path: pathlib.Path) -> str:
        generate(binary, f"mesh --snr-db 8 --nodes {nodes}", seed, path)
        ids = [source_of(path), *(f"n{index}" for index in range(1, gateways))]
        return " ".join([WIFI, *(f"--gateway {node}" for node in dict.fromkeys(ids))])

    return write


def mesh(has_cable: bool = False) -> Writer:
    def write(binary: str, seed: int, path: pathlib.Path) -> str:
        generate(binary, "mesh --sinks 4 --nodes 1000", seed, path)
        if has_cable:
            path.write_text(json.dumps({**json.loads(path.read_text()), "wired": [["n1", "n2"]]}))
        return ""

    return write


def sites(count: int, place: Callable[[random.Random], float], flags: str) -> Writer:
    def write(_binary: str, seed: int, path: pathlib.Path) -> str:
        rng = random.Random(seed)
        with path.open("w") as file:
            print("id,x,y,gateway", file=file)
            for index in range(count):
                mark = "" if index % SITES_PER_GATEWAY else "yes"
                print(f"s{index},{place(rng):.1f},{place(rng):.1f},{mark}", file=file)
        return flags

    return write


def scattered(count: int, side: float | None = None) -> Writer:
    metres = side or math.sqrt(count * SQUARE_METRES_PER_SITE)
    return sites(count, lambda rng: rng.uniform(0, metres), SITES)


ROUTED = "--download --no-overhearing"
CASES = [
    ("town of 100", town(100), "--download --tolerance 0.001", 20),
    ("town of 100", town(100), "--download --fair --tolerance 0.001", 20),
    ("town of 300", town(300), "--download --tolerance 0.001", 10),
    ("town of 1,000", town(1000), "--download --tolerance 0.001", 10),
    ("town of 1,000", town(1000), f"{ROUTED} --tolerance 0.001", 10),
    ("town of 1,000", town(1000), f"{ROUTED} --fair --tolerance 0.001", 10),
    ("town of 1,000", town(1000), "--upload --tolerance 0.001", 10),
    ("the same, ten gateways", town(1000, 10), f"{ROUTED} --tolerance 0.01", 5),
    ("town of 10,000", town(10_000), f"{ROUTED} --tolerance 0.01", 5),
    (
        "300 LoRa sites",
        sites(300, lambda rng: rng.gauss(0, 6500), LORA),
        "--upload --tolerance 0.01",
        10,
    ),
    ("multicast, 1,000 nodes", mesh(), "--fair", 20),
    ("multicast, 1,000 nodes", mesh(), "--duty 0.5", 20),
    ("the same, one cable", mesh(has_cable=True), "", 20),
]
TOO_LARGE = [
    ("500 sites", scattered(500)),
    ("30,000 sites", scattered(30_000)),
    ("100,000 sites", scattered(100_000)),
    ("3,000 sites that all hear each other", scattered(3000, side=150)),
]


def command(binary: str, write: Writer, flags: str, seed: int, folder: pathlib.Path) -> list[str]:
    path = folder / "network"
    reading = write(binary, seed, path)
    return [binary, "solve", str(path), "--json", *reading.split(), *flags.split()]


def print_speeds(binary: str, folder: pathlib.Path) -> None:
    print("| network | `solve` | seeds | median | slowest | median memory | most |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, write, flags, seeds in CASES:
        runs: list[Run] = []
        for seed in range(1, seeds + 1):
            runs.append(timed(command(binary, write, flags, seed, folder), 0, f"seed {seed}"))
        seconds, memory = [run.seconds for run in runs], [run.megabytes for run in runs]
        times = map(duration, (statistics.median(seconds), max(seconds)))
        sizes = (f"{size:.0f} MB" for size in (statistics.median(memory), max(memory)))
        cells = [name, f"`{flags}`" if flags else "", str(seeds), *times, *sizes]
        print(f"| {' | '.join(cells)} |", flush=True)


def print_limits(binary: str, folder: pathlib.Path) -> None:
    def cap_memory() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))

    print("\n| network | status | gap | time | memory |\n|---|---|--:|--:|--:|")
    for name, write in TOO_LARGE:
        arguments = command(binary, write, f"--download --time-limit {TIME_LIMIT}", 1, folder)
        with tempfile.TemporaryFile("w+") as output:
            start = time.perf_counter()
            process = subprocess.Popen(
                arguments, stdout=output, stderr=subprocess.DEVNULL, preexec_fn=cap_memory
            )
            usage = os.wait4(process.pid, 0)[2]
            seconds = time.perf_counter() - start
            output.seek(0)
            head = json.loads(output.read(1000).partition(',"tolerance"')[0] + "}")
        gap, memory = 1 - head["rate"] / head["upper"], usage.ru_maxrss / 1024
        cells = [name, f"`{head['status']}`", f"{gap:.1%}", duration(seconds), f"{memory:.0f} MB"]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        print_speeds(sys.argv[1], pathlib.Path(scratch))
        print_limits(sys.argv[1], pathlib.Path(scratch))
