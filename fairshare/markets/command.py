"""`market`: what each design of a permit market costs, and whom."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fairshare.markets import on_cge, on_curves
from fairshare.markets.settings import MarketSettings
from fairshare.result import BILLIONS, DOLLARS, MT, PER_CENT, Result, conclude
from fairshare.scenario import Scenario, settle

_UNITS = {
    **dict.fromkeys(["cost", "domestic", "terms_of_trade"], BILLIONS),
    **dict.fromkeys(["baseline", "emissions", "target", "abatement", "exports", "flow", "limit", "leaked"], MT),
    **dict.fromkeys(["change", "rate", "error"], PER_CENT),
    "price": DOLLARS,
}


def market(scenario: Scenario = None, /, **settings: Any) -> Result:
    """Solve each regime on the CGE model or on abatement curves. docs/markets.md lists the settings and tables."""
    chosen = settle(MarketSettings, scenario, settings)
    by_regime, checks, notes, shared = (on_cge if chosen.model == "cge" else on_curves).run(chosen)
    tables = {
        name: pd.concat({regime: found[name] for regime, found in by_regime.items()}, names=["regime"]).reset_index(
            "regime"
        )
        for name in next(iter(by_regime.values()))
    }
    return conclude(chosen, [*_story(by_regime), *notes], tables | shared, _UNITS, checks)


def _story(by_regime: dict[str, dict[str, pd.DataFrame]]) -> Iterator[str]:
    for regime, tables in by_regime.items():
        trade, group, world = tables["trade"], tables["costs"].iloc[-2], tables["costs"].iloc[-1]
        parts = (
            f" ({group['domestic']:z,.2f} at home, {group['terms_of_trade']:z,.2f} in its terms of trade)"
            if "domestic" in group
            else ""
        )
        shared = trade[trade["market"] != trade["region"]].drop_duplicates("market")
        prices = [f"{row.price:,.2f} $ on the {row.market} market" for row in shared.itertuples()]
        if len(national := trade.loc[trade["market"] == trade["region"], "price"]):
            prices.append(f"{national.min():,.0f} to {national.max():,.0f} $ on national markets")
        leakage = tables["leakage"]["rate"].dropna() if "leakage" in tables else []
        yield (
            f"{regime} costs the group {group['cost']:z,.2f} bn $ a year{parts}, and the world {world['cost']:z,.2f}. "
            f"A tonne costs {', '.join(prices) or 'nothing'}."
            + "".join(f" {rate:.1f}% of the cut leaks." for rate in leakage)
        )
