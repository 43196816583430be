"""The few questions that a bargaining solution asks of a utility set, however the set is given."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from numpy.typing import ArrayLike

from games.arrays import Floats
from games.errors import InputError

if TYPE_CHECKING:
    import cvxpy as cp

Build = Callable[["cp.Expression"], "list[cp.Constraint]"]
Evaluate = Callable[[Floats], tuple[ArrayLike, ArrayLike]]


class FrontierPoint(NamedTuple):
    """A point on the frontier, the welfare weights that support it, and the allocation behind it, if any."""

    utilities: Floats
    weights: Floats
    allocation: Floats | None = None


Outcome = FrontierPoint  # the released name, which stored pickles use too


class Shape(ABC):
    """A convex set of utility vectors, with free disposal."""

    players: int

    @abstractmethod
    def rough_scale(self, origin: Floats) -> Floats:
        """The order of magnitude of each player's utility, measured from `origin`."""

    @abstractmethod
    def rescaled(self, origin: Floats, scale: Floats) -> Shape:
        """The same set in terms of `(u - origin) / scale`. The methods below expect sizes near 1."""

    @abstractmethod
    def constraints(self, u: cp.Expression) -> list[cp.Constraint]:
        """A fresh copy of the set, or of a convex model of it, as constraints on u."""

    @abstractmethod
    def reach(self, base: Floats, direction: Floats) -> FrontierPoint | None:
        """The last point of the set on the line `base + t * direction`, or None if the line misses it."""

    @abstractmethod
    def maximise(self, weights: Floats, logarithms: bool) -> FrontierPoint:
        """The point at or above zero with the largest weighted sum of utilities, or of their logarithms."""

    def convexity_gap(self) -> float:
        """How far any frontier point seen so far lies above the tangent at another."""
        return 0.0

    def variables_at(self, utilities: ArrayLike) -> dict[str | int, Floats]:
        """For a set given by cvxpy constraints: the values of its variables that deliver these utilities."""
        raise InputError("Only a set from from_convex has variables. One from a function gives allocations instead.")
