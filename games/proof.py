"""The last solve of Houba and Kremers' convex program, which proves that two offers are its optimum.

Tangents at efficient points enclose a concave frontier, so the program on those tangents chooses among at least all
that is feasible. If it returns offers that are feasible themselves, they are the optimum on the true set too, and its
multipliers are their welfare weights. A tangent at an inefficient point cuts into the set, and proves nothing.

Where the frontier ends, as it may when an allocation reaches its bound, one player's weight is zero. The tangent
there is the bound on the other player's gain.

If the frontier is not concave, a distant tangent may cut the offers off. Each copy of the set is then only the tangent
at its own offer, and the optimum is local.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from games.arrays import Floats
from games.problem import CONCAVE
from games.shape import FrontierPoint

if TYPE_CHECKING:
    import cvxpy as cp

INDIFFERENT = 1e-6  # the largest error in an indifference equation with which offers are accepted
_LEAST_TOLERANCE = 1e-5  # the search for the offers may stop this far from them
_MOST_TOLERANCE = 1e-3  # however patient the players are


class Proof(NamedTuple):
    """A proof says how far the program's optimum is from the offers, and whether it is the optimum of the whole set."""

    gain_miss: float  # as a share of the player's `scale`
    weight_miss: float  # between the multipliers and the welfare weights, as shares of the weighted gains
    is_global: bool
    tolerance: float  # the most that either miss may be


def last_solve(
    offers: Sequence[FrontierPoint],
    are_efficient: Sequence[bool],
    others: Sequence[FrontierPoint],
    discount: Floats,
    scale: Floats,
    is_concave: bool = True,
) -> Proof:
    """Solve the program of alternating offers on tangents, and compare its optimum with two players' `offers`.

    All points hold gains over disagreement. The tangents are those at the offers that `are_efficient`, and at the
    efficient points `others`. `discount` has each player's factor, and `scale` about the most that each can gain.
    `is_concave` is false if the frontier is already known not to be.
    """
    from games.programs import alternating_offers

    points = [*offers, *others]
    gains = np.array([point.utilities for point in points]) / scale
    normals = _summing_to_one(np.array([point.weights for point in points]) * scale)
    is_tangent = np.array([*are_efficient, *(True for _ in others)])
    kept = gains[:2].diagonal()  # by each player, when it proposes
    if not (kept.min() > 0 and normals[is_tangent].any(axis=0).all()):  # the program would have no optimum
        return Proof(np.inf, np.inf, is_concave, _tolerance(discount))
    heights = (normals * gains).sum(axis=1)
    highest = (normals @ gains[is_tangent].T).max(axis=1)
    is_global = is_concave and bool((highest - heights)[is_tangent].max() <= CONCAVE)

    def copy(i: int) -> tuple[Floats, Floats]:
        """Return the tangents that bound offer `i`, in units of `kept`, so that a sliver is found as well as a half.

        Patience magnifies rounding. So the offer's own tangent is exact, and the others are lifted clear of it.
        """
        is_own = np.arange(len(points)) == i
        used = is_tangent & (is_own | is_global | (not is_tangent[i]))
        slopes = normals[used] * kept
        return _summing_to_one(slopes), np.where(is_own, heights, highest)[used] / slopes.sum(axis=1)

    copies = [copy(0), copy(1)]

    def build(u: "cp.Expression") -> "list[cp.Constraint]":
        slopes, bounds = copies.pop(0)
        return [slopes @ u <= bounds]

    found = alternating_offers(build, discount)
    excess = gains[:2] - kept * np.array([point.utilities for point in found])
    is_spared = (normals[:2] == 0) & ~np.eye(2, dtype=bool)  # at the frontier's end, a responder may get more for free
    multipliers = _summing_to_one(np.array([point.weights for point in found]))
    weights = _summing_to_one(normals[:2] * kept)
    gain_miss = np.where(is_spared, -excess, abs(excess)).max()
    return Proof(float(gain_miss), float(abs(multipliers - weights).max()), is_global, _tolerance(discount))


def _tolerance(discount: Floats) -> float:
    """Return the most by which the program may miss the offers of players with these `discount` factors.

    An error e in an indifference equation moves the offers by about e / (1 - b1 b2). Very patient players would thus
    meet those equations anywhere on the frontier, so the tolerance has a ceiling.
    """
    return float(np.clip(INDIFFERENT / (1 - discount.prod()), _LEAST_TOLERANCE, _MOST_TOLERANCE))


def _summing_to_one(rows: Floats) -> Floats:
    return rows / rows.sum(axis=1, keepdims=True)
