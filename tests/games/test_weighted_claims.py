"""Claims rules with weights, against known answers and against claimants that are split into equal parts."""

from fractions import Fraction

import numpy as np
import pytest
from support import cases

import games

RULES = ["cea", "cel", "talmud"]


@pytest.mark.parametrize("case", cases("weighted_claims"))
@pytest.mark.parametrize("rule", RULES)
def test_known_answers(case, rule):
    awards = getattr(games.claims, rule)(**case["inputs"])
    np.testing.assert_allclose(awards, case["expected"][rule], atol=case["tolerance"]["abs"], rtol=0)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("rule", RULES)
def test_a_weight_counts_as_that_many_equal_claimants(seed, rule):
    rng = np.random.default_rng(seed)
    divide = getattr(games.claims, rule)
    claims = rng.integers(0, 20, 6)
    heads = rng.integers(1, 6, 6)
    for estate in claims.sum() * np.array([0, *rng.random(3), 1]):
        by_head = divide(estate, np.repeat(claims / heads, heads))
        expected = np.bincount(np.repeat(range(6), heads), by_head)
        np.testing.assert_allclose(divide(estate, claims, weights=0.37 * heads), expected, atol=1e-12)


def exact_cea(estate, claims, weights):
    awards = [None] * len(claims)
    waiting = sorted(range(len(claims)), key=lambda i: claims[i] / weights[i])
    for place, i in enumerate(waiting):
        awards[i] = min(claims[i], estate * weights[i] / sum(weights[waiting[place:]]))
        estate -= awards[i]
    return np.array(awards)


@pytest.mark.parametrize("seed", range(20))
def test_weights_of_unlike_sizes_against_exact_fractions(seed):
    rng = np.random.default_rng(seed)
    claims, weights = 10 ** rng.uniform(-8, 8, (2, 5))
    estate = rng.choice(claims) * rng.random()
    c, w = (np.array([Fraction(value) for value in values]) for values in (claims, weights))
    expected = {"cea": exact_cea(Fraction(estate), c, w), "cel": c - exact_cea(c.sum() - Fraction(estate), c, w)}
    for rule, exact in expected.items():
        found = getattr(games.claims, rule)(estate, claims, weights)
        np.testing.assert_allclose(found, exact.astype(float), atol=1e-12 * estate, rtol=0)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("weights", "message"),
    [([1, 0], r"weights\[1\] is 0"), ([1, 2, 3], "3 entries for 2"), ([1, np.nan], r"weights\[1\] is nan")],
)
def test_bad_weights(rule, weights, message):
    with pytest.raises(games.InputError, match=message):
        getattr(games.claims, rule)(2, [1, 2], weights=weights)
