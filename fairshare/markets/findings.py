"""The tables that both market models share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.markets.design import Design


class Findings(NamedTuple):
    """This holds what either market model found: each regime's tables, the checks on the solutions, and notes."""

    by_regime: dict[str, dict[str, pd.DataFrame]]
    checks: dict[str, tuple[float, float]]
    notes: list[str]
    shared: dict[str, pd.DataFrame]  # tables that hold for every regime
    first_notes: Sequence[str] = ()  # those that belong in the answer's first lines
    group: Sequence[str] = ()  # the regions that trade


def with_totals(by_region: pd.DataFrame, group: Sequence[str]) -> pd.DataFrame:
    """Return the table `by_region` with two more rows: the sum over the regions in `group`, and that over the world.

    The rows are called Group and World, and the index becomes the column `region`.
    """
    totals = pd.DataFrame({"Group": by_region.loc[list(group)].sum(), "World": by_region.sum()}).T
    return pd.concat([by_region, totals]).rename_axis("region").reset_index()


def market_tables(design: Design, abatement: Sequence[float], prices: Floats, flows: Floats) -> dict[str, pd.DataFrame]:
    """Build the tables `prices`, `trade` and `links` for a solved market `design`.

    `abatement` is in Mt for each of its capped holdings, `prices` in dollars a tonne for each zone, and `flows` in Mt
    for each of its crossings, the links between zones.
    """
    rows = [(h.region, h.market, h.target, abated) for h, abated in zip(design.capped, abatement, strict=True)]
    trade = pd.DataFrame(rows, columns=["region", "market", "target", "abatement"])
    trade = trade.groupby(["region", "market"], sort=False).sum().reset_index()
    trade["price"] = prices[[design.zone[market] for market in trade["market"]]]
    exports = trade["abatement"] - trade["target"]
    # Where a permit is worth nothing, unused ones are not exports.
    trade["exports"] = np.where((trade["price"] > 0) & (exports.abs() > 1e-9), exports, 0.0)
    markets = trade["market"].unique()
    links = [(link.seller, link.buyer, flow, link.limit) for link, flow in zip(design.crossings, flows, strict=True)]
    return {
        "prices": pd.DataFrame({"market": markets, "price": prices[[design.zone[market] for market in markets]]}),
        "trade": trade,
        "links": pd.DataFrame(links, columns=["seller", "buyer", "flow", "limit"]).astype(
            {"flow": float, "limit": float}
        ),
    }
