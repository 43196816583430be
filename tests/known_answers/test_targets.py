"""Targets, and the rent of a limit on imported permits, against published figures and hand calculations."""

import pandas as pd
import pytest
from known_answers.steel import KYOTO, REGIONS, steel_scenario

import fairshare
from cge_core.data.benchmark_files import embedded_benchmark
from cge_core.data.countries import embedded_countries


def test_without_a_deal_the_capped_emit_their_kyoto_targets(tmp_path):
    deal = {"players": ["a", "b"], "permits": [170, 230], "capped": ["a", "b"], "disagreement": "kyoto"}
    regions = fairshare.evaluate(steel_scenario(tmp_path), **deal)["regions"].set_index("region")
    assert regions.loc[["a", "b"], "no_deal"].sum() == pytest.approx(180 + 240)


@pytest.mark.parametrize("year, data", [(2011, "wiod"), (2023, "oecd")])
@pytest.mark.parametrize("country, share_of_1990", [("USA", 0.93), ("JPN", 0.94), ("CAN", 0.94), ("AUS", 1.08)])
def test_the_embedded_kyoto_targets_are_those_of_annex_b(country, share_of_1990, year, data):
    """The history gives the mean of 1990 to 1994 for each of those years, so it is a few per cent off 1990's own."""
    benchmark = embedded_benchmark(year, data)
    emitted = embedded_countries().history["emissions"].loc[country, 1990]
    assert benchmark.kyoto[benchmark.regions.index(country)] / emitted == pytest.approx(share_of_1990, rel=0.05)


@pytest.mark.parametrize(
    "cut, allowed",
    [
        ("kyoto", KYOTO),
        # GDP per head is 1,000, 10,000 and 100,000 dollars, so on a log scale b lies halfway.
        ([0.1, 0.3], [0.9 * 200, 0.8 * 300, 0.7 * 400]),
    ],
)
def test_without_trade_each_region_emits_its_target(tmp_path, cut, allowed):
    result = fairshare.market(steel_scenario(tmp_path), group=list(REGIONS), others=[], cut=cut, regimes=["NOTRADE"])
    assert list(result["costs"].set_index("region").loc[list(REGIONS), "emissions"]) == pytest.approx(allowed)


@pytest.mark.parametrize("holder, rents", [({}, [300, 0]), ({"holder": "seller"}, [0, 300])])
def test_the_rent_of_a_limit_goes_to_the_buyer_unless_another_holds_it(holder, rents):
    """Abating D Mt costs each region D dollars a tonne at the margin. The buyer must cut 50 Mt, and may import 10.

    It abates 40 Mt at a price of 40, and the seller 10 Mt at a price of 10. The rent is 30 dollars on 10 Mt.
    """
    curves = pd.DataFrame(
        {"region": ["buyer", "seller"], "sector": "EIS", "target": [50, 0], "a1": 1, "a2": 0, "a3": 0}
    )
    regions = list(curves["region"])
    design = {"caps": [{"regions": regions}], "links": [{"seller": "seller", "buyer": "buyer", "limit": 10} | holder]}
    result = fairshare.market(curves=curves, group=regions, designs={"limited": design}, regimes=["limited"])
    costs = 1000 * result["costs"].set_index("region").loc[regions, "cost"]  # million dollars
    assert list(costs) == pytest.approx([40**2 / 2 + 40 * 10 - rents[0], 10**2 / 2 - 10 * 10 - rents[1]])
