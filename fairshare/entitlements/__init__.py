"""`allocate`: who is entitled to how much of a cap. None of this needs an economy.

>>> import pandas as pd
>>> from fairshare.entitlements import Situation, egalitarian
>>> table = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})
>>> egalitarian(Situation.from_table(table).with_cap(20))
array([[ 5.],
       [15.]])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fairshare.entitlements.rules import (
        RULES,
        ability_to_pay,
        adjusted,
        convergence,
        cumulative_convergence,
        cumulative_per_capita,
        egalitarian,
        grandfathering,
        greenhouse_development_rights,
        per_capita_budget,
        sovereignty,
    )
    from fairshare.entitlements.situation import Situation

__all__ = [
    "RULES",
    "Situation",
    "ability_to_pay",
    "adjusted",
    "convergence",
    "cumulative_convergence",
    "cumulative_per_capita",
    "egalitarian",
    "grandfathering",
    "greenhouse_development_rights",
    "per_capita_budget",
    "sovereignty",
]


def __getattr__(name: str) -> Any:
    """Import a rule or `Situation` on first use, so that the settings can be listed without waiting for pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{'situation' if name == 'Situation' else 'rules'}"), name)
