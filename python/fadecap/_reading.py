"""From what the caller holds, and the keywords about it, to a `Network`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _native
from ._containers import as_content, as_node_table
from ._encoding import Asked, to_flags, to_json
from ._errors import InputError
from ._ids import Ids, is_collection
from ._keywords import ReadKeywords
from ._network import Network

if TYPE_CHECKING:
    from typing_extensions import Unpack

_NODE_KEYWORDS = ("source", "sink", "sinks", "gateway", "wired")
# Keys of an instance that no flag can express.
_INSTANCE_KEYS = ("sources", "sessions", "conflicts", "link_conflicts", "allowed_slots")
# False leaves a flag out, which would let a preset turn it on again.
_OPPOSITES = {"fair": "common_rate", "no_overhearing": "overhearing", "serve_first": "rate_first"}


def read(network: Any, **keywords: Unpack[ReadKeywords]) -> Network:
    """Reads and checks a network. Its source and sinks may be left for later.

    `network` is a path, an instance as a dict, a NetworkX graph, a pandas table of links or (with
    `path_loss` or `preset`) of sites, a square matrix (with `matrix="snr_db"` or another role),
    or a `Network`.

    The keywords are the command's flags for reading, such as `source`, `sinks`, `medium`, `duty`,
    `wired`, `radio` and `column`, and also `sources`, `sessions`, `channels`, `conflicts`,
    `link_conflicts` and `allowed_slots`.
    `nodes` is a path, a pandas table, or a dict from each node to its attributes.
    """
    return only_network(network, keywords, needs_terminals=False)


def refuse_rest(keywords: Mapping[str, Any]) -> None:
    if keywords:
        raise TypeError(f"unexpected keyword argument {next(iter(keywords))!r}")


def only_network(data: Any, keywords: Mapping[str, Any], needs_terminals: bool = True) -> Network:
    """For a function that takes no keywords but those for reading."""
    refuse_rest(_rest(keywords))
    return _network(data, keywords, Asked(needs_terminals=needs_terminals))


def network_and_flags(
    data: Any, keywords: Mapping[str, Any], swept_powers: Sequence[float] = ()
) -> tuple[Network, list[str]]:
    """The network, and as flags the keywords that are not for reading."""
    if keywords.get("method") == "cutset" or keywords.get("layers") is not None:
        keywords = without_cables(data, keywords)
    return _network(
        data, keywords, Asked(needs_terminals=True, swept_powers=swept_powers)
    ), to_flags(_rest(keywords))


def without_cables(data: Any, keywords: Mapping[str, Any]) -> Mapping[str, Any]:
    """For a method that takes no cables, and so reads them as radio links, as its command does."""
    is_settled = isinstance(data, Network) or keywords.get("radio_only")
    return keywords if is_settled else {**keywords, "cables_as_radio": True}


def _rest(keywords: Mapping[str, Any]) -> dict[str, Any]:
    known = ReadKeywords.__annotations__
    return {key: value for key, value in keywords.items() if key not in known}


def _network(data: Any, keywords: Mapping[str, Any], purpose: Asked) -> Network:
    known = ReadKeywords.__annotations__
    given = {key: value for key, value in keywords.items() if key in known and value is not None}
    if "preset" in given:
        given |= {other: True for key, other in _OPPOSITES.items() if given.get(key) is False}
    if isinstance(data, Network):
        if not given and (data._native.has_terminals or not purpose.needs_terminals):
            return data
        native = data._native.ask(_asked(given, data._ids, purpose))
        return Network(native, data._ids, data.notes)
    ids = Ids()
    if isinstance(data, (str, os.PathLike)):
        return Network(_native.read_path(data, _asked(given, ids, purpose)), ids)
    text, name = as_content(data, ids, given)
    native = _native.read_bytes(text.encode(), name, _asked(given, ids, purpose))
    return Network(native, ids)


def _asked(keywords: dict[str, Any], ids: Ids, purpose: Asked) -> Asked:
    channels = _channels(keywords.pop("channels", {}), ids)
    nodes = None
    if "nodes" in keywords and not isinstance(keywords["nodes"], (str, os.PathLike)):
        nodes = as_node_table(keywords.pop("nodes"), ids, keywords.get("column"))
    keys = ids.instance({**_take_instance_keys(keywords), "links": []}, ids.text)
    flags = _flags(keywords, ids)
    return purpose._replace(flags=flags, keys=to_json(keys), channels=channels, nodes=nodes)


def _take_instance_keys(flags: dict[str, Any]) -> dict[str, Any]:
    keys = {key: flags.pop(key) for key in _INSTANCE_KEYS if key in flags}
    if "sources" in keys and "source" in flags:
        raise InputError("both source and sources are given\n  fix: keep one of them")
    if "sources" in keys and not isinstance(keys["sources"], Mapping):
        flags["source"] = keys.pop("sources")
    if keys.get("sources") == {}:
        keys.setdefault("sessions", [])
        del keys["sources"]
    # The flags give one wired group, and a radio or a fading law by its name.
    wired = flags.get("wired")
    if isinstance(wired, (list, tuple)) and any(isinstance(group, (list, set)) for group in wired):
        keys["wired"] = flags.pop("wired")
    if is_collection(flags.get("fading")):
        keys["fading"] = flags.pop("fading")
    return keys | _take_listed_radios(flags)


def _take_listed_radios(flags: dict[str, Any]) -> dict[str, Any]:
    """The keys for the radios that are given by their modes, and not by a name or a path."""

    def is_listed(radio: Any) -> bool:
        return is_collection(radio) and not any(isinstance(mode, str) for mode in radio)

    radio = flags.get("radio")
    if not isinstance(radio, Mapping):
        return {"radio": flags.pop("radio")} if is_listed(radio) else {}
    flags["radio"] = {channel: own for channel, own in radio.items() if not is_listed(own)}
    listed = {channel: own for channel, own in radio.items() if is_listed(own)}
    keys = {"radio": listed.pop(None)} if None in listed else {}
    return keys | {"channels": [{"channel": key, "radio": own} for key, own in listed.items()]}


def _flags(keywords: dict[str, Any], ids: Ids) -> list[str]:
    nodes = {key: ids.texts(keywords[key]) for key in _NODE_KEYWORDS if key in keywords}
    for key in nodes.keys() - {"wired"}:
        # With no flag at all, the network's own terminals would stand in unnoticed.
        if not nodes[key]:
            raise InputError(f"{key}: it is empty\n  fix: name a node, or leave the keyword out")
    flags = keywords | nodes
    return to_flags({"sink": flags.pop("sinks", None)}) + to_flags(flags)


def _channels(channels: Any, ids: Ids) -> list[tuple[str, str]]:
    fix = 'write it as in {"relay": 36}'
    if not isinstance(channels, Mapping):
        raise InputError(f"channels: it is not a dict\n  fix: {fix}")
    for node, channel in channels.items():
        if channel is None or isinstance(channel, bool) or is_collection(channel):
            raise InputError(f"channels: {node!r} has no number or name\n  fix: {fix}")
    return [(ids.text(node), str(channel)) for node, channel in channels.items()]
