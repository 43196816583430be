"""Coalition games and claims give the same answers whatever the players get alone, and whatever the unit."""

from fractions import Fraction

import numpy as np
import pytest

import games
from games.coalition_game import coalition_sums

LEVELS = [(0, 1), (1e9, 1), (-1e11, 1), (1, 1e-9), (0, 1e-9), (1e12, 1e3), (1e12, 1e12)]


def moved(gains, level, scale):
    alone = level * np.linspace(1, 0.3, len(gains).bit_length())
    return alone, coalition_sums(alone)[1:] + scale * np.array(gains)


@pytest.mark.parametrize("B", [0, 1e9, 1e12, 1e14])
def test_the_majority_game_has_no_core(B):
    assert games.core([B, B, 2 * B + 1, B, 2 * B + 1, 2 * B + 1, 3 * B + 1]) is None


@pytest.mark.parametrize("level, scale", LEVELS)
def test_verdicts_go_by_gains(level, scale):
    _, majority = moved([0, 0, 1, 0, 1, 1, 1], level, scale)
    assert games.core(majority) is None
    assert games.least_core(majority).epsilon / scale == pytest.approx(1 / 3, abs=1e-4)
    alone, gloves = moved([0, 0, 1, 0, 1, 0, 1], level, scale)
    for solution in (games.core, games.nucleolus, games.prenucleolus, games.tau_value, games.gately):
        np.testing.assert_allclose((solution(gloves) - alone) / scale, [1, 0, 0], atol=1e-4)
    np.testing.assert_allclose((games.shapley(gloves) - alone) / scale, [2 / 3, 1 / 6, 1 / 6], atol=1e-4)
    assert not games.in_core(gloves, alone + scale * np.array([0.99, 0.01, 0]))
    assert not games.in_core(gloves, alone + scale * np.array([1.01, 0, 0]))
    assert games.strongest_objection(gloves, alone + scale * np.array([0.9, 0.06, 0.04])).coalition == (0, 2)
    with pytest.raises(games.NoSolutionError, match="no nucleolus"):
        games.nucleolus(moved([0, 0, -0.01], level, scale)[1])


@pytest.mark.parametrize("level, scale", LEVELS)
@pytest.mark.parametrize("gains", [[0, 0, 0, 0, 3, 0, 2], [0, 0, 1, 0, 1, 1, 1], [0, 0, 1, 0, 0, 0, 0]])
def test_a_game_that_is_not_quasi_balanced_has_no_tau_value(gains, level, scale):
    with pytest.raises(games.NoSolutionError, match="does not exist"):
        games.tau_value(moved(gains, level, scale)[1])


def test_a_ruinous_coalition_does_not_blur_the_others():
    values = [0, 0, 1, 0, 1, 1, 1, 0, -1e25, 0, 1, 0, 1, 1, 1]
    assert games.core(values) is None
    np.testing.assert_allclose(games.nucleolus(values), [1 / 3, 1 / 3, 1 / 3, 0], atol=1e-9)


@pytest.mark.parametrize("solution", [games.core, games.nucleolus, games.tau_value, games.gately])
def test_a_game_whose_only_gains_are_rounding(solution):
    np.testing.assert_allclose(solution([0.1, 0.2, 0.3, 0.7, 0.8, 0.9, 1.0]), [0.1, 0.2, 0.7])


def test_a_verdict_that_hangs_on_rounding_is_refused():
    B = 3e14
    with pytest.raises(games.PrecisionError, match="Floating point"):
        games.core([B, B, 2 * B + 1, B, 2 * B + 1, 2 * B + 1, 3 * B + 1])


@pytest.mark.parametrize("level, scale", LEVELS)
def test_stability_goes_by_gains(level, scale):
    payoffs = level + scale * np.array([[0, 0], [0, 0], [-1, 3]])
    assert list(games.stability(payoffs).stable) == [False, True, False]
    assert list(games.stability(payoffs, transfers=True).stable) == [False, False, True]


def test_a_small_player_is_tempted_by_small_amounts():
    assert list(games.stability([[0, 0], [0, 0], [-1e-9, 1e12]]).internal) == [True, True, False]


def exact_cea(estate, claims):
    awards = {}
    for i in sorted(range(len(claims)), key=claims.__getitem__):
        awards[i] = min(claims[i], (estate - sum(awards.values())) / (len(claims) - len(awards)))
    return np.array([awards[i] for i in range(len(claims))])


@pytest.mark.parametrize("seed", range(20))
def test_claims_of_unlike_sizes_against_exact_fractions(seed):
    rng = np.random.default_rng(seed)
    claims = 10 ** rng.uniform(-9, 12, 5)
    estate = rng.choice(claims) * rng.random()
    c, e = np.array([Fraction(claim) for claim in claims]), Fraction(estate)
    conceded = np.maximum(e - (c.sum() - c), 0)
    remaining = np.minimum(c - conceded, e - conceded.sum())
    expected = {
        "cea": exact_cea(e, c),
        "cel": c - exact_cea(c.sum() - e, c),
        "talmud": exact_cea(e, c / 2) if 2 * e < c.sum() else c - exact_cea(c.sum() - e, c / 2),
        "adjusted_proportional": conceded + remaining * (e - conceded.sum()) / remaining.sum(),
    }
    for rule, awards in expected.items():
        found = getattr(games.claims, rule)(estate, claims)
        np.testing.assert_allclose(found, awards.astype(float), atol=1e-14 * estate, rtol=0)
    assert games.claims.sampled_random_arrival(estate, claims).sum() == pytest.approx(estate, rel=1e-12, abs=0)
