"""What the functions return."""

from __future__ import annotations

import html
import json
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import InputError
from ._ids import relabel
from ._network import Network

if TYPE_CHECKING:
    import networkx
    import pandas


class Result:
    """The keys that the command prints with `--json`, as attributes."""

    def __init__(self, keys: dict[str, Any]) -> None:
        self._keys = keys

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._keys:
            raise AttributeError(f"this {type(self).__name__} has no {key!r}")
        return self._keys[key]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._keys})

    def to_dict(self) -> dict[str, Any]:
        return dict(self._keys)

    def table(self, key: str | None = None) -> pandas.DataFrame:
        """A list such as `"schedule"` or `"flows"` as a pandas table, or with no key the whole
        result: a row per point of `link` or `sweep`, and otherwise one row."""
        import pandas

        if key is not None:
            return pandas.DataFrame(getattr(self, key))
        return pandas.json_normalize(self._keys)

    def __repr__(self) -> str:
        keys = ", ".join(f"{key}={_brief(value)}" for key, value in self._keys.items())
        return f"{type(self).__name__}({keys})"


def _brief(value: Any) -> str:
    return f"[{len(value)} entries]" if isinstance(value, list) and len(value) > 6 else repr(value)


class Curves(Result):
    """A result whose every key holds a value for each point."""

    def table(self, key: str | None = None) -> pandas.DataFrame:
        import pandas

        columns = self._keys if key is None else {key: getattr(self, key)}
        return pandas.DataFrame(
            {name: getattr(column, "flat", column) for name, column in columns.items()}
        )


class Verdict(Result):
    """What `verify` found. It is true if the proofs hold, and otherwise has a `reason`."""

    valid: bool

    def __bool__(self) -> bool:
        return self.valid


class Solution(Result):
    """A rate with both of its proofs. It prints as the command's summary, and shows as the report
    in a notebook."""

    unit: str
    tolerance: float
    method: str
    sources: dict[Hashable, float]
    sinks: list[Hashable]
    unreachable_sinks: list[Hashable]
    schedule: list[dict[str, Any]]
    flows: list[dict[str, Any]]
    cuts: list[dict[str, Any]]
    _flags: Sequence[str] = ()  # A pickle of an earlier release has none of its own.

    def __init__(
        self, native: _native.Solution, network: Network, flags: Sequence[str] = ()
    ) -> None:
        self._native = native
        self.network = network
        self._flags = flags

    def _report(self, form: str) -> str:
        return self._native.report(self.network._native, form, list(self._flags))

    @cached_property
    def _keys(self) -> dict[str, Any]:  # type: ignore[override]
        return self._labelled(self.to_json())  # type: ignore[no-any-return]

    def _labelled(self, text: str) -> Any:
        return relabel(json.loads(text), self.network._ids.node)

    @property
    def rate(self) -> float:
        """The rate that the schedule and flows deliver to every sink. With `fair`, the geometric
        mean of the rates."""
        return self._native.rate

    @property
    def upper(self) -> float:
        """No schedule of the allowed transmissions does better than this."""
        return self._native.upper

    @property
    def gap(self) -> float:
        """(upper - rate) / upper."""
        return self._native.gap

    @property
    def status(self) -> str:
        """`"optimal"` if the bounds met, and otherwise why the run stopped."""
        return self._native.status

    @property
    def slots(self) -> list[dict[str, Any]]:
        """The frame. It is empty in the paper's model, where all senders send at once."""
        return self._keys.get("slots", [])  # type: ignore[no-any-return]

    @cached_property
    def prices(self) -> list[dict[str, Any]]:
        """What a unit of data at each `node` is worth to a `sink`, which proves `upper`. In the
        paper's model a price is the weight of the sink's `cuts` that hold the node."""
        if self.cuts:
            return self._labelled(self._native.prices_of_cuts(self.network._native))  # type: ignore[no-any-return]
        return self._keys.get("prices", [])  # type: ignore[no-any-return]

    @property
    def cut_off(self) -> list[Hashable]:
        """The nodes that traffic for every node leaves out. The rate is not theirs."""
        return self._keys.get("cut_off", [])  # type: ignore[no-any-return]

    @property
    def demands(self) -> list[dict[str, Any]]:
        """With `fair`, the `rate` of each `session` and `source`. `service` has them by node."""
        return self._keys.get("demands", [])  # type: ignore[no-any-return]

    @cached_property
    def service(self) -> list[dict[str, Any]]:
        """What each `node` gets, the worst served first: its `rate` in each `direction`, its
        households as `weight` with their `rate_per_weight`, and the `hops`, `weakest_link` and
        `limit` of its main route. One that is cut off has a rate of 0, and no `session`.
        With a `target`, `meets_target` says whether the node has it."""
        return self._labelled(self._report("service"))  # type: ignore[no-any-return]

    @cached_property
    def promise(self) -> Result | None:
        """With a `target`: whether it is `met` for all demands at once, the `rate` that all can
        have with its bound `upper`, and the nodes that are `below` it in this solution."""
        keys = self._labelled(self._report("promise"))
        return None if keys is None else Result(keys)

    @cached_property
    def priorities(self) -> list[dict[str, Any]]:
        """For each sender, rate and sink, the orders in which listeners take a packet."""
        return self._labelled(self._native.priorities(self.network._native))  # type: ignore[no-any-return]

    def flow_graph(self, sink: Hashable = None, session: int | None = None) -> networkx.DiGraph:
        """The links that carry one sink's data, with the attribute `flow` summed over rates.

        `sink` may be left out if there is only one, and `session` if only one has that sink.
        """
        import networkx

        if self._keys.get("chains"):
            raise InputError(
                "the flows are a chain, so not all start at the source\n  fix: solve without brief"
            )
        sessions = self._keys.get("sessions") or [{"sinks": self.sinks}]
        text = self.network._ids.text
        matches = [
            (index, node)
            for index, terminals in enumerate(sessions)
            for node in terminals["sinks"]
            if session in (None, index) and (sink is None or text(sink) == text(node))
        ]
        if len(matches) != 1:
            raise InputError(
                f"{len(matches)} flows match, and a flow graph shows one\n"
                f"  fix: name one of the sinks {_brief(self.sinks)}, and its session if it has two"
            )
        graph = networkx.DiGraph()
        for flow in self.flows:
            if (flow.get("session", 0), flow["sink"]) == matches[0]:
                ends = flow["from"], flow["to"]
                before = graph.get_edge_data(*ends, default={"flow": 0.0})["flow"]
                graph.add_edge(*ends, flow=before + flow["flow"])
        return graph

    def to_json(self) -> str:
        """The stored form, with ids as text, which `fadecap verify` reads."""
        return self._native.to_json()

    def to_html(self) -> str:
        """The report: one page that fetches nothing."""
        return self._report("html")

    def to_geojson(self) -> str:
        """The nodes and links with their rates, for QGIS or uMap."""
        return self._report("geojson")

    def to_dot(self) -> str:
        """The network and its flows, for Graphviz."""
        return self._report("dot")

    def __str__(self) -> str:
        return self._report("text").rstrip("\n")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.rate:.6g} {self.network.unit}, {self.status}>"

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and the notebook's apart.
        page = html.escape(self.to_html())
        return f'<iframe sandbox srcdoc="{page}" style="width:100%;height:40em;border:0"></iframe>'

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_native": self.to_json()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _native=_native.parse_solution(state["_native"]))


class DistributedRun(Solution):
    """What the distributed algorithm reached, and how it got there."""

    rounds: int
    histograms: list[dict[str, Any]]
    trace: list[dict[str, Any]]

    def __init__(self, native: _native.Solution, network: Network, run: str) -> None:
        super().__init__(native, network)
        self._keys.update(self._labelled(run))
