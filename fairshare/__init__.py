"""Bargain over, and fairly divide, CO2 permits.

Each command of the `fairshare` program is the function of the same name here. It takes a scenario file,
settings as keywords, or both, and returns a `Result`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cge_core import InputError, NoSolutionError
    from fairshare.allocation import allocate
    from fairshare.benchmarks import benchmark
    from fairshare.comparison import compare
    from fairshare.cooperation import coalitions
    from fairshare.economies import solve
    from fairshare.markets.command import market
    from fairshare.negotiation import bargain, evaluate
    from fairshare.result import Result, load
    from fairshare.sweeps.command import sweep
    from fairshare.welfare_weights import negishi

# Loaded on first use, so that `fairshare --help` need not wait for numpy and pandas.
_HOMES = {
    "InputError": "cge_core",
    "NoSolutionError": "cge_core",
    "Result": "fairshare.result",
    "allocate": "fairshare.allocation",
    "bargain": "fairshare.negotiation",
    "benchmark": "fairshare.benchmarks",
    "coalitions": "fairshare.cooperation",
    "compare": "fairshare.comparison",
    "evaluate": "fairshare.negotiation",
    "load": "fairshare.result",
    "market": "fairshare.markets.command",
    "negishi": "fairshare.welfare_weights",
    "solve": "fairshare.economies",
    "sweep": "fairshare.sweeps.command",
}
__all__ = [
    "InputError",
    "NoSolutionError",
    "Result",
    "allocate",
    "bargain",
    "benchmark",
    "coalitions",
    "compare",
    "evaluate",
    "load",
    "market",
    "negishi",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fairshare' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
