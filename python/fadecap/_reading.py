"""From what the caller holds, and the keywords about it, to a `Network`."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from . import _native
from ._containers import as_content
from ._encoding import to_flags, to_json
from ._errors import InputError
from ._ids import Ids, is_collection, relabel
from ._keywords import ReadKeywords, TrafficKeywords
from ._network import Network

if TYPE_CHECKING:
    from typing_extensions import Unpack

_NODE_KEYWORDS = ("source", "sink", "sinks", "gateway", "wired")
# Keys of an instance that no flag can express. They are set once the input is an instance.
_INSTANCE_KEYS = ("sources", "sessions", "conflicts", "channels")
# These flags are judged against those keys, so they wait for them.
_LATE_FLAGS = (*TrafficKeywords.__annotations__, "wired", "unit")


def read(network: Any, **keywords: Unpack[ReadKeywords]) -> Network:
    """Reads and checks a network. Its source and sinks may be left for later.

    `network` is a path, an instance as a dict, a NetworkX graph, a pandas table of links or (with
    `path_loss`) of sites, a square matrix (with `matrix="snr_db"` or another role), or a
    `Network`.

    The keywords are the command's flags for reading, such as `source`, `sinks`, `medium`, `duty`,
    `wired`, `radio` and `column`, and also `sources`, `sessions`, `conflicts` and `channels`.
    """
    return only_network(network, keywords, needs_terminals=False)


def refuse_rest(keywords: Mapping[str, Any]) -> None:
    if keywords:
        raise TypeError(f"unexpected keyword argument {next(iter(keywords))!r}")


def only_network(data: Any, keywords: Mapping[str, Any], needs_terminals: bool = True) -> Network:
    """For a function that takes no keywords but those for reading."""
    refuse_rest(_rest(keywords))
    return _network(data, keywords, needs_terminals)


def network_and_flags(data: Any, keywords: Mapping[str, Any]) -> tuple[Network, list[str]]:
    """The network, and as flags the keywords that are not for reading."""
    if keywords.get("method") == "cutset" or keywords.get("layers") is not None:
        keywords = without_cables(data, keywords)
    return _network(data, keywords, needs_terminals=True), to_flags(_rest(keywords))


def without_cables(data: Any, keywords: Mapping[str, Any]) -> Mapping[str, Any]:
    """For a method that takes no cables, and so reads them as radio links, as its command does."""
    is_settled = isinstance(data, Network) or keywords.get("radio_only")
    return keywords if is_settled else {**keywords, "cables_as_radio": True}


def _rest(keywords: Mapping[str, Any]) -> dict[str, Any]:
    known = ReadKeywords.__annotations__
    return {key: value for key, value in keywords.items() if key not in known}


def _network(data: Any, keywords: Mapping[str, Any], needs_terminals: bool) -> Network:
    known = ReadKeywords.__annotations__
    flags = {key: value for key, value in keywords.items() if key in known and value is not None}
    keys = _take_instance_keys(flags)
    if not keys:
        return _read(data, flags, needs_terminals)
    waiting = (*_LATE_FLAGS, "fading") if "radio" in keys else _LATE_FLAGS
    late = {key: flags.pop(key) for key in waiting if key in flags}
    return _read(_read(data, flags, False), late, needs_terminals, keys)


def _take_instance_keys(flags: dict[str, Any]) -> dict[str, Any]:
    keys = {key: flags.pop(key) for key in _INSTANCE_KEYS if key in flags}
    if "sources" in keys and "source" in flags:
        raise InputError("both source and sources are given\n  fix: keep one of them")
    if "sources" in keys and not isinstance(keys["sources"], Mapping):
        flags["source"] = keys.pop("sources")
    # The flags give one wired group, and a radio or a fading law by its name.
    wired = flags.get("wired")
    if isinstance(wired, (list, tuple)) and any(isinstance(group, (list, set)) for group in wired):
        keys["wired"] = flags.pop("wired")
    for key in ("radio", "fading"):
        if is_collection(flags.get(key)):
            keys[key] = flags.pop(key)
    return keys


def _flags(keywords: dict[str, Any], ids: Ids) -> list[str]:
    nodes = {key: ids.texts(keywords[key]) for key in _NODE_KEYWORDS if key in keywords}
    for key in nodes.keys() - {"wired"}:
        # With no flag at all, the network's own terminals would stand in unnoticed.
        if not nodes[key]:
            raise InputError(f"{key}: it is empty\n  fix: name a node, or leave the keyword out")
    flags = keywords | nodes
    return to_flags({"sink": flags.pop("sinks", None)}) + to_flags(flags)


def _read(
    data: Any, keywords: dict[str, Any], needs_terminals: bool, keys: dict[str, Any] | None = None
) -> Network:
    if isinstance(data, Network):
        if not keywords and not keys and (data._native.has_terminals or not needs_terminals):
            return data
        flags, keys = _flags(keywords, data._ids), keys or {}
        if _is_only_traffic(keywords, keys):
            traffic = to_json(relabel({**keys, "links": []}, data._ids.text))
            native = data._native.with_traffic(traffic, flags, needs_terminals)
        else:
            instance = _with_keys(data, keys) if keys else data._native.to_json()
            native = _native.read_bytes(instance, "the network", flags, needs_terminals)
        return Network(native, data._ids, data.notes)
    ids = Ids()
    if isinstance(data, (str, os.PathLike)):
        return Network(_native.read_path(data, _flags(keywords, ids), needs_terminals), ids)
    text, name = as_content(data, ids, keywords)
    native = _native.read_bytes(text.encode(), name, _flags(keywords, ids), needs_terminals)
    return Network(native, ids)


def _is_only_traffic(keywords: dict[str, Any], keys: dict[str, Any]) -> bool:
    """An empty key, or two, are mistakes that the reader of instances explains."""
    is_traffic = {*keywords, *keys} <= TrafficKeywords.__annotations__.keys()
    return is_traffic and len(keys) <= 1 and all(keys.values())


def _with_keys(network: Network, keys: dict[str, Any]) -> bytes:
    instance = json.loads(network._native.to_json())
    replaced = {
        "sessions": ("source", "sources", "sinks"),
        "sources": ("source", "sessions"),
        "radio": ("signal", "bandwidth_hz", "unit"),
    }
    for key in keys:
        for old in replaced.get(key, ()):
            instance.pop(old, None)
    if "channels" in keys:
        instance["nodes"] = _with_channels(network, instance, keys.pop("channels"))
    instance.update(relabel(keys, network._ids.text))
    return to_json(instance).encode()


def _with_channels(network: Network, instance: dict[str, Any], channels: Any) -> list[Any]:
    if not isinstance(channels, Mapping):
        raise InputError('channels: it is not a dict\n  fix: write it as in {"relay": 36}')
    listed = instance.get("nodes") or [{"id": text} for text in network._native.nodes]
    nodes = {node["id"]: node for node in listed}
    for node, channel in channels.items():
        text = network._ids.text(node)
        if text not in nodes:
            raise InputError(
                f"channels: {node!r} is not a node of the network\n  fix: correct it, or remove it"
            )
        nodes[text]["channel"] = channel
    return listed
