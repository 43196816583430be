"""The tables and sentences of `compare`."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from cge_core.data.countries import embedded_countries
from cge_core.errors import listing
from fairshare.comparison import absence, charts, consent, finance, gases, scorecard
from fairshare.comparison.regimes import RegimeResult
from fairshare.comparison.study import Study
from fairshare.entitlements import budgets, country_report
from fairshare.entitlements.report import PATHS
from fairshare.reports import pledge_report, warming
from fairshare.reports.amounts import money, price, tonnes
from fairshare.reports.basket import counts_all_gases
from fairshare.reports.names import case_title, regime_title, rule_title
from fairshare.reports.presentation import Chart, Headline, Presentation
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.record import DOLLARS, MT, PER_CENT, Record

UNITS = {
    **dict.fromkeys(["permits", "emissions", "exports", "baseline", "removals", "banked", "pledge"], MT),
    **warming.UNITS,
    **budgets.UNITS,
    **pledge_report.UNITS,
    **dict.fromkeys(["gain", "transfer", "payment"], "billion US dollars, present value"),
    **dict.fromkeys(["change", "no_deal_change"], PER_CENT),
    "price": DOLLARS,
    **scorecard.UNITS,
    **absence.UNITS,
    **finance.UNITS,
    **gases.UNITS,
}

_MOST_RULES_TOLD = 8  # one by one

# Tables


def tables(study: Study) -> dict[str, pd.DataFrame]:
    """Build the tables of `compare`, by name, from the cases that were solved in `study`."""
    regions = list(study.regimes.model.names)
    names = ("welfare", "entitlements", "prices", "flows", "finance", "transfers", "scorecard", "climate", "gases")
    parts: dict[str, dict[tuple[str, str], pd.DataFrame]] = {name: {} for name in names}
    for rule, regime in study.asked:
        found = {"welfare": pd.DataFrame({"region": [*regions, "World"], "change": np.nan, "gain": np.nan})}
        if outcome := study.outcomes.get((rule, regime)):
            card = scorecard.scorecard(study.regimes, outcome, study.outcomes.get((rule, "no_trade")))
            if study.signing:
                card |= study.signing.card(regions, rule, regime, outcome)
            found = _paths(study, outcome, trades=regime != "no_trade")
            found["welfare"] = _welfare(study, outcome)
            paid = {"transfer": outcome.transfers, "payment": outcome.payments}
            found["transfers"] = pd.DataFrame({"region": regions, **paid})
            found["scorecard"] = pd.DataFrame([card], dtype=object)
            if len(climate := study.regimes.model.warming(outcome.world_emissions)):
                found["climate"] = climate
            if study.regimes.model.has_other_gases:
                found["climate"] = climate.rename(columns={"emissions": "fuels"})
                found["gases"] = gases.table(study.regimes, outcome.by_gas)
        if study.regimes.model.absent:
            found["welfare"]["absent"] = [*study.regimes.model.is_absent.tolist(), None]
        for name, table in found.items():
            parts[name][rule, regime] = table
    impossible = [(*case, reason) for case, reason in study.impossible.items()]
    keys = ["rule", "regime"]
    stacked = {name: pd.concat(some, names=keys).reset_index(keys) for name, some in parts.items() if some}
    if study.regimes.model.has_other_gases:
        stacked["baseline_gases"] = gases.table(study.regimes, study.regimes.model.by_gas())
    stacked["budgets"] = budgets.budgets(study.shares)
    costs = charts.one_regime(stacked["welfare"])[["rule", "region", "change"]]
    asked = {region: embedded_countries().accounts["name"].get(region, region) for region in study.countries}
    stacked["countries"] = country_report.table(stacked["budgets"], asked).merge(costs, how="left")
    if study.shares.pledges is not None:
        stacked["pledges"] = study.shares.pledges.table()
    stacked["absence"] = absence.table(study)
    return stacked | {"no_solution": pd.DataFrame(impossible, columns=["rule", "regime", "reason"])}


def _world_change(outcome: RegimeResult) -> float:
    """Return the sum of all gains in `outcome`, in per cent of the world's baseline spending."""
    return 100 * outcome.gains.sum() / outcome.spending.sum()


def _welfare(study: Study, outcome: RegimeResult) -> pd.DataFrame:
    """Tabulate the gains of the regions of `study` and the world in `outcome`, and with damages those of no deal."""
    table = pd.DataFrame({"region": [*study.regimes.model.names, "World"]})
    table["change"] = [*outcome.change, _world_change(outcome)]
    table["gain"] = [*outcome.gains, outcome.gains.sum()]
    if signing := study.signing:
        answers = zip(signing.would_sign(outcome).tolist(), signing.is_party, strict=True)
        table["signs"] = [*(signs if is_party else None for signs, is_party in answers), None]
        without = np.append(signing.no_deal, signing.no_deal.sum())
        table["no_deal_change"] = 100 * without / np.append(outcome.spending, outcome.spending.sum())
    return table


def _paths(study: Study, outcome: RegimeResult, trades: bool) -> dict[str, pd.DataFrame]:
    """Tabulate the entitlements, prices, flows and finance of `outcome`. `trades` is false without trade."""
    years = study.regimes.years
    years = years.astype(int) if (years % 1 == 0).all() else years
    cells = pd.DataFrame(product(study.regimes.model.names, years), columns=["region", "year"])
    prices = cells.assign(price=outcome.prices.ravel())[cells["region"].isin(study.regimes.parties)]
    if trades:
        prices = prices[: len(years)].assign(region="World")
    exports, banked = finance.permit_trade(study.regimes, outcome, trades)
    received = finance.received(study.regimes, outcome, trades)
    worth = received * finance.discounting(study.regimes, outcome)
    paid = cells.assign(received=received.ravel(), present_value=worth.ravel())
    flows = cells.assign(emissions=outcome.emissions.ravel(), exports=exports.ravel())
    if study.regimes.model.removal_potential.any():
        flows["removals"] = outcome.removals.ravel()
    if study.regimes.model.banking:
        flows["banked"] = banked.ravel()
    entitlements = cells.assign(permits=outcome.entitlements.ravel(), baseline=study.regimes.baseline.ravel())
    if study.shares.pledge is not None:
        entitlements["pledge"] = np.ravel([np.interp(years, study.shares.years, path) for path in study.shares.pledge])
    return {"entitlements": entitlements, "prices": prices, "flows": flows, "finance": paid}


# Sentences


def on_countries(study: Study, found: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Write what share each country that the user asked about gets in `study`, and what that costs it.

    `found` holds the tables of the study.
    """
    for region, rows in found["countries"].groupby("region", sort=False):
        share, *more = country_report.sentences(rows, study.shares, f"Mt {study.regimes.model.gas}")
        own = charts.one_regime(found["welfare"][found["welfare"]["region"] == region].dropna(subset="change"))
        basis = ", in the present value of its consumption" if "climate" in found else " a year"
        ends = own.sort_values("change").iloc[[0, -1]]
        span = dict.fromkeys(
            f"{row.change:+z.2f}% or {money(row.gain, 0, signed=True)} ({rule_title(str(row.rule))})"
            for row in ends.itertuples()
        )
        yield share
        yield Answer(f"With {regime_title(own['regime'].iloc[0])}, its welfare changes by {' to '.join(span)}{basis}.")
        yield from more


def sentences(study: Study, cut_year: int) -> Iterator[str]:
    """Write the summary of `study`: the cap and prices in about `cut_year`, each case's welfare, and the warming."""
    rows = study.regimes.is_party
    years = study.regimes.years
    t = int(np.searchsorted(years[:-1], cut_year))
    when = f" in {years[t]:g}" if len(years) > 1 else ""
    baseline = study.regimes.baseline[:, t].sum()
    gas = study.regimes.model.gas
    yield Answer(f"The world's cap is {tonnes(study.cap[t])} {gas}{when}, against a baseline of {tonnes(baseline)}.")
    solved = [case for case in study.asked if case in study.outcomes]
    chief = "trade" if any(regime == "trade" for _, regime in solved) else solved[-1][1]
    in_brief = len({rule for rule, _ in study.asked}) > _MOST_RULES_TOLD
    if in_brief:
        yield from _across_rules(study, t, when)
    for rule, regime in study.asked:
        if in_brief or not (outcome := study.outcomes.get((rule, regime))):
            continue
        change = outcome.change[rows]
        low, high = outcome.prices[rows, t].min(), outcome.prices[rows, t].max()
        cost = f"{price(low)} to {price(high)}" if regime == "no_trade" else price(high)
        sentence = (
            f"Under {case_title(rule, regime)}, world welfare changes by {_world_change(outcome):+z.2f}%, "
            f"and {study.regimes.parties[int(change.argmin())]} fares worst ({change.min():+z.2f}%). "
            f"A permit costs {cost} ${when}."
        )
        if study.signing:
            sentence += f" {consent.on_a_case(study, study.signing, rule, regime)}"
        yield Answer(sentence) if regime == chief else sentence
    yield from consent.on_the_yardstick(study, chief)
    if unsolved := [case_title(*case) for case in study.asked if case not in study.outcomes]:
        yield Qualification(f"There is no solution under {listing(unsolved, 3)}. The table no_solution says why.")
    rule, regime = next((case for case in solved if case[1] != "no_trade"), solved[0])
    yield from gases.sentences(study, (rule, regime), t)
    climate = study.regimes.model.warming(study.outcomes[rule, regime].world_emissions)
    yield from warming.sentences(climate, case_title(rule, regime), study.regimes.model.interest_rate)


def _across_rules(study: Study, t: int, when: str) -> Iterator[str]:
    """Sum up all the rules of `study` in one sentence for each regime. Prices are of period `t`, worded as `when`."""
    rows = study.regimes.is_party
    for regime in dict.fromkeys(regime for _, regime in study.asked):
        rules = [rule for rule, its in study.asked if its == regime and (rule, its) in study.outcomes]
        solved = {rule: study.outcomes[rule, regime] for rule in rules}
        if solved:
            changes = [_world_change(outcome) for outcome in solved.values()]
            prices = np.array([outcome.prices[rows, t] for outcome in solved.values()])
            harshest = min(solved, key=lambda rule: solved[rule].change[rows].min())
            worst = solved[harshest].change[rows]
            yield Answer(
                f"Across {len(solved)} rules with {regime_title(regime)}, world welfare changes by "
                f"{min(changes):+z.2f}% to "
                f"{max(changes):+z.2f}%, and a permit costs {price(prices.min())} to {price(prices.max())} $"
                f"{when}. The worst outcome is that of {study.regimes.parties[int(worst.argmin())]} "
                f"under {rule_title(harshest)} ({worst.min():+z.2f}%)."
            )


# Presentation


def _title_of(result: Record) -> str:
    rules = result["welfare"]["rule"].unique()
    under = rule_title(rules[0]) if len(rules) == 1 else f"{len(rules)} rules"
    if names := country_report.names_in(result):
        return f"The share of {names} under {under}, and what it would cost"
    permits = "permits for all gases" if counts_all_gases(result.scenario) else "CO2 permits"
    return f"Who gains and who loses under {under} for dividing {permits}"


PRESENTATION = Presentation(
    title=_title_of,
    chief_settings=["rules", "cut", "regimes", "energy", "interest_rate", "year", "data"],
    charts={
        "country": country_report.CHART,
        "negotiated": Chart(
            "welfare",
            "change",
            "The fair beside the negotiated. Zero is the baseline, and a region signs only to the right of no deal.",
            charts.negotiated,
            charts.has_negotiated,
        ),
        "welfare": Chart(
            "welfare",
            "change",
            "Welfare by rule and region. Zero is the baseline, and a dash has no solution.",
            charts.welfare,
        ),
        "climate": Chart("climate", "warming", "The world's emissions and warming.", charts.climate),
        "entitlements": Chart("entitlements", "permits", "Entitlements under each rule.", charts.entitlements),
        "prices": Chart("prices", "year", "Permit prices, with trade and without.", charts.prices),
        "flows": Chart("flows", "exports", "Who sells permits, and who buys them.", charts.flows),
        "gases": gases.CHART,
    },
    headlines={
        "countries": Headline(["rule", "region"], ["change", "budget"]),
        "welfare": Headline(["rule", "regime", "region"], ["change"]),
    },
    side_by_side={"welfare": (["rule", "regime"], "change")},
    always_printed=["welfare", "countries", "absence"],
    never_printed=["pledges", "finance", "gases", "baseline_gases"],
    paths={
        **PATHS,
        "flows": [
            *warming.EMISSIONS,
            warming.REMOVALS,
            ("exports", "Trade|Emissions Allowances [Volume]", "Mt CO2-equiv/yr"),
        ],
        "prices": [warming.PRICE],
        "gases": gases.PATHS,
    },
)
