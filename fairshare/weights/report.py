"""The tables, sentences and chart of `negishi`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from cge_core.models.damages import DOLLARS_A_TONNE
from fairshare.reports.drawing import bars, finished
from fairshare.reports.labels import short
from fairshare.reports.presentation import Chart, Headline, Presentation
from fairshare.reports.record import BILLIONS, MT, PER_CENT, Record
from fairshare.weights.optimum import EfficientOutcome
from fairshare.world.players import PERMIT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNITS = {
    "transfer": BILLIONS,
    "gain": BILLIONS,
    "change": PER_CENT,
    "permits": MT,
    "emissions": MT,
    "price": "US dollars a tonne for the permit; otherwise 1 in the benchmark",
}


def tables(efficient: EfficientOutcome) -> dict[str, pd.DataFrame]:
    market, today = efficient.market, efficient.market.benchmark.emissions
    weights = {
        "region": market.benchmark.regions,
        "weight": efficient.optimum.weights,
        "transfer": efficient.transfers,
        "permits": today * market.emissions.sum() / today.sum(),
        "emissions": market.emissions,
        "gain": market.welfare,
        "change": 100 * market.welfare / market.base,
    }
    commodities = market.equilibrium.conditions.variables.labels["price"]
    prices = pd.DataFrame({"commodity": commodities, "price": market.equilibrium.values("price") / market.price_level})
    prices.loc[prices["commodity"] == PERMIT, "price"] *= DOLLARS_A_TONNE
    return {"weights": pd.DataFrame(weights), "prices": prices}


def sentences(efficient: EfficientOutcome, found: dict[str, pd.DataFrame], are_the_markets: bool) -> Iterator[str]:
    cap, today = efficient.market.emissions.sum(), efficient.market.benchmark.emissions.sum()
    price = found["prices"].set_index("commodity")["price"].get(PERMIT, 0)
    yield (
        f"The efficient cap is {cap:,.0f} Mt CO2 a year, {1 - cap / today:.1%} below today's, and a permit costs "
        f"{price:,.2f} $ a tonne. Permits are held in proportion to today's emissions."
    )
    if are_the_markets:
        yield (
            "With these weights no transfers are needed: they are the market's own, "
            f"found in {efficient.optimum.rounds} rounds."
        )
    else:
        yield f"The market reaches it with transfers of {efficient.transfers.clip(0).sum():,.0f} bn $ a year."
    yield "Gains are over the benchmark."


def _weights_chart(result: Record) -> "Figure":
    table = result["weights"]
    top = table.loc[table["weight"].idxmax()]
    title = f"{short(top['region'])} has the largest welfare weight, {top['weight']:.0%}"
    return finished(bars(table, "region", "weight", "Weight (share of world spending)"), title)


PRESENTATION = Presentation(
    title=lambda _: "The efficient cap on CO2, and its welfare weights",
    chief_settings=["weights", "social_cost", "damage_shares", "data"],
    charts={"weights": Chart("weights", "weight", "Welfare weights.", _weights_chart)},
    headlines={"weights": Headline(["region"], ["weight", "transfer"])},
)
