"""Times python/fadecap/check.py as a whole process, and compares its interval with the solver's.

    python3 benches/certificates.py target/release/fadecap ["FILE FLAGS"..] [--only WORD]

Prints a Markdown table: the instances, each further file with its flags for `solve`, and generated
networks. The width is the checker's over the solver's. Exits 1 if a certificate is rejected, or if
the two intervals do not meet.
"""

import argparse
import json
import pathlib
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from whole_process import FEW_SEEDS, Case, duration, source_of

PROJECT = pathlib.Path(__file__).resolve().parents[1]
CHECKER = PROJECT / "python" / "fadecap" / "check.py"
UNCOVERED = {"correlated", "nakagami", "rician"}
SEEDS = 10
# The solver forgives this much rounding, so an exact interval can lie just outside its own.
ROUNDING = 1e-11

TOWN = "mesh --snr-db 8 --nodes"
# The gateway is the generated source.
WIFI = "--radio wifi-g --medium reuse --gateway SOURCE"
CASES = [
    Case("real rates", "mesh --sinks 8 --nodes 1000", "", SEEDS),
    Case("real rates", "mesh --sinks 8 --nodes 200 --degree 80", "", SEEDS),
    Case("real rates", "wall --nodes 1000", "", SEEDS),
    Case("real rates", "corridor --nodes 200", "", SEEDS),
    Case("real rates", "layers --depth 12 --width 12", "--tolerance 1e-9", SEEDS),
    Case("broadcast", "mesh --nodes 300", "--all-sinks", SEEDS),
    Case("single", "mesh --sinks 4 --nodes 50", "--medium single", SEEDS),
    Case("reuse", "mesh --sinks 4 --nodes 50", "--medium reuse", SEEDS),
    Case("reuse", "mesh --sinks 4 --nodes 300", "--medium reuse --tolerance 0.001", FEW_SEEDS),
    Case("duty", "mesh --sinks 4 --nodes 50", "--medium reuse --duty 0.01", SEEDS),
    Case("download", f"{TOWN} 50", f"{WIFI} --download --fair", SEEDS),
    Case("download", f"{TOWN} 100", f"{WIFI} --download --no-overhearing", SEEDS),
    Case("upload", f"{TOWN} 300", f"{WIFI} --upload --tolerance 0.001", FEW_SEEDS),
]


class Run(NamedTuple):
    solver_seconds: float
    seconds: float
    width: float


def timed(command: list[str]) -> tuple[float, subprocess.CompletedProcess[str]]:
    start = time.perf_counter()
    process = subprocess.run(command, capture_output=True, text=True, check=False)
    return time.perf_counter() - start, process


def measure(binary: str, arguments: list[str], name: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "certificate.json")
        solver_seconds, solved = timed([binary, "solve", *arguments, "--certificate", str(path)])
        # A solver that stops short of its tolerance exits 1, and still writes its proof.
        if not path.exists():
            sys.exit(f"{name}: {solved.stderr}")
        seconds, checked = timed([sys.executable, str(CHECKER), str(path), "--json"])
        if checked.returncode != 0:
            sys.exit(f"{name}: {checked.stderr}")
        claimed, proved = json.loads(path.read_text("utf-8"))["claimed"], json.loads(checked.stdout)
    lower, upper = max(proved["lower"], claimed["lower"]), min(proved["upper"], claimed["upper"])
    if lower > upper * (1 + ROUNDING):
        sys.exit(f"{name}: the solver claims {claimed}, but the checker proves {proved}")
    ours, theirs = (bounds["upper"] - bounds["lower"] for bounds in (proved, claimed))
    return Run(solver_seconds, seconds, ours / theirs if ours else 0.0)


def print_row(network: str, flags: list[str], runs: list[Run]) -> None:
    solver_seconds, seconds, widths = zip(*runs, strict=True)
    times = statistics.median(solver_seconds), statistics.median(seconds), max(seconds)
    ratios = (f"{width:.2f}" for width in (statistics.median(widths), max(widths)))
    shown = f"`{' '.join(flags)}`" if flags else ""
    cells = [network, shown, str(len(runs)), *map(duration, times), *ratios]
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the exact checker.")
    parser.add_argument("binary")
    parser.add_argument("networks", nargs="*", metavar="'FILE FLAGS'", help="further networks")
    parser.add_argument("--only", default="", metavar="WORD", help="the kinds with this word")
    parser.add_argument("--seeds", type=int, metavar="N", help="of each generated kind")
    arguments = parser.parse_intermixed_args()
    binary = arguments.binary
    instances = sorted((PROJECT / "instances").glob("*.toml"))
    files = [[str(path)] for path in instances if path.stem not in UNCOVERED]
    files = files if arguments.only in "instances" else []
    print("| network | `solve` | runs | solver | median | slowest | median width | widest |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for file, *flags in [*files, *map(shlex.split, arguments.networks)]:
        print_row(pathlib.Path(file).name, flags, [measure(binary, [file, *flags], file)])
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "network.json")
        for case in (case for case in CASES if arguments.only in case.family):
            runs = []
            for seed in range(1, (arguments.seeds or case.seeds) + 1):
                recipe = [*case.recipe.split(), "--seed", str(seed)]
                subprocess.run([binary, "generate", *recipe, "-o", str(path)], check=True)
                flags = case.flags.replace("SOURCE", source_of(path)).split()
                runs.append(measure(binary, [str(path), *flags], " ".join(recipe + flags)))
            print_row(f"`{case.recipe}`", case.flags.split(), runs)


if __name__ == "__main__":
    main()
