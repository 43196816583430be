"""The table `budgets`: what a path of entitlements comes to, beside today's emissions and the pledge."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cge_core.arrays import Floats

MILESTONES = (2030, 2035, 2050)
_IN_ALL = "Mt CO2 over the cap's years"
UNITS = {
    **dict.fromkeys(["budget", "pledged"], _IN_ALL),
    **{f"cut_{year}": "per cent below the start year's emissions" for year in MILESTONES},
}


class Shares(NamedTuple):
    """Arrays are regions by each year of the cap."""

    regions: Sequence[str]
    years: Floats
    permits: Mapping[str, Floats]  # by rule
    baseline: Floats  # NaN where it is unknown
    pledge: Floats | None = None


def budgets(shares: Shares) -> pd.DataFrame:
    """A budget runs out in the year in which the start year's emissions, kept up, would exceed it."""
    years, today = list(shares.years), np.where(shares.baseline[:, 0] > 0, shares.baseline[:, 0], np.nan)
    parts = []
    for rule, permits in shares.permits.items():
        table = pd.DataFrame({"rule": rule, "region": shares.regions, "budget": permits.sum(axis=1)})
        for year in MILESTONES:
            if year in years:
                table[f"cut_{year}"] = 100 * (1 - permits[:, years.index(year)] / today)
        if years[0]:  # a table may have no years
            table["runs_out"] = (years[0] + np.floor(table["budget"].clip(lower=0) / today)).astype("Int64")
        if shares.pledge is not None:
            table["pledged"] = shares.pledge.sum(axis=1)
            rounding = 1e-9 * np.nan_to_num(today)  # a region that emits nothing can still meet a rule
            table["pledge_meets"] = table["pledged"] <= table["budget"] + rounding
            if 2030 in years:
                table["pledge_meets_2030"] = (shares.pledge - permits)[:, years.index(2030)] <= rounding
        parts.append(table)
    return pd.concat(parts, ignore_index=True)
