"""The convex programs of bargaining, on gains of order 1. `build(u)` gives one copy of the utility set."""

from collections.abc import Callable

import cvxpy as cp
import numpy as np

from games import conic
from games.arrays import Floats
from games.errors import NoSolutionError
from games.shape import Build, FrontierPoint

Solve = Callable[[cp.Problem], None]


def _solve(problem: cp.Problem) -> None:
    if not conic.solve(problem):
        raise NoSolutionError("No point of the utility set is better for everybody than disagreement.")


def alternating_offers(build: Build, discount: Floats, solve: Solve = _solve) -> list[FrontierPoint]:
    """Return both players' offers x and y at the `discount` factors b, from the program of Houba and Kremers.

    `build(u)` gives the constraints on the gains u, which are of order 1. `solve` solves a cvxpy problem in place.
    The duals on each copy of the set are its offer's weights. The program is:

        maximise  w ln s1 + (1 - w) ln s2,   w = ln b2 / (ln b1 + ln b2)
        over x and y in the set, with  s1 <= x1,  b2 s2 <= x2,  b1 s1 <= y1,  s2 <= y2

    s is what each player keeps when it proposes. The weights give both offers the same Nash product, so the
    optimum puts both on the frontier, and there the four constraints are Rubinstein's indifference equations.
    """
    kept = np.array([[1, discount[1]], [discount[0], 1]])  # row i: the share of s that i's offer leaves each
    power = np.log(discount[::-1]) / np.log(discount).sum()
    s = cp.Variable(2)
    offers = [cp.Variable(2), cp.Variable(2)]
    links = [cp.multiply(kept[i], s) <= offers[i] for i in range(2)]
    solve(cp.Problem(cp.Maximize(power @ cp.log(s)), [*links, *build(offers[0]), *build(offers[1])]))
    return [FrontierPoint(kept[i] * s.value, np.maximum(links[i].dual_value, 0)) for i in range(2)]


def weighted_sum(build: Build, weights: Floats, logarithms: bool, solve: Solve = _solve) -> FrontierPoint:
    """Return the point at which nobody loses and the sum of gains, or of their `logarithms`, by `weights` is largest.

    `build(u)` gives the constraints on the gains u, which are of order 1. `solve` solves a cvxpy problem in place.
    """
    u = cp.Variable(len(weights))
    enjoyed = cp.Variable(len(weights), nonneg=True)
    link = enjoyed <= u
    solve(cp.Problem(cp.Maximize(weights @ (cp.log(enjoyed) if logarithms else enjoyed)), [link, *build(u)]))
    return FrontierPoint(enjoyed.value, np.maximum(link.dual_value, 0))
