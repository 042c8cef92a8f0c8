"""A network that has been read and checked."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Any

from . import _native
from ._encoding import Asked
from ._ids import Ids, relabel

if TYPE_CHECKING:
    import networkx


class Network:
    """What `read` and `generate` return. Every function takes it, and need not read it again."""

    def __init__(self, native: _native.Network, ids: Ids, notes: Iterable[str] = ()) -> None:
        self._native = native
        self._ids = ids
        self.notes: list[str] = list(dict.fromkeys([*notes, *native.notes]))
        """How the input was understood, and which rows were merged or left out."""

    @property
    def nodes(self) -> list[Hashable]:
        return [self._ids.node(text) for text in self._native.nodes]

    @property
    def planned_sites(self) -> list[Hashable]:
        """The sites that are not built, and so are not among the `nodes`."""
        return [self._ids.node(text) for text in self._native.planned_sites]

    @property
    def links(self) -> list[dict[str, Any]]:
        """The directed radio links: `from`, `to`, `snr_db` or `delivery`, and perhaps `channel`
        and `type`."""
        planned = set(self.planned_sites)
        return [
            link
            for link in self.to_dict()["links"]
            if link.get("type") in (None, "dish") and planned.isdisjoint((link["from"], link["to"]))
        ]

    @property
    def unit(self) -> str:
        """The unit of every rate on this network."""
        return self._native.unit

    def to_dict(self) -> dict[str, Any]:
        """The network as an instance, which can be edited and given back."""
        instance: dict[str, Any] = self._ids.instance(
            json.loads(self._native.to_json()), self._ids.node
        )
        return instance

    def to_networkx(self) -> networkx.DiGraph:
        """The nodes and links, with the keys of an instance as their attributes. It is a
        `MultiDiGraph` if some nodes are linked in several ways, as on two channels."""
        import networkx

        instance = self.to_dict()
        pairs = {(link["from"], link["to"]) for link in instance["links"]}
        graph = (
            networkx.DiGraph() if len(pairs) == len(instance["links"]) else networkx.MultiDiGraph()
        )
        graph.add_nodes_from((node, {}) for node in self.nodes)
        graph.add_nodes_from((node.pop("id"), node) for node in instance.get("nodes", []))
        graph.add_edges_from((link.pop("from"), link.pop("to"), link) for link in instance["links"])
        return graph

    def conflict_graph(self) -> networkx.Graph:
        """Who takes turns with whom. A vertex is a node, or `(from, to)` for a link or a dish, or
        `(node, via)` on a named channel. Each has the attributes `node`, `to`, `channel` and `via`.
        Allowed slots add no edge."""
        import networkx

        def name(own: dict[str, Any]) -> Hashable:
            if own["via"] is None:
                return own["node"]  # type: ignore[no-any-return]
            return own["node"], own["to"] if own["channel"] is None else own["via"]

        senders, edges = json.loads(self._native.conflict_graph())
        senders = relabel(senders, self._ids.node)
        names = [name(own) for own in senders]
        graph = networkx.Graph()
        graph.add_nodes_from(zip(names, senders, strict=True))
        graph.add_edges_from((names[one], names[other]) for one, other in edges)
        return graph

    def __repr__(self) -> str:
        return f"<Network of {len(self._native.nodes)} nodes and {self._native.link_count} links>"

    def __getstate__(self) -> tuple[Any, ...]:
        instance, reserve = self._native.stored()
        return instance, self._ids, self.notes, reserve

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        instance, self._ids, self.notes, *rest = state
        self._native = _native.read_bytes(instance, "the network", Asked())
        # A pickle of an earlier release ends with the notes.
        if rest:
            self._native = self._native.restored(rest[0])
