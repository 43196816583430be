"""Budgets in plain tonnes that are spent at the right time, by trading ratios (after Leiby and Rubin 2001).

If a permit is good for one tonne in any year, its price rises at the rate of interest. The social cost of carbon rises
more slowly, because an early tonne does damage for longer. Such a market therefore puts abatement off for too long.

Here a region's fuel needs a permit of that region and period. Its government issues as many of those as are bought, at
the period's ratio times the price of a budget's tonne, and surrenders one tonne of budget for each. So

    the price at home in period t  =  ratio[t] * the price of a tonne of budget,

both in present values. Budgets still count plain tonnes, and are traded as such: a region that emits just its budget
pays nobody. A budget that is not used up has a price of zero, and so has CO2 in every period.
"""

from collections import defaultdict

import numpy as np

from cge_core.arrays import Floats
from cge_core.economy import Economy, Endowment, Term
from cge_core.models.energy import label
from cge_core.models.growth_path import GrowthPath
from cge_core.models.intertemporal import Coverage


class TradingRatios:
    """These `ratios`, one a period, apply to every permit in `coverage` that is good in more than one period.

    Build the economy of the baseline `path` with the `coverage` of this object, and then call `add_to`.
    """

    def __init__(self, path: GrowthPath, ratios: Floats, coverage: Coverage) -> None:
        self._path = path
        self._ratios: list[float] = ratios.tolist()
        self._permits = {(r, t): coverage(r, t) for r, t in np.ndindex(path.labour.shape)}
        periods = defaultdict(set)
        for (_, t), permit in self._permits.items():
            periods[permit].add(t)
        self._budgets = {permit for permit, covered in periods.items() if permit and len(covered) > 1}

    def coverage(self, r: int, t: int) -> str | None:
        """Name the permit that fuel needs in region `r` and period `t`, if any."""
        permit = self._permits[r, t]
        return label("dated permit", self._path.regions[r], t) if permit in self._budgets else permit

    def add_to(self, economy: Economy, lengths: Floats) -> None:
        """Let the governments in `economy` issue the dated permits. `lengths` are the years that each period counts."""
        tonnes = (self._path.emissions * lengths).tolist()
        for (r, t), budget in self._permits.items():
            if budget not in self._budgets:
                continue
            region = self._path.regions[r]
            dated = label("dated permit", region, t)
            issued = label("issued", region, t)  # as a share of the baseline's emissions
            priced = [Term(1, {f"price:{dated}": 1}), Term(-self._ratios[t], {f"price:{budget}": 1})]
            economy.add_auxiliary(issued, priced, start=1)
            economy.endow(region, Endowment(dated, tonnes[r][t], issued), Endowment(budget, -tonnes[r][t], issued))
            economy.exact_markets.add(dated)
            economy.budgets[dated] = budget
