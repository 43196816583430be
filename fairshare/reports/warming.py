"""The units, sentences and chart of the table `climate`, which results over time have."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from cge_core.models.climate import BUDGET_YEAR, LAST_TABULATED
from fairshare.reports.drawing import COLOURS, GREY, finished, new_figure
from fairshare.reports.presentation import Chart
from fairshare.reports.ranks import Answer
from fairshare.reports.record import DOLLARS, MT, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEGREES = "degrees C over 1850-1900"
UNITS = dict.fromkeys(["warming", "warming_low", "warming_high", "baseline_warming"], DEGREES)
UNITS["social_cost"] = DOLLARS
EMISSIONS = [("emissions", "Emissions|CO2", "Mt CO2/yr"), ("emissions", "Emissions|CO2|Energy", "Mt CO2/yr")]
REMOVALS = ("removals", "Carbon Removal", "Mt CO2/yr")
PRICE = ("price", "Price|Carbon", "USD/t CO2")
PATHS = {
    "paths": [
        *EMISSIONS,
        REMOVALS,
        PRICE,
        ("no_deal", "No Deal Emissions|CO2", "Mt CO2/yr"),
        ("baseline", "Baseline Emissions|CO2", "Mt CO2/yr"),
    ]
}


def units_of_a_deal(span: str) -> dict[str, str]:
    """Return the units by column for a deal whose budgets cover `span`, such as "over all years".

    A result has one unit for each column's name, so some cover a budget, a path and a warming.
    """
    return UNITS | {
        "emissions": f"Mt CO2 {span}; in paths and climate, {MT}",
        "no_deal": f"Mt CO2 {span}; in paths, {MT}; in climate, {DEGREES}",
        "price": f"{DOLLARS}, in the cap's first year unless a year is given",
        "baseline": MT,
        "removals": MT,
        "no_deal_emissions": MT,
    }


def sentences(
    table: pd.DataFrame, case: str, interest_rate: float, has_threat: bool = False, is_fuels_alone: bool = False
) -> Iterator[str]:
    """Tell the warming under `case` from its `table` climate, and the social cost at the yearly `interest_rate`.

    `has_threat` adds the warming without a deal, and `is_fuels_alone` says that other sources of warming stay on their
    baseline. An empty table gives no sentences.
    """
    if table.empty:
        return
    last = table.iloc[-1]
    peak = table.loc[table["warming"].idxmax()]
    others = f"{last['baseline_warming']:.2f} C on the baseline"
    if has_threat:
        others = f"{last['no_deal']:.2f} C without a deal and {others}"
    sentence = (
        f"Under {case}, warming in {last['year']:g} is {last['warming']:.2f} C (likely {last['warming_low']:.1f} to "
        f"{last['warming_high']:.1f}), against {others}."
    )
    if peak["warming"] > last["warming"] + 0.01:
        sentence += f" It peaks at {peak['warming']:.2f} C in {peak['year']:g}."
    yield Answer(sentence)
    sentence = (
        f"{'Baseline warming' if is_fuels_alone else 'Warming'} is a line through the carbon budgets: it starts "
        f"at 1.43 C in {BUDGET_YEAR}, above the 1.36 observed, and is extrapolated beyond {LAST_TABULATED} C."
    )
    if is_fuels_alone:
        sentence += " Each 1,000 Gt that is cut takes 0.45 C off it, since other gases and land use do not change."
    yield sentence
    if "social_cost" in table:
        first = table.iloc[abs(table["year"] - BUDGET_YEAR).argmin()]
        yield (
            f"On that path, these damages imply a social cost of {first['social_cost']:,.0f} $ a tonne in "
            f"{first['year']:g}, at {interest_rate:.1%} interest. "
            "The usual 185 $ rests on a rate near 2%."
        )


def draw(table: pd.DataFrame, policy: str, without: str) -> "Figure":
    """Chart emissions and warming from the `table` climate of one case, under the labels `policy` and `without`."""
    figure = new_figure(9.5, 3.8)
    emissions, heat = figure.subplots(1, 2)
    emissions.plot(table["year"], table["no_deal_emissions"] / 1000, "--", color=GREY, label=without)
    emissions.plot(table["year"], table["emissions"] / 1000, color=COLOURS[0], linewidth=2, label=policy)
    emissions.axhline(0, color=GREY, linewidth=0.6)
    emissions.set(ylabel="World emissions (Gt CO2 a year)")
    likely = table["warming_low"], table["warming_high"]
    heat.fill_between(table["year"], *likely, color=COLOURS[0], alpha=0.12, linewidth=0, label="Its likely range")
    heat.plot(table["year"], table["no_deal"], "--", color=GREY)
    heat.plot(table["year"], table["warming"], color=COLOURS[0], linewidth=2)
    heat.set(ylabel=f"Warming ({DEGREES})")
    for axes in figure.axes:
        axes.set_xlabel("Year")
        axes.grid(axis="y")
    last = table.iloc[-1]
    title = f"{policy}, warming in {last['year']:g} is {last['warming']:.2f} C, against {last['no_deal']:.2f} C"
    return finished(figure, f"{title} {without.lower()}")


def _chart(result: Record) -> "Figure":
    return draw(result["climate"].drop_duplicates("year"), "With the deal", "Without a deal")  # the first offer's


CHART = Chart("climate", "no_deal", "Emissions and warming, with the deal and without.", _chart)
