"""Why the EU of fifteen gains from Kyoto's cuts on the data of 2011, where Boehringer (2000) has it lose.

Each experiment changes eu15_kyoto.toml, and solves the regime NTR, in which every country meets its target alone.
docs/findings.md reads the table that this prints.
"""

import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import fairshare
from cge_core.data.benchmark import FIRMS, Benchmark
from cge_core.data.benchmark_files import embedded_benchmark, write_benchmark
from cge_core.data.forward import calibrate_forward

STUDY = tomllib.loads(Path(__file__).with_name("eu15_kyoto.toml").read_text(encoding="utf-8"))
ACCOUNTS = embedded_benchmark(2011, "wiod")
SECTORS = list(ACCOUNTS.sectors)

# Real prices in 1995, the year of the paper's accounts, over those in 2011. They are from the World Bank's commodity
# price data, for the average crude, Australian coal and European gas.
CRUDE = 18.69 / 93.67
COAL = 42.83 / 109.37
GAS = 2.97 / 9.47


def with_cheaper_imports(crude: float = 1, coal: float = 1, gas: float = 1) -> Benchmark:
    """Return the accounts of 2011 with the value of trade in each fuel times these factors, and users' prices kept.

    What users pay above the new price of imports is earned at home: for crude by the refineries, and for coal and
    gas by their own sectors, which then stand for distribution too.
    """
    trade = ACCOUNTS.trade.copy()
    domestic = ACCOUNTS.domestic.copy()
    for fuel, factor in {"coal": coal, "gas": gas}.items():
        good = SECTORS.index(fuel)
        trade[good] *= factor
        domestic[:, good] += (1 - factor) * ACCOUNTS.imports[:, good]

    # A sector that is new to a region divides its value added as the world's does. Only the shares matter here.
    is_new = ACCOUNTS.output == 0
    factor_use = ACCOUNTS.factor_use + 1e-12 * ACCOUNTS.factor_use.sum(axis=0) * is_new[:, None]
    draft = replace(ACCOUNTS, trade=trade, domestic=domestic, factor_use=factor_use)

    # Sectors keep their inputs for each dollar of output, but for fuel that is burnt, whose CO2 is given.
    use = ACCOUNTS.use.copy()
    growth = np.divide(draft.output, ACCOUNTS.output, out=np.ones_like(domestic), where=~is_new)
    is_material = ~np.isin(SECTORS, ["coal", "oil", "gas"])
    use[:, is_material, FIRMS] *= growth[:, None]
    use[:, SECTORS.index("crude")] *= crude
    return rebalanced(replace(draft, use=use))


def rebalanced(draft: Benchmark, **fuel_prices: float) -> Benchmark:
    """Balance `draft` at each region's GDP and CO2 of 2011, with what users pay for fuels times `fuel_prices`."""
    co2 = pd.DataFrame(ACCOUNTS.co2.sum(axis=2), ACCOUNTS.regions, SECTORS)
    targets = co2.assign(gdp=ACCOUNTS.gdp, population=ACCOUNTS.population)
    return calibrate_forward(draft, targets, pd.DataFrame(fuel_prices, ACCOUNTS.regions) if fuel_prices else None)


def experiments() -> dict[str, dict]:
    """Return the settings that each experiment changes, by its name."""

    def elasticities(**changes: float | list[float]) -> dict:
        return {"elasticities": STUDY["elasticities"] | changes}

    named = [f"-{place}" for place in ["EU28", "USA", "JPN", "RUS", "AUS", "CAN", "CHN", "IND", "MEX", "IDN"]]
    today = {"year": 2023, "sectors": {}, "regions": STUDY["regions"] | {"Rest of the world": ["all", *named]}}
    return {
        "The example": {},
        "Ten sectors, and the default `transformation`": {"sectors": {}, "elasticities": {}},
        "No hot air": {"hot_air": False},
        "Trade elasticities doubled": elasticities(armington=[8, 16]),
        "Nobody else abates": {"others": [], "others_cut": 0},
        "Fuels' supply elasticities of 100": elasticities(oil_supply=100, gas_supply=100, coal_supply=100),
        "Crude traded at 1995's price": {"benchmark": with_cheaper_imports(CRUDE)},
        "All fuels traded at 1995's prices": {"benchmark": with_cheaper_imports(CRUDE, COAL, GAS)},
        "Users' prices fall in proportion too": {"benchmark": rebalanced(ACCOUNTS, coal=COAL, oil=CRUDE, gas=GAS)},
        "Data of 2023, without taxes": today | {"taxes": False},
        "Data of 2023, with taxes": today,
    }


def solve(changes: dict) -> fairshare.Result:
    """Solve the regime NTR of the study with these `changes` to its settings, in which `benchmark` holds accounts."""
    settings = STUDY | {"regimes": ["NTR"]} | changes
    if "benchmark" not in settings:
        return fairshare.market(settings)
    del settings["year"]
    with tempfile.TemporaryDirectory() as folder:
        write_benchmark(settings["benchmark"], folder)
        return fairshare.market(settings | {"benchmark": folder})


def effect_on_the_eu(result: fairshare.Result) -> dict[str, float]:
    """Return the EU's gain in per cent of its consumption, and the parts of that gain in billion dollars a year."""
    parts = result["parts"].pivot(index="region", columns="part", values="gain").loc[STUDY["group"]].sum()
    change = result["costs"].set_index("region").loc["Group", "change"]
    return {"change": change, **parts[["abatement", "taxes", "terms_of_trade"]]}


if __name__ == "__main__":
    rows = {name: effect_on_the_eu(solve(changes)) for name, changes in experiments().items()}
    print(pd.DataFrame(rows).T.round(3).to_string())
