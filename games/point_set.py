"""A utility set given by lotteries over points."""

import cvxpy as cp
import numpy as np
import scipy
from numpy.typing import ArrayLike

from games.arrays import Floats, finite
from games.errors import NoSolutionError
from games.programs import weighted_sum
from games.shape import FrontierPoint, Shape

_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


class PointSet(Shape):
    """This set holds all lotteries over the rows of `points`, which have one utility for each player."""

    least_gain = 1e-13  # the simplex method lands on corners, so only rounding blurs its answers

    def __init__(self, points: ArrayLike) -> None:
        self.points = finite("points", points, dimensions=2)
        self.players = self.points.shape[1]

    def rough_scale(self, origin: Floats) -> Floats:
        """Return the order of magnitude of each player's gain over the utilities `origin`, in the set's units."""
        gains = self.points - origin
        best = gains.max(axis=0)
        worst = abs(gains).max(axis=0)
        return np.where(best > 4 * np.spacing(worst), best, np.where(worst > 0, worst, 1.0))

    def rescaled(self, origin: Floats, scale: Floats) -> Shape:
        """Return the same set in terms of `(u - origin) / scale`. The searches expect sizes near 1."""
        return PointSet((self.points - origin) / scale)

    def constraints(self, u: cp.Expression) -> list[cp.Constraint]:
        """Return a fresh copy of the set, or of a convex model of it, as cvxpy constraints on the utilities `u`."""
        distances = np.maximum(abs(self.points).max(axis=1) / 100, 1)  # a remote point counts in tiny chances
        lottery = cp.Variable(len(self.points), nonneg=True) / distances
        return [u <= lottery @ self.points, cp.sum(lottery) == 1]

    def reach(self, base: Floats, direction: Floats) -> FrontierPoint | None:
        """Find by a linear program the largest t for which some lottery gives `base + t * direction` or more."""
        is_t = np.eye(1 + len(self.points))[0]
        rows = np.column_stack([direction, -self.points.T])
        bounds = [(None, None), *((0, None) for _ in self.points)]
        result = scipy.optimize.linprog(-is_t, rows, -base, [1 - is_t], [1], bounds, options=_TIGHT)
        if result.status == 2:
            return None
        if not result.success:
            raise NoSolutionError(f"The linear program failed: {result.message}")
        return FrontierPoint(base + result.x[0] * direction, abs(result.ineqlin.marginals))

    def maximise(self, weights: Floats, logarithms: bool) -> FrontierPoint:
        """Return the point at or above zero with the largest sum by `weights` of utilities, or their `logarithms`."""
        outcome = weighted_sum(self.constraints, weights, logarithms)
        if not logarithms:
            return outcome
        # An interior-point solver only nears a corner. Newton steps land on it: to second order, the
        # best lottery is the one nearest to twice the current utilities, a non-negative least squares fit.
        u = outcome.utilities
        for _ in range(3):
            distances = (np.sqrt(weights) * (self.points / u - 2)).T
            lottery = scipy.optimize.nnls(
                np.vstack([distances, np.ones(len(self.points))]), np.eye(self.players + 1)[-1]
            )[0]
            u = lottery @ self.points / lottery.sum()
        return FrontierPoint(u, weights / u)
