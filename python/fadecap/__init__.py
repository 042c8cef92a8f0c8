"""The exact multicast rate of a wireless network with fading or lossy links, with its proof.

>>> import fadecap
>>> links = [{"from": "s", "to": "r", "snr_db": 20}, {"from": "r", "to": "d", "snr_db": 10}]
>>> solution = fadecap.solve({"links": links}, source="s", sinks=["d"])
>>> solution.status, round(solution.rate, 4)
('optimal', 0.7847)

Keywords are the flags of the `fadecap` command, with `_` for `-`.
"""

from ._commands import (
    bound,
    compare,
    distributed,
    export,
    generate,
    inspect,
    link,
    outages,
    place,
    region,
    schedule_rate,
    score,
    simulate,
    solve,
    sweep,
    upgrades,
    verify,
)
from ._errors import InputError, NumericalError
from ._keywords import (
    DistributedKeywords,
    ExportKeywords,
    GenerateKeywords,
    LinkKeywords,
    ReadKeywords,
    SolveKeywords,
)
from ._native import VERSION
from ._network import Network
from ._reading import read
from ._results import DistributedRun, Result, Solution, Verdict

__version__ = VERSION

__all__ = [
    "DistributedKeywords",
    "DistributedRun",
    "ExportKeywords",
    "GenerateKeywords",
    "InputError",
    "LinkKeywords",
    "Network",
    "NumericalError",
    "ReadKeywords",
    "Result",
    "Solution",
    "SolveKeywords",
    "Verdict",
    "bound",
    "compare",
    "distributed",
    "export",
    "generate",
    "inspect",
    "link",
    "outages",
    "place",
    "read",
    "region",
    "schedule_rate",
    "score",
    "simulate",
    "solve",
    "sweep",
    "upgrades",
    "verify",
]
