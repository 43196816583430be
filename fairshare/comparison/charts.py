"""The charts of `compare`."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fairshare.deals.solutions import NEGOTIATED_RULES
from fairshare.entitlements.country_report import asked_in
from fairshare.reports import warming
from fairshare.reports.basket import in_basket
from fairshare.reports.drawing import (
    COLOURS,
    GREY,
    MOST_ROWS,
    chosen,
    coloured_table,
    finished,
    in_panels,
    label_rows,
    name_zero,
    new_figure,
    of_how_many,
    paths_by_region,
)
from fairshare.reports.labels import amount, short
from fairshare.reports.record import DOLLARS, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_DEAL = "no deal"


def one_regime(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `table` for the regime that shows the rules best: trade if it is there, or else the last."""
    regimes = list(table["regime"].unique())
    return table[table["regime"] == ("trade" if "trade" in regimes else regimes[-1])]


def _absent_in(result: Record) -> list[str]:
    """List the regions that are no party in `result`."""
    table = result["welfare"]
    return list(table["region"][table["absent"].eq(True)].unique()) if "absent" in table else []


def _of_parties(result: Record, table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of `table` for the parties in `result`, in the regime that shows the rules best."""
    return one_regime(table[~table["region"].isin(_absent_in(result))])


def _across(table: pd.DataFrame, value: str) -> pd.DataFrame:
    """Spread the column `value` of `table` into a table of regions by rules."""
    return table.pivot_table(value, "region", "rule", sort=False, dropna=False)


def _first_shown(result: Record, *in_title: str) -> list[str]:
    """List the regions to show if there are too many: those `in_title` or asked about, and the largest emitters."""
    largest = result["entitlements"].groupby("region")["baseline"].sum().nlargest(25).index
    return list(dict.fromkeys([*in_title, *asked_in(result), "World", "World market", *largest]))


def _is_baseline_no_deal(welfare: pd.DataFrame) -> bool:
    """Tell whether the table `welfare` shows that the world without a deal is the baseline."""
    return "no_deal_change" in welfare and bool(welfare["no_deal_change"].abs().max() < 1e-6)


def _without_a_deal(welfare: pd.DataFrame) -> pd.Series | None:
    """Return each region's change without a deal, in per cent, if the table `welfare` has one that is not zero."""
    if "no_deal_change" not in welfare or _is_baseline_no_deal(welfare):
        return None
    return welfare.groupby("region", sort=False)["no_deal_change"].first()


def welfare(result: Record) -> "Figure":
    """Chart each region's change in welfare in `result`, in per cent, as a coloured table of rules for each regime."""
    labels = {region: f"{region} (absent)" for region in _absent_in(result)}
    table = result["welfare"].replace({"region": labels})
    solved = table.dropna(subset="change")["regime"].unique()
    regimes = [regime for regime in table["regime"].unique() if regime in solved and regime != "bounded_permits"]
    regimes = regimes or ["bounded_permits"]
    tables = {short(regime): _across(table[table["regime"] == regime], "change") for regime in regimes}
    if (without := _without_a_deal(table)) is not None:
        tables = {title: its.assign(**{_NO_DEAL: without}) for title, its in tables.items()}
    main = one_regime(table.dropna(subset="change"))
    own = main[~main["region"].isin(["World", *labels.values()])] if main["region"].nunique() > 1 else main
    if own["rule"].nunique() > 1:
        ends = own.groupby("region")["change"].agg(["min", "max"])
        region = (ends["max"] - ends["min"]).idxmax()
        low, high = ends.loc[region]
        regime = main["regime"].iloc[0]
        named = [region]
        title = f"The rule matters most to {short(region)}: from {low:+z.2f}% to {high:+z.2f}% with {short(regime)}"
    else:
        worst, best = own.loc[own["change"].idxmin()], own.loc[own["change"].idxmax()]
        named = [worst["region"], best["region"]]
        title = f"{short(worst['region'])} fares worst ({worst['change']:+z.2f}%), "
        title += f"and {short(best['region'])} best ({best['change']:+z.2f}%)"
    unit = f"Change in welfare from the baseline{', which is no deal' * _is_baseline_no_deal(table)} (per cent)"
    return finished(coloured_table(tables, unit, _first_shown(result, *named, *labels.values())), title)


def negotiated(result: Record) -> "Figure":
    """Chart each region's change in welfare under each rule in `result`, beside what bargaining would give it."""
    at_the_table = _of_parties(result, result["welfare"]).query("region != 'World'")
    table = _across(at_the_table, "change").dropna(axis=1)
    bargain = next(rule for rule in table if rule in NEGOTIATED_RULES)
    regions = chosen(table.abs().max(axis=1), MOST_ROWS, _first_shown(result))
    rules = table.columns.drop(bargain)
    figure = new_figure(8.5, (0.55 if len(regions) < 6 else 0.3) * len(regions) + 1.4)
    axes = figure.subplots()
    rows = np.arange(len(regions))
    for i, rule in enumerate(rules):
        style: dict[str, Any] = {"color": COLOURS[i % 6], "marker": "os^v"[i // 6 % 4], "linestyle": "none"}
        axes.plot(table.loc[regions, rule], rows + 0.5 * ((i + 0.5) / len(rules) - 0.5), label=short(rule, 34), **style)
    axes.vlines(table.loc[regions, bargain], rows - 0.38, rows + 0.38, "black", linewidth=2.5, label=short(bargain, 34))
    if (without := _without_a_deal(at_the_table)) is not None:
        axes.vlines(without[regions], rows - 0.45, rows + 0.45, COLOURS[5], ":", linewidth=2.5, label=_NO_DEAL)
    label_rows(axes, regions)
    name_zero(figure, "baseline: no deal" if _is_baseline_no_deal(at_the_table) else "baseline")
    axes.set_xlabel(of_how_many("Change in welfare from the baseline (per cent)", len(regions), len(table)))
    gains = _across(at_the_table, "gain")
    fair = [rule for rule in rules if rule not in NEGOTIATED_RULES and not rule.endswith("made acceptable")]
    distances = gains[fair].sub(gains[bargain], axis=0).abs().sum()
    title = "What bargaining would give each region"
    if len(fair) > 1:
        title = f"Of the rules, {short(distances.idxmin())} comes nearest to the negotiated division"
    if fair and "signs" in at_the_table:
        signs = at_the_table[at_the_table["rule"].isin(fair)].groupby("region", sort=False)["signs"].any()
        if len(refusing := signs.index[~signs.astype(bool)]):
            who = short(refusing[0]) if len(refusing) == 1 else f"{len(refusing)} regions"
            title += f", but {who} would sign no fairness rule here"
    return finished(figure, title)


def has_negotiated(result: Record) -> bool:
    """Tell whether any rule that was solved in `result` is a bargaining solution."""
    return bool(result.tables["welfare"].dropna(subset="change")["rule"].isin(list(NEGOTIATED_RULES)).any())


def climate(result: Record) -> "Figure":
    """Chart the world's emissions and warming under the first rule in `result`, beside those of the baseline."""
    table = one_regime(result["climate"])
    table = table[table["rule"] == table["rule"].iloc[0]]
    if has_other_gases := "gases" in result.tables:
        table = table.rename(columns={"fuels": "emissions"})
        baseline = result["baseline_gases"].groupby("year")["fuels"].sum()
    else:
        paths = one_regime(result["entitlements"]).drop_duplicates(["region", "year"])
        baseline = paths.groupby("year")["baseline"].sum()
    emitted = table["year"].map(baseline).fillna(table["emissions"])
    other = table.assign(no_deal=table["baseline_warming"], no_deal_emissions=emitted)
    capped = "With the parties' caps" if _absent_in(result) else "With the cap"
    figure = warming.draw(other, capped, "On the baseline")
    if has_other_gases:
        figure.axes[0].set_ylabel("World CO2 from fuels (Gt a year)")
    return figure


def entitlements(result: Record) -> "Figure":
    """Chart each region's entitlements under each rule in `result`, in per cent of its baseline emissions."""
    table = _of_parties(result, result["entitlements"])
    unit = "Entitlement (per cent of the baseline)"
    totals = table.groupby(["rule", "region"], sort=False)[["permits", "baseline"]].sum()
    shares = 100 * totals["permits"] / totals["baseline"]
    if table["year"].nunique() > 1:
        shares = shares[shares.index.isin(in_panels(table, "baseline", asked_in(result)), "region")]
    among = "Over all years" if len(shares) == len(totals) else "Among these regions, over all years"
    title = f"{among}, entitlements run from {amount(shares.min())}% of the baseline ({short(shares.idxmin()[1])}) "
    title += f"to {amount(shares.max())}% ({short(shares.idxmax()[1])})"
    if table["year"].nunique() == 1:
        first = _first_shown(result, shares.idxmin()[1], shares.idxmax()[1])
        return finished(coloured_table({"": shares.unstack("rule", sort=False)}, unit, first), title)
    figure = paths_by_region(
        table.assign(share=100 * table["permits"] / table["baseline"]), "share", unit, "baseline", asked_in(result)
    )
    return finished(figure, title)


def flows(result: Record) -> "Figure":
    """Chart each region's net sales of permits under each rule in `result`, in per cent of its baseline emissions."""
    table = _of_parties(result, result["flows"].merge(result["entitlements"]))
    totals = table.groupby(["region", "rule"], sort=False)[["exports", "baseline"]].sum()
    shares = (100 * totals["exports"] / totals["baseline"]).rename("share").reset_index()
    volumes = totals["exports"].groupby("region").mean()
    title = f"{short(volumes.idxmax())} sells the most tonnes, "
    title += f"and {short(volumes.idxmin())} buys the most"
    if table["rule"].nunique() > 1:
        title += ", on the rules' average"
    unit = "Net sales of permits (per cent of baseline emissions)"
    first = _first_shown(result, volumes.idxmax(), volumes.idxmin())
    return finished(coloured_table({"": _across(shares, "share")}, unit, first), title)


def prices(result: Record) -> "Figure":
    """Chart the permit prices in `result`, in dollars a tonne, with trade and without.

    The world's price hardly depends on the rule, so all rules share one panel.
    """
    table = result["prices"]
    unit = f"Permit price ({in_basket(DOLLARS, result.scenario)})"
    alone, world = table[table["regime"] == "no_trade"], table[table["regime"] != "no_trade"]
    year = table["year"].iloc[(table["year"] - 2050).abs().argmin()]
    then = (world if len(world) else alone).query("year == @year")["price"]
    span = " to ".join(dict.fromkeys(amount(round(price)) for price in (then.min(), then.max())))
    title = f"{'With' if len(world) else 'Without'} trade, a permit costs {span} $ a tonne in {year:g}"
    if table["year"].nunique() == 1:
        shown = pd.concat([alone, one_regime(world).assign(region="World market")] if len(world) else [alone])
        return finished(coloured_table({"": _across(shown, "price")}, unit, _first_shown(result)), title)
    figure = new_figure(7.5, 4)
    axes = figure.subplots()
    if len(alone) and not len(world) and alone["rule"].nunique() == 1 and alone["region"].nunique() <= 14:
        for i, (region, line) in enumerate(alone.groupby("region", sort=False)):
            axes.plot(line["year"], line["price"], ["-", "--"][i // 7], color=COLOURS[i % 7], label=short(region))
    elif len(alone):
        ends = alone.groupby("year")["price"].agg(["min", "max"])
        label = "Without trade: all regions and rules"
        axes.fill_between(ends.index, ends["min"], ends["max"], color=GREY, alpha=0.15, linewidth=0, label=label)
    if len(world):
        by_rule = one_regime(world).pivot_table("price", "year", "rule")
        lines = axes.plot(by_rule.index, by_rule.to_numpy(), color=COLOURS[0], linewidth=1.6)
        lines[0].set_label("The world market, under each rule")
        if len(alone) and ends["max"].max() > 4 * by_rule.max(axis=None) > 0:
            axes.set_ylim(top=4 * by_rule.max(axis=None))
            axes.set_title(f"Without trade, prices reach {amount(ends['max'].max())} $", loc="right", color=GREY)
    if not axes.lines:
        axes.set_title("The range of all regions and rules", loc="right", color=GREY)
    axes.set(xlabel="Year", ylabel=unit, ylim=(0, None))
    axes.grid(axis="y")
    return finished(figure, title)
