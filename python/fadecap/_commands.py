"""A function for each computation. `read` describes `network` and the keywords about it."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _native
from ._encoding import thread_count, to_flags, to_json
from ._errors import InputError
from ._ids import Ids, is_collection, relabel
from ._keywords import (
    DistributedKeywords,
    ExportKeywords,
    GenerateKeywords,
    LinkKeywords,
    Nodes,
    ReadKeywords,
    SolveKeywords,
)
from ._network import Network
from ._plans import as_plan, schedule_entries
from ._reading import network_and_flags, only_network, refuse_rest, without_cables
from ._results import Curves, DistributedRun, Result, Solution, Verdict

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _keys(text: str, network: Network) -> dict[str, Any]:
    keys: dict[str, Any] = relabel(json.loads(text), network._ids.node)
    return keys


def solve(
    network: Any,
    *,
    brief: bool = False,
    certificate: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Solution:
    """Finds the highest multicast rate, with a schedule that reaches it and a proof of the bound.

    Besides the keywords of `read`, it takes `method`, `grid`, `rates`, `layers`, `tolerance` and
    `time_limit`. A run that stops early is no error: `status` says why, and the bounds hold.
    With `brief`, a broadcast's flows are a chain: far smaller, and enough for `verify`, but not
    for `priorities` or `flow_graph`. `certificate` is a file to write for `fadecap.check`.
    """
    network, flags = network_and_flags(network, keywords)
    native = _native.solve(network._native, flags, brief, certificate, thread_count(threads))
    return Solution(native, network, flags)


def verify(
    network: Any,
    solution: Solution | Mapping[str, Any] | str | os.PathLike[str],
    *,
    tolerance: float = 1e-6,
    threads: int | None = None,
    **keywords: Unpack[ReadKeywords],
) -> Verdict:
    """Rechecks both proofs without the solver. `solution` may also be a dict or a stored file.

    `tolerance` is the gap that counts as optimal, whatever the solution itself says.
    """
    network = only_network(network, keywords, needs_terminals=False)
    if isinstance(solution, Solution):
        native = solution._native
    elif isinstance(solution, Mapping):
        native = _native.parse_solution(to_json(relabel(solution, network._ids.text)))
    else:
        native = _native.read_solution(solution)
    verdict = _native.verify(network._native, native, tolerance, thread_count(threads))
    return Verdict(_keys(verdict, network))


def _solved(network: Any, threads: int | None, keywords: SolveKeywords) -> Solution:
    if not isinstance(network, Solution):
        return solve(network, threads=threads, **keywords)
    refuse_rest(keywords)
    return network


def compare(
    network: Any, *, threads: int | None = None, **keywords: Unpack[SolveKeywords]
) -> Result:
    """The optimal `rate` beside simpler schemes, and each sender's gain per dB of power.

    `network` is a `Solution`, or else is solved with the keywords of `solve`.
    """
    limit = {"time_limit": keywords.get("time_limit")}
    if isinstance(network, Solution):
        keywords.pop("time_limit", None)
    solution = _solved(network, threads, keywords)
    network = solution.network
    text = _native.compare(
        network._native, solution._native, to_flags(limit), thread_count(threads)
    )
    return Result({"rate": solution.rate, "status": solution.status, **_keys(text, network)})


def place(
    network: Any,
    *,
    count: int = 1,
    candidate: Nodes = None,
    relay: bool = False,
    top: int | None = None,
    threads: int | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """The nodes `chosen` as further gateways, with the rate `before` and the `rate` after.

    The first is proved best among the `candidates`, which are all nodes unless `candidate` lists
    some. Each further one is best given those before it. With `relay` it chooses planned sites to
    build. The `top` candidates, by default five, are solved to the tolerance.
    """
    network, flags = network_and_flags(network, keywords)
    allowed = None if candidate is None else network._ids.texts(candidate)
    if allowed == []:
        raise InputError("candidate: it is empty\n  fix: name a node, or leave the keyword out")
    choice = to_flags({"count": count, "candidate": allowed, "relay": relay})
    ranked = to_flags({"top": top})
    text = _native.place(network._native, choice, ranked, flags, thread_count(threads))
    return Result(_keys(text, network))


def outages(
    network: Any,
    *,
    top: int | None = None,
    threads: int | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """Lets each node fail in turn. `outages` lists them, the worst first.

    Each has its `node`, the others that it leaves `cut_off`, and for the demands that remain their
    rate `before`, and `rate` and `upper` after. At least the `top` ones, by default five, are
    solved to the tolerance.
    """
    network, flags = network_and_flags(network, keywords)
    text = _native.outages(network._native, to_flags({"top": top}), flags, thread_count(threads))
    return Result(_keys(text, network))


def upgrades(
    network: Any,
    *,
    gain: float = 6,
    top: int | None = None,
    threads: int | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """Improves each link and doubles each line in turn. `upgrades` lists them, the best first.

    A fading link gains `gain` dB both ways, and a measured one loses no more packets. The `top`
    ones, by default five, are solved to the tolerance.
    """
    network, flags = network_and_flags(network, keywords)
    ranked = to_flags({"top": top})
    text = _native.upgrades(network._native, gain, ranked, flags, thread_count(threads))
    return Result(_keys(text, network))


def bound(network: Any, *, threads: int | None = None, **keywords: Unpack[ReadKeywords]) -> Result:
    """The `ergodic_bound`, which no scheme beats, beside the achievable `rate`."""
    network = only_network(network, without_cables(network, keywords))
    return Result(_keys(_native.bound(network._native, thread_count(threads)), network))


def inspect(network: Any, **keywords: Unpack[ReadKeywords]) -> Result:
    """The connected `parts`, the `best_connected` nodes, and the spread of link `quality`."""
    network = only_network(network, keywords, needs_terminals=False)
    keys = _keys(_native.inspect(network._native), network)
    for part in keys["parts"]:
        part["best_connected"] = network._ids.node(part["best_connected"])
    return Result({**keys, "notes": network.notes})


def distributed(
    network: Any, *, threads: int | None = None, **keywords: Unpack[DistributedKeywords]
) -> DistributedRun:
    """Runs the paper's distributed algorithm.

    It also takes `steps`, `step`, `rounds`, `tolerance` and `time_limit`.
    """
    network, flags = network_and_flags(network, without_cables(network, keywords))
    native, run = _native.distributed(network._native, flags, thread_count(threads))
    return DistributedRun(native, network, run)


def simulate(
    network: Any,
    *,
    seed: int | None = None,
    packets: int | None = None,
    generations: int | None = None,
    threads: int | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """Sends real bytes by a schedule, and gives the `rate` decoded at every sink.

    `network` is a `Solution`, or else is solved with the keywords of `solve`.
    """
    solution = _solved(network, threads, keywords)
    network = solution.network
    flags = to_flags({"seed": seed, "packets": packets, "generations": generations})
    text = _native.simulate(network._native, solution._native, flags, thread_count(threads))
    return Result({**_keys(text, network), "optimum": solution.rate, "unit": network.unit})


def schedule_rate(
    network: Any, schedule: Any, *, threads: int | None = None, **keywords: Unpack[ReadKeywords]
) -> float:
    """The multicast rate that your own schedule delivers with the best forwarding.

    `schedule` is `{node: rate}`, `{node: {rate: share}}`, or a list or table of entries with
    `node`, `rate` and `share`, as in a solution. Nodes that are left out stay silent.
    """
    network = only_network(network, keywords)
    entries = to_json(relabel(schedule_entries(schedule, {"share": 1.0}), network._ids.text))
    return _native.schedule_rate(network._native, entries, thread_count(threads))


def score(
    network: Any,
    plan: Solution | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    routes: Iterable[Iterable[Hashable]] | None = None,
    slots: Iterable[Any] | None = None,
    schedule: Any = None,
    certificate: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """The best `rate` that keeps to a plan, with its bound `upper`, beside the `optimum`.

    The plan is a file, a dict, a solution, or any of three keywords. `routes` are lists of nodes.
    Each of `slots` lists nodes or links, or is a dict with `senders` and `share`. `schedule` is as
    for `schedule_rate`, but a rate without a share gets the best one.
    """
    network, flags = network_and_flags(network, keywords)
    parts = {"routes": routes, "slots": slots, "schedule": schedule}
    given = as_plan(plan, parts, network._ids)
    text = _native.score(network._native, given, flags, certificate, thread_count(threads))
    return Result({"demands": [], **_keys(text, network)})


def export(
    network: Any, output: str | os.PathLike[str], **keywords: Unpack[ExportKeywords]
) -> None:
    """Writes the flow LP for another solver: in LP format to a file ending in .lp, else as MPS.

    It also takes `to`, `unscaled`, `grid` and `rates`.
    """
    network, flags = network_and_flags(network, keywords)
    _native.export(network._native, output, flags)


def sweep(
    network: Any,
    power_db: Iterable[float],
    *,
    distributed: bool = False,
    threads: int | None = None,
    **keywords: Unpack[SolveKeywords],
) -> Result:
    """Solves at each power, with the keywords of `solve`. Every key holds a list."""
    powers = _numbers(power_db, "power_db")
    network, flags = network_and_flags(network, keywords, powers)
    text = _native.sweep(network._native, powers, distributed, flags, thread_count(threads))
    return Curves(_columns(relabel(json.loads(text), network._ids.node)))


def region(
    network: Any, *, threads: int | None = None, **keywords: Unpack[SolveKeywords]
) -> Result:
    """The `points` on the boundary of what two sources, or two sessions, can have together."""
    network, flags = network_and_flags(network, keywords)
    text = _native.region(network._native, flags, thread_count(threads))
    return Result(_keys(text, network))


def link(snr_db: Any, *, threads: int | None = None, **keywords: Unpack[LinkKeywords]) -> Result:
    """One fading link: `one_rate`, `two_layers`, `infinite_layers`, `ergodic` and more.

    `snr_db` is a number, a sequence or an array, and every key comes back as a number, a list or
    an array of that shape. It takes `layers`, `nakagami`, `rician` and `signal`.
    """
    array = None
    if is_collection(snr_db) and hasattr(snr_db, "__array__"):
        import numpy

        array = numpy.asarray(snr_db)
    snrs = _numbers(snr_db if array is None else array.ravel(), "snr_db")
    columns = _columns(json.loads(_native.link(snrs, to_flags(keywords), thread_count(threads))))
    if array is not None:
        return Curves({key: numpy.reshape(column, array.shape) for key, column in columns.items()})
    if is_collection(snr_db):
        return Curves(columns)
    return Result({key: column[0] for key, column in columns.items()})


def _numbers(values: Any, name: str) -> list[float]:
    try:
        numbers = [float(value) for value in (values if is_collection(values) else [values])]
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {error}\n  fix: give numbers, in dB") from None
    if not numbers:
        raise InputError(f"{name}: it is empty\n  fix: give at least one value")
    return numbers


def _columns(points: list[dict[str, Any]]) -> dict[str, list[Any]]:
    return {key: [point[key] for point in points] for key in points[0]}


def generate(shape: str, **keywords: Unpack[GenerateKeywords]) -> Network:
    """A seeded random network with its source and sinks, as `fadecap generate` makes it.

    For example, `generate("mesh", nodes=100, sinks=3, seed=7)`.
    """
    return Network(_native.generate([shape, *to_flags(keywords)]), Ids())
