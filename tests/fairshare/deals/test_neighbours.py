"""Coalitions that are predicted from their neighbours, and solved together with their equilibrium."""

import numpy as np
import pytest

import fairshare
from cge_core import NoSolutionError
from cge_core.equilibrium.tracking import Tracker
from fairshare.deals import best_replies
from fairshare.deals.coalitions import coalition_outcomes
from fairshare.deals.neighbours import neighbours
from fairshare.running.workers import Workers

FIVE = ["USA", "EU", "CHN", "IND", "RUS"]
SIZES = np.array([3.0, 1.0, 2.0])


def test_the_parts_of_a_coalition_predict_all_that_pairs_of_members_do():
    def outcome(mask):
        return (1 + SIZES @ [mask & 1, mask >> 1 & 1, mask >> 2]) ** 2

    near = neighbours(0b111, {mask: outcome(mask) for mask in range(7)}, SIZES)
    assert sum(weight * value for weight, value in near) == outcome(0b111)
    assert near[0] == (1, outcome(0b101))  # without the smallest member


def test_without_solved_parts_the_nearest_coalition_stands_alone():
    assert neighbours(0b001, {0b011: "near", 0b101: "far"}, SIZES) == [(1, "near")]
    assert neighbours(0b001, {}, SIZES) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings, outsiders_reply",
    [
        ({}, True),
        ({}, False),
        ({"disagreement": "pledges"}, True),
        ({"border": 0.05, "lobbies": {"USA": {"coal": 1}}}, True),
        ({"model": "intertemporal", "step": 25}, True),
    ],
)
def test_the_joint_search_agrees_with_the_search_that_it_falls_back_on(settings, outsiders_reply, monkeypatch):
    def lost(*_):
        raise NoSolutionError("The equilibrium could not be followed.")

    game = fairshare.utility_map(players=FIVE[:3], regions="players", **settings).for_coalitions()
    with monkeypatch.context() as patch:
        patch.setattr(best_replies, "by_broyden", None)  # so that a fallback would be an error
        fast = coalition_outcomes(game, range(8), outsiders_reply, Workers(1))
    monkeypatch.setattr(Tracker, "move", lost)
    safe = coalition_outcomes(game, range(8), outsiders_reply, Workers(1))
    for mask in range(8):
        assert fast[mask].gains == pytest.approx(safe[mask].gains, abs=1e-7 * abs(safe[7].gains).max())
        assert fast[mask].price == pytest.approx(safe[mask].price, abs=1e-5, nan_ok=True)


@pytest.mark.slow
def test_a_coalition_takes_few_trials(monkeypatch):
    trials = []
    move = Tracker.move
    monkeypatch.setattr(Tracker, "move", lambda *given: trials.append(move(*given)))
    coalition_outcomes(fairshare.utility_map(players=FIVE).for_coalitions(), range(32), True, Workers(1))
    assert 32 <= len(trials) <= 6 * 32


@pytest.mark.slow
def test_the_number_of_workers_changes_no_digit():
    game = fairshare.utility_map(players=FIVE, regions="players").for_coalitions()
    one, two = (coalition_outcomes(game, range(32), True, Workers(count)) for count in (1, 2))
    assert all((one[mask].gains == two[mask].gains).all() for mask in range(32))
