"""Assembles the balanced sector benchmark for 2011, and moves it forward."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.data.benchmark import FINAL_USERS, SECTOR_ROLES, Benchmark
from cge_core.data.builder import energy, wiod
from cge_core.data.builder.sources import Sources
from cge_core.data.forward import calibrate_forward
from cge_core.errors import NoSolutionError

_MINED = ["coal", "crude", "gas"]
_ENERGY = [*_MINED, "oil", "electricity"]
_SECTORS = [*_ENERGY, "energy_intensive", "agriculture", "manufacturing", "transport", "services"]
_RENTS = {"coal": "NY.GDP.COAL.RT.ZS", "crude": "NY.GDP.PETR.RT.ZS", "gas": "NY.GDP.NGAS.RT.ZS"}
_RENT_SHARE = (0.1, 0.6)  # the least and the most resource rent, as shares of a fuel's sales
_LEAST_VALUE_ADDED = 0.04  # value added is at least this share of a sector's sales
_LEAST_SALES = 0.001  # billion dollars, WIOD's own precision
_PRODUCTION_SHIFT = (0.2, 3.0)  # limits on the change in a share, since the two years have different sources
_DECIMALS = 8


def build(sources: Sources) -> Benchmark:
    """Build the balanced benchmark of 41 regions and ten sectors for 2011, from WIOD's table in `sources`."""
    table = wiod.read(sources)
    split = energy.split(table, sources)
    use = table.use | split.use
    sales = table.sales | split.sales
    use["energy_intensive"] = use["energy_intensive"] + use.pop("mining")
    mines = pd.DataFrame({good: sales[good].sum(axis=1) for good in _MINED}, table.regions)
    mines["energy_intensive"] = sales["mining"].sum(axis=1)
    sales["energy_intensive"] = sales["energy_intensive"] + sales.pop("mining")

    origins = np.array([sales[good] for good in _SECTORS])
    origins[origins.sum(axis=2) < _LEAST_SALES] = 0
    origins /= np.maximum(origins.sum(axis=1, keepdims=True), 1e-300)
    active = np.hstack([origins.sum(axis=2).T > 0, np.ones((len(table.regions), len(FINAL_USERS)), bool)])
    zero = use["coal"] * 0.0
    purchases, co2 = (
        np.stack([_by_user(by_good.get(good, zero), mines, active) for good in _SECTORS], axis=1)
        for by_good in (use, split.co2)
    )
    purchases = _affordable(purchases, origins).round(_DECIMALS)
    co2 = _round_to(co2 * (purchases > 0), co2.sum(axis=2), axis=2)
    flows = _round_to(origins * purchases.sum(axis=2).T[:, None, :], purchases.sum(axis=2).T, axis=1)
    output = flows.sum(axis=2).T
    value_added = output - purchases.sum(axis=1)[:, : len(_SECTORS)]

    home = np.eye(len(table.regions), dtype=bool)
    kyoto = sources.kyoto_shares * sources.emissions(1990).sum(axis=1)
    return Benchmark(
        regions=tuple(table.regions),
        sectors={name: name if name in SECTOR_ROLES else "other" for name in _SECTORS},
        factors={name: name for name in ("labour", "capital", "resource")},
        use=purchases,
        co2=co2,
        factor_use=_factors(value_added, output, table, sources),
        domestic=flows[:, home].T,
        trade=flows * ~home,
        population=wiod.by_region(sources.population(wiod.YEAR), table.regions).to_numpy().round(_DECIMALS),
        kyoto=kyoto.reindex(table.regions).fillna(0).to_numpy().round(_DECIMALS),
    )


def move_forward(benchmark: Benchmark, sources: Sources, year: int, accounts: pd.DataFrame) -> Benchmark:
    """Move the `benchmark` of 2011 to a later `year`, with that year's CO2, fuel prices and output in `sources`.

    `accounts` has that year's `gdp` (billion dollars) and `population` (millions) by country.
    """
    regions = benchmark.regions
    targets = wiod.by_region(accounts[["gdp", "population"]], regions).join(
        wiod.by_region(sources.emissions(year), regions)
    )
    emissions, before = (
        wiod.by_region(read(wiod.YEAR), regions) for read in (sources.emissions, sources.production_shares)
    )
    after = wiod.by_region(sources.recent_production(year), regions)
    then, now = (
        pd.DataFrame(prices | {"gas": energy.gas_prices(prices, emissions, before, sources)})
        for prices in map(sources.fuel_prices, (year, wiod.YEAR))
    )
    moved = calibrate_forward(
        benchmark, targets, then / now, (after / after.sum() / before).fillna(1).clip(*_PRODUCTION_SHIFT)
    )

    use = moved.use.round(_DECIMALS)
    home = np.eye(len(regions), dtype=bool)
    flows = _round_to(moved.trade + home * moved.domestic.T[:, None], use.sum(axis=2).T, axis=1)
    value_added = flows.sum(axis=2).T - use.sum(axis=1)[:, : len(_SECTORS)]
    return replace(
        moved,
        use=use,
        co2=_round_to(moved.co2 * (use > 0), moved.co2.sum(axis=2), axis=2),
        factor_use=_round_to(moved.factor_use, value_added, axis=1),
        domestic=flows[:, home].T,
        trade=flows * ~home,
        population=moved.population.round(_DECIMALS),
    )


def _by_user(use: pd.DataFrame, mines: pd.DataFrame, active: np.ndarray) -> Floats:
    """Share mining's purchases among its products by their sales; sectors that do not exist buy nothing."""
    shared = mines.mul(use["mining"] / mines.sum(axis=1), axis=0)
    columns = use.add(shared, fill_value=0.0)[[*_SECTORS, *FINAL_USERS]].to_numpy(copy=True)
    columns[:, _SECTORS.index("manufacturing")] += (columns * ~active).sum(axis=1)
    return columns * active


def _affordable(purchases: Floats, origins: Floats) -> Floats:
    """Cut a sector's other purchases where they and its energy would leave it next to no value added."""
    n = len(_SECTORS)
    k = len(_ENERGY)
    fuel = purchases[:, :k, :n].sum(axis=1)
    other = purchases[:, k:, :n].sum(axis=1)
    result = purchases.copy()
    for _ in range(200):
        output = np.einsum("god,dg->og", origins, result.sum(axis=2))
        room = (1 - _LEAST_VALUE_ADDED) * output - fuel
        cut = purchases[:, k:, :n] * np.clip(room / np.maximum(other, 1e-300), 0, 1)[:, None, :]
        if np.allclose(cut, result[:, k:, :n], rtol=1e-12, atol=0):
            return result
        result[:, k:, :n] = cut
    raise NoSolutionError("The sectors' purchases did not settle.")


def _factors(value_added: Floats, output: Floats, table: wiod.Table, sources: Sources) -> Floats:
    rent = np.zeros_like(output)
    gdp = sources.indicator("NY.GDP.MKTP.CD")[wiod.YEAR] / 1e9
    for good, indicator in _RENTS.items():
        g = _SECTORS.index(good)
        published = wiod.by_region(gdp * sources.indicator(indicator)[wiod.YEAR] / 100, table.regions)
        bounded = np.clip(published, *np.outer(_RENT_SHARE, output[:, g]))
        rent[:, g] = np.minimum(bounded, 0.8 * value_added[:, g])
    shares = table.labour_share[["mining" if sector in _MINED else sector for sector in _SECTORS]].to_numpy()
    labour = np.minimum(shares * value_added, 0.9 * (value_added - rent))
    return _round_to(np.stack([labour, value_added - rent - labour, rent], axis=1), value_added, axis=1)


def _round_to(values: Floats, totals: Floats, axis: int) -> Floats:
    """Round, and let the largest entry along `axis` make up the total."""
    rounded = values.round(_DECIMALS)
    largest = rounded.argmax(axis=axis, keepdims=True)
    shortfall = np.expand_dims(totals - rounded.sum(axis=axis), axis)
    np.put_along_axis(rounded, largest, np.take_along_axis(rounded, largest, axis) + shortfall, axis)
    return rounded.round(_DECIMALS) + 0.0
