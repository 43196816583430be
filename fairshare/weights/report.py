"""The tables, sentences and chart of `negishi`."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING

import pandas as pd

from cge_core.data.benchmark import Benchmark
from cge_core.data.groups import SECTOR_GROUPS
from cge_core.errors import listing
from cge_core.models.damages import DOLLARS_A_TONNE
from cge_core.models.static import label
from fairshare.models.players import PERMIT
from fairshare.reports.amounts import money, tonnes
from fairshare.reports.drawing import bars, finished
from fairshare.reports.labels import short
from fairshare.reports.presentation import Chart, Headline, Presentation
from fairshare.reports.ranks import Answer, Qualification
from fairshare.reports.record import BILLIONS, MT, PER_CENT, Record
from fairshare.weights.optimum import EfficientOutcome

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
    """Build the tables `weights` and `prices` of the `efficient` outcome, in the units of `UNITS`."""
    market = efficient.market
    today = market.benchmark.emissions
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
    real = dict(zip(commodities, market.equilibrium.values("price") / market.price_level, strict=True))
    real |= dict(_price_indices(market.benchmark, real))
    prices = pd.DataFrame({"commodity": list(real), "price": list(real.values())})
    prices.loc[prices["commodity"] == PERMIT, "price"] *= DOLLARS_A_TONNE
    return {"weights": pd.DataFrame(weights), "prices": prices}


def _price_indices(benchmark: Benchmark, prices: Mapping[str, float]) -> Iterator[tuple[str, float]]:
    """Yield the label and the Laspeyres index of `prices` for each group of sectors, such as `electricity`.

    A group that is not exported, as power is not in the OECD's data, would be exported at its price at home.
    """
    baskets = {"good": benchmark.use.sum(axis=2), "home": benchmark.domestic, "export": benchmark.exports}
    for group, sectors in SECTOR_GROUPS.items():
        if group in benchmark.sectors or not set(sectors) <= set(benchmark.sectors):
            continue
        columns = [benchmark.users.index(sector) for sector in sectors]
        for kind, (r, region) in product(baskets, enumerate(benchmark.regions)):
            market = "home" if kind == "export" and not benchmark.exports[r, columns].any() else kind
            values = baskets[market][r]
            basket = {label(market, region, benchmark.users[g]): values[g] for g in columns if values[g]}
            if basket and basket.keys() <= prices.keys():  # with sourcing by buyer, a good has no one price
                cost = sum(value * prices[commodity] for commodity, value in basket.items())
                yield label(kind, region, group), cost / sum(basket.values())


def sentences(efficient: EfficientOutcome, found: dict[str, pd.DataFrame], are_the_markets: bool) -> Iterator[str]:
    """Put the `efficient` outcome in words. `found` holds its tables.

    `are_the_markets` says that the weights are those at which no transfers are needed.
    """
    cap = efficient.market.emissions.sum()
    today = efficient.market.benchmark.emissions.sum()
    price = found["prices"].set_index("commodity")["price"].get(PERMIT, 0)
    yield Answer(
        f"The efficient cap is {tonnes(cap)} CO2 a year, {1 - cap / today:.1%} below today's, and a permit costs "
        f"{price:,.2f} $ a tonne. Permits are held in proportion to today's emissions."
    )
    largest = found["weights"].sort_values("weight", ascending=False)
    weights = listing([f"{row.region} {row.weight:.3f}" for row in largest.itertuples()], 6)
    yield Answer(f"The welfare weights are: {weights}.")
    if are_the_markets:
        yield Answer(
            "With these weights no transfers are needed: they are the market's own, "
            f"found in {efficient.optimum.rounds} rounds."
        )
    else:
        yield Answer(f"The market reaches it with transfers of {money(efficient.transfers.clip(0).sum(), 0)} a year.")
    yield Qualification(
        "Gains are over the benchmark, in which nobody has a cap. No region need agree to this outcome."
    )


def _weights_chart(result: Record) -> "Figure":
    table = result["weights"]
    top = table.loc[table["weight"].idxmax()]
    title = f"{short(top['region'])} has the largest welfare weight, {top['weight']:.0%}"
    return finished(bars(table, "region", "weight", "Weight (share of world spending)"), title)


PRESENTATION = Presentation(
    title=lambda _: "The efficient cap on CO2, and its welfare weights",
    chief_settings=["weights", "social_cost", "damage_shares", "data"],
    charts={
        "weights": Chart(
            "weights",
            "weight",
            "The weight of each region's welfare in the sum that the cap makes largest.",
            _weights_chart,
        )
    },
    headlines={"weights": Headline(["region"], ["weight", "transfer"])},
)
