"""Rules that divide an estate among claims that exceed it. Each returns one award a claimant.

>>> talmud(200, [100, 200, 300])
array([50., 75., 75.])
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, finite
from games.coalition_game import CoalitionGame, coalition_sums, require_few
from games.errors import InputError
from games.shapley import shapley


def proportional(estate: float, claims: ArrayLike) -> Floats:
    """Divide `estate` in proportion to `claims`. The awards are in the same unit as both."""
    estate, claims = _checked(estate, claims)
    return claims * (estate / claims.sum() if estate else 0.0)


def cea(estate: float, claims: ArrayLike) -> Floats:
    """Divide `estate` by constrained equal awards: all get the same, but none more than its entry in `claims`.

    If the k smallest claims are paid in full, the others get an equal share of what is left. The award is the largest
    of those shares over k, in the unit of the estate and the claims.
    """
    estate, claims = _checked(estate, claims)
    ordered = np.sort(claims)
    levels = (estate - _sums_before(ordered)) / np.arange(len(claims), 0, -1)
    return np.minimum(claims, levels.max())


def cel(estate: float, claims: ArrayLike) -> Floats:
    """Divide `estate` by constrained equal losses: all lose the same on their `claims`, but none gets below zero.

    The awards are in the unit of the estate and the claims.
    """
    estate, claims = _checked(estate, claims)
    gaps = claims.max() - claims
    largest = ((estate + np.sort(gaps).cumsum()) / np.arange(1, len(claims) + 1)).min()
    return np.clip(largest - gaps, 0, claims)


def talmud(estate: float, claims: ArrayLike) -> Floats:
    """Divide `estate` by equal awards up to half of the `claims`, and by equal losses beyond that.

    This is the rule of Aumann and Maschler (1985). The awards are in the unit of the estate and the claims.
    """
    estate, claims = _checked(estate, claims)
    half = claims / 2
    return cea(estate, half) if estate <= half.sum() else half + cel(estate - half.sum(), half)


def adjusted_proportional(estate: float, claims: ArrayLike) -> Floats:
    """Give each claimant what the others' `claims` leave of `estate`, and divide the rest in proportion.

    The proportions are those of the remaining claims, none counted above that rest. The awards are in the unit of the
    estate and the claims.
    """
    estate, claims = _checked(estate, claims)
    others = _sums_before(claims) + _sums_before(claims[::-1])[::-1]
    conceded = np.clip(estate - others, 0, claims)
    rest = max(estate - conceded.sum(), 0.0)
    remaining = np.minimum(claims - conceded, rest)
    return conceded + (remaining * rest / remaining.sum() if remaining.any() else 0.0)


def random_arrival(estate: float, claims: ArrayLike) -> Floats:
    """Divide `estate` by the average over all queues in which `claims` are paid in turn while anything is left.

    This is the rule of O'Neill (1982), for at most 24 claimants. The awards are in the unit of the estate and the
    claims.
    """
    return np.maximum(shapley(bankruptcy_game(estate, claims)), 0.0)


def sampled_random_arrival(estate: float, claims: ArrayLike, queues: int = 500) -> Floats:
    """Estimate the `random_arrival` awards of `estate` to any number of `claims`, from a number of `queues`.

    The queues are always the same ones. Each claimant's times of arrival are spread evenly over them (a Latin
    hypercube). An award depends mostly on that time, so the error is far smaller than with independent queues. The
    awards are in the unit of the estate and the claims.
    """
    estate, claims = _checked(estate, claims)
    if queues < 1:
        raise InputError(f"queues is {queues}: it must be 1 or more.")
    order = _queues(len(claims), queues)
    in_turn = claims[order]
    paid = np.clip(estate - _sums_before(in_turn), 0, in_turn)
    return np.bincount(order.ravel(), paid.ravel(), len(claims)) / queues


@lru_cache(maxsize=4)
def _queues(claimants: int, queues: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    times = rng.permuted(np.tile(np.arange(queues), (claimants, 1)), axis=1) + rng.random((claimants, queues))
    return times.T.argsort(axis=1)


def bankruptcy_game(estate: float, claims: ArrayLike) -> CoalitionGame:
    """Return the game in which a coalition gets what is left of `estate` after all others' `claims` are paid.

    Its values are in the unit of the estate and the claims, and never below zero.
    """
    estate, claims = _checked(estate, claims)
    require_few(len(claims), "Random arrival, like any bankruptcy game,", "Use talmud, or merge claimants.")
    return CoalitionGame(np.maximum(estate - coalition_sums(claims)[::-1], 0)[1:])


def _sums_before(claims: Floats) -> Floats:
    """Sum the claims that come before each one in its row. Subtracting it from a total would lose small claims."""
    return np.insert(claims[..., :-1], 0, 0, axis=-1).cumsum(axis=-1)


def _checked(estate: float, claims: ArrayLike) -> tuple[float, Floats]:
    total = float(finite("estate", estate, dimensions=0))
    amounts = finite("claims", claims)
    if amounts.min() < 0:
        raise InputError(f"claims[{amounts.argmin()}] is {amounts.min():g}: it must be zero or more.")
    if not 0 <= total <= amounts.sum() * (1 + 1e-12):
        raise InputError(f"The estate is {total:g}: it must lie between 0 and the sum of claims, {amounts.sum():g}.")
    return min(total, float(amounts.sum())), amounts
