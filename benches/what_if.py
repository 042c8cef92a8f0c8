"""Times `outages`, `upgrades`, `place` and `place --relay` as whole processes.

    python3 benches/what_if.py target/release/fadecap [--roofnet roofnet.csv] [--map map.json]

Prints a Markdown table of the median and the slowest time. The map must have tunnels, and mark its
gateways. For `place --relay`, each run takes another tenth of the nodes as planned.
"""

import argparse
import json
import pathlib
import random
import statistics
import subprocess
import tempfile

from whole_process import duration, source_of, timed

SEEDS = 10
COMMANDS = ["outages", "upgrades", "place", "place --relay"]
DOWNLOAD = "--download --medium reuse"
ROOFNET = [DOWNLOAD, f"{DOWNLOAD} --fair", f"{DOWNLOAD} --no-overhearing"]
MAP = ["--preset wifi --tunnel 50/10", "--preset wifi --tunnel 50/10 --common-rate"]
TOWN = "mesh --nodes 100 --snr-db 8"
TOWN_FLAGS = [f"{DOWNLOAD} --radio 802.11g --no-overhearing", "--download --preset wifi"]


def plan_a_tenth(binary: str, network: list[str], seed: int, table: pathlib.Path) -> None:
    """Writes a table of nodes in which a tenth of those that are no gateways are planned."""
    converted = subprocess.run([binary, "convert", *network], check=True, capture_output=True)
    instance = json.loads(converted.stdout)
    linked = {link[end] for link in instance["links"] for end in ("from", "to")}
    sites = sorted(linked - set(instance["gateways"]))
    planned = random.Random(seed).sample(sites, len(sites) // 10)
    table.write_text("id,planned\n" + "".join(f"{site},yes\n" for site in planned))


def print_row(binary: str, name: str, flags: str, networks: list[list[str]]) -> None:
    """Each of `networks` is a file with the flags that name its gateways."""
    cells, megabytes = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        table = pathlib.Path(folder, "planned.csv")
        for command in COMMANDS:
            seconds = []
            for seed, network in enumerate(networks):
                asked = [*network, *flags.split()]
                if "--relay" in command:
                    plan_a_tenth(binary, asked, seed, table)
                    asked += ["--nodes", str(table)]
                run = timed([binary, *command.split(), *asked, "--json"], links=0)
                seconds.append(run.seconds)
                megabytes = max(megabytes, run.megabytes)
            cells.append(f"{duration(statistics.median(seconds))}, {duration(max(seconds))}")
    print(f"| {' | '.join([name, f'`{flags}`', *cells, f'{megabytes:.0f} MB'])} |", flush=True)


def town(binary: str, seed: int, folder: str) -> list[str]:
    path = pathlib.Path(folder, f"town-{seed}.json")
    recipe = [*TOWN.split(), "--seed", str(seed), "-o", str(path)]
    subprocess.run([binary, "generate", *recipe], check=True)
    return [str(path), "--gateway", source_of(path)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Times the rankings of changes.")
    parser.add_argument("binary")
    parser.add_argument("--roofnet", help="Roofnet's links, as a table")
    parser.add_argument("--map", help="a city's meshviewer file")
    arguments = parser.parse_args()
    binary = arguments.binary
    print(f"| network | flags | {' | '.join(f'`{own}`' for own in COMMANDS)} | most memory |")
    print("|---|---|" + "--:|" * (len(COMMANDS) + 1))
    for flags in ROOFNET if arguments.roofnet else []:
        print_row(binary, "Roofnet", flags, [[arguments.roofnet, "--gateway", "23751"]] * SEEDS)
    for flags in MAP if arguments.map else []:
        print_row(binary, pathlib.Path(arguments.map).stem, flags, [[arguments.map]] * SEEDS)
    with tempfile.TemporaryDirectory() as folder:
        towns = [town(binary, seed, folder) for seed in range(1, SEEDS + 1)]
        for flags in TOWN_FLAGS:
            print_row(binary, "town of 100", flags, towns)


if __name__ == "__main__":
    main()
