"""A user's own economy, and the embedded one, behind the same object."""

import pickle
import runpy

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import fairshare
import games
from cge_core import CES, CobbDouglas, Damage, Economy, Endowment, Leaf, solve
from fairshare import InputError, NoSolutionError, UtilityMap

PLAYERS = {"north": ["ann"], "south": ["bo"]}
SPENDING = {"ann": 100, "bo": 50, "cy": 40}


def economy(permits=None, names=("ann", "bo"), harm=0.01):
    built = Economy()
    for i, name in enumerate(names):
        size = SPENDING[name]
        fuel = Leaf("work", 20, carbon=1, permit="permit")
        built.add_sector(name, Leaf(f"{name}'s good", size), CES(0.7, Leaf("work", size - 20), fuel))
        built.add_damage(name, Damage(20 * len(names), harm / (2 if i == 0 else 1)))
        basket = CobbDouglas(Leaf(f"{name}'s good", size - 10), Leaf(f"{names[i - 1]}'s good", 10))
        built.add_consumer(name, basket, [Endowment("work", size, damage=name)])
        if permits is not None:
            built.endow(name, Endowment("permit", permits[i]))
    return built


def gains_by_the_core(permits, without_deal, names=("ann", "bo")):
    with_deal, without = (solve(economy(held, names)).values("welfare") for held in (permits, without_deal))
    return (with_deal - without) * [SPENDING[name] for name in names]


@pytest.fixture
def game():
    return UtilityMap(economy(), permit="permit", players=PLAYERS, disagreement=[18, 20])


@pytest.mark.parametrize("without_deal", [[18, 20], [30, 30], [25, 12]], ids=["binding", "slack", "uneven"])
@pytest.mark.parametrize("discount", [(0.9, 0.95), (0.5, 0.99)])
def test_offers_put_back_through_the_core_leave_the_responder_indifferent(without_deal, discount):
    result = fairshare.bargain(UtilityMap(economy(), "permit", PLAYERS, without_deal), discount=discount)
    first, second = result["offers"]["permits"].to_numpy().reshape(2, 2)
    x, y = gains_by_the_core(first, without_deal), gains_by_the_core(second, without_deal)
    assert min(*x, *y) > 0
    np.testing.assert_allclose([y[0], x[1]], [discount[0] * x[0], discount[1] * y[1]], rtol=1e-8)
    for step in ([0.1, 0.1], [-0.1, -0.1], [0.1, 0], [0, -0.1], [0.1, -0.05], [-0.05, 0.1]):
        assert (gains_by_the_core(first + step, without_deal) - x).min() < 0


def test_gains_and_slopes(game):
    assert game.players == ["north", "south"]
    np.testing.assert_allclose(game.gains([9, 18]), gains_by_the_core([9, 18], [18, 20]), rtol=1e-9)
    assert game.gains(pd.Series({"south": 18, "north": 9})).to_dict() == pytest.approx(game.gains([9, 18]).to_dict())
    held = np.array([9, 18])
    differences = [(game.gains(held + step) - game.gains(held - step)) / 2e-4 for step in 1e-4 * np.eye(2)]
    np.testing.assert_allclose(game.slopes([9, 18]), np.transpose(differences), rtol=1e-6)
    assert list(game.slopes([9, 18])) == list(game.slopes([9, 18]).index) == game.players


def test_disagreement_as_an_equilibrium(game):
    other = UtilityMap(economy(), "permit", PLAYERS, solve(economy([18, 20])))
    np.testing.assert_allclose(fairshare.bargain(other)["offers"]["gain"], fairshare.bargain(game)["offers"]["gain"])


def test_the_utility_set_goes_to_games(game):
    nash = fairshare.bargain(game, solution="nash")["offers"]
    np.testing.assert_allclose(games.nash(game.utilities, [0, 0]).utilities, nash["gain"], rtol=1e-7)
    np.testing.assert_allclose(fairshare.evaluate(game, permits=nash["permits"])["gains"]["gain"], nash["gain"])


def test_a_player_of_two_consumers_and_a_bystander():
    names = ("ann", "bo", "cy")
    joint = UtilityMap(economy([6, 5, 2], names), "permit", {"a": ["ann", "cy"], "b": ["bo"]}, [40, 15])
    each = gains_by_the_core([15, 9, 5], [30, 15, 10], names)
    np.testing.assert_allclose(joint.gains([20, 9]), [each[0] + each[2], each[1]], rtol=1e-8)
    apart = UtilityMap(economy([0, 0, 7], names), "permit", PLAYERS, [20, 20])
    np.testing.assert_allclose(apart.gains([15, 9]), gains_by_the_core([15, 9, 7], [20, 20, 7], names)[:2], rtol=1e-8)


def test_coalitions_on_an_own_economy():
    names = ("ann", "bo", "cy")
    own = UtilityMap(economy(names=names), disagreement=[19, 19, 19])
    result = fairshare.coalitions(own, outsiders="baseline", workers=1)
    alone = result["stability"].set_index("coalition").loc["bo"]
    around = [gains_by_the_core([19, alone["cap"] + step, 19], [19] * 3, names)[1] for step in (-0.1, 0, 0.1)]
    assert around[0] < around[1] == pytest.approx(alone["value"]) and around[2] < around[1]
    shares = result["shares"].query("rule == 'shapley'")
    np.testing.assert_allclose(gains_by_the_core(shares["permits"].to_numpy(), [19] * 3, names), shares["delivered"])


def test_a_result_on_a_map_is_saved_and_drawn(game, tmp_path):
    result = fairshare.bargain(pickle.loads(pickle.dumps(game)))
    result.save(tmp_path)
    assert fairshare.load(tmp_path) == result
    assert "$" not in result.summary


def test_the_embedded_map_gives_the_commands_answers():
    embedded = fairshare.utility_map(social_cost=100)
    direct = fairshare.bargain(social_cost=100, discount=[0.9, 0.95])
    on_map = fairshare.bargain(embedded, discount=[0.9, 0.95])
    pd.testing.assert_frame_equal(on_map["offers"], direct["offers"])
    assert on_map.scenario == direct.scenario
    with pytest.raises(InputError, match="built once.*social_cost"):
        fairshare.bargain(embedded, social_cost=185)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"permit": "allowance"}, "fuel needs: permit"),
        ({"players": {"north": ["anne"], "south": ["bo"]}}, "Did you mean 'ann'"),
        ({"players": {"north": ["ann"], "south": ["ann", "bo"]}}, "belongs to both"),
        ({"players": {"all": ["ann", "bo"]}}, "at least two"),
        ({"disagreement": [1, 2, 3]}, "for each of north"),
        ({"disagreement": [-1, 30]}, "negative_permits"),
        ({"disagreement": "12"}, "must be numbers"),
        ({"negative_permits": "false"}, "True or False"),
        ({"players": 5}, "each player's consumers"),
        ({"disagreement": None}, "disagreement is missing"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        UtilityMap(economy(), **{"permit": "permit", "players": PLAYERS, "disagreement": [18, 20]} | changes)


def test_without_damages_a_slack_cap_leaves_nothing_to_agree_on():
    with pytest.raises(NoSolutionError):
        fairshare.bargain(UtilityMap(economy(harm=0), "permit", PLAYERS, [30, 30]))


def test_players_of_whom_two_lose_from_any_equal_cut_still_agree():
    embedded = fairshare.utility_map(players=["South Africa", "Nigeria", "Saudi Arabia"])
    equal_cut = embedded.gains(0.95 * embedded.permits_without_deal)
    assert list(equal_cut > 0) == [False, False, True]
    gains = fairshare.bargain(embedded, solution="nash")["offers"]["gain"]
    assert gains.min() > 0 and gains.sum() > 0.95 * equal_cut.sum() > 0


def test_the_example(capsys):
    path = ROOT / "examples" / "own_economy.py"
    runpy.run_path(path)
    assert len(path.read_text().splitlines()) <= 40
    assert "Checks passed" in capsys.readouterr().out


@pytest.fixture(scope="module")
def smoke():
    """The example's economy, with no permits held."""
    names = {}
    exec((ROOT / "examples" / "own_economy.py").read_text().split("game = ")[0], names)
    return names["economy"]


@pytest.mark.parametrize("without_deal", [[40, 0], [27, 13], [30, 15], [35, 10]])
def test_a_cap_that_does_not_bind_is_one_disagreement_point_however_it_is_split(smoke, without_deal):
    even, uneven = (fairshare.bargain(UtilityMap(smoke, disagreement=d))["offers"] for d in ([25, 25], without_deal))
    np.testing.assert_allclose(uneven["gain"], even["gain"], rtol=1e-6)


@pytest.mark.parametrize("outsiders", ["baseline", "best_reply"])
@pytest.mark.parametrize("without_deal", [[30, 8], [10, 28], [25, 25]])
def test_coalitions_near_a_cap_that_does_not_bind(smoke, without_deal, outsiders):
    own = UtilityMap(smoke, disagreement=without_deal)
    value = fairshare.coalitions(own, outsiders=outsiders, rules="shapley", workers=1)["stability"]["value"].iloc[0]
    best = max(own.gains(share * np.array(without_deal)).sum() for share in np.linspace(0.3, 1, 71))
    assert best <= value + 1e-9 < 1.01 * best


def test_a_disagreement_with_other_tastes_is_refused():
    other = economy([18, 20])
    other.consumers["ann"] = other.consumers["ann"]._replace(demand=Leaf("ann's good", 200))
    with pytest.raises(InputError, match="'ann' has another demand tree"):
        UtilityMap(economy(), "permit", PLAYERS, solve(other))


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_values_by_player_are_read_by_name(kind):
    named = fairshare.evaluate(permits=kind({"developing": 12000, "Developed": 7000}))
    assert named["gains"]["permits"].tolist() == [7000, 12000]
    assert fairshare.utility_map(discount=kind({"developing": 0.95, "developed": 0.9})).scenario["discount"] == [
        0.9,
        0.95,
    ]
    with pytest.raises(InputError, match="should be for developed"):
        fairshare.evaluate(permits=kind({"a": 1, "b": 2}))


def test_an_old_deal_keeps_its_slopes_after_its_factors_are_freed(monkeypatch):
    monkeypatch.setattr("cge_core.equilibrium.starts._MOST_FLOWS", 0)  # as if the economy were large
    game = fairshare.utility_map(edition=1)
    first = game.deal([9000, 11000])
    slopes = game.slopes_at(first)
    for more in range(1, 9):
        game.deal([9000 + 10 * more, 11000])
    assert first.equilibrium._inverse is None
    np.testing.assert_allclose(game.slopes_at(first), slopes, rtol=1e-9)
