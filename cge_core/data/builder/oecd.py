"""The OECD's tables for 2022, summed to the industries from which the benchmark's sectors are cut."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.data.builder.sources import Sources
from cge_core.data.builder.wiod import REST

YEAR = 2022

# Each industry's codes in the tables. Manufacturing has the other codes that begin with C, and services all the rest.
_NAMED = {
    "coal": ["B05"],
    "extraction": ["B06"],
    "oil": ["C19"],
    "utilities": ["D"],
    "iron_steel": ["C24A"],
    "other_metals": ["C24B"],
    "minerals": ["C23"],
    "chemicals": ["C20"],
    "paper": ["C17_18"],
    "mining": ["B07", "B08", "B09"],
    "agriculture": ["A01", "A02", "A03"],
    "transport": ["H49", "H50", "H51"],
}
_FINAL = {"households": ["HFCE", "NPISH", "CONS_NONRES"], "government": ["GGFC"], "investment": ["GFCF", "INVNT"]}
INDUSTRIES = [*_NAMED, "manufacturing", "services"]
_SERVICES = ("utilities", "transport", "services")  # one industry in the bilateral flows


class Tables(NamedTuple):
    """These are the OECD's input-output tables, summed to our industries, in billion dollars at basic prices."""

    regions: list[str]
    use: dict[str, pd.DataFrame]  # by industry: regions by users
    origins: dict[str, Floats]  # by industry: origins by destinations, home sales on the diagonal
    output: pd.DataFrame  # regions by industries
    product_taxes: pd.DataFrame  # regions by users
    labour_share: pd.DataFrame  # labour's share of value added


def industry_of(code: str, named: Mapping[str, Sequence[str]] = _NAMED) -> str:
    """Name the industry under which `named` lists the activity `code`, or else manufacturing or services."""
    usual = "manufacturing" if code.startswith("C") else "services"
    return next((name for name, codes in named.items() if code in codes), usual)


def read(sources: Sources) -> Tables:
    """Read the OECD's national tables and bilateral trade from `sources`, and estimate the rest of the world's."""
    regions, flows = _bilateral(sources)
    national = {code: _national(sources, code) for code in regions[:-1]}
    national[REST] = _rest_of_the_world(national, flows, sources)

    def row(name: str) -> pd.DataFrame:
        return pd.DataFrame({code: table.loc[name] for code, table in national.items()}).T

    use = {industry: row(industry).drop(columns="imports").clip(lower=0) for industry in INDUSTRIES}
    origins = dict(flows)
    foreign = flows["services"] * ~np.eye(len(regions), dtype=bool)
    for industry in _SERVICES:  # each has its own imports, but the partners of all services
        used = use[industry].sum(axis=1)
        imported = np.minimum(row(industry)["imports"].clip(lower=0), 0.8 * used).to_numpy()
        sellers = foreign * (row("output")[industry] / row("output")[list(_SERVICES)].sum(axis=1)).to_numpy()[:, None]
        origins[industry] = sellers / sellers.sum(axis=0) * imported + np.diag(used - imported)
    value_added = row("value added")[INDUSTRIES]
    labour = row("labour")[INDUSTRIES] / value_added.where(value_added > 0)
    labour_share = labour.fillna(labour.median()).clip(0.1, 0.9)
    return Tables(regions, use, origins, row("output")[INDUSTRIES], row("taxes").drop(columns="imports"), labour_share)


def _bilateral(sources: Sources) -> tuple[list[str], dict[str, Floats]]:
    import h5py

    with h5py.File(sources.path(f"oecd/ICIO{YEAR}.mat")) as file:
        regions, codes = (
            ["".join(map(chr, file[text][()].ravel())) for text in file[f"data/{name}"][0]]
            for name in ("countries", "sectors")
        )
        flows = file["data/Xjik_3D"][()].swapaxes(1, 2) / 1000
    industries = np.array([industry_of(code) for code in codes])
    return regions, {name: flows[industries == name].sum(axis=0).clip(0) for name in dict.fromkeys(industries.tolist())}


def _national(sources: Sources, code: str) -> pd.DataFrame:
    """Read one country's table, in billion dollars.

    Its rows are the industries' goods, taxes, value added, labour and output. Its columns are the users and imports.
    """
    table = pd.read_csv(sources.path(f"oecd/tables/{code}{YEAR}ttl.csv"), index_col=0) / 1000
    codes = list(table.columns[: table.columns.get_loc("HFCE")])
    users = table[codes].T.groupby(industry_of).sum().T[INDUSTRIES]
    users = users.assign(
        **{user: table[columns].sum(axis=1) for user, columns in _FINAL.items()}, imports=-table["IMPO"]
    )
    goods = users.loc[[f"TTL_{code}" for code in codes]].set_axis(codes).groupby(industry_of).sum()
    totals = {"TXS_INT_FNL": "taxes", "VALU": "value added", "LABR": "labour", "OUTPUT": "output"}
    return pd.concat([goods, users.loc[list(totals)].rename(index=totals)])


def _rest_of_the_world(
    national: Mapping[str, pd.DataFrame], flows: Mapping[str, Floats], sources: Sources
) -> pd.DataFrame:
    """Estimate a table for the rest of the world, of which only the output and trade are known.

    It takes the pooled table of the countries most like it: those outside the OECD and the EU, other than China, India,
    Hong Kong, Singapore and Taiwan. Each industry's column is scaled to its own output, and final demand to all its
    value added.
    """
    groups = sources.groups()
    unlike = {*groups["OECD"], *groups["EU"], "CHN", "IND", "HKG", "SGP", "TWN"}
    pooled = sum(table for code, table in national.items() if code not in unlike)
    assert isinstance(pooled, pd.DataFrame)
    output = pd.Series({name: sales[-1].sum() for name, sales in flows.items()})
    scale = output / pooled.loc["output", output.index]
    scale["utilities"] = scale["transport"] = scale["services"] = (
        output["services"] / pooled.loc["output", list(_SERVICES)].sum()
    )
    size = (pooled.loc["value added"] * scale).sum() / pooled.loc["value added"].sum()
    return pooled * scale.reindex(pooled.columns, fill_value=size)
