"""Tariffs and carbon charges at the border, each against an answer that is worked out in the test."""

import numpy as np
import pytest
from known_answers.steel import STEEL, TONNES, steel_world

import fairshare
from cge_core import Endowment, solve
from cge_core.data.benchmark import Benchmark
from cge_core.economy import leaves_of
from cge_core.models import intertemporal
from cge_core.models.border import add_carbon_charge, embodied_co2
from cge_core.models.elasticities import Elasticities
from cge_core.models.static import label, static_economy


def cobb_douglas_cost(equilibrium, sector, paid):
    """Return the unit cost of a Cobb-Douglas `sector` whose buyer pays `paid(commodity, its market price)`."""
    inputs = list(leaves_of(equilibrium.conditions.economy.sectors[sector].inputs))
    prices = [paid(leaf.commodity, equilibrium[f"price:{leaf.commodity}"]) for leaf in inputs]
    return np.exp(np.average(np.log(prices), weights=[leaf.quantity for leaf in inputs]))


@pytest.mark.parametrize("start_year", [2025, 2050])
def test_a_tariff_is_paid_in_every_period_from_its_start(start_year):
    """The club's good costs what its inputs cost, with 20% on top of imports. The others' goods bear no tariff."""
    scenario = {"model": "intertemporal", "step": 25, "regions": "players", "edition": 2, "start_year": start_year}
    equilibrium = fairshare.utility_map(scenario, border=0.2, elasticities={"armington": [1, 1]}).disagreement
    for t, year in enumerate([2023, 2025, 2050, 2075, 2100]):
        for region in ("developed", "developing", "outsiders"):
            tariff = 0.2 if region == "developed" and year >= start_year else 0
            untaxed = [intertemporal.label(kind, region, t) for kind in ("home", "export")]

            def paid(commodity, price, tariff=tariff, untaxed=untaxed):
                return price if commodity in untaxed else price * (1 + tariff)

            good = intertemporal.label("good", region, t)
            assert equilibrium[f"price:{good}"] == pytest.approx(cobb_douglas_cost(equilibrium, good, paid), rel=1e-7)


def test_the_carbon_border_charges_only_what_the_exporter_has_not_paid():
    """Region a has the higher permit price, b a lower one, and c none. Both a and b charge at their borders."""
    benchmark = steel_world()

    def coverage(region, user):
        return None if region == "c" else f"permit {region}"

    economy = static_economy(benchmark, Elasticities(armington=(1, 1)), coverage)
    economy.endow("a", Endowment("permit a", 0.8 * TONNES[0]))
    economy.endow("b", Endowment("permit b", 0.9 * TONNES[1]))
    economy.add_parameter("border", 1)
    add_carbon_charge(economy, benchmark, coverage, lambda r, origin: "border" if r not in (origin, 2) else None)
    equilibrium = solve(economy)

    high, low = equilibrium["price:permit a"], equilibrium["price:permit b"]
    assert high > 1.2 * low > 0
    embodied = TONNES / STEEL
    charges = {
        "a": {"b": embodied[1] * (high - low), "c": embodied[2] * high},
        "b": {"a": 0, "c": embodied[2] * low},
        "c": {},
    }
    for importer, by_origin in charges.items():
        on = {label("export", origin, "steel"): charge for origin, charge in by_origin.items()}
        cost = cobb_douglas_cost(
            equilibrium, label("supply", importer, "steel"), lambda name, price, on=on: price + on.get(name, 0)
        )
        assert equilibrium[f"price:{label('good', importer, 'steel')}"] == pytest.approx(cost, rel=1e-7)


def test_embodied_co2_counts_the_electricity_that_is_bought():
    """Power stations emit 500 Mt. They use 10 of their output of 110 themselves, and sell 40 to steel.

    So steel answers for two fifths of their CO2, or 200 Mt, beside the 100 Mt that it emits. Its output is 1,000.
    """
    steel, power, coal, households = range(4)
    use, co2 = np.zeros((2, 1, 3, 6))
    use[0, steel, households] = 1000
    use[0, power, [steel, power, households]] = 40, 10, 60
    use[0, coal, [steel, power]] = 10, 50
    co2[0, coal, [steel, power]] = 100, 500
    sectors = {"steel": "energy_intensive", "power": "electricity", "coal": "coal"}
    wages = [[[950, 50, 60]]]
    benchmark = Benchmark(("a",), sectors, {"work": "labour"}, use, co2, wages, [[1000, 110, 60]], np.zeros((3, 1, 1)))
    benchmark.check_balance()
    assert embodied_co2(benchmark)[0, steel] == pytest.approx((100 + 200) / 1000)
