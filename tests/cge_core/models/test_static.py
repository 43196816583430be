import numpy as np
import pytest
from support import taxed_benchmark

from cge_core import Conditions, Endowment, solve
from cge_core.data.benchmark_files import embedded_benchmark
from cge_core.models.damages import Damages
from cge_core.models.elasticities import Elasticities
from cge_core.models.outcome import StaticOutcome
from cge_core.models.static import static_economy

FULL = embedded_benchmark(2011)
THREE = FULL.aggregate({"rich": ["annex_b"], "asia": ["CHN", "IND"], "rest": ["all", "-annex_b", "-CHN", "-IND"]})


def capped(benchmark, cut, **arguments):
    economy = static_economy(benchmark, coverage=lambda region, user: "permit", **arguments)
    for region, emissions in zip(benchmark.regions, benchmark.emissions, strict=True):
        economy.endow(region, Endowment("permit", (1 - cut) * emissions))
    return economy


@pytest.mark.parametrize("benchmark_", [THREE, FULL, THREE.aggregate(sectors={"all": ["all"]})], ids=repr)
@pytest.mark.parametrize("channel", ["endowments", "consumption", "productivity"])
def test_no_policy_is_the_benchmark_in_zero_steps(benchmark_, channel):
    damages = Damages(185 * benchmark_.gdp / benchmark_.gdp.sum(), channel=channel)
    outcome = StaticOutcome(benchmark_, solve(static_economy(benchmark_, damages=damages)))
    assert outcome.equilibrium.steps == 0
    np.testing.assert_allclose(outcome.emissions_by_user, benchmark_.co2.sum(axis=1), rtol=1e-12)
    np.testing.assert_allclose(outcome.welfare, 0, atol=1e-9)


@pytest.mark.parametrize("benchmark_, cut", [(FULL, 0.25), (THREE, 0.6), (THREE, 0.9)], ids=str)
def test_world_cuts(benchmark_, cut):
    outcome = StaticOutcome(benchmark_, solve(capped(benchmark_, cut)))
    assert outcome.emissions.sum() == pytest.approx((1 - cut) * FULL.co2.sum(), rel=1e-10)
    assert outcome.permit_price("permit") > 0 > outcome.welfare.sum()


def test_a_slack_cap_has_no_price():
    assert StaticOutcome(THREE, solve(capped(THREE, -0.1))).permit_price("permit") == 0


@pytest.mark.parametrize("numeraire", [{"price:permit": 7}, {"income:asia": 1}, {"price:factor:labour[rest]": 1e3}])
def test_results_do_not_depend_on_the_numeraire(numeraire):
    conditions = Conditions(capped(THREE, 0.3))
    usual = StaticOutcome(THREE, solve(conditions))
    conditions.homogeneous = False  # so that the solver itself holds this numeraire, rather than rescaling
    ((name, value),) = numeraire.items()
    near = usual.equilibrium.table.set_index("name")["value"] * np.where(
        conditions.variables.nominal, 1.05 * value / usual.equilibrium[name], 1
    )
    for other in solve(conditions, numeraire, start=near.to_dict()), solve(capped(THREE, 0.3), numeraire):
        assert other[name] == value
        np.testing.assert_allclose(StaticOutcome(THREE, other).welfare, usual.welfare, rtol=1e-9)
        assert StaticOutcome(THREE, other).permit_price("permit") == pytest.approx(
            usual.permit_price("permit"), rel=1e-9
        )


def test_a_small_cut_costs_the_harberger_triangle():
    outcome = StaticOutcome(THREE, solve(capped(THREE, 0.001)))
    triangle = outcome.permit_price("permit") * 0.001 * THREE.co2.sum() / 2 / 1000
    assert -outcome.welfare.sum() == pytest.approx(triangle, rel=0.01)


@pytest.mark.parametrize("channel", ["endowments", "consumption", "productivity"])
def test_a_small_cut_earns_the_social_cost(channel):
    damages = Damages(np.array([100.0, 50, 35]), channel=channel)
    outcome = StaticOutcome(THREE, solve(capped(THREE, 1e-5, damages=damages)))
    assert 1000 * outcome.welfare.sum() / (1e-5 * THREE.co2.sum()) == pytest.approx(185, rel=1e-3)


def test_damage_follows_its_formula():
    damages = Damages(np.array([100.0, 50, 35]), curvature=0.4)
    lost = (1 - solve(capped(THREE, 0.3, damages=damages)).values("intact")) * THREE.gdp
    np.testing.assert_allclose(lost, damages.costs / 1000 * THREE.co2.sum() * (-0.3 + 0.4 * 0.09 / 2), rtol=1e-9)


def test_mines_have_their_supply_elasticity():
    conditions = Conditions(static_economy(THREE, Elasticities(coal_supply=0.7)))
    names = conditions.variables.names
    held = dict(zip(names, solve(conditions).x, strict=True))
    del held["level:output[asia,coal]"], held["price:factor:resource[asia,coal]"]
    held["price:home[asia,coal]"] = held["price:export[asia,coal]"] = 1 + 1e-6
    assert solve(conditions, fixed=held)["level:output[asia,coal]"] - 1 == pytest.approx(0.7e-6, rel=1e-4)


def test_taxes_and_margins_replicate_and_respond():
    benchmark = taxed_benchmark()
    assert solve(static_economy(benchmark)).steps == 0
    assert StaticOutcome(benchmark, solve(capped(benchmark, 0.2))).emissions.sum() == pytest.approx(
        0.8 * FULL.co2.sum()
    )
