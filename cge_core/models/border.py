"""Charges at the border of a club: a uniform tariff, or the permit price on the CO2 embodied in imports."""

from collections.abc import Callable, Mapping

import numpy as np

from cge_core.arrays import Floats
from cge_core.data.benchmark import Benchmark
from cge_core.economy import Economy, Nest, Tax, Term, Tree
from cge_core.models import intertemporal, static
from cge_core.models.growth_path import GrowthPath

# From an importer and an origin: the parameter that is the tariff between them, or the share of the carbon charge
# that applies. None if there is no charge.
Switch = Callable[[int, int], str | None]


def add_tariff(economy: Economy, b: Benchmark, switch: Switch) -> None:
    """Add a uniform tariff on all goods to the static `economy` of the benchmark `b`, on top of its own tariffs.

    `switch` takes the positions of an importer and an origin, and names the parameter that is the tariff rate between
    them, or gives None for no tariff. The importer keeps the revenue.
    """
    for r, region in enumerate(b.regions):
        rates = {origin: rate for o, origin in enumerate(b.regions) if (rate := switch(r, o))}
        for good in b.sectors if rates else ():
            taxed = {static.label("export", origin, good): rate for origin, rate in rates.items()}
            _tax(economy, static.label("supply", region, good), region, taxed)


def add_tariff_over_time(economy: Economy, path: GrowthPath, first: int, switch: Switch) -> None:
    """Add a tariff on the macro good to the intertemporal `economy` of `path`, from the period numbered `first`.

    `switch` takes the positions of an importer and an origin, and names the parameter that is the tariff rate between
    them, or gives None for no tariff. Fuels are sold on world markets and have no origin, so they bear none.
    """
    for r, region in enumerate(path.regions):
        rates = {origin: rate for o, origin in enumerate(path.regions) if (rate := switch(r, o))}
        for t in range(first, len(path.years)) if rates else ():
            taxed = {intertemporal.label("export", origin, t): rate for origin, rate in rates.items()}
            _tax(economy, intertemporal.label("good", region, t), region, taxed)


def add_carbon_charge(economy: Economy, b: Benchmark, coverage: static.Coverage, switch: Switch) -> None:
    """Add to the static `economy` a border charge on the CO2 embodied in energy-intensive imports.

    A tonne, as embodied in the benchmark `b`, pays the importer's permit price less the exporter's, if that is lower.
    `coverage` names the permit of each region and sector. `switch` takes the positions of an importer and an origin,
    and names the parameter that is the share of the charge to apply, or gives None for no charge.

    A tax is a share of a price, so the rate is a variable:  rate * price >= embodied CO2 * (the two permit prices'
    difference),  complementary to  rate >= 0.  Importers with the same permit and switch share it.
    """
    embodied = embodied_co2(b)
    for g, good in enumerate(b.sectors):
        for r, region in enumerate(b.regions) if b.sectors[good] == "energy_intensive" else ():
            taxed = {}
            ours = coverage(region, good)
            for o, origin in enumerate(b.regions):
                share = switch(r, o)
                theirs = coverage(origin, good)
                sold = static.label("export", origin, good)
                if not (share and ours and ours != theirs and b.trade[g, o, r] and embodied[o, g]):
                    continue
                taxed[sold] = rate = f"charge on {sold} for {ours}, by {share}"
                if rate not in economy.auxiliaries:
                    terms = [Term(1, {f"aux:{rate}": 1, f"price:{sold}": 1})]
                    terms.append(Term(-embodied[o, g], {f"aux:{share}": 1, f"price:{ours}": 1}))
                    if theirs:
                        terms.append(Term(embodied[o, g], {f"aux:{share}": 1, f"price:{theirs}": 1}))
                    economy.add_auxiliary(rate, terms, lower=0 if theirs else None)
            _tax(economy, static.label("supply", region, good), region, taxed)


def embodied_co2(b: Benchmark) -> Floats:
    """Return the Mt of CO2 in a billion dollars of output in the benchmark `b`, by region and good.

    It counts the fuel that the sector burns itself, and that burnt for the electricity which it buys.
    """
    goods = len(b.sectors)
    is_power = np.isin(list(b.sectors.values()), static.POWER)
    direct = b.co2[:, :, :goods].sum(axis=1)
    power_bought = b.use[:, is_power, :goods].sum(axis=1)
    power_sold = b.output[:, is_power].sum(axis=1) - power_bought[:, is_power].sum(axis=1)
    in_power = direct[:, is_power].sum(axis=1) / np.where(power_sold > 0, power_sold, np.inf)
    return (direct + in_power[:, None] * power_bought) / np.where(b.output > 0, b.output, np.inf)


def _tax(economy: Economy, sector: str, importer: str, rates: Mapping[str, str]) -> None:
    """Tax the purchases of `sector`, for `importer`. `rates` names the variable that is each commodity's rate."""

    def taxed(tree: Tree) -> Tree:
        if isinstance(tree, Nest):
            return tree._replace(children=tuple(map(taxed, tree.children)))
        if tree.commodity not in rates:
            return tree
        return tree._replace(taxes=(*tree.taxes, Tax(importer, 1.0, rates[tree.commodity])))

    if rates and sector in economy.sectors:
        economy.sectors[sector] = economy.sectors[sector]._replace(inputs=taxed(economy.sectors[sector].inputs))
