"""Rules that divide an estate among claims that exceed it. Each returns one award a claimant.

>>> talmud(200, [100, 200, 300])
array([50., 75., 75.])
"""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, finite, shares
from games.coalition_game import CoalitionGame, coalition_sums, require_few
from games.errors import InputError
from games.shapley import shapley


def proportional(estate: float, claims: ArrayLike) -> Floats:
    """Divide `estate` in proportion to `claims`. The awards are in the same unit as both."""
    estate, claims = _checked(estate, claims)
    return claims * (estate / claims.sum() if estate else 0.0)


def cea(estate: float, claims: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """Divide `estate` by constrained equal awards: all get the same, but none more than its entry in `claims`.

    With positive `weights`, such as populations, it is the award for each unit of weight that is the same.

    If the k smallest claims for their weight are paid in full, the others share what is left by weight. The award for a
    unit of weight is the largest of those shares over k. The awards are in the unit of the estate and the claims.
    """
    estate, claims = _checked(estate, claims)
    heads = _checked_weights(weights, len(claims))
    order = np.argsort(claims / heads)
    levels = (estate - _sums_before(claims[order])) / heads[order][::-1].cumsum()[::-1]
    return np.minimum(claims, heads * levels.max())


def cel(estate: float, claims: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """Divide `estate` by constrained equal losses: all lose the same on their `claims`, but none gets below zero.

    With positive `weights`, such as populations, it is the loss for each unit of weight that is the same.

    The largest claim for its weight is paid until it lacks no more than the second, then both until they lack no more
    than the third, and so on. Adding up these payments, and not the losses, keeps a small estate exact beside large
    claims. The awards are in the unit of the estate and the claims.
    """
    estate, claims = _checked(estate, claims)
    heads = _checked_weights(weights, len(claims))
    per_head = claims / heads
    order = np.argsort(-per_head)
    served = heads[order].cumsum()
    paid_before = np.append(0, (served[:-1] * -np.diff(per_head[order])).cumsum())
    last = np.searchsorted(paid_before, estate, side="right") - 1  # the last in that order who is paid
    lead = per_head - per_head[order[last]]
    return np.clip(heads * (lead + (estate - paid_before[last]) / served[last]), 0, claims)


def talmud(estate: float, claims: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """Divide `estate` by equal awards up to half of the `claims`, and by equal losses beyond that.

    This is the rule of Aumann and Maschler (1985). With positive `weights`, awards and losses are equal for each unit
    of weight. The awards are in the unit of the estate and the claims.
    """
    estate, claims = _checked(estate, claims)
    half = claims / 2
    return cea(estate, half, weights) if estate <= half.sum() else half + cel(estate - half.sum(), half, weights)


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


def _checked_weights(weights: ArrayLike | None, claimants: int) -> Floats:
    """Return one positive weight for each claimant. The largest is 1, so that equal weights add no rounding."""
    scaled = shares("weights", weights, claimants)
    return scaled / scaled.max()
