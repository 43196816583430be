"""What the players can achieve together: all that a bargaining solution sees."""

from __future__ import annotations

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from games.arrays import Floats
from games.shape import Build, Evaluate, FrontierPoint, Shape
from games.shape import Outcome as Outcome  # released under this path

if TYPE_CHECKING:
    import cvxpy as cp


class UtilitySet(Shape):
    """A utility set is a convex set of utility vectors, with free disposal. Make one with a `from_...` method.

    Each method loads its kind of shape only when it is called, because cvxpy is slow to import.
    """

    def __init__(self, shape: Shape | None = None) -> None:
        if shape is not None:  # a subclass may answer for itself
            self._shape = shape
            self.players = shape.players

    @staticmethod
    def from_points(points: ArrayLike) -> UtilitySet:
        """Return the set of lotteries over the rows of `points`, which hold one utility for each player."""
        from games.point_set import PointSet

        return UtilitySet(PointSet(points))

    @staticmethod
    def from_convex(n: int, build: Build, scale: ArrayLike | None = None) -> UtilitySet:
        """Return the set of `n` players' utilities u that meet the cvxpy constraints `build(u)`.

        `build` may be called several times, and should make fresh variables each time. The constraints are rescaled, so
        utilities may be of any size. To have them used as they are (and read their duals afterwards), give the rough
        size of each player's gain, in its units of utility, as `scale`.
        """
        from games.convex_set import convex_set

        return UtilitySet(convex_set(n, build, scale))

    @staticmethod
    def from_function(
        evaluate: Evaluate, start: ArrayLike, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> UtilitySet:
        """Return the set of utilities that the allocations between `lower` and `upper` deliver.

        `evaluate(allocation)` gives the players' utilities and their Jacobian, with a row for each player. It must be
        smooth near the frontier, and have finite slopes at the allocation `start`. Elsewhere its slopes may be
        infinite, and it may give NaN where it has no value. Each bound is None, one number, or one for each entry of
        the allocation, in that entry's units. Convexity is checked at the points visited: see `NotConvexWarning`.
        """
        from games.function_set import function_set

        return UtilitySet(function_set(evaluate, start, lower, upper))

    def variables_at(self, utilities: ArrayLike) -> dict[str | int, Floats]:
        """Return the values of the variables in a set from `from_convex` that deliver `utilities`, in its units.

        A variable is found under its name, or if it has none, under its place in the order in which they were made.

        >>> import cvxpy as cp
        >>> def pie(u):
        ...     shares = cp.Variable(2, name="shares")
        ...     return [cp.sum(shares) <= 1, u <= cp.sqrt(shares)]
        >>> UtilitySet.from_convex(2, pie).variables_at([0.6, 0.8])["shares"].round(6)
        array([0.36, 0.64])
        """
        return self._shape.variables_at(utilities)

    def rough_scale(self, origin: Floats) -> Floats:
        """Return the order of magnitude of each player's gain over the utilities `origin`, in the set's units."""
        return self._shape.rough_scale(origin)

    def rescaled(self, origin: Floats, scale: Floats) -> UtilitySet:
        """Return the same set in terms of `(u - origin) / scale`. The searches expect sizes near 1."""
        return UtilitySet(self._shape.rescaled(origin, scale))

    def constraints(self, u: cp.Expression) -> list[cp.Constraint]:
        """Return a fresh copy of the set, or of a convex model of it, as cvxpy constraints on the utilities `u`."""
        return self._shape.constraints(u)

    def reach(self, base: Floats, direction: Floats) -> FrontierPoint | None:
        """Return the last point of the set on the line `base + t * direction`, or None if the line misses it."""
        return self._shape.reach(base, direction)

    def maximise(self, weights: Floats, logarithms: bool) -> FrontierPoint:
        """Return the point at or above zero with the largest sum by `weights` of utilities, or their `logarithms`."""
        return self._shape.maximise(weights, logarithms)

    def normalised(self, origin: Floats) -> tuple[Shape, Floats]:
        """Return the set of gains over the utilities `origin`, each of order 1, and the unit of each player's gain."""
        return self._shape.normalised(origin) if type(self) is UtilitySet else super().normalised(origin)

    def distance_inside(self, point: FrontierPoint) -> float:
        """Return how much all players could gain at once over `point`, in the set's units. Outside, it is negative."""
        return self._shape.distance_inside(point) if hasattr(self, "_shape") else super().distance_inside(point)

    def response(self, point: FrontierPoint, direction: Floats) -> Floats | None:
        """Estimate the derivative of the `point` that `reach` found in `direction`, in the base of its line."""
        return self._shape.response(point, direction) if hasattr(self, "_shape") else None

    def noise(self) -> Floats:
        """Return how far rounding may move each player's utility from one search to the next, in the set's units."""
        return self._shape.noise() if hasattr(self, "_shape") else super().noise()

    def convexity_gap(self) -> float:
        """Return how far any frontier point seen so far lies above the tangent at another, in the set's units."""
        return self._shape.convexity_gap() if hasattr(self, "_shape") else 0.0
