#!/usr/bin/env python3
"""Proves an interval for the capacity of a network, from a fadecap certificate.

    fadecap solve instances/relay.toml --certificate relay.json
    python3 check.py relay.json

This file shares nothing with the solver, and needs only the standard library of Python 3.10.
docs/certificate.md specifies the format. The four parts are arithmetic, the problem, the lower
bound and the upper bound.

Every number is an exact fraction. Where a result must be rounded, as in `exp` and `ln`, the call
names the side, DOWN or UP, on which it is sure to lie.
"""

import argparse
import decimal
import graphlib
import heapq
import json
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple, NoReturn

__all__ = ["CertificateError", "Interval", "check"]


class CertificateError(ValueError):
    """The certificate is malformed, proves nothing, or has a model that is not covered."""


@dataclass(frozen=True)
class Interval:
    """The optimum lies from `lower` to `upper`, in `unit`. It does not serve `cut_off`."""

    lower: Fraction
    upper: Fraction
    unit: str
    cut_off: tuple[str, ...]


# Part 1. Arithmetic.

DOWN, UP = -1, 1
ZERO, ONE = Fraction(0), Fraction(1)
CONTEXTS = {
    side: decimal.Context(prec=36, rounding=rounding, Emin=-999_999, Emax=999_999, traps=[])
    for side, rounding in [(DOWN, decimal.ROUND_FLOOR), (UP, decimal.ROUND_CEILING)]
}
# Nearer than this to exp(0) and ln(1), a tangent is more accurate than 36 digits.
NEAR = Fraction(1, 10**18)
# exp(-800) is below every double. Going further would only make the fractions long.
LEAST_EXPONENT = Fraction(-800)
HUGE = Fraction(10**300)  # It still fits a double.


def as_decimal(x: Fraction, side: int) -> decimal.Decimal:
    return CONTEXTS[side].divide(x.numerator, x.denominator)


def rounded(x: Fraction, side: int) -> Fraction:
    """A short fraction on that side of x."""
    return Fraction(as_decimal(x, side))


def beyond(nearest: decimal.Decimal, side: int) -> Fraction:
    """`decimal` rounds exp and ln to the nearest number, so the next one is a bound."""
    context = CONTEXTS[side]
    return Fraction(context.next_plus(nearest) if side == UP else context.next_minus(nearest))


def exp(x: Fraction, side: int) -> Fraction:
    if abs(x) < NEAR:
        return 1 / (1 - x) if side == UP else 1 + x
    if x < LEAST_EXPONENT:
        return exp(LEAST_EXPONENT, UP) if side == UP else ZERO
    return beyond(CONTEXTS[side].exp(as_decimal(x, side)), side)


def ln(x: Fraction, side: int) -> Fraction:
    if abs(x - 1) < NEAR:
        return rounded(x - 1 if side == UP else 1 - 1 / x, side)
    return beyond(CONTEXTS[side].ln(as_decimal(x, side)), side)


LN_2, LN_10 = ({side: ln(Fraction(x), side) for side in (DOWN, UP)} for x in (2, 10))


def from_db(db: Fraction, side: int) -> Fraction:
    return exp(db / 10 * LN_10[side if db > 0 else -side], side)


def total(terms: Iterable[Fraction]) -> Fraction:
    return sum(terms, ZERO)


def geometric_mean(values: list[Fraction], weights: list[Fraction], side: int) -> Fraction:
    if min(values) <= 0:
        return ZERO
    logs = total(weight * ln(value, side) for value, weight in zip(values, weights, strict=True))
    return exp(logs / total(weights), side)


# Part 2. The problem.


class Numeral(str):
    """A number as the file spells it."""


class Members(tuple[tuple[str, object], ...]):
    """The keys and values of a JSON object, with any repeats."""


@dataclass
class Field:
    """A JSON value and its place in the file. Each method reads it as one type, or rejects it."""

    value: object
    place: str

    def reject(self, cause: str) -> NoReturn:
        raise CertificateError(f"{self.place or 'top level'}: {cause}")

    def require(self, holds: object, cause: str) -> None:
        if not holds:
            self.reject(cause)

    def members(self) -> dict[str, "Field"]:
        if not isinstance(self.value, Members):
            self.reject("must be an object")
        for key, count in Counter(key for key, _ in self.value).items():
            self.require(count == 1, f"has the key {key!r} more than once; keep one")
        prefix = self.place and f"{self.place}."
        return {key: Field(value, prefix + key) for key, value in self.value}

    def keys(self, names: str, optional: str = "") -> list["Field"]:
        """The values of these keys, in this order. No other key but `optional` may be there."""
        members, wanted = self.members(), names.split()
        for key in [*wanted, *members]:
            self.require(key in members, f"lacks the key {key!r}; add it")
            self.require(key in wanted + optional.split(), f"has the unknown key {key!r}; drop it")
        return [members[key] for key in wanted]

    def items(self, count: int | None = None) -> list["Field"]:
        if not isinstance(self.value, list):
            self.reject("must be a list")
        self.require(count in (None, len(self.value)), f"must be a list of length {count}")
        return [Field(item, f"{self.place}[{k}]") for k, item in enumerate(self.value)]

    def text(self) -> str:
        self.require(type(self.value) is str, "must be a string")
        return str(self.value)

    def flag(self) -> bool:
        self.require(isinstance(self.value, bool), "must be true or false")
        return bool(self.value)

    def number(self, least: int = 0, most: int | None = None) -> Fraction:
        if not isinstance(self.value, Numeral):
            self.reject("must be a finite number, with no quotes")
        digits, _, exponent = self.value.lower().partition("e")
        is_short = len(digits) <= 400 and len(exponent) <= 5 and abs(int(exponent or 0)) <= 400
        self.require(is_short, "must have at most 400 digits, and an exponent from -400 to 400")
        number = Fraction(decimal.Decimal(self.value))
        self.require(number >= least, f"must be at least {least}")
        self.require(most is None or number <= most, f"must be at most {most}")
        return number

    def positive(self) -> Fraction:
        number = self.number()
        self.require(number, "must be above 0")
        return number

    def price(self) -> Fraction:
        """Any prices are valid. The nearest double restores the solver's small differences."""
        return Fraction(float(min(self.number(), HUGE)))

    def decibels(self) -> Fraction:
        return self.number(-3000, 3000)

    def index(self, count: int) -> int:
        number = self.number()
        self.require(number.denominator == 1 and number < count, f"must be an index below {count}")
        return int(number)

    def indices(self, count: int) -> set[int]:
        indices = [item.index(count) for item in self.items()]
        self.require(len(set(indices)) == len(indices), "must not repeat a sender")
        return set(indices)

    def name(self, known: Collection[str], what: str = "the nodes") -> str:
        self.require(self.text() in known, f"must be one of {what}, which {self.value!r} is not")
        return self.text()

    def names(self, known: Collection[str] | None, what: str = "the nodes") -> list[str]:
        names = [item.text() if known is None else item.name(known, what) for item in self.items()]
        self.require(len(set(names)) == len(names), "must not repeat a node")
        return names


class Sender:
    """One radio, or one direction of a line, with the chance that each of its links hears."""

    def __init__(self, field: Field, hubs: dict[str, str]) -> None:
        node, via, law, links = field.keys("node via law links", optional="line")
        via.require(via.value is None or type(via.value) is str, "must be a string or null")
        self.hub = hubs[node.name(hubs)]
        self.is_line = field.members().get("line", Field(False, "")).flag()
        self.rates: set[Fraction] | None = None  # None allows all real rates.
        self.bandwidth = ZERO  # Above 0 for Shannon's rates.
        self.thresholds_db: dict[Fraction, Fraction] = {}  # A radio's, by rate.
        self.read_law(law)
        self.neighbours: dict[str, str] = {}  # The hub of each.
        self.tables: dict[str, dict[Fraction, Fraction]] = defaultdict(dict)
        self.means_db: dict[str, Fraction] = {}
        for link in links.items():
            to, quality = link.keys("to delivery" if self.law == "measured" else "to snr_db")
            neighbour = to.name(hubs)
            to.require(neighbour not in self.neighbours, "must not repeat a neighbour")
            self.neighbours[neighbour] = hubs[neighbour]
            if self.law != "measured":
                self.means_db[neighbour] = quality.decibels()
                continue
            for row in quality.items():
                rate, chance = row.keys("rate p")
                rate.require(rate.positive() not in self.tables[neighbour], "must not be repeated")
                self.tables[neighbour][rate.positive()] = chance.number(0, 1)
        self.mean = cache(lambda to, side: from_db(self.means_db[to], side))
        self.chance = cache(self.find_chance)

    def read_law(self, law: Field) -> None:
        members = law.members()
        law.require("name" in members, "lacks the key 'name'; add it")
        self.law = members["name"].text()
        instead = "is not covered by this checker; use `fadecap verify` on the solution"
        law.require("layers" not in members, f"superposition in 'layers' {instead}")
        law.require(self.law in ("measured", "rayleigh", "none"), f"the law {self.law!r} {instead}")
        if self.law == "measured":
            self.rates = {rate.positive() for rate in law.keys("name rates")[1].items()}
        elif self.law == "none" or "modes" in members:
            modes = [mode.keys("rate snr_db") for mode in law.keys("name modes")[1].items()]
            # Of two modes with one rate, the lower threshold comes last and stays.
            pairs = sorted(((rate.positive(), db.decibels()) for rate, db in modes), reverse=True)
            self.thresholds_db = dict(pairs)
            self.rates = set(self.thresholds_db)
        else:
            _, bandwidth, rates = law.keys("name bandwidth rates")
            self.bandwidth = bandwidth.positive()
            if rates.value is not None:
                self.rates = {self.read_rate(rate) for rate in rates.items()}

    def read_rate(self, field: Field) -> Fraction:
        """Shannon's rates are limited, so that their thresholds stay short fractions."""
        is_low = not self.bandwidth or field.positive() <= 1000 * self.bandwidth
        field.require(is_low, "must be at most 1000 times the bandwidth; check the units")
        return field.positive()

    def find_chance(self, to: str, rate: Fraction, side: int) -> Fraction:
        """A bound on the chance that the neighbour `to` hears a packet at this rate."""
        if self.law == "measured":
            return self.tables[to].get(rate, ZERO)
        if self.law == "none":
            return ONE if self.means_db[to] >= self.thresholds_db[rate] else ZERO
        if self.bandwidth:
            threshold = exp(rate / self.bandwidth * LN_2[-side], -side) - 1
        else:
            threshold = from_db(self.thresholds_db[rate], -side)
        return self.chance_of_snr(to, threshold, side)

    def chance_of_snr(self, to: str, threshold: Fraction, side: int) -> Fraction:
        """A bound on the chance that a Rayleigh link's linear SNR reaches the threshold."""
        return exp(-threshold / self.mean(to, side), side)


class Session(NamedTuple):
    sources: list[tuple[str, Fraction]]  # The hub and the weight of each.
    sinks: set[str]


class Period(NamedTuple):
    share: Fraction
    allowed: list[set[int]]


def bits(senders: Iterable[int]) -> int:
    """A set of senders as an integer, with a bit for each."""
    return sum(1 << sender for sender in senders)


class Problem:
    """The network and its traffic. A hub is a wired group or a lone node, named by one member."""

    def __init__(self, field: Field) -> None:
        names = "unit objective overhearing nodes cut_off wired sessions senders conflicts duties"
        unit, objective, overhearing, nodes, cut_off, wired, *rest = field.keys(f"{names} periods")
        sessions, senders, conflicts, duties, periods = rest
        self.unit, self.overhearing = unit.text(), overhearing.flag()
        self.is_fair = objective.name(("common", "fair"), "'common' and 'fair'") == "fair"
        self.hubs = {node: node for node in nodes.names(None)}
        self.cut_off = tuple(cut_off.names(None))
        self.wired: dict[str, list[str]] = {}  # Each wired node's group.
        for item in wired.items():
            group = item.names(self.hubs)
            for node in group:
                item.require(node not in self.wired, "overlaps an earlier group; join the two")
                self.hubs[node], self.wired[node] = group[0], group

        self.sessions: list[Session] = []
        for item in sessions.items():
            sources, sinks = item.keys("sources sinks")
            pairs = [source.keys("node weight") for source in sources.items()]
            demands = [(self.hubs[node.name(self.hubs)], w.positive()) for node, w in pairs]
            item.require(demands and sinks.items(), "must have a source and a sink")
            self.sessions.append(Session(demands, set(sinks.names(self.hubs))))
        sessions.require(self.sessions, "must hold a session")
        self.weights = [weight for session in self.sessions for _, weight in session.sources]

        self.senders = [Sender(item, self.hubs) for item in senders.items()]
        count = len(self.senders)
        self.lines = {k for k, sender in enumerate(self.senders) if sender.is_line}
        self.rivals = [0] * count  # For each sender, the bits of those that it conflicts with.
        for item in conflicts.items():
            clique = item.indices(count)
            item.require(not clique & self.lines, "must not hold a line")
            members = bits(clique)
            for sender in clique:
                self.rivals[sender] |= members & ~(1 << sender)
        pairs = [item.keys("senders duty") for item in duties.items()]
        self.duties = [(group.indices(count), duty.number()) for group, duty in pairs]
        limited = [sender for group, _ in self.duties for sender in group]
        duties.require(len(set(limited)) == len(limited), "must hold each sender at most once")

        self.has_periods = periods.value is not None
        self.periods = [] if self.has_periods else [Period(ONE, [set(range(count))])]
        for item in periods.items() if self.has_periods else []:
            share, allowed = item.keys("share allowed")
            self.periods.append(Period(share.number(), [a.indices(count) for a in allowed.items()]))
        frame = total(period.share for period in self.periods)
        periods.require(frame <= 1, "the shares must sum to at most 1, as exact decimals")


# Part 3. The lower bound.

# The data for one sink, by the hubs that it goes from and to.
Flow = dict[tuple[str, str], Fraction]
# Each source's hub, and what it sends.
Sent = list[tuple[str, Fraction]]


class Entry(NamedTuple):
    """One sender's packets of one session at one rate."""

    field: Field
    session: int
    sender: int
    rate: Fraction
    flows: dict[str, dict[str, Fraction]]  # By sink and neighbour.


def lower_bound(problem: Problem, field: Field) -> Fraction:
    """What the flows deliver, divided by the length of a frame that carries them."""
    rates, schedule, flows, orders, slots = field.keys("rates schedule flows orders slots")
    entries = read_entries(problem, schedule, flows)
    airtimes = [ZERO] * len(problem.senders)
    by_sink: dict[tuple[int, str], Flow] = defaultdict(lambda: defaultdict(Fraction))
    for entry in entries:
        sender = problem.senders[entry.sender]
        airtimes[entry.sender] += least_share(sender, entry, problem.overhearing)
        for sink, amounts in entry.flows.items():
            for to, amount in amounts.items():
                by_sink[entry.session, sink][sender.hub, problem.hubs[to]] += amount

    count, reached = len(problem.sessions), []
    for k, (claims, order) in enumerate(zip(rates.items(count), orders.items(count), strict=True)):
        sources, sinks = problem.sessions[k]
        stated = zip(sources, claims.items(len(sources)), strict=True)
        sent = [(hub, claim.number()) for (hub, _), claim in stated]
        chain = order.names(sinks, "the session's sinks")
        order.require(len(chain) == len(sinks), "must list all the session's sinks")
        ordered = [(problem.hubs[sink], by_sink[k, sink]) for sink in chain]
        proofs = [rates_by_chain(sent, ordered)]
        if len(sources) > 1:
            each = zip(*(rates_by_forwarding(sent, *pair) for pair in ordered), strict=True)
            proofs.append([min(at_sinks) for at_sinks in each])
        reached += max(proofs, key=min)
    reached = [rate / weight for rate, weight in zip(reached, problem.weights, strict=True)]
    rate = geometric_mean(reached, problem.weights, DOWN) if problem.is_fair else min(reached)
    return rounded(rate / frame_length(problem, slots, airtimes), DOWN)


def read_entries(problem: Problem, schedule: Field, flows: Field) -> list[Entry]:
    entries = []
    for item in schedule.items():
        session, sender, rate, share = item.keys("session sender rate share")
        share.number()  # The proof uses `least_share` in its place.
        k, i = session.index(len(problem.sessions)), sender.index(len(problem.senders))
        speed, allowed = problem.senders[i].read_rate(rate), problem.senders[i].rates
        rate.require(allowed is None or speed in allowed, "must be one of the sender's rates")
        entries.append(Entry(item, k, i, speed, {}))
    for item in flows.items():
        index, sink, to, flow = item.keys("entry sink to flow")
        entry = entries[index.index(len(entries))]
        name = sink.name(problem.sessions[entry.session].sinks, "the session's sinks")
        neighbour = to.name(problem.senders[entry.sender].neighbours, "the sender's neighbours")
        if amount := flow.number():
            entry.flows.setdefault(name, defaultdict(Fraction))[neighbour] += amount
    return entries


def least_share(sender: Sender, entry: Entry, overhearing: bool) -> Fraction:
    """A share of time that is enough to carry the entry's flows."""
    largest: dict[str, Fraction] = defaultdict(Fraction)
    for amounts in entry.flows.values():
        for to, amount in amounts.items():
            largest[to] = max(largest[to], amount)
    chances = {to: sender.chance(to, entry.rate, DOWN) for to in largest}
    for to, chance in chances.items():
        entry.field.require(chance, f"has a flow to {to!r}, which hears nothing at this rate")
    if not overhearing:
        return total(rounded(largest[to] / chances[to] / entry.rate, UP) for to in largest)
    # For a link that always hears, exp(-100) stands in for a loss of 0.
    strengths = {to: -ln(1 - p, UP) if p < 1 else Fraction(100) for to, p in chances.items()}
    needs = (data_to_send(amounts, strengths) for amounts in entry.flows.values())
    return rounded(max(needs, default=ZERO) / entry.rate, UP)


def data_to_send(flows: dict[str, Fraction], strengths: dict[str, Fraction]) -> Fraction:
    """A number D with flow(Z) <= D (1 - exp(-strength(Z))) for every set Z of neighbours.

    A link's strength is at most -ln of its chance of loss, so the bracket is at most the chance
    that some of Z hears. Sort the links by flow / strength, largest first. The points (strength,
    flow) of the prefixes form a polygon that no set lies above, as in a fractional knapsack. The
    right side is concave, so if it is above the corners it is above the polygon.
    """
    data = flow = strength = ZERO
    for to in sorted(flows, key=lambda to: flows[to] / strengths[to], reverse=True):
        flow, strength = flow + flows[to], strength + strengths[to]
        data = max(data, flow / (1 - exp(-strength, UP)))
    return data


def rates_by_chain(sent: Sent, chain: list[tuple[str, Flow]]) -> list[Fraction]:
    """Rates such that every cut carries those of the sources inside it, as network coding needs.

    Take any cut, and the first sink of the chain outside it. Let the sources put into that sink's
    flow what they send, let the sink take it all out, and call what is then left at a hub its
    balance. The net flow across the cut is what the sources inside send, plus the balances outside.
    No earlier sink is outside, so the negative balances of the other hubs bound the loss. It comes
    off every source, as any one may be alone in the cut.
    """
    lost, earlier = ZERO, set[str]()
    for sink, flow in chain:
        balances: dict[str, Fraction] = defaultdict(Fraction)
        for (start, end), amount in flow.items():
            balances[start] -= amount
            balances[end] += amount
        for source, rate in sent:
            balances[source] += rate
            balances[sink] -= rate
        lack = total(-left for hub, left in balances.items() if left < 0 and hub not in earlier)
        lost = max(lost, lack)
        earlier.add(sink)
    return [max(rate - lost, ZERO) for _, rate in sent]


def rates_by_forwarding(sent: Sent, sink: str, flow: Flow) -> list[Fraction]:
    """What reaches the sink from each source, if each hub forwards in proportion to the flow.

    This spares a source that sends less than the others' rounding. It needs a flow with no cycle.
    """
    arriving: dict[str, Fraction] = defaultdict(Fraction)
    onward: dict[str, dict[str, Fraction]] = defaultdict(dict)
    for source, rate in sent:
        arriving[source] += rate
    for (start, end), amount in flow.items():
        if start not in (end, sink):
            arriving[end] += amount
            onward[start][end] = amount
    try:
        downstream_first = list(graphlib.TopologicalSorter(onward).static_order())
    except graphlib.CycleError:
        return [ZERO] * len(sent)
    kept = defaultdict(Fraction, {sink: ONE})  # The fraction of a hub's data that gets there.
    for hub in filter(onward.get, downstream_first):
        passed = total(amount * kept[end] for end, amount in onward[hub].items())
        kept[hub] = rounded(passed / max(arriving[hub], total(onward[hub].values())), DOWN)
    return [rate * kept[source] for source, rate in sent]


def frame_length(problem: Problem, slots: Field, airtimes: list[Fraction]) -> Fraction:
    """A number, at least 1, such that the airtimes divided by it keep to every limit."""
    used, missing = [ZERO] * len(problem.periods), list(airtimes)
    for item in slots.items():
        share, senders, within = item.keys("share senders within")
        members, length, period = senders.indices(len(airtimes)), share.number(), 0
        if problem.has_periods:
            first, second = within.items(2)
            period = first.index(len(problem.periods))
            allowed = problem.periods[period].allowed
            is_allowed = members <= allowed[second.index(len(allowed))]
            senders.require(is_allowed, "must lie in the allowed set that 'within' names")
        else:
            within.require(within.value is None, "must be null, as there are no periods")
        used[period] += length
        together = bits(members)
        for sender in members:
            if problem.rivals[sender] & together:
                senders.reject(f"sender {sender} conflicts with another; give them separate slots")
            missing[sender] -= length

    # A sender that lacks airtime gets a slot to itself, in the longest period that allows it.
    by_share = sorted(enumerate(problem.periods), key=lambda pair: pair[1].share)
    homes = {sender: k for k, period in by_share for some in period.allowed for sender in some}
    for sender, lack in enumerate(missing):
        if lack > 0 and sender not in problem.lines:
            slots.require(sender in homes, f"sender {sender} has flows, but no period allows it")
            used[homes[sender]] += lack
    limits = [(time, period.share) for time, period in zip(used, problem.periods, strict=True)]
    limits += [(total(airtimes[k] for k in group), duty) for group, duty in problem.duties]
    limits += [(airtime, ONE) for airtime in airtimes]
    slots.require(all(limit for time, limit in limits if time), "a period or duty of 0 is in use")
    return max([ONE, *(time / limit for time, limit in limits if time)])


# Part 4. The upper bound.

# What data earns for one sink at each neighbour where that is above 0, largest first.
Gains = list[tuple[Fraction, str]]
# One use of a sender's airtime: the gains for each sink that its packets serve.
Use = list[Gains]
# Each of the two searches may add this fraction of the solver's own width.
SLACK = Fraction(1, 32)
# Past these limits, a search settles for the bound that it has.
MOST_SPLITS = 1000  # Of the real rates, for each use of a sender.
MOST_PARTIAL_SLOTS = 30_000_000  # In one pass over the periods.
MOST_STORED_SLOTS = 500_000  # At once, which keeps memory to a few hundred megabytes.


class Prices(NamedTuple):
    """The prices for one session and sink."""

    default: Fraction
    listed: dict[str, Fraction]  # By hub.

    def at(self, hub: str) -> Fraction:
        return self.listed.get(hub, self.default)


def upper_bound(problem: Problem, field: Field, claims: tuple[Fraction, Fraction]) -> Fraction:
    """What a frame can earn at the prices, over what a unit of the rate must earn.

    Data for a sink earns the fall in that sink's price along each link. So a source's data earns
    its price, summed over the session's sinks, whatever path it takes. The same prices bound the
    fair rate, as a geometric mean is at most the arithmetic one.
    """
    prices, duty_tolls, clique_tolls = field.keys("prices duty_tolls clique_tolls")
    by_session = read_prices(problem, prices)
    worths = [
        total(price.at(hub) for price in by_session[k])
        for k, session in enumerate(problem.sessions)
        for hub, _ in session.sources
    ]
    prices.require(any(worths), "some source must have a price above 0, or the bound is infinite")
    if problem.is_fair:
        cost = total(problem.weights) * geometric_mean(worths, problem.weights, DOWN)
    else:
        cost = total(w * worth for w, worth in zip(problem.weights, worths, strict=True))

    slack = SLACK * abs(claims[1] - claims[0]) * cost
    each = slack / max(len(problem.senders), 1)
    values = [
        sender_value(sender, find_uses(sender, by_session, problem.overhearing), each)
        for sender in problem.senders
    ]
    # A group whose airtimes sum to at most some limit pays a toll on them, and gets limit x toll.
    tolls = list(zip(problem.duties, duty_tolls.items(len(problem.duties)), strict=True))
    for item in clique_tolls.items():
        senders, toll = item.keys("senders toll")
        clique = senders.indices(len(values))
        members = bits(clique)
        is_clique = all(members & ~problem.rivals[k] == 1 << k for k in clique)
        senders.require(is_clique, "must all conflict with each other")
        tolls.append(((clique, ONE), toll))
    earned = ZERO
    for (group, limit), toll in tolls:
        amount = toll.number()
        earned += limit * amount
        for sender in group:
            values[sender] = max(values[sender] - amount, ZERO) if limit else ZERO
    earned += total(values[line] for line in problem.lines)
    earned += frame_value(problem, values, goal=claims[1] * cost + 2 * slack - earned)
    if not earned:
        return ZERO  # Some source has a price, and so sends nothing.
    prices.require(earned < cost * HUGE, "a source's price is too low for a finite bound")
    return rounded(earned / cost, UP)


def read_prices(problem: Problem, field: Field) -> list[list[Prices]]:
    """For each session, the prices of those sinks that have any."""
    found: list[dict[str, Prices]] = [{} for _ in problem.sessions]
    for item in field.items():
        session, sink, default, nodes = item.keys("session sink default nodes")
        k = session.index(len(problem.sessions))
        name = sink.name(problem.sessions[k].sinks, "the session's sinks")
        sink.require(name not in found[k], "must not have prices twice")
        prices = found[k][name] = Prices(default.price(), {problem.hubs[name]: ZERO})
        given = {node: price.price() for node, price in nodes.members().items()}
        for node, price in given.items():
            nodes.require(node in problem.hubs, f"{node!r} is not one of the nodes")
            hub, group = problem.hubs[node], problem.wired.get(node, [])
            members = (given.get(member, prices.default) for member in group)
            if hub not in prices.listed and all(other == price for other in members):
                prices.listed[hub] = price
            is_right = prices.listed.get(hub) == price
            nodes.require(is_right, f"{node!r} must have its wired group's price, or 0 at the sink")
    return [list(by_sink.values()) for by_sink in found]


def find_uses(sender: Sender, by_session: list[list[Prices]], overhearing: bool) -> list[Use]:
    """The ways to use the sender: one for each session, or without overhearing for each link."""
    uses: list[Use] = []
    hubs = {sender.hub, *sender.neighbours.values()}
    for session in by_session:
        use: Use = []
        for prices in session:
            if prices.listed.keys().isdisjoint(hubs):
                continue  # All have the default price, so nothing is earned.
            here = prices.at(sender.hub)
            ends = [(prices.at(hub), to) for to, hub in sender.neighbours.items()]
            if gains := [(here - there, to) for there, to in ends if there < here]:
                use.append(sorted(gains, reverse=True))
        if use:
            uses.append(use)
    if overhearing:
        return uses
    best: dict[str, Fraction] = defaultdict(Fraction)
    for use in uses:
        sums: dict[str, Fraction] = defaultdict(Fraction)
        for gain, to in (pair for gains in use for pair in gains):
            sums[to] += gain
            best[to] = max(best[to], sums[to])
    return [[[(gain, to)]] for to, gain in best.items()]


def levels(use: Use, chances: dict[str, Fraction]) -> list[tuple[Fraction, Fraction]]:
    """Pairs (step, heard) whose products sum to at least what a unit of data sent can earn.

    At best, a packet is taken by the neighbour with the largest gain among those that hear. So it
    earns the step from the m-th largest gain to the next whenever some of the first m hear.
    """
    pairs = []
    for gains in use:
        heard = ZERO
        for (gain, to), (following, _) in zip(gains, [*gains[1:], (ZERO, "")], strict=True):
            if chances[to]:
                heard = rounded(heard + (1 - heard) * chances[to], UP)
            if gain != following:
                pairs.append((gain - following, heard))
    return pairs


def sender_value(sender: Sender, uses: list[Use], slack: Fraction) -> Fraction:
    """A bound on what the sender earns in a unit of airtime, with its best use and rate."""
    if sender.rates is None:
        value = ZERO
        for use in uses:
            value = value_over_real_rates(sender, use, value, slack)
        return value
    value, listeners = ZERO, {to for use in uses for gains in use for _, to in gains}
    for rate in sender.rates:
        chances = {to: sender.chance(to, rate, UP) for to in listeners}
        for use in uses:
            value = max(value, rate * total(step * heard for step, heard in levels(use, chances)))
    return value


class Point(NamedTuple):
    """Upper bounds at one SNR threshold t: the rate B log2(1 + t), and what a unit sent earns."""

    threshold: Fraction
    rate: Fraction
    earning: Fraction
    levels: list[tuple[Fraction, Fraction]]


def value_over_real_rates(sender: Sender, use: Use, floor: Fraction, slack: Fraction) -> Fraction:
    """A bound, no lower than `floor`, on rate times earning over all thresholds."""
    listeners = {to for gains in use for _, to in gains}
    rate_per_nat = rounded(sender.bandwidth / LN_2[DOWN], UP)

    def point(threshold: Fraction) -> Point:
        pairs = levels(use, {to: sender.chance_of_snr(to, threshold, UP) for to in listeners})
        earning = total(step * heard for step, heard in pairs)
        return Point(threshold, rate_per_nat * ln(1 + threshold, UP), earning, pairs)

    def bound(a: Point, b: Point) -> Fraction:
        """Holds for each threshold (1 - x) a + x b with x from 0 to 1.

        The rate is concave, so it is at most a.rate + x rise. The chance M that a set hears nothing
        is a product of terms 1 - exp(-t / mean), so 1 / M is a sum of exponentials, and convex. It
        lies below its chord, which gives M >= M(a) + x (M(b) - M(a)) M(a) / M(b). That also holds
        with lower bounds for M(a) and M(b), as does M >= M(a). So the earning is at most
        a.earning - x fall, and the product of the two is at most its part that is linear in x. The
        excess is quadratic in b - a. For a wide interval, b.rate times a.earning is the lower.
        """
        rise = rate_per_nat * (b.threshold - a.threshold) / (1 + a.threshold)
        fall = total(
            step * rounded((at_a - at_b) * (1 - at_a) / (1 - at_b), DOWN)
            for (step, at_a), (_, at_b) in zip(a.levels, b.levels, strict=True)
            if at_b < at_a
        )
        linear = a.rate * a.earning + max(rise * a.earning - a.rate * fall, ZERO)
        return rounded(min(linear, b.rate * a.earning), UP)

    # Beyond the last threshold T, the rate is at most t / T times that at T. Each link's
    # t exp(-t / mean) falls there, and a set hears with at most the sum of its links' chances.
    first, last = point(ZERO), point(100 * max(sender.mean(to, UP) for to in listeners))
    tail = last.rate * first.earning * len(listeners) * exp(Fraction(-100), UP)
    intervals, seen = [(-bound(first, last), first, last)], ZERO
    for _ in range(MOST_SPLITS):
        highest, a, b = intervals[0]
        if -highest <= max(floor, seen + slack, seen + seen / 10**15):
            break
        # Any point between the two will do. This one halves the interval in decibels.
        product = a.threshold * b.threshold or b.threshold**2 / 256
        middle = point(Fraction(CONTEXTS[UP].sqrt(as_decimal(product, UP))))
        if not a.threshold < middle.threshold < b.threshold:
            break
        seen = max(seen, middle.rate * middle.earning)
        heapq.heapreplace(intervals, (-bound(a, middle), a, middle))
        heapq.heappush(intervals, (-bound(middle, b), middle, b))
    return max(floor, tail, -intervals[0][0])


def frame_value(problem: Problem, values: list[Fraction], goal: Fraction) -> Fraction:
    """A bound on what the slots earn: each period spent on the heaviest slot that it allows.

    The heaviest senders are searched exactly, and the others are covered by cliques. More join the
    search until the bound meets the goal or the work runs out. Every pass gives a true bound.
    """
    usable = {k for share, allowed in problem.periods if share for some in allowed for k in some}
    usable = {k for k in usable - problem.lines if values[k]}
    # Whole multiples of a small unit add faster than fractions.
    unit = max((values[k] for k in usable), default=ZERO) / 2**80
    weights = {k: math.ceil(values[k] / unit) for k in usable}
    periods = [
        (share, [sorted(some & usable, key=lambda k: -weights[k]) for some in allowed])
        for share, allowed in problem.periods
    ]
    sizes = [len(senders) for _, allowed in periods for senders in allowed]
    bounds, count = list[Fraction](), 0
    while True:
        bounds.append(ZERO)
        for share, allowed in periods:
            heaviest = 0
            for senders in allowed:
                work = MOST_PARTIAL_SLOTS // len(sizes)
                exact = heaviest_slot(senders[:count], weights, problem.rivals, work)
                if exact is None:  # Never in the first pass, which searches nobody.
                    return min(bounds[:-1])
                light = clique_cover(senders[count:], weights, problem.rivals)
                heaviest = max(heaviest, exact + light)
            bounds[-1] += share * heaviest * unit
        if bounds[-1] <= goal or count >= max(sizes, default=0):
            return min(bounds)
        count = max(count + count // 2, 24)


def clique_cover(senders: list[int], weights: dict[int, int], rivals: list[int]) -> int:
    """Divides senders, heaviest first, into cliques. A slot gets at most the first of each."""
    weight, cliques = 0, list[int]()  # For each clique, those who conflict with all its members.
    for sender in senders:
        for k, common in enumerate(cliques if rivals[sender] else []):
            if common >> sender & 1:
                cliques[k] &= rivals[sender]
                break
        else:
            cliques.append(rivals[sender])
            weight += weights[sender]
    return weight


def heaviest_slot(
    senders: list[int], weights: dict[int, int], rivals: list[int], work: int
) -> int | None:
    """The greatest weight of senders with no conflict among them, or None if the work runs out.

    Each sender in turn is taken or left. Two partial slots that block the same later senders have
    the same future, so only the heavier is kept.
    """
    waiting, later, front = set(senders), bits(senders), 0
    partials = {0: 0}  # The weight of each, by the bits of those that it blocks.
    while waiting:
        work -= len(partials) + len(waiting)
        if work < 0 or len(partials) > MOST_STORED_SLOTS:
            return None
        # Any order is right. This one keeps small the front of those who may be blocked.
        fresh = later & ~front
        near = [k for k in waiting if front >> k & 1] or waiting
        sender = min(near, key=lambda k: (rivals[k] & fresh).bit_count())
        waiting.remove(sender)
        own, later = 1 << sender, later & ~(1 << sender)
        blocks, front = rivals[sender] & later, front | rivals[sender]
        grown: dict[int, int] = {}
        for blocked, weight in partials.items():
            if grown.get(blocked & later, -1) < weight:
                grown[blocked & later] = weight
            if not blocked & own and grown.get(blocked | blocks, -1) < weight + weights[sender]:
                grown[blocked | blocks] = weight + weights[sender]
        # Blocking somebody is only worth it for more weight.
        partials = {key: weight for key, weight in grown.items() if weight > grown[0] or not key}
    return partials[0]


# The whole check, and the command.


def prove(text: str | bytes) -> tuple[Interval, Problem, tuple[Fraction, Fraction]]:
    fix = "write a certificate with `fadecap solve FILE --certificate OUT.json`"
    try:
        value = json.loads(text, parse_float=Numeral, parse_int=Numeral, object_pairs_hook=Members)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise CertificateError(f"cannot be read as JSON: {cause}; {fix}") from None
    top = Field(value, "")
    is_ours = isinstance(value, Members) and ("format", "fadecap certificate") in value
    top.require(is_ours, f"'format' must be 'fadecap certificate'; {fix}")
    if version := top.members().get("version"):
        version.require(version.number() == 1, "must be 1; for a later one, get a newer checker")
    _, _, model, lower, upper, claimed = top.keys("format version problem lower upper claimed")
    problem = Problem(model)
    low, high = (claim.number() for claim in claimed.keys("lower upper"))
    bounds = lower_bound(problem, lower), upper_bound(problem, upper, (low, high))
    return Interval(*bounds, problem.unit, problem.cut_off), problem, (low, high)


def check(text: str | bytes) -> Interval:
    """The interval that a certificate's JSON text proves. Raises `CertificateError` if none."""
    return prove(text)[0]


def as_float(x: Fraction, side: int) -> float:
    """A double on that side of x, whose shortest decimal is on that side too."""
    near = float(x)
    while side * (Fraction(near) - x) < 0 or side * (Fraction(repr(near)) - x) < 0:
        near = math.nextafter(near, side * math.inf)
    return near


def printable(line: str) -> str:
    """With escapes for control characters, so that no name in a file can forge a line."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def summary(interval: Interval, problem: Problem, claims: tuple[Fraction, Fraction]) -> list[str]:
    counts = {
        "nodes": len(problem.hubs),
        "senders": len(problem.senders),
        "links": sum(len(sender.neighbours) for sender in problem.senders),
        "sessions": len(problem.sessions),
        "senders in conflict": sum(map(bool, problem.rivals)),
        "duties": len(problem.duties),
        "periods": len(problem.periods) if problem.has_periods else 0,
    }
    objective = "the geometric mean of fair rates" if problem.is_fair else "a common rate"
    hearing = "overhearing" if problem.overhearing else "no overhearing"
    rates = "all real" if any(s.rates is None for s in problem.senders) else "listed"
    low, high = (float(as_decimal(claim, DOWN)) for claim in claims)
    lower, upper = as_float(interval.lower, DOWN), as_float(interval.upper, UP)
    return [
        f"model    {objective}; {hearing}; {rates} transmit rates",
        "size     " + ", ".join(f"{name}: {count}" for name, count in counts.items() if count),
        f"cut off  {', '.join(interval.cut_off) or 'nobody'}",
        f"claimed  {low} to {high}",
        f"proved   {lower} to {upper} {problem.unit}",
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("file", help="from `fadecap solve --certificate`, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print lower, upper, unit and cut_off")
    arguments = parser.parse_args()
    name = "standard input" if arguments.file == "-" else arguments.file
    try:
        with open(0 if arguments.file == "-" else arguments.file, "rb") as file:
            interval, problem, claims = prove(file.read())
    except (OSError, MemoryError, CertificateError) as error:
        cause = getattr(error, "strerror", None) or str(error) or "out of memory"
        print(printable(f"error: {name}: {cause}"), file=sys.stderr)
        return 1
    if arguments.json:
        bounds = {"lower": as_float(interval.lower, DOWN), "upper": as_float(interval.upper, UP)}
        print(json.dumps({**bounds, "unit": interval.unit, "cut_off": interval.cut_off}))
    else:
        text = "\n".join(map(printable, summary(interval, problem, claims)))
        print(text.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding))
    return 0


if __name__ == "__main__":
    sys.exit(main())
