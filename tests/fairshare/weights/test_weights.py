import numpy as np
import pytest
from support import command

import fairshare


def test_market_weights_need_no_transfers():
    result = fairshare.negishi()
    assert result["weights"]["transfer"].abs().max() < 1e-4
    assert 150 < result["prices"].set_index("commodity")["price"]["permit"] < 185


def test_without_damages_the_market_weights_are_the_benchmarks():
    result = fairshare.negishi(social_cost=0)
    np.testing.assert_allclose(result["weights"]["gain"], 0, atol=1e-6)
    np.testing.assert_allclose(result["prices"]["price"], 1, atol=1e-9)


@pytest.mark.parametrize(
    "weights, shares",
    [
        ("equal", [1 / 3] * 3),
        ([5, 2, 3], [0.5, 0.2, 0.3]),
        ({"outsiders": 3, "developed": 5, "developing": 2}, [0.5, 0.2, 0.3]),
    ],
)
def test_given_weights(weights, shares):
    table = fairshare.negishi(weights=weights)["weights"]
    np.testing.assert_allclose(table["weight"], shares, rtol=1e-8)
    assert table["transfer"][0] < 0 < table["transfer"][2]


@pytest.mark.parametrize(
    "setting, message", [("weights=[1,2]", "for each of"), ("damage_shares={developed=-1,developing=5}", "not convex")]
)
def test_negishi_refuses(setting, message):
    run = command("negishi", "--set", setting)
    assert run.exit_code == 2
    assert message in run.stderr


@pytest.mark.slow
def test_a_group_of_sectors_has_the_price_index_of_its_members():
    prices = fairshare.negishi(edition=2)["prices"].set_index("commodity")["price"]
    use = fairshare.benchmark(edition=2, regions={"developed": ["annex_b"], "rest": ["all", "-annex_b"]})["use"]
    use = use[
        (use["region"] == "developed") & use["good"].isin(["fossil_power", "hydro_nuclear", "wind_solar", "grid"])
    ]
    cost = sum(row.use * prices[f"good[developed,{row.good}]"] for row in use.itertuples())
    assert prices["good[developed,electricity]"] == pytest.approx(cost / use["use"].sum())
    assert prices.index.is_unique
