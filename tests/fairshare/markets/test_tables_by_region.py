"""`cut`, `others_cut` and `credit_share` as tables."""

import pandas as pd
import pytest

import fairshare
from fairshare.markets.settings import MarketSettings
from fairshare.running.editions import oldest_edition
from fairshare.running.scenario import plain_settings

CURVES = pd.DataFrame(
    [("A", "EIS", 30, 1), ("A", "NEIS", 30, 4), ("B", "EIS", 10, 2), ("B", "NEIS", 20, 2), ("H", "EIS", 0, 0.25)],
    columns=["region", "sector", "target", "a1"],
).assign(a2=0.0, a3=0.0)
ON_CURVES = {"curves": CURVES, "hosts": "H", "regimes": ["ETS_SUP", "PARALLEL_SUP", "JOINT_SUP"]}
ON_CGE = {
    "data": "wiod",
    "regions": {"EU": "EU", "rest": ["all", "-EU", "-USA", "-JPN", "-CHN"]},
    "group": ["EU"],
    "others": ["USA", "JPN"],
    "cut": 0.2,
    "regimes": ["NTR"],
}


def test_each_of_the_others_makes_its_own_cut():
    costs = fairshare.market(**ON_CGE, others_cut={"United States": 0.25, "all": 0.05})["costs"].set_index("region")
    left = costs["emissions"] / costs["baseline"]
    assert list(left[["EU", "USA", "JPN"]]) == pytest.approx([0.8, 0.75, 0.95], rel=1e-9)


def test_the_groups_cuts_may_have_exceptions_too():
    scenario = ON_CGE | {"group": ["EU", "USA", "JPN"], "others": [], "cut": {"Japan": 0.25, "all": 0.05}}
    costs = fairshare.market(**scenario)["costs"].set_index("region")
    left = costs["emissions"] / costs["baseline"]
    assert list(left[["EU", "USA", "JPN"]]) == pytest.approx([0.95, 0.95, 0.75], rel=1e-9)


@pytest.mark.parametrize(
    "shares, limits",
    [
        ({"A": 0.1, "B": 0.3}, [6, 9]),
        ({"A": {"EIS": 0.1, "NEIS": 0.3}, "B": 0}, [12, 0]),
        ({"all": {"all": 0.1, "EIS": 0.2}}, [9, 4]),
    ],
)
def test_limits_on_credits_give_the_prices_of_linear_curves(shares, limits):
    """The members abate 2.25 Mt for each dollar of the price, and the host 4. Together they must cut 90 Mt."""
    result = fairshare.market(**ON_CURVES | {"regimes": ["JOINT_SUP"]}, credit_share=shares)
    prices = result["prices"].set_index("market")["price"]
    assert [prices["joint"], prices["CDM"]] == pytest.approx([(90 - sum(limits)) / 2.25, sum(limits) / 4])
    assert list(result["links"].query("seller == 'CDM'")["flow"]) == pytest.approx(limits, abs=1e-7)


def test_credits_by_sector_on_the_cge_model():
    scenario = ON_CGE | {"hosts": "CHN", "regimes": ["JOINT_SUP"]}
    by_sector = fairshare.market(**scenario, credit_share={"EU": {"electricity": 0.3, "all": 0}})
    trade = fairshare.market(**scenario | {"regimes": ["ETS"]})["trade"].set_index("market")
    assert by_sector["links"].set_index("seller").loc["CDM", "flow"] == pytest.approx(0.3 * trade.loc["ETS", "target"])


@pytest.mark.parametrize(
    "scenario, key, table",
    [
        (ON_CGE, "others_cut", {"USA": 0.15, "JPN": 0.15}),
        (ON_CURVES, "credit_share", {"A": 0.15, "B": 0.15}),
        (ON_CURVES, "credit_share", {"all": {"EIS": 0.15, "NEIS": 0.15}}),
        (ON_CGE | {"hosts": "CHN", "regimes": ["PARALLEL_SUP"]}, "credit_share", {"EU": {"all": 0.15}}),
    ],
)
def test_one_value_everywhere_is_the_scalar(scenario, key, table):
    by_table, by_number = (fairshare.market(**scenario, **{key: value}) for value in (table, 0.15))
    for name in ("costs", "prices"):
        pd.testing.assert_frame_equal(by_table[name], by_number[name], rtol=1e-9)
    assert oldest_edition(MarketSettings, {key: table}) == 3
    assert oldest_edition(MarketSettings, {key: 0.15}) == 1


@pytest.mark.parametrize("share, is_noted", [(20, True), ({"A": 0.1, "B": {"all": 20}}, True), ({"all": 1}, False)])
def test_a_share_of_credits_that_looks_like_a_percentage_is_noted(share, is_noted):
    assert ("If you meant" in fairshare.market(**ON_CURVES, credit_share=share).summary) == is_noted


@pytest.mark.parametrize("key", ["others_cut", "credit_share"])
def test_a_series_keeps_its_labels(key):
    table = {"USA": 0.25, "all": 0.05}
    assert getattr(MarketSettings.read(None, plain_settings({key: pd.Series(table)})), key) == table


@pytest.mark.parametrize(
    "scenario, message",
    [
        (ON_CGE | {"others_cut": {"USA": 0.1}}, "others_cut has no entry for JPN"),
        (ON_CGE | {"others_cut": {"all": 0.1, "CHN": 0.1}}, "others_cut names 'CHN', which is not among the `others`"),
        (ON_CGE | {"others_cut": {"Atlantis": 0.1}}, "others_cut: Unknown region 'Atlantis'"),
        (ON_CGE | {"others_cut": {"all": 0, "USA": 0.1, "United States": 0.2}}, "gives USA two values"),
        (ON_CGE | {"others_cut": {"all": 0.1, "USA": 25}}, "others_cut is 25 for USA, .* write 25% as 0.25"),
        (ON_CGE | {"others_cut": 10}, "write 10% as 0.1"),
        (ON_CURVES | {"credit_share": {}}, "credit_share has no entry for A, B"),
        (ON_CURVES | {"credit_share": {"all": 0.1, "H": 0.1}}, "names 'H', which is not among the group"),
        (ON_CURVES | {"credit_share": {"all": {"EIS": 0.1}}}, "credit_share of A has no entry for NEIS"),
        (ON_CURVES | {"credit_share": {"all": {"farms": 0.1}}}, "credit_share of A: Unknown sector 'farms'"),
        (ON_CURVES | {"credit_share": {"A": {"EIS": -1}}}, "credit_share.A.EIS is -1"),
    ],
)
def test_faulty_tables(scenario, message):
    with pytest.raises(fairshare.InputError, match=message):
        fairshare.market(**scenario)
