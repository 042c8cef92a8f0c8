"""Times `fadecap solve --medium` as a whole process, beside generated rows on HiGHS.

    pip install highspy networkx numpy
    python3 benches/airtime.py target/release/fadecap [--real FOLDER] [--only WORD] [--alone]

The folder may hold roofnet.csv, leipzig-meshviewer.json, aachen-meshviewer.json and
cologne-interfaces.json.
Prints a Markdown table. HiGHS gets the first seed of the smaller multicasts.
Exits 1 if the two disagree.
"""

import argparse
import json
import pathlib
import re
import statistics
import subprocess
import sys
import tempfile

import generated_rows
from whole_process import FEW_SEEDS, Case, Run, duration, measure, timed

HIGHS_SECONDS = 30
MOST_HIGHS_LINKS = 5000
# HiGHS's own tolerances add to the gap.
AGREEMENT = 1e-5
REAL_RUNS = 11

MESH = "mesh --sinks 4 --nodes"
TOWN = "mesh --snr-db 8 --nodes"
# The gateway is the generated source.
WIFI = "--radio 802.11g --medium reuse --gateway SOURCE"
CASES = [
    Case("single", f"{MESH} 50", "--medium single"),
    Case("single", f"{MESH} 120", "--medium single"),
    Case("single", f"{MESH} 300", "--medium single"),
    Case("single", f"{MESH} 1000", "--medium single --tolerance 0.01", FEW_SEEDS),
    Case("reuse", f"{MESH} 50", "--medium reuse"),
    Case("reuse", f"{MESH} 120", "--medium reuse --tolerance 0.001"),
    Case("reuse", f"{MESH} 300", "--medium reuse --tolerance 0.001"),
    Case("reuse", f"{MESH} 1000", "--medium reuse --tolerance 0.01", FEW_SEEDS),
    Case("one sink", "mesh --sinks 1 --nodes 100000", "--medium single", FEW_SEEDS),
    Case("broadcast", f"{TOWN} 100", f"{WIFI} --all-sinks --tolerance 0.001"),
    Case("broadcast", f"{TOWN} 300", f"{WIFI} --all-sinks --tolerance 0.01", 5),
    Case("broadcast", f"{TOWN} 1000", f"{WIFI} --all-sinks --tolerance 0.01", FEW_SEEDS),
]
ROUTERS = "--radio wifi-n --link-rate 65 --medium reuse --no-overhearing"
REAL = {
    "roofnet.csv": [
        "--source 23751 --sink 23641 --sink 23652 --medium single",
        "--source 23751 --sink 23641 --sink 23652 --medium reuse",
        "--source 23751 --all-sinks --medium single",
        "--gateway 23751 --download --medium reuse",
    ],
    "leipzig-meshviewer.json": [
        f"--gateway r003 {traffic} --medium reuse" for traffic in ["--download", "--all-sinks"]
    ],
    "aachen-meshviewer.json": [
        f"--gateways {traffic} --medium reuse"
        for traffic in ["--download", "--download --fair", "--upload", "--all-sinks"]
    ]
    + [f"--gateways {ROUTERS} --tunnel 50/10 --download --fair"],
    "cologne-interfaces.json": [
        f"--gateways {ROUTERS} --tunnel 50/10 --interfaces --download --fair"
    ],
}


def on_highs(binary: str, path: pathlib.Path, flags: str) -> str:
    def fadecap(command: str, flags: str) -> dict:
        arguments = [binary, command, str(path), "--json", *flags.split()]
        return json.loads(subprocess.run(arguments, check=True, capture_output=True).stdout)

    reading, _, given = flags.partition(" --tolerance ")
    tolerance = float(given or 1e-6)
    instance = fadecap("convert", reading)
    rate, gap, seconds = generated_rows.solve(instance, tolerance, HIGHS_SECONDS)
    if gap > tolerance:
        return f"over {HIGHS_SECONDS} s"
    ours = fadecap("solve", flags)["rate"]
    if abs(rate / ours - 1) > tolerance + AGREEMENT:
        sys.exit(f"{flags}: HiGHS finds {rate}, and fadecap {ours}")
    return duration(seconds)


def print_row(network: str, flags: str, runs: list[Run], highs: str) -> None:
    seconds = [run.seconds for run in runs]
    times = map(duration, (statistics.median(seconds), max(seconds)))
    memory = f"{max(run.megabytes for run in runs):.0f} MB"
    cells = [network, f"`{flags}`", str(len(runs)), *times, memory, highs]
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Times fadecap on shared channels.")
    parser.add_argument("binary")
    parser.add_argument("--real", type=pathlib.Path, metavar="FOLDER", help="with real meshes")
    parser.add_argument("--only", default="", metavar="WORD", help="the kinds with this word")
    parser.add_argument("--alone", action="store_true", help="leave HiGHS out")
    arguments = parser.parse_args()
    binary, rows = arguments.binary, []
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts from this process's, so fadecap runs before HiGHS does.
        for name, variants in REAL.items() if arguments.real else []:
            path = arguments.real / name
            for flags in variants if path.exists() else []:
                command = [binary, "solve", str(path), "--json", *flags.split()]
                runs = [timed(command, links=0) for _ in range(REAL_RUNS)]
                rows.append((re.split("[-.]", name)[0].title(), flags, runs, path))
        for index, case in enumerate(case for case in CASES if arguments.only in case.family):
            path = pathlib.Path(folder, f"{index}.json")
            runs = [measure(binary, case, seed, path) for seed in range(case.seeds, 0, -1)]
            rows.append((f"`{case.recipe}`", case.flags, runs, path))
        print("| network | `solve` | runs | median | slowest | memory | HiGHS |")
        print("|---|---|--:|--:|--:|--:|--:|")
        for network, flags, runs, path in rows:
            is_raced = runs[-1].links <= MOST_HIGHS_LINKS and "--gateway" not in flags
            highs = on_highs(binary, path, flags) if is_raced and not arguments.alone else ""
            print_row(network, flags, runs, highs)


if __name__ == "__main__":
    main()
