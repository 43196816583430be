import numpy as np
import pytest
from support import taxed_benchmark

import fairshare
from cge_core import Endowment, solve
from cge_core.data.benchmark_files import write_benchmark
from cge_core.equilibrium.solution import Equilibrium
from cge_core.models import parts
from cge_core.models.static import static_economy

SMALL = {"regions": {"EU": ["EU"], "rest": ["all", "-EU", "-USA"]}, "group": ["EU", "USA"], "others": [], "cut": 0.2}


def by_part(result, *labels):
    return result["parts"].pivot(index=[*labels, "region"], columns="part", values="gain")


@pytest.fixture(scope="module")
def taxed(tmp_path_factory):
    write_benchmark(taxed_benchmark(), folder := tmp_path_factory.mktemp("taxed"))
    return {"benchmark": folder, "players": ["rich", "asia"], "capped": ["rich"]}


@pytest.mark.parametrize("channel", ["endowments", "consumption", "productivity"])
def test_the_parts_add_up_with_every_kind_of_tax(taxed, channel):
    result = fairshare.evaluate(permits=[7000, 8000], damage_on=channel, **taxed)
    table = by_part(result).loc[result["regions"]["region"]]
    assert (abs(table.sum(axis=1) - result["regions"]["gain"].to_numpy()) < 0.003 * table.abs().sum(axis=1)).all()
    assert (table["taxes"].abs() > 0.1).all()
    for transfer in ("terms_of_trade", "permit_trade"):
        assert abs(table[transfer].sum()) < 0.05 * table[transfer].abs().sum()


def test_a_small_cut_has_the_textbook_parts():
    result = fairshare.evaluate(permits=[10_600, 14_000], capped=[], edition=1)
    table, players = by_part(result).loc[["developed", "developing"]], result["gains"]
    price, cut = players["price"][0] / 1000, players["today"] - players["permits"] - players["bought"]
    np.testing.assert_allclose(table["abatement"], -price * cut / 2, rtol=0.02)
    np.testing.assert_allclose(table["permit_trade"], -price * players["bought"], rtol=0.005)
    avoided = (result["regions"]["today"] - result["regions"]["emissions"]).sum()
    assert by_part(result)["damages"].sum() == pytest.approx(0.185 * avoided, rel=0.005)


def test_one_world_market_has_no_terms_of_trade_for_the_world():
    result = fairshare.market(**SMALL | {"group": ["all"], "regimes": ["TRD"]})
    costs = result["costs"].set_index("region")
    assert abs(costs.loc["World", "terms_of_trade"]) < 0.01 * costs.loc["World", "cost"]


@pytest.mark.slow
def test_free_permits_waste_and_the_first_best_adds_up():
    table = by_part(fairshare.market(**SMALL, edition=1), "regime")
    assert table.loc["ELE_GP", "taxes"].sum() < -1
    assert table.loc["ELE_AP", "taxes"].sum() == 0
    result = fairshare.bargain(frontier="first_best", regions="players")
    outsiders = by_part(result, "proposer").loc["developed", "outsiders"]
    assert abs(outsiders.sum()) < 0.003 * outsiders.abs().sum()


def test_few_steps_give_each_part_as_many_do():
    benchmark = taxed_benchmark()
    economy = static_economy(benchmark, coverage=lambda region, user: "permit")
    economy.add_parameter("cap", 0.6)
    for region, emissions in zip(benchmark.regions, benchmark.emissions, strict=True):
        economy.endow(region, Endowment("permit", emissions, "cap"))
    path = parts.Path(benchmark, solve(economy), {"aux:cap": 1})
    found = parts.parts_of(path, None, benchmark.gdp).table
    for _ in range(30):
        path.refine(1 / benchmark.gdp)
    exact = path.parts()
    np.testing.assert_allclose(exact.sum(axis=1), path.gains, rtol=1e-5)
    assert (abs(found - exact).max(axis=1) < 0.005 * abs(exact).sum(axis=1)).all()


@pytest.mark.parametrize("variable", ["price:permit", "intact:developed"])
def test_the_check_catches_a_price_or_a_damage_that_is_off_by_a_factor(monkeypatch, variable):
    build = Equilibrium.__init__

    def misreported(self, *arguments):
        build(self, *arguments)
        kind, name = variable.split(":")
        if name not in self.conditions.variables.labels[kind]:  # without a deal, the permit has another name
            return
        at, x = self.conditions.variables.position(variable), self.x.copy()
        x[at] = 1.2 * x[at] if variable == "price:permit" else 1 + 1.2 * (x[at] - 1)
        self.x = x

    monkeypatch.setattr(Equilibrium, "__init__", misreported)
    monkeypatch.setattr(parts, "_MOST_HALVINGS", 8)
    with pytest.raises(fairshare.NoSolutionError, match="parts_add_up"):
        fairshare.evaluate(permits=[7000, 12000], regions="players")


def test_the_summary_names_members_that_lose_inside_a_player_that_gains():
    result = fairshare.evaluate(permits=[7000, 12000], regions="all", edition=1)
    assert result["regions"].set_index("region").loc["RUS", "gain"] < 0 < result["gains"]["gain"][0]
    assert "Russia" in next(line for line in result.summary.split("\n") if "developed gains as a whole" in line)


def test_the_path_to_a_similar_deal_saves_steps_and_changes_no_part():
    alone, after = (fairshare.utility_map() for _ in range(2))
    permits = 0.8 * alone.permits_without_deal
    after.parts(after.deal(permits * [1.001, 0.999]))
    np.testing.assert_allclose(*(game.parts(game.deal(permits)).table for game in (alone, after)), atol=1e-5)
    assert after._last_path._points[0.5].steps < alone._last_path._points[0.5].steps
