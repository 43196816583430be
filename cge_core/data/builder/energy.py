"""Estimates who burns, buys and sells each fuel. WIOD has one mining industry and no CO2.

The constants here are our assumptions; docs/data.md gives the method.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.data.builder.sources import FUELS, Sources
from cge_core.data.builder.wiod import YEAR, Table, by_region
from cge_core.data.ras import ras

_TONNES_PER_MWH = pd.Series({"coal": 1.0, "oil": 0.8, "gas": 0.5})
# Power stations emit at most this share of a country's CO2 from each fuel.
_MOST_IN_POWER = pd.Series({"coal": 0.95, "oil": 0.7, "gas": 0.9})
_COAL_PROPENSITY = {"energy_intensive": 1.0, "mining": 0.25, "manufacturing": 0.25, "agriculture": 0.1}
_OTHERS_COAL_PROPENSITY = 0.02
_OIL_BURNT = {"oil": 0.5, "energy_intensive": 0.5}  # the rest is feedstock
_OIL_PRICE = (300.0, 700.0)  # dollars a tonne of CO2
_MOST_FUEL_IN_POWER = 0.7  # power stations' fuel costs at most this share of what others pay for electricity
_HOME_BIAS = 10.0  # fuel is burnt where it is mined, more than mining products in general
_CRUDE_SHARE = (0.6, 0.75)  # the least and the most that crude costs, as shares of refineries' sales


class Energy(NamedTuple):
    """These tables, by good, replace WIOD's mining, refining and utilities.

    `mining` is now only ores and quarries. `use` (billion dollars) and `co2` (Mt) are regions by users. `sales`
    (billion dollars) are origins by destinations.
    """

    use: dict[str, pd.DataFrame]
    sales: dict[str, Floats]
    co2: dict[str, pd.DataFrame]


def split(table: Table, sources: Sources) -> Energy:
    """Split the mining, refining and utilities of WIOD's `table` into fuels and power, and give each user its CO2.

    Each country's CO2, production and generation, and the fuels' prices, come from `sources`.
    """
    emissions = by_region(sources.emissions(YEAR), table.regions)
    production = by_region(sources.production_shares(YEAR), table.regions)
    mining = table.use["mining"].copy()
    refined = _burners(table.use["oil"])
    utilities = _burners(table.use["electricity"])
    co2 = _co2_by_user(emissions, by_region(sources.generation(YEAR), table.regions), refined, utilities)

    prices = sources.fuel_prices(YEAR)
    oil_price = (1000 * refined.sum(axis=1) / emissions["oil"]).clip(*_OIL_PRICE)
    oil_weights = co2["oil"] / pd.Series(_OIL_BURNT).reindex(refined.columns, fill_value=1.0)
    use = {
        "coal": co2["coal"] * prices["coal"] / 1000,
        "gas": co2["gas"].mul(gas_prices(prices, emissions, production, sources), axis=0) / 1000,
        "oil": _spread(oil_price * emissions["oil"] / 1000, oil_weights),
        "crude": mining * 0.0,
    }
    sales = {"oil": resell(table.sales["oil"], use["oil"])}
    crude_share = (mining["oil"] / table.sales["oil"].sum(axis=1)).fillna(0).clip(*_CRUDE_SHARE)
    use["crude"]["oil"] = crude_share * sales["oil"].sum(axis=1)
    home_first = table.sales["mining"] * np.where(np.eye(len(table.regions)), _HOME_BIAS, 1)
    for good, fuel in [("coal", "coal"), ("crude", "oil"), ("gas", "gas")]:
        volumes = use["crude"]["oil"] if good == "crude" else emissions[fuel]
        sales[good] = resell(trade(home_first, production[fuel], volumes), use[good])

    # Fuel comes out of what each user bought from mining, and then out of its utility bill.
    fuel = use["coal"] + use["crude"] + use["gas"] + (use["oil"] - refined).clip(lower=0)
    use["mining"] = (mining - fuel).clip(lower=0).assign(oil=0.0, electricity=0.0)
    piped = np.minimum((fuel - mining).clip(lower=0), np.minimum(use["gas"], utilities / 2))
    use["electricity"] = utilities - piped.assign(electricity=0.0)
    power_fuel = sum(use[good]["electricity"] for good in FUELS)
    markup = power_fuel / _MOST_FUEL_IN_POWER / use["electricity"].drop(columns="electricity").sum(axis=1)
    use["electricity"] = use["electricity"].mul(markup.clip(lower=1), axis=0)
    sales["electricity"] = resell(table.sales["electricity"], use["electricity"])
    mined = table.sales["mining"].sum(axis=1)
    ores = np.maximum(mined - sum(sales[good].sum(axis=1) for good in ("coal", "crude", "gas")), 0.05 * mined)
    sales["mining"] = trade(table.sales["mining"], ores, use["mining"].sum(axis=1))
    return Energy(use, sales, co2)


def resell(sales: Floats, use: pd.DataFrame) -> Floats:
    """Scale `sales` (origins by destinations) so that each destination buys its total `use` (regions by users).

    Each buys from the same origins as before, in the same proportions.
    """
    bought = sales.sum(axis=0)
    return sales * np.divide(use.sum(axis=1).to_numpy(), bought, out=np.zeros_like(bought), where=bought > 0)


def _burners(use: pd.DataFrame) -> pd.DataFrame:
    """Move the energy that governments buy to households, and drop that which goes to investment and stocks."""
    return use.assign(households=use["households"] + use["government"], government=0.0, investment=0.0)


def _co2_by_user(
    emissions: pd.DataFrame, generation: pd.DataFrame, refined: pd.DataFrame, utilities: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    power = generation * _TONNES_PER_MWH
    most = emissions * _MOST_IN_POWER
    power["coal"] += (power["oil"] - most["oil"]).clip(lower=0)  # oil shale: oil to one source, coal to the other
    power = np.minimum(power, most)
    users = refined.columns
    weights = {
        "coal": utilities * pd.Series(_COAL_PROPENSITY).reindex(users, fill_value=_OTHERS_COAL_PROPENSITY),
        "oil": refined * pd.Series(_OIL_BURNT).reindex(users, fill_value=1.0),
        "gas": utilities,
    }
    return {
        fuel: _spread(emissions[fuel] - power[fuel], weights[fuel].assign(electricity=0.0)).assign(
            electricity=power[fuel]
        )
        for fuel in FUELS
    }


def gas_prices(
    prices: dict[str, float], emissions: pd.DataFrame, production: pd.DataFrame, sources: Sources, enough: float = 1.0
) -> pd.Series:
    """Choose for each region one of the three world `prices` of gas, in dollars a tonne of CO2.

    Japan, Korea and Taiwan pay Japan's. North America pays the USA's, and so does a region outside the EU (as `sources`
    list it) whose share in the world's `production` is over `enough` times its share in the `emissions` from gas. All
    others pay Europe's.
    """
    regions = emissions.index
    exporter = (production["gas"] > enough * emissions["gas"] / emissions["gas"].sum()) & ~regions.isin(
        sources.groups()["EU"]
    )
    price = pd.Series(prices["gas_europe"], regions)
    price[exporter | regions.isin(["USA", "CAN", "MEX"])] = prices["gas_us"]
    price[["JPN", "KOR", "TWN"]] = prices["gas_japan"]
    return price


def trade(prior: Floats, supply: pd.Series | Floats, demand: pd.Series) -> Floats:
    """Scale the flows `prior` (origins by destinations) so that they meet each destination's `demand`.

    The origins' sales are in proportion to `supply`.
    """
    return ras(prior, np.asarray(supply / supply.sum() * demand.sum()), demand.to_numpy())


def _spread(totals: pd.Series, weights: pd.DataFrame) -> pd.DataFrame:
    return weights.mul(totals / weights.sum(axis=1), axis=0)
