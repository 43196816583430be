"""The few questions that a bargaining solution asks of a utility set, however the set is given."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats
from games.errors import InputError, NoSolutionError

if TYPE_CHECKING:
    import cvxpy as cp

Build = Callable[["cp.Expression"], "list[cp.Constraint]"]
Evaluate = Callable[[Floats], tuple[ArrayLike, ArrayLike]]


class FrontierPoint(NamedTuple):
    """A frontier point holds the players' utilities, the welfare weights that support them, and any allocation."""

    utilities: Floats
    weights: Floats
    allocation: Floats | None = None


Outcome = FrontierPoint  # the released name, which stored pickles use too


class Shape(ABC):
    """A shape is a convex set of utility vectors, with free disposal."""

    players: int
    least_gain = 1e-9  # a search cannot tell a gain below this share of the set's size from none

    @abstractmethod
    def rough_scale(self, origin: Floats) -> Floats:
        """Return the order of magnitude of each player's gain over the utilities `origin`, in the set's units."""

    @abstractmethod
    def rescaled(self, origin: Floats, scale: Floats) -> Shape:
        """Return the same set in terms of `(u - origin) / scale`. The searches expect sizes near 1."""

    @abstractmethod
    def constraints(self, u: cp.Expression) -> list[cp.Constraint]:
        """Return a fresh copy of the set, or of a convex model of it, as cvxpy constraints on the utilities `u`."""

    @abstractmethod
    def reach(self, base: Floats, direction: Floats) -> FrontierPoint | None:
        """Return the last point of the set on the line `base + t * direction`, or None if the line misses it."""

    @abstractmethod
    def maximise(self, weights: Floats, logarithms: bool) -> FrontierPoint:
        """Return the point at or above zero with the largest sum by `weights` of utilities, or their `logarithms`."""

    def normalised(self, origin: Floats) -> tuple[Shape, Floats]:
        """Return the set of gains over the utilities `origin`, each of order 1, and the unit of each player's gain."""
        scale = self.rough_scale(origin)
        return self.rescaled(origin, scale), scale

    def distance_inside(self, point: FrontierPoint) -> float:
        """Return how much all players could gain at once over `point`, in the set's units. Outside, it is negative."""
        found = self.reach(point.utilities, np.ones(self.players))
        if found is None:
            raise NoSolutionError("The answer could not be checked against the utility set.")
        return float((found.utilities - point.utilities).min())

    def response(self, point: FrontierPoint, direction: Floats) -> Floats | None:
        """Estimate the derivative of the `point` that `reach` found in `direction`, in the base of its line.

        Return None if only further searches can tell.
        """
        return None

    def noise(self) -> Floats:
        """Return how far rounding may move each player's utility from one search to the next, in the set's units."""
        return np.zeros(self.players)

    def convexity_gap(self) -> float:
        """Return how far any frontier point seen so far lies above the tangent at another, in the set's units."""
        return 0.0

    def variables_at(self, utilities: ArrayLike) -> dict[str | int, Floats]:
        """Return the values of the variables that deliver `utilities`, if cvxpy constraints give the set."""
        raise InputError("Only a set from from_convex has variables. One from a function gives allocations instead.")
