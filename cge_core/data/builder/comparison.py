"""The benchmark of 81 regions beside figures that it can be checked against, for the table in docs/data.md."""

import pandas as pd

from cge_core.data.benchmark import Benchmark
from cge_core.data.builder import fuel_use, taxes
from cge_core.data.builder.sources import FUELS, Sources

_CLIMATE_WATCH_YEAR = 2021
_BURNING = ["electricity and heat", "manufacturing and construction", "transport", "buildings", "other fuel combustion"]


def largest_emitters(benchmark: Benchmark, sources: Sources, year: int) -> pd.DataFrame:
    """Tabulate the power sector and fuel taxes of the 20 largest emitters in `benchmark`, beside published figures.

    Those come from `sources`, and `year` is the benchmark's.
    """
    regions = list(benchmark.regions)
    emissions = benchmark.emissions
    by_user = pd.DataFrame(benchmark.co2.sum(axis=1), regions, benchmark.users)
    fossil = fuel_use.generation(sources, regions, year)[FUELS].sum(axis=1)
    watch = pd.read_csv(sources.path("carbon/owid_climatewatch*"), index_col="Code").query(
        "Year == @_CLIMATE_WATCH_YEAR"
    )
    burnt = watch.loc[watch.index.notna(), [f"Carbon dioxide emissions from {sector}" for sector in _BURNING]]
    on_fuels = benchmark.use_tax[:, [benchmark.users.index(fuel) for fuel in FUELS]].sum(axis=(1, 2))
    table = pd.DataFrame(
        {
            "CO2, Mt": emissions,
            "Power, Mt": by_user["fossil_power"],
            "Fossil TWh": fossil,
            "kg a MWh": 1000 * by_user["fossil_power"] / fossil,
            "Energy industries, %": 100
            * by_user[["fossil_power", "oil", "coal", "crude", "gas"]].sum(axis=1)
            / emissions,
            "Climate Watch, %": (100 * burnt.iloc[:, 0] / burnt.sum(axis=1)).reindex(regions),
            "Fuel tax, $ a tonne": 1000 * on_fuels / emissions,
            "OECD's": taxes.published_rates(sources)["average"].reindex(regions),
        },
        regions,
    )
    return table.iloc[:-1].nlargest(20, "CO2, Mt")
