"""The reported prices support the deal. Costs and budgets are worked out here from the nests, without the solver."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from support import command, taxed_benchmark

import fairshare
from cge_core import Leaf
from cge_core.data.benchmark_files import write_benchmark
from cge_core.economy import leaves_of
from cge_core.models.sourcing import purchases_by_source

SMALL = {"regions": "players"}


def worth(tree):
    return sum(leaf.quantity * leaf.price for leaf in leaves_of(tree))


class Accounts:
    """The CES formulas at given prices. `side` is 1 for purchases and -1 for sales."""

    def __init__(self, prices, aux):
        self.prices = prices
        self.aux = aux

    def rates(self, leaf):
        return [(tax.to, tax.rate * self.aux(tax.times_aux)) for tax in leaf.taxes]

    def index(self, tree, side):
        if isinstance(tree, Leaf):
            taxed = self.prices[tree.commodity] * (1 + side * sum(rate for _, rate in self.rates(tree)))
            return (taxed + (tree.carbon * self.prices[tree.permit] if tree.permit else 0)) / tree.price
        shares = np.array([worth(child) for child in tree.children]) / worth(tree)
        indices = np.array([self.index(child, side) for child in tree.children])
        power = 1 - side * tree.elasticity
        return np.prod(indices**shares) if power == 0 else (shares @ indices**power) ** (1 / power)

    def taxes(self, tree, side, level):
        if isinstance(tree, Leaf):
            for to, rate in self.rates(tree):
                yield to, rate * self.prices[tree.commodity] * tree.quantity * level
            return
        index = self.index(tree, side)
        for child in tree.children:
            yield from self.taxes(child, side, level * (index / self.index(child, side)) ** (side * tree.elasticity))


def assert_supported(game, prices, regions):
    """Only quantities come from the equilibrium: activities, damages and parameters."""
    quantities = game.deal(regions["permits"].to_numpy()[:2]).equilibrium
    economy = quantities.conditions.economy
    prices = prices.set_index("commodity")["price"].to_dict()
    prices["permit"] /= 1000  # from dollars a tonne to bn $ a Mt
    accounts = Accounts(prices, lambda name: quantities[f"aux:{name}"] if name else 1)

    def intact(damage):
        return quantities[f"intact:{damage}"] if damage else 1

    revenue = Counter()
    for name, sector in economy.sectors.items():
        level, left = quantities[f"level:{name}"], intact(sector.damage)
        cost = worth(sector.inputs) * accounts.index(sector.inputs, 1)
        sales = left * worth(sector.outputs) * accounts.index(sector.outputs, -1)
        assert sales == pytest.approx(cost, rel=1e-8) if level > 1e-9 else sales < cost * (1 + 1e-8), name
        for to, amount in [*accounts.taxes(sector.inputs, 1, level), *accounts.taxes(sector.outputs, -1, level * left)]:
            revenue[to] += amount
    assert list(regions["region"]) == list(economy.consumers)
    for row in regions.fillna({"permits": 0}).itertuples():
        demand, endowments = economy.consumers[row.region]
        owned = [e for e in endowments if e.commodity != "permit"]
        income = sum(e.quantity * intact(e.damage) * accounts.aux(e.times_aux) * prices[e.commodity] for e in owned)
        income += revenue[row.region] + row.permits * prices["permit"]
        real_spending = row.gain * (1 + 100 / row.change) if abs(row.change) > 1e-6 else None
        real_spending = real_spending or worth(demand) * game.disagreement[f"welfare:{row.region}"]
        assert income == pytest.approx(real_spending * accounts.index(demand, 1), rel=1e-8), row.region


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{}, {"border": 0.05, "damage_on": "productivity"}, {"capital": "mobile"}, {"frontier": "first_best"}]
)
def test_at_the_prices_of_each_offer_sectors_break_even_and_budgets_hold(settings):
    game = fairshare.utility_map(SMALL, **settings)
    result = fairshare.bargain(game, nash_point=False)
    for proposer in game.players:
        prices, regions, offer = (result[t].query(f"proposer == {proposer!r}") for t in ("prices", "regions", "offers"))
        assert_supported(game, prices, regions)
        assert prices.set_index("commodity")["price"]["permit"] == pytest.approx(offer["price"].iloc[0])
        np.testing.assert_allclose(offer["received"], -offer["bought"] * offer["price"] / 1000)
        if "transfer" in offer:
            np.testing.assert_allclose(offer["received"], offer["transfer"])
        else:
            assert offer["received"].sum() == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
def test_the_prices_of_an_evaluation_support_it_and_slightly_other_prices_do_not():
    game = fairshare.utility_map(SMALL)
    result = fairshare.evaluate(game, permits=[7000, 9000])
    prices = result["prices"]
    assert list(prices) == ["commodity", "price", "unit"]
    assert_supported(game, prices, result["regions"])
    prices.loc[prices["commodity"] == "permit", "price"] *= 1.001
    with pytest.raises(AssertionError):
        assert_supported(game, prices, result["regions"])


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"capital": "mobile", "border": "carbon"}])
def test_each_buyers_own_prices_support_an_offer(tmp_path, settings):
    b = taxed_benchmark()
    drawn = np.random.default_rng(0).choice([0, 0.1, 0.5, 1], b.use.shape)
    write_benchmark(replace(b, imported=purchases_by_source(replace(b, imported=drawn * b.use))[1]), tmp_path)
    scenario = {"benchmark": tmp_path, "players": ["rich", "asia"], "capped": ["rich"], "sourcing": "by_buyer"}
    game = fairshare.utility_map(scenario, **settings)
    result = fairshare.bargain(game, nash_point=False)
    prices, regions = (result[table].query("proposer == 'rich'") for table in ("prices", "regions"))
    assert_supported(game, prices, regions)

    is_coal = prices["commodity"].str.startswith("good[rich,coal,")
    assert np.ptp(prices.loc[is_coal, "price"]) > 1e-3
    one_price = prices.assign(price=prices["price"].mask(is_coal, prices.loc[is_coal, "price"].mean()))
    with pytest.raises(AssertionError):
        assert_supported(game, one_price, regions)


@pytest.mark.slow
def test_output_is_measured_from_no_deal_and_added_up_within_a_region():
    game = fairshare.utility_map()
    output = fairshare.evaluate(game, permits=[7000, 11000])["sectors"].set_index(["region", "sector"])["output"]
    assert list(output.index.unique("region")) == ["developed", "developing", "outsiders"]
    assert output["developing", "coal"] < 0 < output["developing", "wind_solar"]
    with_deal, without = (
        sum(
            sum(leaf.quantity for leaf in leaves_of(one.conditions.economy.sectors[name].outputs))
            * one[f"level:{name}"]
            for name in ("output[CHN,coal]", "output[IND,coal]")
        )
        for one in (game.deal([7000, 11000]).equilibrium, game.disagreement)
    )
    assert output["developing", "coal"] == pytest.approx(100 * (with_deal / without - 1))


@pytest.mark.slow
def test_the_long_tables_are_named_but_not_printed(tmp_path):
    run = command("evaluate", "--set", "regions=players", "--set", "permits=[7000,9000]", "--out", tmp_path)
    assert "received" in run.stdout
    assert "prices (" in run.stdout.partition("Also in")[2]
    assert "wind_solar" not in run.stdout
    assert (tmp_path / "sectors.csv").exists()
    assert "prices (price: US dollars" not in (tmp_path / "report.html").read_text()
