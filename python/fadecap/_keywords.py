"""The keywords and their types. Each is a flag of the command, with `_` for `-`.

None stands for a keyword that is left out. A test compares these lists with the command's flags.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypedDict

Nodes = Hashable | Iterable[Hashable]
"""One node or several."""
Speeds = float | str | tuple[float, float]
"""A line's speed each way, or its speeds down and up, as in `(50, 10)` or `"50/10"`."""
PerChannel = float | str | Mapping[Any, float | str] | Sequence[float | str]
"""One value, or a value for each channel with None for all others, as in `{None: 20, 36: 23}`."""
Signal = Literal["real", "complex"]


class ReadKeywords(TypedDict, total=False):
    """What every function that takes a network takes."""

    preset: Literal["wifi"] | None
    source: Nodes
    sources: Nodes | Mapping[Any, float]
    sink: Nodes
    sinks: Nodes
    all_sources: bool | None
    all_sinks: bool | None
    sessions: Sequence[Mapping[str, Any]] | None
    gateway: Nodes
    gateways: bool | None
    uplink: Speeds | None
    tunnel: Speeds | None
    nodes: Any
    download: bool | None
    upload: bool | None
    fair: bool | None
    common_rate: bool | None
    target: float | None
    serve_first: bool | None
    rate_first: bool | None
    no_overhearing: bool | None
    overhearing: bool | None
    medium: Literal["separate", "single", "reuse", "protocol"] | None
    duty: float | None
    wired: Iterable[Nodes] | None
    conflicts: Iterable[Sequence[Hashable]] | None
    link_conflicts: Iterable[Sequence[Sequence[Hashable]]] | None
    allowed_slots: Iterable[Iterable[Hashable | Sequence[Hashable]]] | None
    channels: Mapping[Any, str | int] | None
    interfaces: bool | None
    radio_only: bool | None
    cables_as_radio: bool | None
    radio: str | PathLike[str] | Sequence[Mapping[str, Any] | str] | Mapping[Any, Any] | None
    payload: int | None
    link_rate: PerChannel | None
    min_snr: float | None
    min_delivery: float | None
    path_loss: float | None
    tx_dbm: PerChannel | None
    frequency: PerChannel | None
    bandwidth: float | str | None
    fading: str | Mapping[str, Any] | None
    signal: Signal | None
    power_offset: float | None
    column: Mapping[str, str] | str | Sequence[str] | None
    merge: Literal["mean", "max", "min", "last"] | None
    noise_dbm: PerChannel | None
    unit: str | None
    undirected: bool | None
    skip_empty: bool | None
    skip_invalid: bool | None
    header: str | Sequence[str] | None
    matrix: str | None
    decimal_comma: bool | None
    format: str | None
    sheet: str | None
    encoding: str | None


class SolveKeywords(ReadKeywords, total=False):
    """What every function that solves a network takes."""

    method: Literal["auto", "lp", "cutset"] | None
    grid: int | None
    rates: Iterable[float] | None
    layers: float | Literal["inf"] | None
    tolerance: float | None
    time_limit: float | None
    verbose: bool | None


class ExportKeywords(ReadKeywords, total=False):
    """What `export` takes."""

    to: Literal["mps", "lp"] | None
    unscaled: bool | None
    grid: int | None
    rates: Iterable[float] | None


class DistributedKeywords(ReadKeywords, total=False):
    """What `distributed` takes."""

    steps: Literal["adaptive", "constant", "diminishing"] | None
    step: float | None
    rounds: int | None
    tolerance: float | None
    time_limit: float | None


class LinkKeywords(TypedDict, total=False):
    """What `link` takes."""

    layers: int | None
    nakagami: float | None
    rician: float | None
    signal: Signal | None


class GenerateKeywords(TypedDict, total=False):
    """What `generate` takes. The first four suit any shape, and the rest give its size."""

    seed: int | None
    snr_db: float | None
    shadowing_db: float | None
    path_loss: float | None
    nodes: int | None
    degree: float | None
    sinks: int | None
    depth: int | None
    width: int | None
    reach: int | None
    rows: int | None
    columns: int | None
    relays: int | None
    per_sink: int | None
