"""Fuel taxes and tariffs. docs/data.md gives the method."""

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.data.builder.fuel_use import FuelUse
from cge_core.data.builder.sources import FUELS, Sources
from cge_core.data.builder.wiod import REST
from cge_core.data.places import AGGREGATE, country_code

RATES_YEAR = 2021  # the later rates hold the subsidies of the energy crisis
_DOLLARS_A_EURO = 1.183  # the exchange rate in `RATES_YEAR`
_NAMES = {  # the OECD table's names for our fuels and for the survey's oil products
    "Coal and other solid fossil fuels": "coal",
    "Natural gas": "gas",
    "Diesel": "DIESEL",
    "Gasoline": "GASOLINE",
    "Fuel oil": "FUEL_OIL",
    "Kerosene": "JETFUEL",
    "LPG": "OTHPETRO",
    "Fossil fuels": "average",
}
_PUMPS = {"DIESEL": ("DESL", 2.68), "GASOLINE": ("SGAS", 2.31)}  # the series, and kg of CO2 a litre
_DEEPEST_SUBSIDY = 0.6  # a subsidy is at most this share of a fuel's price
_STRETCH = (0.5, 2.0)  # limits on the factor by which a country's rates are scaled to its average


def published_rates(sources: Sources) -> pd.DataFrame:
    """Read the OECD's net effective carbon rates from `sources`, in dollars a tonne of CO2, by country and fuel."""
    table = pd.read_csv(sources.path("taxes/oecd_necr*")).query("year == @RATES_YEAR")
    codes = [country_code(name, name.partition(" (")[0]) for name in table["AREA"]]
    table = table.assign(code=codes, fuel=table["SOURCE"].map(_NAMES)).dropna(subset=["code", "fuel", "NETECR"])
    return _DOLLARS_A_EURO * table[table["code"] != AGGREGATE].pivot_table("NETECR", "code", "fuel")


def fuel_taxes(sources: Sources, use: FuelUse, values: dict[str, pd.DataFrame], year: int) -> dict[str, pd.DataFrame]:
    """Estimate the tax on each fuel in billion dollars, regions by users, from the published rates in `sources`.

    The rates fall on the CO2 in `use`, and are adjusted to meet each country's published average. Merged countries'
    rates are weighted by their CO2 in `year`. `values` is what the fuel costs before tax, which limits a subsidy.
    """
    regions = use.co2["oil"].index
    published = published_rates(sources)
    rates = _by_country(sources, published, year)
    weights = sources.emissions(year)
    weights = weights[["oil" if fuel not in FUELS else fuel for fuel in rates]].set_axis(rates.columns, axis=1)
    owners = [code if code in regions else REST for code in rates.index]
    rates = ((rates * weights).groupby(owners).sum() / weights.groupby(owners).sum()).reindex(regions).fillna(0)

    taxes = {fuel: use.co2[fuel].mul(rates[fuel], axis=0) / 1000 for fuel in ("coal", "gas")}
    oil_rate = sum(share.mul(rates[carrier], axis=0) for carrier, share in use.oil_mix.items())
    taxes["oil"] = use.co2["oil"] * oil_rate / 1000

    # Meet each country's published average: by scaling within limits, and by the same amount a tonne beyond them.
    paid, tonnes = (sum(by_fuel[fuel].sum(axis=1) for fuel in FUELS) for by_fuel in (taxes, use.co2))
    due = published["average"].reindex(regions) * tonnes / 1000
    factor = (due / paid).clip(*_STRETCH).fillna(1)
    shift = ((due - factor * paid) / tonnes).fillna(0)
    met = {fuel: taxes[fuel].mul(factor, axis=0) + use.co2[fuel].mul(shift, axis=0) for fuel in FUELS}
    return {fuel: np.maximum(met[fuel], -_DEEPEST_SUBSIDY * values[fuel]) for fuel in FUELS}


def _by_country(sources: Sources, published: pd.DataFrame, year: int) -> pd.DataFrame:
    """Return every country's rates in dollars a tonne, with those that are not `published` filled in.

    Members of the EU take its median. Others pay on road fuels what their pump prices show, and nothing on the rest.
    """
    rates = published.drop(columns="average").fillna(0).reindex(sources.emissions(year).index)
    in_the_eu = rates.index.isin(sources.groups()["EU"])
    rates.loc[in_the_eu] = rates.loc[in_the_eu].fillna(rates.loc[in_the_eu].median())
    for carrier, (series, kilograms) in _PUMPS.items():
        table = pd.read_csv(sources.path(f"taxes/*{series}*"), index_col="Country Code")
        price = 1000 * table["2012"].fillna(table["2010"]) / kilograms
        rates[carrier] = rates[carrier].fillna(price - price["USA"] + rates.loc["USA", carrier])
    return rates.fillna(0)


def tariff_rates(sources: Sources, regions: list[str]) -> Floats:
    """Return the tariff rates among `regions`, origins by destinations, as shares of the price.

    Each is the importer's mean applied rate in `sources`, as the median of its last five years on record. There are
    none within the EU.
    """
    table = pd.read_csv(sources.path("taxes/wdi_TM*"), index_col="Country Code").filter(regex=r"^20\d\d$")
    recent = table.apply(lambda rates: rates.dropna().tail(5).median(), axis=1) / 100
    rates = recent.reindex(regions).fillna(recent.median()).to_numpy()
    in_the_eu = np.isin(regions, sources.groups()["EU"])
    return rates * ~np.outer(in_the_eu, in_the_eu) * ~np.eye(len(regions), dtype=bool)
