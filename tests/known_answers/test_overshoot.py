"""Who repays an overshoot: the duty to remove CO2 follows the entitlements that were given."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import fairshare

YEARLY = ["egalitarian", "convergence", "grandfathering"]
KEEP_FORMULAS = [
    "per_capita_budget",
    "cumulative_per_capita",
    "cumulative_convergence",
    "ability_to_pay",
    "greenhouse_development_rights",
]
THREE = {"rich": ["OECD"], "Asia": ["CHN", "IND"], "rest": ["all", "-OECD", "-CHN", "-IND"]}

# The south has half the people in 2025, three quarters in 2026 and nine tenths in 2027.
GROWING = pd.DataFrame(
    {
        "region": ["north"] * 3 + ["south"] * 3,
        "year": [2025, 2026, 2027] * 2,
        "population": [1, 1, 1, 1, 3, 9],
        "emissions": [90] * 3 + [10] * 3,
    }
)


@cache
def budgets_at_one_and_a_half(**settings):
    budgets = fairshare.allocate(temperature=1.5, rules="all", **settings)["budgets"]
    return budgets.pivot_table("budget", "region", "rule")


def test_each_repays_the_same_part_of_what_it_was_given():
    """Equal rights give the north 50 + 5 Mt and the south 50 + 15. Removing 90 Mt takes back three quarters of each."""
    cap = {2025: 100, 2026: 20, 2027: -90}
    result = fairshare.allocate(GROWING, cap=cap)
    assert result["entitlements"]["permits"].tolist() == pytest.approx([50, 5, -41.25, 50, 15, -48.75])
    assert "each region removes 75% of what it is given" in result.summary
    assert "same duty" not in result.summary
    for released in ({"edition": 2}, {"removal_duty": "by_rule"}):
        result = fairshare.allocate(GROWING, cap=cap, **released)
        assert result["budgets"]["budget"].tolist() == pytest.approx([55 - 9, 65 - 81])
        assert "same duty" in result.summary


def test_where_nothing_was_given_the_rule_shares_the_duty():
    result = fairshare.allocate(GROWING, cap={2025: 0, 2026: -4, 2027: -10})
    assert result["entitlements"]["permits"].tolist() == pytest.approx([0, -1, -1, 0, -3, -9])
    assert "same duty" in result.summary


def test_a_cap_that_adds_up_to_a_debt_says_so():
    result = fairshare.allocate(GROWING, cap={2025: 10, 2026: 0, 2027: -30}, rule="grandfathering")
    assert result["budgets"]["budget"].tolist() == pytest.approx([-18, -2])
    assert "whoever is given most ends with the largest debt" in result.summary


def test_at_one_and_a_half_degrees_no_country_is_in_debt_under_a_yearly_rule():
    budgets = budgets_at_one_and_a_half()
    assert (budgets[YEARLY] > 0).all(axis=None)
    assert (budgets.drop(columns=KEEP_FORMULAS) >= 0).all(axis=None)
    assert budgets.loc["USA", YEARLY].is_monotonic_increasing
    assert budgets.loc["ETH", YEARLY].is_monotonic_decreasing


def test_rules_that_share_a_cut_or_a_budget_keep_their_formulas():
    by_rule = budgets_at_one_and_a_half(removal_duty="by_rule")
    pd.testing.assert_frame_equal(budgets_at_one_and_a_half()[KEEP_FORMULAS], by_rule[KEEP_FORMULAS])


@pytest.mark.parametrize("seed", range(30))
def test_no_budget_is_negative_under_any_cap_with_a_positive_sum(seed):
    """The caps change sign at random, and some add up to next to nothing."""
    rng = np.random.default_rng(seed)
    years = 2025 + np.arange(rng.integers(2, 60))
    table = pd.MultiIndex.from_product([list("abcdef"), years], names=["region", "year"]).to_frame(index=False)
    for column in ("population", "emissions"):
        growth = rng.normal(0, 0.04, (6, 1)) * (years - 2025)
        table[column] = (rng.lognormal(0, 2, (6, 1)) * np.exp(growth)).ravel()
    cap = rng.normal(0, 50, len(years))
    cap += rng.choice([1e-4, 1, 20]) - cap.mean()
    result = fairshare.allocate(
        table,
        rules=YEARLY,
        cap=dict(zip(years.tolist(), cap.tolist(), strict=True)),
        convergence_year=int(rng.integers(2026, 2090)),
        convergence_form=str(rng.choice(["auto", "per_head", "shares"])),
        population_basis=str(rng.choice(["current", "start_year"])),
    )
    assert (result["budgets"]["budget"] > 0).all()
    assert result["budgets"].groupby("rule")["budget"].sum().tolist() == pytest.approx([cap.sum()] * 3)


def test_in_compare_the_duty_leaves_the_repayment_of_a_past_debt_alone():
    settings = {"temperature": 1.5, "regions": THREE, "rules": "cumulative_per_capita", "regimes": "trade", "step": 10}
    usual, by_rule = (fairshare.compare(settings, removal_duty=duty) for duty in ("entitlements", "by_rule"))
    pd.testing.assert_frame_equal(usual["entitlements"], by_rule["entitlements"])


@pytest.mark.slow
def test_every_rule_solves_at_one_and_a_half_degrees():
    result = fairshare.compare(temperature=1.5, regions=THREE, rules="all", regimes=["trade", "bounded"], step=10)
    assert "no_solution" not in result.tables
    np.testing.assert_allclose(result["climate"].query("year == 2100")["warming"], 1.5, atol=1e-3)
