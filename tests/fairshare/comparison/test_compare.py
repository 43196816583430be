from functools import cache

import numpy as np
import pandas as pd
import pytest
from support import ROOT, cases

import fairshare
from cge_core import Economy, Endowment, Leaf, Term, solve
from cge_core.data.countries import embedded_countries
from cge_core.data.groups import TEN_REGIONS
from cge_core.models.growth_path import DynamicElasticities, Growth, growth_path
from cge_core.models.intertemporal import intertemporal_economy
from fairshare.comparison.bounded_walrasian import add_bounds, equivalent_entitlements

QUICK = {"step": 20, "regions": {"rich": ["OECD"], "Asia": ["CHN", "IND"], "rest": ["all", "-OECD", "-CHN", "-IND"]}}


@cache
def default():
    return fairshare.compare(step=10)


def change(result):
    return result["welfare"].set_index(["rule", "regime", "region"])["change"].sort_index()


@pytest.mark.parametrize("year", [2000, 2023])
@pytest.mark.parametrize(
    "settings", [{}, {"step": 7, "horizon": 2200}, {"step": 2.5, "horizon": 2040, "interest_rate": 0.02}]
)
def test_the_baseline_is_an_equilibrium(year, settings):
    growth = Growth(**settings)
    path = growth_path(embedded_countries(year).aggregate(TEN_REGIONS), growth)
    equilibrium = solve(intertemporal_economy(path, growth, DynamicElasticities()))
    assert equilibrium.steps == 0
    assert equilibrium.residual < 1e-9


def test_bounded_transfers():
    result = default()
    for rule in ("sovereignty", "egalitarian", "convergence"):
        welfare = change(result)[rule]
        paid = result["transfers"].set_index(["rule", "regime", "region"]).sort_index().loc[rule]
        assert welfare["bounded"].max() < 1e-8
        assert abs(welfare["bounded"][paid.loc["bounded"].query("payment > 0").index].to_numpy()).max(initial=0) < 1e-8
        assert paid.loc["bounded", "transfer"].sum() == pytest.approx(0, abs=1e-6)
        np.testing.assert_allclose(welfare["bounded_permits"], welfare["bounded"], atol=1e-6)
        assert not paid.loc["bounded_permits"].any(axis=None)
    assert change(result)["egalitarian", "trade"].max() > 1


def test_permits_add_up():
    result = default()
    totals = result["entitlements"].groupby(["year", "rule", "regime"])["permits"].sum().groupby("year")
    np.testing.assert_allclose(totals.min(), totals.max())
    assert result["flows"].groupby(["year", "rule", "regime"])["exports"].sum().abs().max() < 1e-6
    national = result["entitlements"].merge(result["prices"]).merge(result["flows"]).query("regime == 'no_trade'")
    slack = national.query("emissions < permits - 1e-3")
    assert len(slack)
    assert not slack["price"].any()


def test_the_scorecard():
    cards = default()["scorecard"].set_index(["rule", "regime"])
    welfare = change(default())["egalitarian", "trade"].drop("World")
    card = cards.loc["egalitarian", "trade"]
    assert card["envy"] == pytest.approx(0, abs=1e-9)
    assert card["worst_off"] == welfare.idxmin()
    assert set(card["above_baseline"].split(", ")) == set(welfare.index[welfare > 0])
    assert cards.loc[("egalitarian", "bounded"), "inequality"] < card["inequality"]


@pytest.mark.parametrize("cut", [0, 0.01, 0.7, 0.9])
def test_cuts_from_none_to_deep(cut):
    rules = ["sovereignty", "egalitarian", "cel", "ability_to_pay"]
    result = fairshare.compare(cut=cut, rules=rules, **QUICK)
    assert "no_solution" not in result.tables or set(result["no_solution"]["regime"]) == {"no_trade"}
    assert change(result)["sovereignty", "trade", "World"] <= 1e-9
    if cut == 0.9:
        assert (
            result["flows"].query("rule == 'sovereignty' and regime == 'trade' and year == 2060")["emissions"].sum()
            < 4100
        )


def test_a_negative_entitlement_without_trade_is_marked():
    result = fairshare.compare(rules=["cumulative_per_capita"], regimes=["no_trade", "trade"], energy="papers", **QUICK)
    assert "rich is entitled to -" in result["no_solution"]["reason"][0]
    assert change(result)["cumulative_per_capita", "no_trade"].isna().all()
    assert change(result)["cumulative_per_capita", "trade"].notna().all()


def test_with_damages_the_world_gains_and_some_would_sign():
    result = fairshare.compare(social_cost=185, cut=0.2, rules="egalitarian", **QUICK)
    trade = result["welfare"].query("regime == 'trade' and region != 'World'")
    assert list(trade["signs"]) == list(trade["change"] > 0)
    assert "the world as a whole gains" in result["no_solution"]["reason"][0]


def test_the_static_model():
    welfare = change(fairshare.compare(model="static", cut=0.3))["egalitarian"]
    assert welfare["trade", "India"] > 1
    assert welfare["bounded", "India"] == pytest.approx(0, abs=1e-8)
    np.testing.assert_allclose(welfare["bounded_permits"], welfare["bounded"], atol=1e-6)


def test_a_users_baseline():
    mine = pd.DataFrame({"region": "Asia", "year": [2023, 2060], "emissions": [14000, 20000]})
    result = fairshare.compare(baseline=mine, rules="sovereignty", regimes="trade", **QUICK)
    assert result["entitlements"].query("region == 'Asia' and year == 2060")["baseline"].item() == pytest.approx(20000)
    assert "does not cover rich, rest" in result.summary


@pytest.mark.parametrize("case", cases("bounded_walras"))
def test_bounded_walras_cases(case):
    """Quasi-linear regions as an economy: one good, in which abatement is paid for."""
    given, expected = ({key: np.array(value) for key, value in case[part].items()} for part in ("inputs", "expected"))
    economy, wealth, names = Economy(), 1000.0, list("abcd")
    for name, baseline, slope, held in zip(
        names, given["bau_emissions"], given["cost_slope"], given["entitlements"], strict=True
    ):
        economy.add_auxiliary(
            name,
            [
                Term(slope, {f"aux:{name}": 1, "price:good": 1}),
                Term(-1, {"price:permit": 1}),
                Term(1, {f"aux:limit {name}": 1, "price:good": 1}),
            ],
            start=1,
        )
        economy.add_auxiliary(f"limit {name}", [Term(baseline, {}), Term(-1, {f"aux:{name}": 1})], lower=0)
        economy.add_auxiliary(f"cost {name}", [Term(1, {f"aux:cost {name}": 1}), Term(-slope / 2, {f"aux:{name}": 2})])
        owned = [
            ("good", wealth),
            ("permit", held),
            ("permit", -baseline),
            ("permit", 1, name),
            ("good", -1, f"cost {name}"),
        ]
        economy.add_consumer(name, Leaf("good", wealth), [Endowment(*e) for e in owned])
    tolerance, shares = {"atol": case["tolerance"]["abs"], "rtol": 0}, given["population"] / given["population"].sum()
    trade = solve(economy, {"price:good": 1})
    add_bounds(economy, [Leaf("good", 1)], shares, np.ones(4))
    bounded = solve(economy, {"price:good": 1}, start=trade)
    payments = bounded.values("aux", [f"payment {name}" for name in names])
    transfers, price = shares * payments.sum() - payments, bounded.values("price", ["permit"])
    permits = equivalent_entitlements(
        given["entitlements"][:, None], price, transfers, np.zeros(1), given["bau_emissions"]
    )
    for key, found in {
        "price": price[0],
        "emissions": given["bau_emissions"] - trade.values("aux", names),
        "walras_gain": wealth * (trade.values("welfare") - 1),
        "bounded_gain": wealth * (bounded.values("welfare") - 1),
        "net_transfer": transfers,
        "equivalent_entitlements": permits[:, 0],
    }.items():
        np.testing.assert_allclose(found, expected[key], **tolerance)


def test_equivalent_entitlements_recover_straight_lines():
    years, origin, values = np.array([0.0, 5, 15, 20]), np.array([10.0, 4, 6]), np.array([0.0, 3, 2, 1])
    lines = origin[:, None] + np.outer([-0.3, 0.1, -0.1], years)
    given = np.outer([0.2, 0.3, 0.5], lines.sum(axis=0))
    np.testing.assert_allclose(
        equivalent_entitlements(given, values, (lines - given) @ values, years, origin), lines, atol=1e-8
    )


# Boehringer and Welsch, table B.1, for a cut of 50%: sovereignty, egalitarian and convergence, without and with trade.
TABLE_B1 = [
    [-1.75, -1.51, -2.67, 17.26, -1.68, 12.15], [-1.97, -1.39, -1.76, 0.59, -1.59, -0.16],
    [-1.11, -0.76, -0.02, 19.34, -0.07, 13.84], [-0.76, -0.73, -1.49, 1.03, -0.8, 0.51],
    [-1.56, -1.38, -3.99, 2.89, -2.43, 1.97], [-0.45, -0.48, -6.47, -2.14, -2.46, -1.59],
    [-0.19, -0.23, -2.35, -0.87, -1.03, -0.7], [-0.22, -0.35, -0.05, 0.71, 0.07, 0.36],
    [-2.03, -1.8, -12.01, -6.83, -6.28, -5.23], [-0.16, -0.19, -2.86, -0.99, -1.18, -0.77],
]  # fmt: skip


def test_the_study_of_2000_has_the_papers_signs():
    ours = (
        fairshare.compare(ROOT / "examples" / "burden_sharing_2000.toml")["welfare"]["change"]
        .to_numpy()
        .reshape(6, 11)
        .T
    )
    assert (np.sign(ours[:10]) == np.sign(TABLE_B1)).sum() >= 50
    assert list(ours[10].argsort()[:3]) == [2, 4, 0]
    assert np.corrcoef(ours[:10].ravel(), np.ravel(TABLE_B1))[0, 1] > 0.8


def test_a_regime_that_fails_under_many_rules_takes_one_sentence():
    rules = ["egalitarian", "sovereignty", "cea", "cel", "talmud"]
    settings = {"model": "static", "data": "wiod", "regions": {"a": ["annex_b"], "b": ["all", "-annex_b"]}, "cut": 0.1}
    result = fairshare.compare(settings, social_cost=300, rules=rules, regimes=["trade", "bounded"], consent=False)
    assert len(result["no_solution"]) == 5
    assert result.summary.count("has no solution") == 1
    assert "Nor have 4 more rules with bounded trade." in result.summary
    assert [axes.get_title() for axes in result.plot("welfare").axes] == ["trade"]


def test_the_summary_says_that_solved_rules_hold_under_trade_alone():
    settings = {"model": "static", "data": "wiod", "regions": {"a": ["annex_b"], "b": ["all", "-annex_b"]}, "cut": 0.1}
    assert "solved for under trade. Under no trade" in fairshare.compare(settings, rules="equal_cost").summary
    assert "solved for under" not in fairshare.compare(settings, rules="equal_cost", regimes="trade").summary
