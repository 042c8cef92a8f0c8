"""Times `fadecap place` as a whole process.

    python3 benches/place.py target/release/fadecap [--roofnet roofnet.csv] [--map meshviewer.json]

Prints a Markdown table. The map must mark its gateways.
"""

import argparse
import pathlib
import statistics
import subprocess
import tempfile

from whole_process import Run, duration, source_of, timed

RUNS = 5
TOWN = "mesh --nodes 100 --snr-db 8"
DOWNLOAD = "--download --medium reuse"


def place(binary: str, path: pathlib.Path, flags: str) -> Run:
    return timed([binary, "place", str(path), "--json", *flags.split()], links=0)


def print_row(network: str, flags: str, runs: list[Run]) -> None:
    seconds = [run.seconds for run in runs]
    times = map(duration, (statistics.median(seconds), max(seconds)))
    memory = f"{max(run.megabytes for run in runs):.0f} MB"
    print(f"| {' | '.join([network, f'`{flags}`', str(len(runs)), *times, memory])} |", flush=True)


def on_town(binary: str, seed: int, flags: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "town.json")
        recipe = [*TOWN.split(), "--seed", str(seed), "-o", str(path)]
        subprocess.run([binary, "generate", *recipe], check=True)
        return place(binary, path, f"--gateway {source_of(path)} {flags}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the choice of a gateway.")
    parser.add_argument("binary")
    parser.add_argument("--roofnet", type=pathlib.Path, help="Roofnet's links, as a table")
    parser.add_argument("--map", type=pathlib.Path, help="a city's meshviewer file")
    arguments = parser.parse_args()
    print("| network | `place` | runs | median | slowest | memory |")
    print("|---|---|--:|--:|--:|--:|")
    files = [
        (arguments.roofnet, "--gateway 23751", ["--no-overhearing", "", "--fair"]),
        (arguments.map, "--gateways", ["", "--fair", "--fair --count 10"]),
    ]
    for path, gateways, variants in files:
        for variant in variants if path else []:
            flags = f"{gateways} {DOWNLOAD} {variant}".strip()
            runs = [place(arguments.binary, path, flags) for _ in range(RUNS)]
            print_row(path.stem, flags, runs)
    flags = f"--radio 802.11g {DOWNLOAD} --no-overhearing"
    runs = [on_town(arguments.binary, seed, flags) for seed in range(1, RUNS + 1)]
    print_row(f"`{TOWN}`", flags, runs)


if __name__ == "__main__":
    main()
