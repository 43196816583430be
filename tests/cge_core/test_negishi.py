import numpy as np
import pytest
from support import TEN, case, meets, runs, taxed_benchmark

import fairshare
from cge_core import CES, CET, CobbDouglas, Damage, Economy, Endowment, InputError, Leaf, solve
from cge_core.economy_file import parse_run
from cge_core.models.static import static_economy
from cge_core.negishi import distance, implied_weights, negishi, optimum
from cge_core.planner.program import Planner


def undistorted(run):
    return not run["economy"]["auxiliaries"]


@pytest.mark.parametrize("run", [p for p in runs() if undistorted(p.values[0])])
def test_negishi_and_newton_agree_on_the_reference_economies(run):
    economy, numeraire, fixed, start, _ = parse_run(run)
    planned = negishi(economy, numeraire, fixed, start)
    assert planned.rounds <= 15
    has_many = len(run["equilibria"]) > 1 or "autarky" in run["name"]  # with no trade, foreign prices are open
    assert distance(planned, solve(economy, numeraire, fixed, start)) < 1e-6 or has_many
    assert meets(run, planned.__getitem__)


@pytest.mark.parametrize("run", [p for p in runs() if not undistorted(p.values[0])])
def test_the_planner_names_what_rules_it_out(run):
    with pytest.raises(InputError, match=r"does not apply: the auxiliary variable '"):
        Planner(parse_run(run).economy)


@pytest.mark.parametrize("which", range(3))
@pytest.mark.parametrize("seed", range(3))
def test_each_of_kehoes_equilibria_is_found_from_nearby(which, seed):
    run = case("equilibria", "kehoe_1985_three_equilibria")["runs"][0]
    rng = np.random.default_rng(seed)
    start = {
        n: v * rng.uniform(0.99, 1.01) for n, v in run["equilibria"][which]["resolved"].items() if n.startswith("price")
    }
    planned = negishi(parse_run(run).economy, run["numeraire"], start=start)
    assert meets(run, planned.__getitem__) == [which]
    assert planned.rounds <= 15


@pytest.mark.parametrize("players, data", [(["annex_b", "BASIC"], "oecd"), (TEN, "wiod")], ids=["3 taxed", "10"])
def test_negishi_and_newton_agree_on_the_benchmark(players, data):
    model = fairshare.utility_map(players=players, data=data, regions="players").model
    economy = model.economy(["permit" if owner else None for owner in model.owners])  # damages are external
    for region, owner, emissions in zip(model.regions, model.owners, model.benchmark.emissions, strict=True):
        if owner:
            economy.endow(region, Endowment("permit", 0.8 * emissions))
    planned, market = negishi(economy), solve(economy)
    assert distance(planned, market) < 1e-5
    assert planned.rounds <= 15
    np.testing.assert_allclose(planned.weights, implied_weights(market), rtol=1e-6)


@pytest.mark.parametrize("elasticity", [0.3, 0.5, 2**-0.5, 1, 2, np.pi, 8])
def test_the_cones_alone_are_exact(elasticity):
    """Without any refinement, and with exponents that no fraction equals."""
    import cvxpy as cp

    economy = Economy()
    outputs = CET(elasticity, Leaf("x", 1), Leaf("y", 2))
    economy.add_sector("make", outputs, CES(elasticity, Leaf("work", 2), Leaf("land", 1)))
    economy.add_consumer(
        "me", CES(elasticity, Leaf("x", 2), Leaf("y", 1)), [Endowment("work", 1), Endowment("land", 2)]
    )
    planner = Planner(economy)
    program = planner.program()
    cp.Problem(cp.Maximize(program.welfare[0]), program.constraints).solve(cp.CLARABEL)
    x, market = planner.read(program), solve(economy, {"income:me": 3})
    assert program.welfare.value[0] == pytest.approx(market["welfare:me"], rel=1e-7)
    np.testing.assert_allclose(x, market.x, atol=2e-4)


def test_any_weights_in_closed_form():
    economy = Economy()
    economy.add_consumer("a", CobbDouglas(Leaf("x", 1), Leaf("y", 1)), [Endowment("x", 2)])
    economy.add_consumer("b", CobbDouglas(Leaf("x", 1), Leaf("y", 1)), [Endowment("y", 2)])
    planned = optimum(economy, [3, 1])
    np.testing.assert_allclose(planned.values("welfare"), [1.5, 0.5], rtol=1e-9)
    np.testing.assert_allclose(planned.transfers, [1, -1], rtol=1e-9)


def test_damages_with_a_negative_curvature_are_not_convex():
    economy = Economy()
    economy.add_damage("heat", Damage(1, 0.1, -1))
    economy.add_sector("make", Leaf("x", 1), Leaf("work", 1, carbon=1))
    economy.add_consumer("me", Leaf("x", 1), [Endowment("work", 1, damage="heat")])
    with pytest.raises(InputError, match="negative curvature"):
        Planner(economy)


@pytest.mark.parametrize("elasticity", [1 + 1e-12, 1 - 1e-12, 1 + 1e-7, 1 - 1e-5, 1.0009, 1.0011])
def test_an_elasticity_next_to_one(elasticity):
    economy = Economy()
    basket = CES(elasticity, Leaf("tea", 1), Leaf("milk", 1))
    economy.add_consumer("me", basket, [Endowment("tea", 1), Endowment("milk", 4)])
    assert negishi(economy, {"price:milk": 1})["price:tea"] == pytest.approx(4 ** (1 / elasticity), rel=1e-10)


def test_an_elasticity_next_to_zero():
    economy = Economy()
    economy.add_sector("make", Leaf("tea", 1), Leaf("milk", 1))
    economy.add_consumer("me", CES(1e-12, Leaf("tea", 1), Leaf("milk", 1)), [Endowment("milk", 4)])
    assert negishi(economy)["welfare:me"] == pytest.approx(2)


def taxed_economy():
    benchmark = taxed_benchmark()
    economy = static_economy(benchmark, coverage=lambda region, user: "permit")
    for region, emissions in zip(benchmark.regions, benchmark.emissions, strict=True):
        economy.endow(region, Endowment("permit", 0.7 * emissions))
    return economy


def test_negishi_and_newton_agree_with_every_kind_of_tax():
    planned = negishi(economy := taxed_economy())
    assert distance(planned, solve(economy)) < 1e-8
    assert planned.rounds <= 8


def test_given_weights_with_taxes():
    planned = optimum(economy := taxed_economy(), [3, 1, 2])
    spending = {f"income:{name}": 1e4 * weight for name, weight in zip(economy.consumers, [3, 1, 2], strict=True)}
    assert distance(planned, solve(economy, fixed=spending)) < 1e-8
    assert planned.transfers.sum() == pytest.approx(0, abs=1e-4)
