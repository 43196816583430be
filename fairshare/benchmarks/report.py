"""The sentence and units of `benchmark`. Its tables are those of the benchmark's own files."""

import pandas as pd

from cge_core.data.benchmark import Benchmark
from fairshare.reports.amounts import money, tonnes
from fairshare.reports.presentation import Presentation
from fairshare.reports.record import BILLIONS, MT, PER_CENT

PRESENTATION = Presentation(
    title=lambda _: "The accounts of a benchmark",
)


def sentence(benchmark: Benchmark, steps: int) -> str:
    """Describe the size, GDP and CO2 of `benchmark`, and the solver's `steps` to reproduce it with no policy."""
    return (
        f"The benchmark has {len(benchmark.regions)} regions and {len(benchmark.sectors)} sectors, "
        f"a GDP of {money(benchmark.gdp.sum(), 0)} and {tonnes(benchmark.co2.sum())} CO2. "
        f"With no policy the model returns it in {steps} steps."
    )


def units(tables: dict[str, pd.DataFrame]) -> dict[str, str]:
    """Return the unit of each numeric column in a benchmark's `tables`. Most are in billion dollars."""
    money = [
        column for name, table in tables.items() if name != "elasticities" for column in table.select_dtypes(float)
    ]
    return dict.fromkeys(money, BILLIONS) | {"co2": MT, "kyoto": MT, "population": "million", "change": PER_CENT}
