"""Growth to 2100: the EIA's outlook to 2050, and our extrapolation after it."""

import numpy as np
import pandas as pd

from cge_core.data.builder.sources import FUELS, Sources

LAST_OUTLOOK_YEAR = 2050
LAST_YEAR = 2100
LONG_RUN_GROWTH = 0.012  # the yearly growth of GDP per head that every country reaches by the last year

# The outlook's 16 regions: each one's row in the 2019 tables, and its block in the 2017 table of fuels.
_REGIONS = {
    "USA": (2, "OECD Americas"),
    "CAN": (3, "OECD Americas"),
    "Mexico and Chile": (4, "OECD Americas"),
    "OECD Europe": (5, "OECD Europe"),
    "JPN": (7, "OECD Asia"),
    "KOR": (8, "OECD Asia"),
    "Australia and New Zealand": (9, "OECD Asia"),
    "RUS": (13, "Non-OECD Europe and Eurasia"),
    "Other Eurasia": (14, "Non-OECD Europe and Eurasia"),
    "CHN": (16, "Non-OECD Asia"),
    "IND": (17, "Non-OECD Asia"),
    "Other Asia": (18, "Non-OECD Asia"),
    "Middle East": (19, "Middle East"),
    "Africa": (20, "Africa"),
    "BRA": (22, "Non-OECD Americas"),
    "Other Americas": (23, "Non-OECD Americas"),
}


def region_of(code: str, groups: dict[str, list[str]], african: bool) -> str:
    """Name the region of the EIA's outlook that holds the country `code`.

    `groups` lists the members of the OECD and of the R11 regions, and `african` says whether the country is in Africa.
    """
    if code in _REGIONS:
        return code
    if code in groups["OECD"]:
        pairs = dict.fromkeys(["MEX", "CHL"], "Mexico and Chile") | dict.fromkeys(
            ["AUS", "NZL"], "Australia and New Zealand"
        )
        if code not in groups["R11_LAM"] or code in pairs:
            return pairs.get(code, "OECD Europe")
    homes = {"Other Eurasia": "WEU EEU FSU", "Middle East": "MEA", "Other Americas": "LAM NAM", "Africa": "AFR"}
    found = (name for name, parts in homes.items() if any(code in groups[f"R11_{part}"] for part in parts.split()))
    return "Africa" if african else next(found, "Other Asia")


def indices(sources: Sources, base: int) -> dict[str, pd.DataFrame]:
    """Return the outlook in `sources` as indices that are 1 in the year `base`, each by region and year to 2100.

    They are `gdp` (per head), `intensity` (CO2 over GDP), and the use of each fuel.
    """
    gdp, energy, carbon = (_table(sources, name) for name in ("gross_domestic", "energy_intensity", "carbon_dioxide"))
    paths = {"gdp": _extend(gdp, LONG_RUN_GROWTH), "intensity": _extend(energy * carbon, None)}
    sheet = pd.read_excel(sources.path("outlook/ieotab_2.xlsx"), header=2, index_col=0).iloc[:, :8]
    labels = [str(label).strip() for label in sheet.index]
    for fuel, row in zip(FUELS, ("Coal", "Liquids", "Natural gas"), strict=True):
        use = [sheet.iloc[labels.index(row, labels.index(block))] for _, block in _REGIONS.values()]
        marks = np.array(sheet.columns, dtype=float)
        paths[fuel] = pd.DataFrame(
            [np.interp(paths["gdp"].columns, marks, values.to_numpy(float)) for values in use],
            list(_REGIONS),
            paths["gdp"].columns,
        )
    return {name: path.div(path[base], axis=0) for name, path in paths.items()}


def _table(sources: Sources, name: str) -> pd.DataFrame:
    table = pd.read_csv(sources.path(f"outlook/World_{name}*"), skiprows=4).filter(regex=r"^\d{4}$").rename(columns=int)
    return table.iloc[[row for row, _ in _REGIONS.values()]].set_axis(list(_REGIONS))


def _extend(path: pd.DataFrame, final_rate: float | None) -> pd.DataFrame:
    """Extend `path` to 2100 at its last decade's growth, or with that moving in a straight line to `final_rate`."""
    rate = np.log(path[LAST_OUTLOOK_YEAR] / path[LAST_OUTLOOK_YEAR - 10]).to_numpy()[:, None] / 10
    years = np.arange(LAST_OUTLOOK_YEAR + 1, LAST_YEAR + 1)
    progress = (years - LAST_OUTLOOK_YEAR) / (LAST_YEAR - LAST_OUTLOOK_YEAR)
    rates = rate + progress * (0 if final_rate is None else final_rate - rate)
    return path.join(
        pd.DataFrame(path[[LAST_OUTLOOK_YEAR]].to_numpy() * np.exp(rates.cumsum(axis=1)), path.index, years)
    )
