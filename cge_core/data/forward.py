"""Forward calibration: a benchmark moved to a later year's GDP and CO2 by fuel."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.data.benchmark import Benchmark
from cge_core.data.countries import FUELS
from cge_core.data.settling import settle
from cge_core.errors import InputError, NoSolutionError

_LEAST_VALUE_ADDED = 0.04  # value added is at least this share of a sector's sales


def calibrate_forward(
    benchmark: Benchmark,
    targets: pd.DataFrame,
    fuel_prices: pd.DataFrame | None = None,
    production: pd.DataFrame | None = None,
) -> Benchmark:
    """Move a `benchmark` without taxes to another year, whose GDP, population and CO2 are the `targets`.

    That table has a row for each region, and the columns `gdp` (billion dollars), `population` (millions), and `coal`,
    `oil` and `gas` (Mt CO2).

    Input coefficients, spending shares and each fuel's split among its users stay as they are. Buyers shift
    among origins until every region earns its GDP. `fuel_prices` and `production`, by region and fuel, are
    factors on the benchmark's prices and on each region's share in the world's output.
    """
    b = benchmark
    n = len(benchmark.sectors)
    roles = list(b.sectors.values())
    if (
        any(roles.count(role) != 1 for role in (*FUELS, "crude", "electricity"))
        or not np.allclose(b.gdp, b.factor_use.sum((1, 2)))
        or b.margin.any()
    ):
        raise InputError(
            "Forward calibration needs one sector for each fuel and for electricity, and no taxes or margins."
        )
    gdp = targets.loc[list(b.regions), "gdp"].to_numpy()
    power = roles.index("electricity")
    fuels = [roles.index(fuel) for fuel in FUELS]
    growth = gdp / b.gdp
    use = b.use * growth[:, None, None]
    co2 = np.zeros_like(b.co2)
    for fuel, g in zip(FUELS, fuels, strict=True):
        burnt = b.co2[:, g].copy()
        bought = b.use[:, g].copy()
        new = ~burnt.any(axis=1)  # a fuel that is new to a region goes to its power stations, at the world's price
        burnt[new, power] = burnt.sum()
        bought[new, power] = bought.sum()
        factor = (targets.loc[list(b.regions), fuel] / burnt.sum(axis=1)).to_numpy()[:, None]
        price = 1.0 if fuel_prices is None else fuel_prices.loc[list(b.regions), fuel].to_numpy()[:, None]
        co2[:, g] = burnt * factor
        use[:, g] = bought * factor * price
    # Electricity's buyers pay for the change in its fuel bill.
    dearer = (use[:, fuels, power].sum(axis=1) / growth - b.use[:, fuels, power].sum(axis=1)) / b.output[:, power].clip(
        1e-9
    )
    use[:, power] *= 1 + dearer[:, None]

    origins = (b.trade + np.eye(len(gdp)) * b.domestic.T[:, None]) * growth[:, None]
    origins = np.where(origins.any(axis=1, keepdims=True), origins, b.exports.T[:, :, None])
    mined = [roles.index(role) for role in ("coal", "crude", "gas")]
    wanted = b.output[:, mined] * (
        1.0 if production is None else production.loc[list(b.regions), list(FUELS)].to_numpy()
    )
    flows, use = _settle(b, use, origins, gdp, fuels, mined, wanted / wanted.sum(axis=0))

    value_added = flows.sum(axis=2).T - use.sum(axis=1)[:, :n]
    pay = b.factor_use.sum(axis=1, keepdims=True)
    home = np.eye(len(gdp), dtype=bool)
    return replace(
        b,
        use=use,
        co2=co2,
        factor_use=b.factor_use / np.where(pay > 0, pay, 1) * value_added[:, None],
        domestic=flows[:, home].T,
        trade=flows * ~home,
        population=targets.loc[list(b.regions), "population"].to_numpy(),
    )


def grow_with_taxes(benchmark: Benchmark, targets: pd.DataFrame) -> Benchmark:
    """Move a `benchmark` with taxes on use and imports to another year's GDP, population and CO2.

    `targets` is as in `calibrate_forward`, but GDP is only met approximately. There may be several kinds of power.

    Prices and tax rates stay. Each fuel's use follows its CO2, fossil power its fuel bill, and all else GDP.
    """
    b = benchmark
    targets = targets.loc[list(benchmark.regions)]
    roles = np.array(list(b.sectors.values()))
    growth = targets["gdp"].to_numpy() / b.gdp
    factors = np.tile(growth[:, None], len(roles))  # by region and good
    for fuel in FUELS:
        before = b.co2[:, roles == fuel].sum(axis=(1, 2))
        factors[:, roles == fuel] = (targets[fuel].to_numpy() / np.where(before > 0, before, 1))[:, None]
    for g in np.flatnonzero(roles == "electricity"):
        bill = ((b.use + b.use_tax)[:, :, g] * (b.co2[:, :, g] > 0)).clip(0)
        burns = bill.any(axis=1)
        factors[burns, g] = (bill * factors)[burns].sum(axis=1) / bill[burns].sum(axis=1)
    by_origin = np.ones_like(b.domestic) * growth[:, None]
    by_origin[:, np.isin(roles, ["coal", "crude", "gas"])] = 1  # mines keep their place among the suppliers
    draft = replace(
        b,
        use=b.use * factors[:, :, None],
        use_tax=b.use_tax * factors[:, :, None],
        co2=b.co2 * factors[:, :, None],
        factor_use=b.factor_use * growth[:, None, None],
        domestic=b.domestic * by_origin,
        trade=b.trade * by_origin.T[:, :, None],
        tariff=b.tariff * by_origin.T[:, :, None],
        population=targets["population"].to_numpy(),
    )
    return settle(draft, targets["gdp"].to_numpy(), costs=b.costs * growth[:, None])


def _settle(
    b: Benchmark, use: Floats, origins: Floats, gdp: Floats, fuels: list[int], mined: list[int], shares: Floats
) -> tuple[Floats, Floats]:
    """Return the flows by good, origin and destination, and the use, at which supply, demand and incomes agree.

    It iterates: use sets sales, and sales set each sector's inputs, as in Leontief's model. A region
    that earns less than its GDP is then made a more likely origin, and so is a mine below its share of output.
    The exponents below 1 damp those corrections.
    """
    n = len(b.sectors)
    other = ~np.isin(range(len(b.sectors)), fuels)
    coefficients = (b.use[:, :, :n] / np.where(b.output > 0, b.output, 1)[:, None])[:, other]
    fuel_bill = use[:, fuels, :n].sum(axis=1)
    use = use.copy()
    origins = origins.copy()
    unmined = ~np.isin(range(n), mined)
    for _ in range(5000):
        flows = origins / origins.sum(axis=1, keepdims=True) * use.sum(axis=2).T[:, None]
        output = flows.sum(axis=2).T
        value_added = (output - use.sum(axis=1)[:, :n]).sum(axis=1)
        inputs = coefficients * output[:, None]
        room = ((1 - _LEAST_VALUE_ADDED) * output - fuel_bill) / inputs.sum(axis=1).clip(1e-300)
        inputs *= room.clip(0, 1)[:, None]
        errors = np.append(np.log(gdp / value_added), (inputs - use[:, other, :n]) / output.clip(1e-9)[:, None])
        if abs(errors).max() < 1e-12:
            return flows, use
        use[:, other, :n] = inputs
        use[:, other, n:] *= 1 + (gdp.sum() - use[:, :, n:].sum()) / use[:, other, n:].sum()
        origins[unmined] *= (gdp / value_added)[:, None] ** 0.7
        origins[mined] *= (shares * output[:, mined].sum(axis=0) / output[:, mined].clip(1e-300)).T[:, :, None] ** 0.5
    raise NoSolutionError(
        f"Forward calibration did not settle: {b.regions[abs(errors[: len(gdp)]).argmax()]!r} misses its GDP."
    )
