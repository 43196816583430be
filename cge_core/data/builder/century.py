"""What the intertemporal model needs beside the baseline: users' fuel prices, the climate, and the SRES outlooks."""

import numpy as np
import pandas as pd

from cge_core.data.benchmark import HOUSEHOLDS, Benchmark
from cge_core.data.builder.countries import LATEST
from cge_core.data.builder.sources import FUELS, Sources
from cge_core.data.builder.wiod import REST
from cge_core.data.places import country_code

_LINEAR_FROM = 1.5  # the budgets lie on straight lines from this warming on, in degrees C
_TOLS_BASE_CASE = 4
_RICE_WARMING = 3.0  # the warming, in degrees C, at which the losses of RICE's regions are compared

# Neither model lists its countries. These are our reading of their regions' names; the first that fits a country wins.
_RICE_REGIONS = {
    "US": "USA",
    "JAP": "JPN",
    "RUS": "RUS",
    "CHI": "CHN",
    "IND": "IND",
    "OHI": "CAN AUS NZL KOR TWN SGP HKG MAC ISR",
    "EU": "EU R11_WEU",
    "EUR": "R11_EEU R11_FSU",
    "AFR": "africa",
    "MEST": "R11_MEA",
    "LAM": "R11_LAM R11_NAM",
    "OTH": "all",
}
_FUND_REGIONS = {
    "USA": "USA",
    "CAN": "CAN",
    "JPK": "JPN KOR",
    "ANZ": "AUS NZL",
    "CAM": "MEX BLZ CRI GTM HND NIC PAN SLV",
    "LAM": "ARG BOL BRA CHL COL ECU GUY PER PRY SUR URY VEN",
    "MAF": "DZA EGY LBY MAR TUN",
    "SSA": "africa",
    "MDE": "TUR R11_MEA",
    "WEU": "R11_WEU",
    "EEU": "R11_EEU",
    "FSU": "R11_FSU",
    "CHI": "CHN HKG MAC MNG",
    "SAS": "R11_SAS",
    "SEA": "BRN IDN KHM LAO MMR MYS PHL PNG SGP THA TLS TWN VNM",
    "SIS": "all",
}
_SRES_REGIONS = {
    "OECD90": "USA CAN JPK ANZ WEU",
    "REF": "EEU FSU",
    "ASIA": "CHI SAS SEA",
    "ALM": "CAM LAM MAF SSA MDE SIS",
}


def usual_prices(sources: Sources, year: int) -> pd.Series:
    """Return each fuel's median world price in `sources`, from five years before `year` to one after it.

    Prices are in dollars a tonne of CO2. That of gas is the mean of the USA's and Europe's.
    """
    prices = pd.DataFrame(map(sources.fuel_prices, range(year - 5, year + 2))).median()
    return pd.Series({"coal": prices["coal"], "oil": prices["oil"], "gas": prices[["gas_us", "gas_europe"]].mean()})


def user_prices(sources: Sources, benchmark: Benchmark, codes: pd.Index, year: int) -> pd.DataFrame:
    """Return what industry and households pay for each fuel in `year`, and the tax in that, in dollars a tonne of CO2.

    There is a row for each country in `codes`, which has the prices of its region in the latest `benchmark`. For
    another year, a markup over the world price in `sources` is the same in real terms, and a discount is the same share
    of that price. A tax too is the same in real terms, and a subsidy counts as no tax.
    """
    rows = [benchmark.regions.index(code if code in benchmark.regions else REST) for code in codes]
    now, then = usual_prices(sources, LATEST), usual_prices(sources, year)
    level = sources.indicator("NY.GDP.MKTP.CD").loc["USA"] / sources.indicator("NY.GDP.MKTP.KD").loc["USA"]
    table = {}
    for fuel in FUELS:
        g = benchmark.users.index(fuel)
        tonnes = benchmark.co2[:, g]
        taxes = 1000 * benchmark.use_tax[:, g]
        # Before tax all users pay one price. Those who buy no feedstock show it: they spend the least a tonne burnt.
        spent = pd.DataFrame(1000 * benchmark.use[:, g] / np.where(tonnes > 0, tonnes, np.nan))
        before_tax = spent.min(axis=1).fillna(now[fuel]).to_numpy()
        is_household = np.arange(len(benchmark.users)) == len(benchmark.users) + HOUSEHOLDS
        for user, chosen in [("industry", ~is_household), ("household", is_household)]:
            tax = taxes[:, chosen].sum(axis=1) / np.maximum(tonnes[:, chosen].sum(axis=1), 1e-9)
            price = before_tax + tax
            markup = (price - now[fuel]) * level[year] / level[LATEST]
            price = np.where(markup > 0, then[fuel] + markup, price * then[fuel] / now[fuel])
            table[f"{user}_{fuel}_price"] = price[rows]
            table[f"{user}_{fuel}_tax"] = np.maximum(tax[rows], 0) * level[year] / level[LATEST]
    return pd.DataFrame(table, codes).rename_axis("code")


def warming_lines(sources: Sources) -> pd.DataFrame:
    """Fit a straight line through the remaining carbon budgets in `sources`, for each probability.

    Its `start` is the warming with no further CO2, and its `slope` the rise with 1,000 Gt, both in degrees C.
    """
    budgets = pd.read_csv(sources.path("climate/remaining_budget*"), index_col="dT_targets").iloc[:, 1:]
    budgets = budgets[budgets.index > _LINEAR_FROM - 0.01]
    lines = {float(p): np.polyfit(budgets[p] / 1000, budgets.index, 1) for p in budgets}
    return pd.DataFrame(lines, ["slope", "start"]).T.rename_axis("probability")


def vulnerability(sources: Sources, codes: pd.Index) -> pd.DataFrame:
    """Return two measures, from `sources`, of the climate damage to each country in `codes`.

    `tol` is its share of the world's social cost of carbon. `rice` is its loss at 3 C, in per cent of its GDP.
    """
    costs = pd.read_csv(sources.path("damages/tol2019*"), index_col="sheet_column").loc[_TOLS_BASE_CASE].iloc[8:]
    costs = costs.astype(float).groupby(lambda name: country_code(name) or "").sum().reindex(codes).fillna(0)
    rice = pd.read_csv(sources.path("damages/rice2010*"), sep=";", index_col=0)
    loss = rice.loc["d_1"] * _RICE_WARMING + rice.loc["d_2"] * _RICE_WARMING**2
    table = {"tol": costs / costs.sum(), "rice": _homes(sources, _RICE_REGIONS, codes).map(loss)}
    return pd.DataFrame(table).rename_axis("code")


def sres(sources: Sources, in_2000: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the growth since 2000 in each SRES scenario of `sources`, by region, and each country's region.

    `in_2000` has each country's CO2 by fuel in that year.

    Population and GDP grow as in the sixteen regions. CO2 grows with GDP, times one factor for each of the four SRES
    regions, which makes its total grow as the scenario's does.
    """
    small = _homes(sources, _FUND_REGIONS, in_2000.index)
    large = pd.Series({part: name for name, parts in _SRES_REGIONS.items() for part in parts.split()})
    co2_in_2000 = in_2000[FUELS].sum(axis=1).groupby(small).sum()
    people = pd.read_csv(sources.path("outlook/sres_fund*")).query("2000 <= year <= 2100")
    carbon = pd.read_csv(sources.path("outlook/sres_co2*"))
    tables = {}
    for scenario, rows in people.groupby(people["scenario"].str.upper()):
        population, gdp = (rows.pivot_table(column, "region", "year") for column in rows.columns[-2:])
        co2 = carbon[carbon["scenario"] == scenario].pivot_table("fossil_co2_GtC", "region", "year")
        co2 = co2.reindex(columns=gdp.columns).interpolate(axis=1)
        population, gdp, co2 = (table.div(table[2000], axis=0) for table in (population, gdp, co2))
        with_gdp = gdp.mul(co2_in_2000, axis=0).groupby(large).sum()
        intensity = (co2 / with_gdp.div(with_gdp[2000], axis=0)).loc[large[gdp.index]].set_axis(gdp.index)
        growth = {"population": population, "gdp": gdp, "emissions": gdp * intensity}
        tables[scenario] = pd.DataFrame({name: table.stack() for name, table in growth.items()})
    return pd.concat(tables, names=["scenario"]), small.rename_axis("code").to_frame("region")


def _homes(sources: Sources, regions: dict[str, str], codes: pd.Index) -> pd.Series:
    groups = sources.groups() | {"africa": sources.african, "all": codes}
    homes: dict[str, str] = {}
    for region, members in regions.items():
        for name in members.split():
            homes = dict.fromkeys(groups.get(name, [name]), region) | homes
    return pd.Series(homes)[codes]
