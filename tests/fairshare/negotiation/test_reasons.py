"""The sentences that say why a deal is what it is are true of the deal's own tables."""

import pytest

import fairshare

pytestmark = pytest.mark.slow


def bargain(**settings):
    return fairshare.bargain(**{"regions": "players", "lens": False, "nash_point": False} | settings)


def told(result, column="gain"):
    return result["offers"][column].to_numpy()[:2]


def test_gains_that_a_lobby_drives_apart_are_not_called_the_same():
    result = bargain(lobbies={"developed": {"coal": 5}})
    assert told(result)[0] > 1.3 * told(result)[1]
    assert told(result, "objective")[0] == pytest.approx(told(result, "objective")[1], rel=0.05)
    assert "gain about the same" not in result.answer
    assert "worth about the same to each. Here each player counts its lobbies' rents" in result.answer


@pytest.mark.parametrize(
    ("solution", "principle"),
    [("nash", "each raised to that player's bargaining power"), ("egalitarian", "in proportion to bargaining power")],
)
def test_a_weighted_solution_is_told_with_its_weights(solution, principle):
    result = bargain(solution=solution, nash_weights=[3, 1])
    assert told(result)[0] / told(result)[1] == pytest.approx(3, rel=0.05)
    assert principle in result.answer


def test_patience_is_not_said_to_win_where_power_outweighs_it():
    result = bargain(discount=[0.9, 0.99], proposer_probabilities=[0.95, 0.05])
    assert told(result)[0] > told(result)[1]
    assert "Patience wins a larger share" not in result.answer and "For the same power" in result.answer


def test_a_buyer_that_ends_far_behind_does_not_pay_only_for_its_lead():
    result = bargain(discount=[0.95, 0.99])
    assert told(result)[0] < told(result)[1] / 2 and told(result, "bought")[0] > 0
    assert "Before payments for permits" in result.answer and "which is why" not in result.answer


def test_who_bears_the_damage_moves_the_cap_and_the_payment_but_not_who_gains_most():
    usual, by_head = bargain(), bargain(damage_shares="population")
    for result in (usual, by_head):
        assert told(result)[0] == pytest.approx(told(result)[1], rel=0.02)
        assert "Who gains most" not in result.answer and "The cap, and who pays whom, also depend" in result.answer
        avoided = result["parts"].query("proposer == 'developed' and part == 'damages'").set_index("region")["gain"]
        share = 1 - avoided["outsiders"] / avoided.sum()
        assert f"That damage is {share:.0%} of what the whole world avoids" in result.answer
    assert told(by_head, "permits").sum() > 1.05 * told(usual, "permits").sum()
    assert told(by_head, "bought")[0] < told(usual, "bought")[0] / 2
    assert "which is why developed pays" in usual.answer


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"border": "carbon"}, "CO2 embodied in imports"),
        ({"frontier": "first_best"}, "Outsiders price their emissions"),
    ],
)
def test_what_is_asked_of_outsiders_stands_beside_the_answer(settings, words):
    answer = bargain(**settings).answer
    assert words in answer
    assert ("do not count the outsiders' part" in answer) == ("border" in settings)


def test_a_share_of_the_worlds_co2_over_time_names_its_years():
    result = bargain(model="intertemporal")
    today = result["regions"].query("proposer == 'developed'").set_index("region")["today"]
    share = today[["developed", "developing"]].sum() / today.sum()
    assert f"emit {share:.0%} of the world's CO2 on the baseline from 2025 to 2100." in result.answer


def test_it_is_the_others_who_keep_a_tempted_player_in():
    result = bargain(players=["USA", "EU", "China"], disagreement="nash", staying_out=True)
    assert result["staying_out"].query("absent == player")["difference"].max() > 0
    assert "as long as the rest refuse to go on unless everybody signs" in result.answer
