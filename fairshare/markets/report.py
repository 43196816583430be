"""The tables, sentences and charts of `market`."""

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cge_core.data.places import group_members
from cge_core.errors import listing
from fairshare.markets.findings import Findings
from fairshare.models.settings import BenchmarkSettings
from fairshare.reports.amounts import money, price, tonnes
from fairshare.reports.drawing import bars, coloured_table, finished, name_zero, stacked_gains
from fairshare.reports.labels import short
from fairshare.reports.names import Names, regime_title
from fairshare.reports.presentation import Chart, Headline, Presentation
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.record import BILLIONS, DOLLARS, MT, PER_CENT, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {
    **dict.fromkeys(["cost", "domestic", "terms_of_trade", "gain"], BILLIONS),
    **dict.fromkeys(["baseline", "emissions", "target", "abatement", "exports", "flow", "limit", "leaked"], MT),
    **dict.fromkeys(["change", "rate", "error"], PER_CENT),
    "price": DOLLARS,
}


def tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """Stack each table in `findings` over the regimes, with a column `regime`, and add those that they share."""
    stacked = {}
    for name in next(iter(findings.by_regime.values())):
        by_regime = {regime: found[name] for regime, found in findings.by_regime.items()}
        stacked[name] = pd.concat(by_regime, names=["regime"]).reset_index("regime")
    return stacked | findings.shared


def sentences(findings: Findings, own_designs: Collection[str] = ()) -> Iterator[str]:
    """Yield the summary of `findings`: the best regime, and each regime's costs, prices and leakage.

    The regimes among `own_designs` keep the names that the user gave them.
    """
    names = {one: one if one in own_designs else _with_code(one) for one in findings.by_regime}
    costs = pd.Series({regime: found["costs"]["cost"].iloc[-2] for regime, found in findings.by_regime.items()})
    if len(costs) > 1 and (saving := costs.max() - costs.min()) > 1e-6:
        yield Answer(
            f"The group fares best under {names[str(costs.idxmin())]}: {money(saving, 2)} a year better than under "
            f"{names[str(costs.idxmax())]}, where it fares worst."
        )
    is_eu = set(findings.group) == set(group_members()["EU"])
    yield Answer(
        f"The group that trades is {'the EU' if is_eu else listing(findings.group, 8)}.{_on_the_cut(findings)}"
    )
    for regime, found in findings.by_regime.items():
        group, world = found["costs"].iloc[-2], found["costs"].iloc[-1]
        sentence = f"Under {names[regime]}, the group {_bears(group['cost'])} a year"
        if "domestic" in group:
            at_home, abroad = _bears(group["domestic"]), _bears(group["terms_of_trade"])
            sentence += f" (it {at_home} at home, and {abroad} in its terms of trade)"
        sentence += f", and the world {_bears(world['cost'])}. A tonne costs {_prices(found['trade'])}."
        if "leakage" in found and found["leakage"]["rate"].notna().all():
            sentence += f" {found['leakage']['rate'].iloc[0]:.1f}% of the cut leaks."
        yield Answer(sentence)
    yield Qualification("All this is against having no caps, and leaves out the climate damage that the cuts avoid.")


def _on_the_cut(findings: Findings) -> str:
    """Say how much the group in `findings` must cut, if it must, and if that is the same under every regime."""
    trades = [found["trade"] for found in findings.by_regime.values()]
    cuts = np.array([trade["target"][trade["region"].isin(findings.group)].sum() for trade in trades])
    if cuts.min() <= 0 or np.ptp(cuts) > 1e-6 * cuts.max():
        return ""
    baseline = next(iter(findings.by_regime.values()))["costs"].iloc[-2].get("baseline", np.nan)
    share = f", which is {cuts[0] / baseline:.1%} of its emissions" if baseline > 0 else ""
    return f" Its targets ask for a cut of {tonnes(cuts[0])} a year{share}."


def _with_code(regime: str) -> str:
    return regime if regime_title(regime) == regime else f"{regime_title(regime)} ({regime})"


def _bears(cost: float) -> str:
    return f"{'loses' if cost > -1e-6 else 'gains'} {money(abs(cost), 2)}"


def _prices(trade: pd.DataFrame) -> str:
    is_national = trade["market"] == trade["region"]
    shared = trade[~is_national].drop_duplicates("market")
    prices = [f"{price(row.price, 2)} $ on the {row.market} market" for row in shared.itertuples()]
    if is_national.any():
        national = trade["price"][is_national]
        span = " to ".join(dict.fromkeys([price(national.min()), price(national.max())]))
        prices.append(f"{span} $ on national markets")
    return ", ".join(prices) or "nothing"


_OF_THE_DATA = [*BenchmarkSettings.model_fields, "regions", "cut", "others", "others_cut", "border"]
_LOSSES = {
    "abatement": "the cost of abatement",
    "permit_trade": "trade in permits",
    "taxes": "doing less of what is taxed already",
    "terms_of_trade": "the terms of trade",
    "damages": "damages",
}


def _costs_chart(result: Record) -> "Figure":
    table = result["costs"]
    group = table[table["region"] == "Group"].set_index("regime")["cost"]
    title = f"Under {short(group.idxmin())}, the group {_bears(group.min())} a year"
    if len(group) > 1:
        title = f"The group fares best under {short(group.idxmin())}, where it {_bears(group.min())} a year"
        title += f", and worst under {short(group.idxmax())}, where it {_bears(group.max())}"
    if "change" in table:  # changes in per cent keep small countries visible
        by_regime = table.pivot_table("change", "region", "regime", sort=False)
        by_regime = pd.concat([by_regime[-2:], by_regime[:-2]])  # the totals first
        unit = "Change in welfare from having no caps (per cent)"
        return finished(coloured_table({"": by_regime}, unit, ["Group", "World"]), title)
    return finished(bars(table, "region", "cost", f"Cost over no caps ({BILLIONS})", panel="regime"), title)


def _parts_chart(result: Record) -> "Figure":
    table = result["parts"]
    costs = result["costs"]
    regime = costs.loc[costs[costs["region"] == "Group"]["cost"].idxmin(), "regime"]
    parts = table[table["regime"] == regime].pivot_table("gain", "region", "part", sort=False)
    title = f"Under {short(regime)}, the world loses most from {_LOSSES[parts.sum().idxmin()]}"
    spending = costs[costs["regime"] == regime].set_index("region").eval("-100 * cost / change")
    return finished(name_zero(stacked_gains(parts, f"Gain ({BILLIONS})", spending), "no caps"), title)


def _trade_chart(result: Record) -> "Figure":
    exports = result["trade"].groupby(["regime", "region"], sort=False)["exports"].sum().reset_index()
    traded = exports[exports["exports"].abs() > 1e-6]
    exports = exports[exports["regime"].isin(traded["regime"]) & exports["region"].isin(traded["region"])]
    totals = exports.groupby("region")["exports"].sum()
    title = f"{short(totals.idxmax())} sells the most permits, and {short(totals.idxmin())} buys the most"
    return finished(bars(exports, "region", "exports", f"Net exports of permits ({MT})", panel="regime"), title)


def _has_trade(result: Record) -> bool:
    return bool(result["trade"].groupby(["regime", "region"])["exports"].sum().abs().max() > 1e-6)


def _regimes_of(result: Record) -> str:
    regimes = result["costs"]["regime"].unique()
    return Names(result)(regimes[0]) if len(regimes) == 1 else f"{len(regimes)} regimes"


PRESENTATION = Presentation(
    title=lambda result: f"What a permit market costs under {_regimes_of(result)}",
    unread=lambda scenario: _OF_THE_DATA if scenario.get("curves") else [],
    chief_settings=["regimes", "cut", "others_cut", "data"],
    charts={
        "costs": Chart("costs", "cost", "What each regime means for each region.", _costs_chart),
        "parts": Chart("parts", "gain", "Why each region gains or loses, in the cheapest regime.", _parts_chart),
        "trade": Chart("trade", "exports", "Permit flows: sellers are to the right.", _trade_chart, _has_trade),
    },
    headlines={"costs": Headline(["regime", "region"], ["cost"])},
    side_by_side={"costs": (["regime"], "cost")},
    always_printed=["costs"],
)
