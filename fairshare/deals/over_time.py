"""A deal in the intertemporal model: its paths, its warming beside that without a deal, and their chart."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from fairshare.deals import warming
from fairshare.deals.century_map import CenturyMap
from fairshare.deals.game import NO_CAP
from fairshare.deals.utility_map import Deal
from fairshare.reports.drawing import COLOURS, GREY, finished, new_figure
from fairshare.reports.presentation import Chart
from fairshare.reports.record import DOLLARS, MT, Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PATHS = {
    "paths": [
        ("emissions", "Emissions|CO2", "Mt CO2/yr"),
        ("emissions", "Emissions|CO2|Energy", "Mt CO2/yr"),
        ("baseline", "Baseline Emissions|CO2", "Mt CO2/yr"),
    ]
}


def units(game: CenturyMap) -> dict[str, str]:
    """Return the units by column. A result has one for each name, so some cover a budget, a path and a warming."""
    budget = f"Mt CO2 {game.span if game.starts_late else 'over all years'}"
    return warming.UNITS | {
        "emissions": f"{budget}; in paths and climate, {MT}",
        "no_deal": f"{budget}; in paths, {MT}; in climate, {warming.DEGREES}",
        "price": f"{DOLLARS}, in the cap's first year unless a year is given",
        "baseline": MT,
        "no_deal_emissions": MT,
    }


def tables(game: CenturyMap, deal: Deal) -> dict[str, pd.DataFrame]:
    emissions, without = game.paths(deal.equilibrium), game.paths(game.disagreement)
    climate = warming.table(game.world, emissions.sum(axis=0))
    climate["no_deal"], climate["no_deal_emissions"] = (
        game.world.climate.warming(without.sum(axis=0)),
        without.sum(axis=0),
    )
    climate["price"] = pd.Series(game.prices(deal.equilibrium, game.permit))[game.first :]
    paths = pd.MultiIndex.from_product([game.consumers, climate["year"]], names=["region", "year"]).to_frame(
        index=False
    )
    paths = paths.assign(
        emissions=emissions.ravel(), no_deal=without.ravel(), baseline=game.world.path.emissions.ravel()
    )
    return {"paths": paths, "climate": climate}


def sentences(game: CenturyMap, deal: Deal) -> Iterator[str]:
    without = None if game.no_deal == NO_CAP else game.paths(game.disagreement).sum(axis=0)
    return warming.sentences(game.world, game.paths(deal.equilibrium).sum(axis=0), "the deal", without)


def draw(table: pd.DataFrame, policy: str, without: str) -> "Figure":
    """From a table `climate` of one path."""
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
    heat.set(ylabel=f"Warming ({warming.DEGREES})")
    for axes in figure.axes:
        axes.set_xlabel("Year")
        axes.grid(axis="y")
    last = table.iloc[-1]
    title = f"{policy}, warming in {last['year']:g} is {last['warming']:.2f} C, against {last['no_deal']:.2f} C"
    return finished(figure, f"{title} {without.lower()}")


def _chart(result: Record) -> "Figure":
    return draw(result["climate"].drop_duplicates("year"), "With the deal", "Without a deal")  # the first offer's


CHART = Chart("climate", "no_deal", "Emissions and warming, with the deal and without.", _chart)
