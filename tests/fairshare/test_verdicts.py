"""A result says what was computed: for the settings given, in the years counted, and no more than is known."""

import re

import numpy as np
import pytest
from scipy import sparse

import fairshare
from cge_core import Conditions, Economy, Term, solve
from cge_core.equilibrium.complementarity import Problem
from cge_core.equilibrium.krylov import RegionalSolver
from cge_core.equilibrium.linear import Factoriser
from fairshare.deals.price_search import by_turns
from fairshare.entitlements.budgets import Shares, budgets
from fairshare.reports.amounts import money, tonnes

SMALL = {"edition": 2, "data": "wiod", "regions": "players", "nash_point": False}


@pytest.mark.slow
@pytest.mark.parametrize(
    "own",
    [{"discount": [0.9, 0.99]}, {"solution": "nash", "nash_weights": [3, 1]}, {"proposer_probabilities": [0.9, 0.1]}],
)
def test_a_map_keeps_the_bargaining_settings_that_it_was_built_with(own):
    on_map, direct = fairshare.bargain(fairshare.utility_map(SMALL | own)), fairshare.bargain(SMALL | own)
    assert on_map.scenario == direct.scenario
    np.testing.assert_allclose(on_map["offers"]["gain"], direct["offers"]["gain"], rtol=1e-7)


@pytest.mark.slow
def test_a_keyword_goes_on_top_of_the_settings_of_a_map():
    game = fairshare.utility_map(SMALL, discount=[0.9, 0.99], audit=True)
    assert fairshare.bargain(game, audit=False)["offers"]["gain"][:2].round(1).tolist() == [30.5, 307.7]
    assert fairshare.bargain(game, discount=0.99, audit=False)["offers"]["gain"][:2].round(1).tolist() == [166.9, 168.7]
    assert "audit" in fairshare.evaluate(game, permits=[9000, 9000]).tables


@pytest.mark.parametrize(
    "step, start_year, since, begins",
    [(10, 2040, "mid-2035", 2035.5), (25, 2030, "2038", 2038), (10, None, "2027", 2027)],
)
def test_a_budget_names_the_years_that_it_counts(step, start_year, since, begins):
    result = fairshare.evaluate(model="intertemporal", step=step, start_year=start_year, permits=[4e5, 8e5])
    assert f"1,200,000 Mt CO2 from {since} to 2100" in result.summary
    for column in ("permits", "today", "emissions", "no_deal"):
        assert result.units[column].startswith(f"Mt CO2 from {since} to 2100")
    path = result["paths"].query("region != 'outsiders'").groupby("year")["emissions"].sum()
    quarters = np.arange(begins + 0.125, 2101, 0.25)
    nearest = abs(quarters[:, None] - (path.index.to_numpy() + 0.5)).argmin(axis=1)
    assert path.to_numpy()[nearest].sum() / 4 == pytest.approx(1.2e6)


LOBBY = SMALL | {"lobbies": {"developing": {"coal": 1}}}


@pytest.mark.slow
def test_other_assumptions_give_the_gain_with_the_objective_beside_it():
    result = fairshare.bargain(LOBBY, robustness=True)
    cases, columns = result["assumptions"].set_index("case"), ["gain", "objective"]
    np.testing.assert_allclose(cases.loc["as set", columns], result["offers"][columns][:2])
    doubled = fairshare.bargain(LOBBY, social_cost=370)["offers"]
    np.testing.assert_allclose(cases.loc["social_cost doubled", columns], doubled[columns][:2], rtol=1e-6)


@pytest.mark.slow
def test_an_audit_does_not_call_an_objective_a_gain():
    result = fairshare.evaluate(LOBBY, permits=[13000, 9000], audit=True)
    better = result["audit"].query("test == 'efficient'")
    assert better["gain"].isna().all()
    assert (better["objective"].to_numpy() > result["gains"]["objective"] - 1e-3).all()


HALVES = {
    "edition": 2, "regions": {"OECD": ["OECD"], "rest": ["all", "-OECD"]}, "energy": "papers", "cut": 0.5,
    "warming_damage": 6.7, "step": 10, "regimes": "trade",
}  # fmt: skip


@pytest.mark.slow
def test_staying_out_is_unknown_where_the_others_cannot_go_on():
    result = fairshare.compare(HALVES, rules=["cumulative_per_capita", "sovereignty"])
    assert result["scorecard"]["staying_out_unknown"].tolist() == ["rest", ""]
    assert "unknown whether rest would stay out: the others are entitled to -5,929 Mt in 2030" in result.summary
    assert "Who loses from trade is unknown under historical responsibility." in result.summary


@pytest.mark.slow
def test_a_failed_solve_does_not_mean_that_nobody_would_stay_out(monkeypatch):
    def failing(*arguments, polish=True, **others):
        if not polish:
            raise fairshare.NoSolutionError("No equilibrium found.")
        return solve(*arguments, **others)

    monkeypatch.setattr("fairshare.comparison.regimes.solve", failing)
    result = fairshare.compare(HALVES, rules="sovereignty")
    assert result["scorecard"]["would_stay_out"].isna().all()
    assert "Not known to stay in or out: all." in result.summary
    assert "go on: nobody" not in result.summary


def test_a_region_that_emits_nothing_today_can_meet_a_rule():
    nothing = np.zeros((1, 2))
    shares = Shares(["isle"], np.array([2029.0, 2030.0]), {"equal": nothing + 1}, nothing, pledge=nothing)
    assert budgets(shares)[["pledge_meets", "pledge_meets_2030"]].to_numpy().tolist() == [[True, True]]


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_variable_that_is_no_number_has_an_infinite_error(value):
    economy = Economy()
    economy.add_auxiliary("slack", [Term(0.5, {}), Term(-0.5, {})], lower=0)
    conditions, unknown = Conditions(economy), np.array([True])
    with np.errstate(all="ignore"):
        assert Problem(conditions, np.array([value]), unknown, unknown, Factoriser()).start.error == np.inf


def test_a_linear_solve_does_not_answer_zero_to_a_target_that_is_no_number():
    inverse = RegionalSolver(np.array([0, 1]))(sparse.csr_array([[2.0, 1.0], [1.0, 3.0]]))
    assert np.isnan(inverse(np.array([1.0, np.nan]))).all()


@pytest.mark.parametrize("fault", [lambda: np.full(1, np.nan), lambda: np.linalg.inv(np.zeros((1, 1)))])
def test_best_replies_that_fail_between_two_prices_have_not_converged(fault):
    def errors(prices):
        return fault() if abs(prices[0] - 12) < 0.5 else prices - 12

    with pytest.raises((fairshare.NoSolutionError, np.linalg.LinAlgError)):
        by_turns(errors, np.array([10.0]))


@pytest.mark.slow
def test_a_check_that_is_no_number_fails_wherever_it_stands(monkeypatch):
    def inefficiency(problem, offer):
        return np.nan if offer.proposer == "developing" else 0.0

    monkeypatch.setattr("fairshare.negotiation.offers.PlayersProblem.inefficiency", inefficiency)
    with pytest.raises(fairshare.NoSolutionError, match="fails its check 'efficiency'"):
        fairshare.bargain(SMALL)


@pytest.mark.slow
def test_a_small_country_is_told_its_amount_with_its_sign():
    result = fairshare.compare(edition=2, temperature=1.7, countries="Tuvalu", regimes="trade", banking=True, step=25)
    worst = result["welfare"].query("region == 'TUV'").sort_values("change").iloc[0]
    written, unit = re.search(r"changes by -0.70% or ([-+.\d]+) (million|thousand) \$", result.summary).groups()
    assert float(written) * {"million": 1e-3, "thousand": 1e-6}[unit] == pytest.approx(worst["gain"], rel=0.05)


@pytest.mark.parametrize("size", 10.0 ** np.arange(-4.9, 7, 0.37))
@pytest.mark.parametrize("sign", [1, -1])
def test_an_amount_reads_back_to_two_digits(size, sign):
    scales = {"bn": 1, "million": 1e-3, "thousand": 1e-6, "Mt": 1, "kt": 1e-3, "t": 1e-6}
    for text in (tonnes(sign * size), *(money(sign * size, decimals, signed=True) for decimals in (0, 1, 2))):
        number, unit = text.split()[:2]
        assert float(number.replace(",", "")) * scales[unit] == pytest.approx(sign * size, rel=0.05)
