"""What the players can achieve together: all that a bargaining solution sees."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from numpy.typing import ArrayLike

from games.arrays import Floats

if TYPE_CHECKING:
    import cvxpy as cp

Build = Callable[["cp.Expression"], "list[cp.Constraint]"]
Evaluate = Callable[[Floats], tuple[ArrayLike, ArrayLike]]


class Outcome(NamedTuple):
    """A point on the frontier, the welfare weights that support it, and the allocation behind it, if any."""

    utilities: Floats
    weights: Floats
    allocation: Floats | None = None


class UtilitySet(ABC):
    """A convex set of utility vectors, with free disposal. Make one with a `from_...` method."""

    players: int

    @staticmethod
    def from_points(points: ArrayLike) -> UtilitySet:
        """Lotteries over the rows of `points`."""
        from games.point_set import PointSet

        return PointSet(points)

    @staticmethod
    def from_convex(n: int, build: Build, scale: ArrayLike | None = None) -> UtilitySet:
        """The n-vectors u that meet the cvxpy constraints `build(u)`, called once for each copy of the set.

        The constraints are rescaled, so utilities may be of any size. To have them used as they are (and
        read their duals afterwards), give the rough size of each player's gain as `scale`.
        """
        from games.convex_set import convex_set

        return convex_set(n, build, scale)

    @staticmethod
    def from_function(evaluate: Evaluate, start: ArrayLike, lower: ArrayLike | None = None) -> UtilitySet:
        """What allocations at or above `lower` deliver. `evaluate` gives utilities and their Jacobian.

        It must be smooth near the frontier and have a slope at `start`; it may give NaN
        where it has no value. Convexity is checked at the points visited: see `NotConvexWarning`.
        """
        from games.function_set import function_set

        return function_set(evaluate, start, lower)

    @abstractmethod
    def rough_scale(self, origin: Floats) -> Floats:
        """The order of magnitude of each player's utility, measured from `origin`."""

    @abstractmethod
    def rescaled(self, origin: Floats, scale: Floats) -> UtilitySet:
        """The same set in terms of `(u - origin) / scale`. The methods below expect sizes near 1."""

    @abstractmethod
    def constraints(self, u: cp.Expression) -> list[cp.Constraint]:
        """A fresh copy of the set, or of a convex model of it, as constraints on u."""

    @abstractmethod
    def reach(self, base: Floats, direction: Floats) -> Outcome | None:
        """The last point of the set on the line `base + t * direction`, or None if the line misses it."""

    @abstractmethod
    def maximise(self, weights: Floats, logarithms: bool) -> Outcome:
        """The point at or above zero with the largest weighted sum of utilities, or of their logarithms."""

    def convexity_gap(self) -> float:
        """How far any frontier point seen so far lies above the tangent at another."""
        return 0.0
