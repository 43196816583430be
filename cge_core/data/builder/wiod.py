"""WIOD's table for 2011, summed to the industries from which the benchmark's sectors are cut."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.data.builder.sources import Sources

YEAR = 2011
REST = "ROW"

# Each industry's rows in the table (2013 release) and its columns in the factor costs (2016 release).
_INDUSTRIES = {
    "agriculture": ([1], [1, 2, 3]),
    "mining": ([2], [4]),
    "oil": ([8], [10]),
    "electricity": ([17], [24, 25]),
    "energy_intensive": ([7, 9, 11, 12], [8, 9, 11, 12, 14, 15, 16]),
    "manufacturing": ([3, 4, 5, 6, 10, 13, 14, 15, 16], [5, 6, 7, 13, *range(17, 24)]),
    "transport": ([23, 24, 25], [31, 32, 33]),
    "services": ([*range(18, 23), *range(26, 36)], [*range(26, 31), *range(34, 57)]),
}
_FINAL = {"households": [1, 2], "government": [3], "investment": [4, 5]}
INDUSTRIES = list(_INDUSTRIES)


class Table(NamedTuple):
    """This is WIOD's world input-output table, summed to our industries, in billion dollars."""

    regions: list[str]
    use: dict[str, pd.DataFrame]  # regions by users
    sales: dict[str, Floats]  # origins by destinations, home sales on the diagonal
    labour_share: pd.DataFrame  # labour's share of value added, by region and industry


def by_region(countries: pd.DataFrame | pd.Series, regions: Sequence[str]) -> pd.DataFrame:
    """Sum the figures of `countries`, indexed by code, to these `regions`. Any other country goes to `ROW`."""
    owners = [code if code in regions else REST for code in countries.index]
    return countries.groupby(owners).sum().reindex(regions, fill_value=0.0)


def read(sources: Sources) -> Table:
    """Read WIOD's table for 2011 from `sources`, and sum it to our industries."""
    content = sources.r_data(f"wiod/wiot_{YEAR}.RData")
    regions = [{"ROM": "ROU", "RoW": REST}.get(code, str(code)) for code in content["countries"]]
    n = len(regions)
    industries = _sums([rows for rows, _ in _INDUSTRIES.values()], 35)
    intermediate = np.asarray(content["inter"], float).reshape(n, 35, n, 35) @ industries
    final = np.asarray(content["final"], float).reshape(n, 35, n, 5) @ _sums(list(_FINAL.values()), 5)
    flows = np.einsum("oidu,ig->godu", np.concatenate([intermediate, final], axis=3), industries) / 1000
    flows = np.maximum(flows, 0)  # where stocks fell by more than was invested
    users = [*INDUSTRIES, *_FINAL]
    return Table(
        regions,
        {name: pd.DataFrame(flows[g].sum(axis=0), regions, users) for g, name in enumerate(INDUSTRIES)},
        {name: flows[g].sum(axis=2) for g, name in enumerate(INDUSTRIES)},
        _labour_shares(sources, regions),
    )


def _labour_shares(sources: Sources, regions: list[str]) -> pd.DataFrame:
    """Return labour's share of factor pay, by region and industry. A gap takes the median of the other regions."""
    sheet = pd.read_excel(sources.path(f"wiod/factor_costs_{YEAR}.xlsx"), header=None, index_col=0)
    sums = _sums([columns for _, columns in _INDUSTRIES.values()], 56)
    labour, capital = (
        sheet.loc[f"{factor} compensation at basic prices"].to_numpy(float).reshape(-1, 56) @ sums
        for factor in ("Labour", "Capital")
    )
    pay = pd.DataFrame(labour + capital, sheet.iloc[1, ::56], INDUSTRIES)
    shares = (labour / pay.where(pay > 0)).reindex(regions)
    return shares.fillna(shares.median()).clip(0.1, 0.9)


def _sums(groups: list[list[int]], size: int) -> Floats:
    return np.array([np.isin(np.arange(1, size + 1), group) for group in groups], dtype=float).T
