"""Who is entitled to how much of a cap. None of this needs an economy.

>>> import pandas as pd
>>> table = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})
>>> egalitarian(Situation.from_table(table).with_cap(20))
array([[ 5.],
       [15.]])
"""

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
