"""The exact checker without the solver: closed forms, brute force, bad input and the command."""

import contextlib
import decimal
import itertools
import json
import math
import os
import random
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest
from test_check import PATIENCE, assert_no_mutation_misleads, variations

from fadecap import check as checker
from fadecap.check import DOWN, UP, CertificateError, check

ANY_RATE = {"name": "rayleigh", "bandwidth": 0.5, "rates": None}


def sender(node, chances, **keys):
    links = [{"to": to, "delivery": [{"rate": 1, "p": p}]} for to, p in chances.items()]
    law = {"name": "measured", "rates": [1]}
    return {"node": node, "via": None, "law": law, "links": links, **keys}


def slot(share, senders, within=None):
    return {"share": share, "senders": senders, "within": within}


def path(hops, rate, **keys):
    """Perfect links from node 0 to node `hops`, with a flow of `rate` and a price for each hop."""
    nodes = [str(k) for k in range(hops + 1)]
    prices = {node: float(hops - k) for k, node in enumerate(nodes)}
    return {
        "format": "fadecap certificate",
        "version": 1,
        "problem": {
            **{"unit": "Mbit/s", "objective": "common", "overhearing": True, "nodes": nodes},
            **{"cut_off": [], "wired": [], "conflicts": [], "duties": [], "periods": None},
            "sessions": [{"sources": [{"node": "0", "weight": 1}], "sinks": nodes[-1:]}],
            "senders": [sender(a, {b: 1}) for a, b in itertools.pairwise(nodes)],
            **keys,
        },
        "lower": {
            "rates": [[rate]],
            "schedule": [
                {"session": 0, "sender": k, "rate": 1, "share": rate} for k in range(hops)
            ],
            "flows": [
                {"entry": k, "sink": nodes[-1], "to": nodes[k + 1], "flow": rate}
                for k in range(hops)
            ],
            "orders": [nodes[-1:]],
            "slots": [],
        },
        "upper": {
            "prices": [{"session": 0, "sink": nodes[-1], "default": 0.0, "nodes": prices}],
            "duty_tolls": [],
            "clique_tolls": [],
        },
        "claimed": {"lower": rate, "upper": rate},
    }


def ring():
    """Five senders in a ring of conflicts get 2/5 each, where cliques alone allow 1/2."""
    certificate = path(5, 0.4, conflicts=[[k, (k + 1) % 5] for k in range(5)])
    certificate["lower"]["slots"] = [slot(0.2, [k, (k + 2) % 5]) for k in range(5)]
    return certificate


def triangle():
    """Three senders conflict in pairs, and a toll on all three proves that each gets 1/3."""
    certificate = path(4, 0.25, conflicts=[[0, 1], [1, 2], [0, 2]])
    certificate["problem"]["sessions"][0]["sources"][0]["weight"] = 4 / 3
    certificate["problem"]["senders"][3]["line"] = True
    certificate["lower"] = path(4, 1 / 3)["lower"]
    certificate["upper"]["prices"][0]["nodes"] = {"0": 3.0, "1": 2.0, "2": 1.0}
    certificate["upper"]["clique_tolls"] = [{"senders": [0, 1, 2], "toll": 1.0}]
    return certificate


def shared_duty():
    """Two senders have 0.3 of the time between them."""
    certificate = path(2, 0.15, duties=[{"senders": [0, 1], "duty": 0.3}])
    certificate["lower"]["slots"] = [slot(0.15, [0, 1])]
    certificate["upper"]["duty_tolls"] = [1.0]
    return certificate


def periods():
    """Senders 0 and 1 take turns in 0.6 of the time. Sender 2 has 0.3, and 3 is a line."""
    frame = [{"share": 0.6, "allowed": [[0], [1]]}, {"share": 0.3, "allowed": [[2]]}]
    certificate = path(4, 0.3, periods=frame)
    certificate["problem"]["senders"][3]["line"] = True
    slots = [slot(0.3, [0], [0, 0]), slot(0.3, [1], [0, 1]), slot(0.3, [2], [1, 0])]
    certificate["lower"]["slots"] = slots
    certificate["upper"]["prices"][0]["nodes"] = {"0": 3.0, "1": 2.0, "2": 1.0}
    return certificate


def line():
    """A line is busy all the time at the most, even where the frame is empty."""
    return path(1, 1.0, senders=[sender("0", {"1": 1}, line=True)], periods=[])


def diversity(overhearing=True):
    """Two wired receivers each hear half. Together they hear 3/4, if both may listen."""
    rate = 0.75 if overhearing else 0.5
    keys = {"nodes": ["0", "1", "2"], "wired": [["2", "1"]], "overhearing": overhearing}
    certificate = path(1, rate, senders=[sender("0", {"1": 0.5, "2": 0.5})], **keys)
    flow = certificate["lower"]["flows"][0]
    certificate["lower"]["flows"] = [{**flow, "to": to, "flow": rate / 2} for to in "12"]
    return certificate


def two_sinks():
    """Node 1 is a sink too, so the flow for node 2 may start there."""
    senders = [sender("0", {"1": 0.5}), sender("1", {"2": 1})]
    certificate = path(2, 0.5, senders=senders)
    certificate["problem"]["sessions"][0]["sinks"] = ["2", "1"]
    certificate["lower"]["orders"] = [["1", "2"]]
    certificate["lower"]["flows"][0]["sink"] = "1"
    certificate["lower"]["slots"] = [slot(1.0, [0, 1])]
    certificate["upper"]["prices"] = [{"session": 0, "sink": "1", "default": 1.0, "nodes": {}}]
    return certificate


def fair():
    """Node 0's data takes two turns and node 1's one, so they send 1/4 and 1/2."""
    certificate = path(2, 0.25, objective="fair", conflicts=[[0, 1]])
    certificate["problem"]["sessions"][0]["sources"].append({"node": "1", "weight": 1})
    certificate["lower"]["rates"] = [[0.25, 0.5]]
    certificate["lower"]["flows"][1]["flow"] = 0.75
    certificate["claimed"] = {"lower": math.sqrt(1 / 8), "upper": math.sqrt(1 / 8)}
    return certificate


KNOWN = {
    **{make.__name__: make for make in (ring, triangle, shared_duty, periods, line, fair)},
    **{"two_sinks": two_sinks, "overheard": diversity, "routed": lambda: diversity(False)},
}


def bounds(certificate):
    interval = check(json.dumps(certificate))
    return interval.lower, interval.upper


def close(expected, within=1e-15):
    return pytest.approx(expected, rel=within, abs=0)


def edited(certificate, place, value):
    *parents, last = (int(key) if key.isdigit() else key for key in place.split())
    target = certificate
    for key in parents:
        target = target[key]
    target[str(last) if isinstance(target, dict) else last] = value
    return certificate


@pytest.mark.parametrize("name", KNOWN)
def test_known_optima_are_proved_and_no_mutation_misleads(name):
    certificate = KNOWN[name]()
    lower, upper = bounds(certificate)
    assert lower <= upper
    assert [float(lower), float(upper)] == close([*certificate["claimed"].values()])
    assert_no_mutation_misleads(certificate, 10_000)


def test_no_rounding_is_forgiven():
    text = json.dumps(ring()).replace("0.4", "0.4" + "0" * 30 + "1")
    assert 0.39 < check(text).lower <= Fraction(2, 5) <= check(text).upper


def test_the_small_difference_of_two_prices_is_that_of_their_doubles():
    """Only the first hop earns, as the second has a duty of 0."""
    certificate, high, low = path(2, 0, duties=[{"senders": [1], "duty": 0}]), 1 + 2**-30, 1
    certificate["upper"]["prices"][0]["nodes"] = {"0": high, "1": low}
    certificate["upper"]["duty_tolls"] = [0]
    assert Fraction(repr(high)) != Fraction(high)
    assert float(bounds(certificate)[1]) == close((high - low) / high)


def test_a_faint_source_does_not_pay_for_the_rounding_of_a_strong_one():
    """Node 0 sends 5e-41 by way of node 1, whose own flow falls short by 1e-16."""
    certificate = edited(fair(), "problem senders 0 links 0 delivery 0 p", 1e-40)
    edited(certificate, "lower rates 0", [5e-41, 0.5000000000000001])
    edited(certificate, "lower flows 0 flow", 5e-41)
    edited(certificate, "lower flows 1 flow", 0.5)
    assert float(bounds(certificate)[0]) == close(5e-21)


def test_a_sender_that_no_period_allows_earns_nothing():
    senders = [sender("0", {"1": 1e-60}), sender("0", {"1": 1})]
    certificate = path(1, 1e-60, senders=senders, periods=[{"share": 1, "allowed": [[0]]}])
    assert [*map(float, bounds(certificate))] == close([1e-60] * 2)


def test_several_sources_must_reach_every_sink():
    certificate = edited(fair(), "problem sessions 0 sinks", ["2", "0"])
    assert bounds(edited(certificate, "lower orders 0", ["2", "0"]))[0] == 0


def test_a_cycle_cannot_hide_that_nothing_arrives():
    flow = {("a", "b"): Fraction(10**30), ("b", "a"): Fraction(10**30)}
    sent = [("a", Fraction(1)), ("b", Fraction(1))]
    assert checker.rates_by_forwarding(sent, "sink", flow) == [0, 0]
    assert checker.rates_by_chain(sent, [("sink", flow)]) == [0, 0]


def test_a_tiny_entry_without_a_slot_costs_only_its_airtime():
    certificate = ring()
    certificate["problem"]["senders"].append(sender("5", {"0": 0.5}))
    certificate["lower"]["schedule"].append({"session": 0, "sender": 5, "rate": 1, "share": 0})
    certificate["lower"]["flows"].append({"entry": 5, "sink": "5", "to": "0", "flow": 1e-15})
    assert Fraction("0.4") - Fraction("1e-14") < bounds(certificate)[0] < Fraction("0.4")


@pytest.mark.parametrize(
    ("law", "optimum"),
    [
        ({"name": "none", "modes": [{"rate": 1, "snr_db": 10}, {"rate": 2, "snr_db": 10.1}]}, 1),
        ({"name": "rayleigh", "modes": [{"rate": 1, "snr_db": 0}]}, math.exp(-0.1)),
        ({"name": "rayleigh", "bandwidth": 0.5, "rates": [1, 400]}, math.exp(-0.3)),
    ],
)
def test_each_law_has_its_chance(law, optimum):
    radio = sender("0", {}, law=law, links=[{"to": "1", "snr_db": 10}])
    assert [*map(float, bounds(path(1, 1, senders=[radio])))] == close([optimum] * 2)


@pytest.mark.parametrize("text", ["0", "1e-300", "1e-19", "1e-17", "0.3", "1", "7", "700", "900"])
def test_exp_and_ln_are_enclosed(text):
    fine = decimal.Context(prec=700)
    for x in (decimal.Decimal(text), -decimal.Decimal(text)):
        low, high = (checker.exp(Fraction(x), side) for side in (DOWN, UP))
        assert (
            low
            <= Fraction(fine.exp(x))
            <= high
            < low * (1 + Fraction("1e-30")) + Fraction("1e-340")
        )
        if x > -1:
            low, high = (checker.ln(1 + Fraction(x), side) for side in (DOWN, UP))
            assert low <= Fraction(fine.ln(fine.add(1, x))) <= high <= low + abs(low) / 10**17


def subsets(items):
    return (some for size in range(len(items) + 1) for some in itertools.combinations(items, size))


def parsed_sender(value):
    text = json.dumps(value)
    hooks = {"parse_float": checker.Numeral, "parse_int": checker.Numeral}
    field = checker.Field(json.loads(text, object_pairs_hook=checker.Members, **hooks), "")
    return checker.Sender(field, {node: node for node in "sabcdefg"})


@pytest.mark.parametrize("seed", range(20))
def test_the_least_share_is_that_of_the_fullest_subset(seed):
    draw = random.Random(seed)
    chances = {to: draw.choice([1, 1e-25, *(draw.random() for _ in range(6))]) for to in "abcdefg"}
    flows = {to: Fraction(p * draw.random() ** 4) for to, p in chances.items()}
    exact = max(
        sum(flows[to] for to in some)
        / (1 - math.prod(1 - Fraction(str(chances[to])) for to in some))
        for some in subsets(chances)
        if some
    )
    entry = checker.Entry(checker.Field(None, ""), 0, 0, Fraction(1), {"sink": flows})
    share = checker.least_share(parsed_sender(sender("s", chances)), entry, True)
    assert exact <= share <= exact * (1 + Fraction("1e-17"))


@pytest.mark.parametrize("seed", range(20))
def test_the_heaviest_slot_is_exact_and_cliques_bound_it(seed):
    draw, senders = random.Random(seed), list(range(10))
    pairs = {pair for pair in itertools.combinations(senders, 2) if draw.random() < seed / 25}
    rivals = [checker.bits(b for b in senders if {(a, b), (b, a)} & pairs) for a in senders]
    weights = dict(enumerate(sorted((draw.randrange(1, 100) for _ in senders), reverse=True)))
    free = (some for some in subsets(senders) if pairs.isdisjoint(itertools.combinations(some, 2)))
    exact = max(sum(weights[k] for k in some) for some in free)
    assert checker.heaviest_slot(senders, weights, rivals, 10_000) == exact
    assert checker.clique_cover(senders, weights, rivals) >= exact


def test_a_search_for_the_heaviest_slot_that_runs_out_of_work_is_looser_and_true(monkeypatch):
    certificate = path(41, 0.1, conflicts=[[k, (k + 1) % 41] for k in range(41)])
    assert float(bounds(certificate)[1]) == pytest.approx(20 / 41)
    for work in (0, 500):
        monkeypatch.setattr(checker, "MOST_PARTIAL_SLOTS", work)
        assert 20.5 / 41 < bounds(certificate)[1] < 1


@pytest.mark.parametrize("snr_db", [-300, -40, 0, 10, 80, 300])
def test_one_links_value_over_real_rates_has_its_closed_form(snr_db):
    """At the best rate, y = 2 R ln 2 solves y exp(y) = snr."""
    snr, y = 10 ** (snr_db / 10), math.log1p(10 ** (snr_db / 10))
    for _ in range(200):
        y -= (y - snr * math.exp(-y)) / (1 + snr * math.exp(-y))
    best = y / math.log(4) * math.exp(-math.expm1(y) / snr)
    radio = sender("0", {}, law=ANY_RATE, links=[{"to": "1", "snr_db": snr_db}])
    certificate = edited(path(1, best, senders=[radio]), "lower schedule 0 rate", y / math.log(4))
    assert [float(bound) / best for bound in bounds(certificate)] == close([1, 1], 1e-13)


@pytest.mark.parametrize("seed", range(12))
def test_no_scanned_rate_beats_the_value_however_early_the_search_ends(seed, monkeypatch):
    draw = random.Random(seed)
    # Close links make the chance of hearing steep, and far ones give it several peaks.
    means_db = {to: draw.uniform(0, [1, 20, 60][seed % 3]) for to in "abcdefg"}
    gains = {to: Fraction(draw.uniform(1, 2) / (1 + db)) for to, db in means_db.items()}
    ranked = sorted(((gain, to) for to, gain in gains.items()), reverse=True)

    def earned(threshold):
        value, unheard = 0, 1
        for gain, to in ranked:
            chance = math.exp(-threshold / 10 ** (means_db[to] / 10))
            value, unheard = value + float(gain) * unheard * chance, unheard * (1 - chance)
        return value * math.log2(1 + threshold) / 2

    scanned = max(earned(10 ** (k / 400)) for k in range(-400, 2600))
    links = [{"to": to, "snr_db": db} for to, db in means_db.items()]
    radio = parsed_sender(sender("s", {}, law=ANY_RATE, links=links))
    for splits in (0, 3, 6, 10, 15, 1000):
        monkeypatch.setattr(checker, "MOST_SPLITS", splits)
        value = checker.sender_value(radio, [[ranked]], Fraction("1e-9"))
        assert scanned <= value
    assert value <= scanned * (1 + 1e-4)


@pytest.mark.parametrize(
    ("make", "place", "value", "message"),
    [
        (ring, "problem senders 1 law", {"name": "nakagami", "m": 2}, r"\[1\].law: .*'nakagami'"),
        (ring, "problem senders 1 law", {"name": "correlated rayleigh"}, "'correlated rayleigh'"),
        (ring, "problem senders 1 law", {**ANY_RATE, "layers": 2}, "superposition in 'layers'"),
        (ring, "problem senders 1 law", {**ANY_RATE, "rates": [1e300]}, "times the bandwidth"),
        (ring, "format", "fadecap solution", "'format' must be"),
        (ring, "problem colour", 1, "problem: has the unknown key 'colour'"),
        (ring, "problem overhearing", 1, "true or false"),
        (ring, "problem wired", [["0", "1"], ["1", "2"]], "overlaps"),
        (ring, "problem wired", [["0", "1"]], "its wired group's price"),
        (ring, "problem senders 0 line", True, "must not hold a line"),
        (ring, "problem senders 0 links 0 delivery 0 p", 1.01, "at most 1"),
        (ring, "problem senders 0 links 0 delivery", [], "hears nothing"),
        (ring, "problem sessions 0 sources 0 weight", 0, "above 0"),
        (ring, "lower flows 0 flow", True, r"lower.flows\[0\].flow: must be a finite number"),
        (ring, "lower flows 0 flow", math.nan, "finite number"),
        (ring, "lower flows 0 flow", "0.4", "no quotes"),
        (ring, "lower flows 0 entry", -1, "at least 0"),
        (ring, "lower flows 0 entry", 0.5, "an index below 5"),
        (ring, "lower flows 0 to", "2", "the sender's neighbours"),
        (ring, "lower flows 0 to", 1, "must be a string"),
        (ring, "lower schedule 0 rate", 2, "the sender's rates"),
        (ring, "lower slots 0 senders", [0, 1], "conflicts with another"),
        (ring, "upper prices", [], "infinite"),
        (ring, "upper prices 0 nodes 5", 1, "0 at the sink"),
        (ring, "upper clique_tolls", [{"senders": [0, 1, 2], "toll": 1}], "must all conflict"),
        (fair, "upper prices 0 nodes 1", 0, "finite bound"),
        (shared_duty, "problem duties 0 duty", 0, "duty of 0"),
        (periods, "problem periods 0 share", 0.7000000000000001, "sum to at most 1"),
        (periods, "lower slots 0 senders", [0, 1], "the allowed set"),
        (line, "problem senders 0 line", False, "no period allows it"),
    ],
)
def test_a_fault_is_rejected_with_its_place_and_cause(make, place, value, message):
    with pytest.raises(CertificateError, match=message):
        bounds(edited(make(), place, value))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.4", "1e999999999", "exponent"),
        ("0.4", "1e-999", "exponent"),
        ("0.4", "9" * 5000, "digits"),
        ("0.4", "[" * 200_000, "nested too deeply"),
        ("0.4", "0,4", "line 1 column"),
        ('"flow"', '"flow": 0, "flow"', "'flow' more than once"),
    ],
    ids=range(6),
)
def test_hostile_text_is_rejected(old, new, message):
    with pytest.raises(CertificateError, match=message):
        check(json.dumps(ring()).replace(old, new))


@pytest.mark.parametrize("make", [periods, shared_duty, diversity, fair])
def test_a_changed_problem_is_rejected_or_gets_ordered_bounds(make):
    certificate, accepted = make(), 0
    for problem in variations(certificate["problem"], certificate["problem"]["nodes"]):
        with contextlib.suppress(CertificateError):
            lower, upper = bounds({**certificate, "problem": problem})
            assert 0 <= lower <= upper, problem
            accepted += 1
    assert accepted > 10


@pytest.mark.parametrize("x", ["0", "1/3", "1/10", "3/10", "2/3", "1e-400", "1e299"])
def test_printed_bounds_hold_as_decimals_and_as_doubles(x):
    low, high = (checker.as_float(Fraction(x), side) for side in (DOWN, UP))
    assert 0 <= max(low, Fraction(repr(low))) <= Fraction(x) <= min(high, Fraction(repr(high)))
    assert high - low <= 3 * math.ulp(high)


def test_the_file_runs_alone_as_a_command(tmp_path):
    shutil.copy(checker.__file__, tmp_path)
    text = json.dumps(edited(line(), "problem cut_off", ["café", "x\nproved 9"]))
    (tmp_path / "line.json").write_text(text, "utf-16")

    def run(*arguments, given=""):
        command = [sys.executable, "-S", "check.py", *arguments]
        environment = {**os.environ, "PYTHONIOENCODING": "ascii", "PYTHONPATH": ""}
        keys = {"cwd": tmp_path, "env": environment, "input": given, "timeout": PATIENCE}
        done = subprocess.run(command, capture_output=True, text=True, check=False, **keys)
        return done.returncode, done.stdout.splitlines(), done.stderr.strip()

    shown = [
        "model    a common rate; overhearing; listed transmit rates",
        "size     nodes: 2, senders: 1, links: 1, sessions: 1",
        r"cut off  caf\xe9, x\nproved 9",
        "claimed  1.0 to 1.0",
        "proved   0.9999999999999999 to 1.0 Mbit/s",
    ]
    assert run("line.json") == (0, shown, "")
    keys = json.loads(run("-", "--json", given=text)[1][0])
    assert keys == {"lower": 1 - 2**-53, "upper": 1, "unit": "Mbit/s", "cut_off": keys["cut_off"]}
    assert keys["cut_off"] == ["café", "x\nproved 9"]
    assert run("absent.json") == (1, [], "error: absent.json: No such file or directory")
    error = "error: standard input: version: must be 1; for a later one, get a newer checker"
    assert run("-", given=json.dumps({**line(), "version": 2})) == (1, [], error)
