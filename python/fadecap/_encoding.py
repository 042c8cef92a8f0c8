"""Python values as the JSON and the flags that the library reads."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ._errors import InputError
from ._ids import is_collection

# These flags take their whole list at once. The others are repeated.
_SEPARATORS = {"header": ",", "rates": ",", "uplink": "/", "tunnel": "/"}


class Asked(NamedTuple):
    """The keywords about a network, as the library takes them."""

    flags: Sequence[str] = ()
    keys: str = '{"links": []}'  # What no flag can say, as an instance.
    channels: Sequence[tuple[str, str]] = ()
    nodes: str | None = None  # A table of nodes that is no file, as JSON records.
    needs_terminals: bool = False
    swept_powers: Sequence[float] = ()


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, (set, frozenset, range)) else str(value)


# Attributes that no reader uses may hold anything, so nothing is refused here.
_ENCODER = json.JSONEncoder(default=_plain, skipkeys=True)


def to_json(value: Any) -> str:
    return _ENCODER.encode(value)


def to_flags(keywords: Mapping[str, Any]) -> list[str]:
    """`time_limit=5` is `--time-limit=5`. None and False leave a flag out."""
    flags = []
    for keyword, value in keywords.items():
        flag = "--" + keyword.replace("_", "-")
        if hasattr(value, "tolist"):
            value = value.tolist()
        if value is None or value is False:
            continue
        if value is True:
            flags.append(flag)
        elif isinstance(value, Mapping):
            flags += [
                f"{flag}={entry}" if key is None else f"{flag}={key}={entry}"
                for key, entry in value.items()
            ]
        elif not is_collection(value):
            flags.append(f"{flag}={value}")
        elif keyword in _SEPARATORS:
            flags.append(f"{flag}={_SEPARATORS[keyword].join(map(str, value))}")
        else:
            flags += [f"{flag}={entry}" for entry in value]
    return flags


def thread_count(threads: int | None) -> int:
    """The library takes 0 for one thread per core."""
    if threads is not None and not 1 <= threads <= 1024:
        raise InputError(f"threads: {threads} is out of range\n  fix: give from 1 to 1024")
    return threads or 0
