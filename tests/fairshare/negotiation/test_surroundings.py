"""The tables and charts `lens` and `rounds`."""

from functools import cache

import numpy as np
import pytest

import fairshare
from fairshare.negotiation.surroundings import Surface, deals_around


@cache
def default():
    return fairshare.bargain()


def pairs(table, column):
    return table[column].to_numpy().reshape(-1, 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{}, {"players": ["China", "Kenya"]}, {"social_cost": 600}, {"model": "intertemporal", "step": 25}],
    ids=str,
)
def test_the_lens_gives_the_gains_of_deals_that_it_never_saw(settings):
    result, game = fairshare.bargain(**settings), fairshare.utility_map(**settings)
    permits = pairs(result["lens"], "permits")
    surface = Surface(permits, pairs(result["lens"], "gain"))
    between = np.random.default_rng(0).dirichlet(np.full(len(permits), 0.2), 12) @ permits
    true = np.array([game.gains(held) for held in between])
    assert (abs(surface(between) - true) < 0.02 * pairs(result["frontier"], "gain").max(axis=0)).all()


def test_the_green_lens_holds_the_deals_that_both_prefer():
    (axes,) = default().plot("lens").axes
    (green,) = axes.collections[0].get_paths()
    game = fairshare.utility_map()
    verdicts = {tuple(held): bool(game.gains(held).min() > 0) for held in [(7e3, 12e3), (5e3, 13e3), (9e3, 10e3)]}
    assert {held: bool(green.contains_point(held)) for held in verdicts} == verdicts
    assert sorted(verdicts.values()) == [False, False, True]
    marked = {line.get_label(): line.get_xydata() for line in axes.lines}
    np.testing.assert_allclose(marked["Offer of developed"][0], default()["offers"]["permits"][:2])


@pytest.mark.parametrize("settings", [{}, {"discount": [0.8, 0.9], "proposer_probabilities": [1, 3]}], ids=str)
def test_the_rounds_run_from_an_ultimatum_to_the_offers(settings):
    result = fairshare.bargain(edition=1, **settings) if settings else default()
    most = pairs(result["frontier"], "gain").max(axis=0)
    own_offers = pairs(result["offers"], "gain").diagonal()
    for _, rows in result["rounds"].groupby("last_word", dropna=False):
        asks = pairs(rows, "asks")
        assert np.nanmax(abs(asks[0] - most)) < 1e-9
        assert np.nanmax(pairs(rows, "accepts")[0]) == 0
        assert (abs(np.nanmax(asks[-2:], axis=0) - own_offers) < 0.007 * most).all()
    assert "no deal" in [text.get_text() for text in result.plot("rounds").axes[0].texts]


@pytest.mark.slow
def test_who_has_no_lens():
    assert "lens" not in fairshare.bargain(frontier="first_best").charts
    assert {"lens", "rounds"}.isdisjoint(fairshare.bargain(players=["USA", "EU", "China"]).charts)
    assert "lens" not in fairshare.bargain(edition=1).charts
    assert "lens" in fairshare.bargain(edition=1, lens=True).charts


def test_there_is_no_lens_if_one_player_always_holds_all_permits():
    game = fairshare.utility_map(edition=1)
    frontier = [game.deal([0, cap]) for cap in (18_000, 19_000, 20_000)]
    assert deals_around(game, frontier[1], frontier) == []
