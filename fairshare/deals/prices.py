"""The prices that support a deal in the static model, and what the deal does to each sector's output."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cge_core import Equilibrium
from cge_core.arrays import Floats
from cge_core.data.benchmark import Benchmark
from cge_core.models.outcome import StaticOutcome
from cge_core.models.static import label
from fairshare.models.players import PERMIT
from fairshare.reports.record import DOLLARS

_INDEX = "1 in the benchmark"


def price_table(deal: StaticOutcome) -> pd.DataFrame:
    """Tabulate the market price of every commodity under `deal`, against the world consumer price index.

    Goods and factors cost 1 in the benchmark. Permits are in dollars a tonne, so each row states its unit.
    """
    equilibrium = deal.equilibrium
    names = list(equilibrium.conditions.variables.labels["price"])
    prices = equilibrium.values("price") / deal.price_level
    conditions = equilibrium.conditions
    is_permit = np.isin(conditions.variables.at("price"), conditions.leaf_permit) | np.isin(names, [PERMIT])
    prices[is_permit] = [deal.permit_price(name) for name in np.compress(is_permit, names)]
    return pd.DataFrame({"commodity": names, "price": prices, "unit": np.where(is_permit, DOLLARS, _INDEX)})


def sector_table(
    benchmark: Benchmark, deal: Equilibrium, no_deal: Equilibrium, shown: Mapping[str, Floats]
) -> pd.DataFrame:
    """Tabulate each sector's output under `deal`, in per cent over that under `no_deal`.

    Each region of `shown` has a row with a 1 for the regions of `benchmark` in it, whose outputs are added up at the
    benchmark's prices. A sector that a region lacks is left out. One that is idle without a deal has no percentage.
    """
    members = np.array(list(shown.values()))
    with_deal, without = (members @ _output(benchmark, equilibrium) for equilibrium in (deal, no_deal))
    size = members @ benchmark.output
    ratio = np.divide(with_deal, without, out=np.full(size.shape, np.nan), where=without > 1e-9 * size)
    cells = pd.MultiIndex.from_product([list(shown), list(benchmark.sectors)], names=["region", "sector"])
    return pd.DataFrame({"output": 100 * (ratio.ravel() - 1)}, cells)[size.ravel() > 0].reset_index()


def _output(benchmark: Benchmark, equilibrium: Equilibrium) -> Floats:
    """Return the output in `equilibrium` by region and sector, net of damages, in bn $ at the prices of `benchmark`."""
    sectors = equilibrium.conditions.economy.sectors
    output = benchmark.output * StaticOutcome(benchmark, equilibrium).levels[:, : len(benchmark.sectors)]
    for r, g in np.argwhere(benchmark.output):
        if damage := sectors[label("output", benchmark.regions[r], benchmark.users[g])].damage:
            output[r, g] *= equilibrium[f"intact:{damage}"]
    return output
