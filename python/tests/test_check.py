"""The exact checker on the solver's certificates, as they are written and after mutation."""

import copy
import json
import random
import subprocess
import sys
from fractions import Fraction

import pytest
from conftest import PROJECT

from fadecap.check import CertificateError, check

# A guard against hangs, far above what any of these needs.
PATIENCE = 120
# The solver forgives this much rounding, so an exact interval can lie just outside its own.
ROUNDING = 1e-11
UNCOVERED = {"correlated", "nakagami", "rician"}
INSTANCES = sorted(p for p in (PROJECT / "instances").glob("*.toml") if p.stem not in UNCOVERED)


@pytest.fixture
def certify(tmp_path):
    """Gives the certificate of a file or an instance. With a plan, it is that of `score`."""

    def stored(name, value):
        (tmp_path / name).write_text(json.dumps(value))
        return tmp_path / name

    def run(network, flags="", plan=None):
        file = stored("network.json", network) if isinstance(network, dict) else network
        words = ["score", file, stored("plan.json", plan)] if plan else ["solve", file]
        path = tmp_path / "certificate.json"
        path.unlink(missing_ok=True)
        command = [sys.executable, "-m", "fadecap", *words, *flags.split(), "--certificate", path]
        done = subprocess.run(command, capture_output=True, timeout=PATIENCE, check=False)
        assert done.returncode == 0, done.stderr
        return json.loads(path.read_text("utf-8"))

    return run


def meets(interval, claimed):
    lower, upper = max(interval.lower, claimed["lower"]), min(interval.upper, claimed["upper"])
    return lower <= upper * (1 + ROUNDING)


def proved(certificate):
    """The interval, which must meet the solver's and be at most twice as wide."""
    interval, claimed = check(json.dumps(certificate)), certificate["claimed"]
    assert meets(interval, claimed)
    assert interval.upper - interval.lower <= 2 * (claimed["upper"] - claimed["lower"])
    return interval


def network(law, seed, size=6):
    """A two-way ring of the nodes 0, 1, .. with random chords and link qualities."""
    draw = random.Random(seed)
    ring = {(k, (k + 1) % size) for k in range(size)}
    chords = {tuple(draw.sample(range(size), 2)) for _ in range(size // 3)}
    links = []
    for a, b in sorted({way for pair in ring | chords for way in (pair, pair[::-1])}):
        table = [{"rate": 1, "p": draw.choice([1, draw.uniform(0.3, 1)])}]
        table += [{"rate": 5.5, "p": draw.random() ** 2}] * draw.randrange(2)
        quality = {"delivery": table} if law == "measured" else {"snr_db": draw.uniform(10, 25)}
        links.append({"from": str(a), "to": str(b), **quality})
    return {"links": links, **LAWS[law][0]}


# Each is the keys of an instance, and flags.
LAWS = {
    "measured": ({}, ""),
    "real": ({}, ""),
    "hertz": ({"bandwidth_hz": 2e7}, ""),
    "listed": ({"signal": "complex"}, "--rates 0.5,2,3.25"),
    "grid": ({}, "--grid 3"),
    "radio": ({"radio": "wifi-g"}, ""),
    "unfaded": ({"radio": "wifi-g"}, "--fading none"),
}
TWO_SESSIONS = [{"source": "0", "sinks": ["2", "3"]}, {"source": "4", "sinks": ["1"], "weight": 3}]
HOUSEHOLDS = [{"id": "2", "demand": 5}, {"id": "3", "demand": 0}]
LINK_CONFLICTS = [[["0", "1"], ["1", "2"]], [["0", "5"], ["4", "3"]]]
LINK_SLOTS = [[["0", "1"], ["2", "3"]], [["1", "2"], ["0", "5"]], [["5", "4"], ["4", "3"]]]
ONE_TO_TWO = "--source 0 --sink 2 --sink 3"
QUESTIONS = {
    "multicast": ({}, ONE_TO_TWO),
    "sources": ({}, "--source 0 --source 1 --sink 3 --sink 4 --tolerance 1e-9"),
    "broadcast": ({}, "--source 0 --all-sinks --medium single"),
    "routed": ({}, f"{ONE_TO_TWO} --medium reuse --no-overhearing"),
    "conflicts": ({"conflicts": [["0", "1"], ["1", "5"]]}, f"{ONE_TO_TWO} --duty 0.6"),
    "sessions": ({"sessions": TWO_SESSIONS}, "--medium reuse --duty 0.01"),
    "wired": ({"wired": [["1", "4"]]}, f"{ONE_TO_TWO} --medium reuse"),
    "upload": ({"nodes": HOUSEHOLDS}, "--gateway 0 --upload --fair --medium reuse"),
    "lines": ({}, "--gateway 0 --gateway 3 --uplink 1.5/0.5 --download --fair --medium single"),
    "protocol": ({}, "--gateway 0 --download --medium protocol --no-overhearing --duty 0.3"),
    "link conflicts": ({"link_conflicts": LINK_CONFLICTS}, f"{ONE_TO_TWO} --no-overhearing"),
    "node slots": ({"allowed_slots": [["0", "2"], ["1", "4", "5"], ["3"]]}, ONE_TO_TWO),
    "link slots": ({"allowed_slots": LINK_SLOTS}, f"{ONE_TO_TWO} --no-overhearing"),
}
PLANS = {
    "slots": {
        "slots": [
            {"senders": ["0", "3"], "share": 0.1},
            {"senders": ["5"], "share": 0.2},
            *({"senders": [node]} for node in "124"),
        ]
    },
    "routes": {"routes": [["0", "1", "2"], ["0", "5", "4", "3"]]},
}
# Every law with a quarter of the questions, and tables with all.
KINDS = [
    (law, question)
    for k, law in enumerate(LAWS)
    for question in list(QUESTIONS)[slice(None) if law == "measured" else slice(k % 4, None, 4)]
]


def ask(certify, law, question, seed):
    keys, flags = QUESTIONS[question]
    return certify({**network(law, seed), **keys}, f"{flags} {LAWS[law][1]}")


@pytest.mark.parametrize("path", INSTANCES, ids=lambda path: path.stem)
def test_the_instances_are_proved(certify, path):
    interval = proved(certify(path))
    assert interval.lower > 0
    if path.stem == "relay":
        assert Fraction("1.301417") < interval.lower < interval.upper < Fraction("1.301418")


@pytest.mark.parametrize(("law", "question"), KINDS)
def test_random_networks_are_proved(certify, law, question):
    assert proved(ask(certify, law, question, seed=f"{law} {question}")).lower > 0


@pytest.mark.parametrize("law", ["measured", "real"])
@pytest.mark.parametrize("plan", PLANS)
def test_the_score_of_a_plan_is_proved(certify, law, plan):
    free = proved(certify(network(law, 1), f"{ONE_TO_TWO} --no-overhearing"))
    certificate = certify(network(law, 1), f"{ONE_TO_TWO} --no-overhearing", PLANS[plan])
    assert 0 < proved(certificate).lower <= free.upper
    assert_no_mutation_misleads(certificate, 200 if law == "measured" else 20)


def test_a_chain_of_many_sinks_is_proved(certify):
    ring = [{"from": k, "to": (k + 1) % 70, "delivery": [{"rate": 2, "p": 0.3}]} for k in range(70)]
    certificate = certify({"links": ring}, "--source 0 --all-sinks --medium single")
    assert len(certificate["lower"]["flows"]) < 200  # Whole flows would take 2,415.
    assert float(proved(certificate).lower) == pytest.approx(0.6 / 69)


def test_a_sink_out_of_reach_has_the_rate_0_and_a_node_left_out_is_named(certify):
    links = network("measured", 1)["links"]
    links.append({"from": "far", "to": "0", "delivery": [{"rate": 1, "p": 1}]})
    assert proved(certify({"links": links}, "--source 0 --sink far")).upper == 0
    assert proved(certify({"links": links}, "--source 0 --all-sinks")).cut_off == ("far",)


def variations(value, nodes):
    """Copies of a JSON value with one change each, anywhere in it."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield {other: value[other] for other in value if other != key}
            yield from ({**value, key: changed} for changed in variations(item, nodes))
    elif isinstance(value, list):
        yield from ([], value[::-1])
        for k, item in enumerate(value):
            for changed in [[], [item, item], *([other] for other in variations(item, nodes))]:
                yield value[:k] + changed + value[k + 1 :]
        if value and all(isinstance(item, int) for item in value):
            yield from ([*value, sender] for sender in range(len(nodes)))
    elif isinstance(value, str):
        yield from (node for node in nodes if node != value)
    elif isinstance(value, int):
        yield from (value - 1, value + 1)
    elif isinstance(value, float):
        yield from (0, -value, value * 0.9, value * 1.1, value + 1)
    else:
        yield [0, 0]


def inflated(lower, *keys):
    """With 1% more of the rates, and of these amounts. A skipped check then lets too much pass."""
    lower = copy.deepcopy(lower)
    lower["rates"] = [[rate * 1.01 for rate in rates] for rates in lower["rates"]]
    for item in lower["schedule"] + lower["flows"] + lower["slots"]:
        item.update({key: item[key] * 1.01 for key in keys if key in item})
    return lower


def assert_no_mutation_misleads(certificate, count):
    claimed, nodes, accepted = certificate["claimed"], certificate["problem"]["nodes"], 0
    starts = [(part, certificate[part]) for part in ("lower", "upper", "claimed")]
    starts += [("lower", inflated(certificate["lower"], *keys)) for keys in [(), ("flow", "share")]]
    mutants = [
        {**certificate, part: changed}
        for part, start in starts
        for changed in variations(start, nodes)
    ]
    mutants = random.Random(0).sample(mutants, min(count, len(mutants)))
    for mutant in mutants:
        try:
            interval = check(json.dumps(mutant))
        except CertificateError:
            continue
        accepted += 1
        assert meets(interval, claimed), mutant
    assert len(mutants) / 10 < accepted < len(mutants)


@pytest.mark.parametrize(
    ("law", "question", "count"),
    [
        ("measured", "multicast", 200),
        ("measured", "sources", 200),
        ("measured", "routed", 200),
        ("measured", "conflicts", 200),
        ("measured", "wired", 200),
        ("measured", "upload", 200),
        ("measured", "protocol", 100),
        ("measured", "link slots", 200),
        ("unfaded", "lines", 100),
        ("radio", "sessions", 100),
    ],
)
def test_what_is_accepted_of_a_mutant_brackets_the_optimum(certify, law, question, count):
    assert_no_mutation_misleads(ask(certify, law, question, seed=1), count)


def test_what_is_accepted_of_a_mutant_over_real_rates_brackets_the_optimum(certify, instances):
    assert_no_mutation_misleads(certify(instances / "relay.toml", "--tolerance 1e-4"), 100)
