"""Node ids are text in the library, and any hashable object in Python."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

from . import _native

# The keys of instances and results that hold ids, by how deep in lists the ids lie.
_DEPTHS = {
    **dict.fromkeys(["from", "to", "id", "node", "sink", "source", "target"], 0),
    **dict.fromkeys(["sources", "sinks", "unreachable_sinks", "cut_off", "source_side"], 1),
    **dict.fromkeys(["chosen", "gateways", "isolated", "senders", "path", "order", "below"], 1),
    **dict.fromkeys(["conflicts", "wired", "wires", "routes", "unrouted"], 2),
    "link_conflicts": 3,
}


class Ids:
    """Gives each of the caller's nodes a text, and finds the node again from it."""

    def __init__(self) -> None:
        self._texts: dict[Hashable, str] = {}
        self._nodes: dict[str, Hashable] = {}

    def add(self, node: Any) -> str:
        """Nodes that differ get texts that differ, even 1 and "1"."""
        node = _hashable(node)
        text = self._texts.get(node)
        if text is None:
            text = _spelling(node)
            while text in self._nodes:
                text += "'"
            self._texts[node] = text
            self._nodes[text] = node
        return text

    def add_by_text(self, node: Any) -> str:
        """Nodes that read the same are one node, as in a file. pandas gives one id as "2", 2 and
        2.0 in columns that hold different things."""
        node = _hashable(node)
        text = self._texts.get(node)
        if text is None:
            is_whole = isinstance(node, float) and node.is_integer()
            text = self._texts[node] = _spelling(int(node) if is_whole else node)
            self._nodes.setdefault(text, node)
        return text

    def text(self, node: Any) -> str:
        """An unknown node keeps its own text, so that the library can name it in its message."""
        node = _hashable(node)
        return self._texts.get(node) or _spelling(node)

    def texts(self, nodes: Any) -> list[str]:
        """Takes one node or several. A tuple is one if the network has such a node."""
        is_one = not is_collection(nodes) or (isinstance(nodes, Hashable) and nodes in self._texts)
        return [self.text(node) for node in ([nodes] if is_one else nodes)]

    def node(self, text: str) -> Hashable:
        return self._nodes.get(text, text)

    def members(self, slot: Any, rename: Callable[[Any], Any]) -> Any:
        """Renames a slot's nodes and links. A pair is a link unless the network has such a node."""

        def depth(member: Any) -> int:
            return int(is_collection(member) and _hashable(member) not in self._texts)

        return [_rename(own, depth(own), rename) for own in slot] if is_collection(slot) else slot

    def instance(self, keys: Any, rename: Callable[[Any], Any]) -> Any:
        """`relabel` for an instance. Its allowed slots go last, when all nodes are known."""
        if not isinstance(keys, Mapping) or not is_collection(keys.get("allowed_slots")):
            return relabel(keys, rename)
        copy = relabel({**keys, "allowed_slots": None}, rename)
        return copy | {
            "allowed_slots": [self.members(own, rename) for own in keys["allowed_slots"]]
        }


def _hashable(node: Any) -> Any:
    """JSON has turned a tuple into a list."""
    if isinstance(node, Hashable):
        return node
    return tuple(map(_hashable, node)) if isinstance(node, list) else str(node)


def _spelling(node: Any) -> str:
    text = str(node)
    return text if text.isascii() else _native.canonical_id(text)


def is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def relabel(value: Any, rename: Callable[[Any], Any]) -> Any:
    """Copies JSON-like data with every id renamed. What has the wrong shape is left for the
    library to refuse."""
    if isinstance(value, (list, tuple)):
        return [relabel(entry, rename) for entry in value]
    if not isinstance(value, (dict, Mapping)):
        return value
    copy = {}
    for key, entry in value.items():
        depth = _DEPTHS.get(key)
        if key == "sources" and isinstance(entry, Mapping):
            entry = {rename(node): weight for node, weight in entry.items()}
        elif depth is not None:
            entry = _rename(entry, depth, rename)
        elif not isinstance(entry, (float, int, str)):
            entry = relabel(entry, rename)
        copy[key] = entry
    return copy


def _rename(value: Any, depth: int, rename: Callable[[Any], Any]) -> Any:
    if depth == 0:
        return None if value is None else rename(value)
    # A dict is a mistake here. NetworkX's views of nodes and edges are mappings too, but no dicts.
    if is_collection(value) and not isinstance(value, dict):
        return [_rename(entry, depth - 1, rename) for entry in value]
    return value
