"""A utility set given by a function from allocations to utilities."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from games.allocation_program import AllocationProgram
from games.arrays import Floats, finite
from games.errors import InputError, NoSolutionError
from games.nonlinear import BINDING, Box, Curvature, Function
from games.shape import Evaluate, FrontierPoint, Shape

if TYPE_CHECKING:
    import cvxpy as cp

_OUT_OF_DOMAIN = ("math domain error", "expected a nonnegative input", "expected a positive input")  # from `math`


def function_set(evaluate: Evaluate, start: ArrayLike, lower: ArrayLike | None, upper: ArrayLike | None) -> FunctionSet:
    """Return the set that `evaluate` maps out from `start`, over the allocations between `lower` and `upper`."""
    first = finite("start", start)
    box = Box(_bound("lower", lower, -np.inf, len(first)), _bound("upper", upper, np.inf, len(first)))
    if not (box.distance(first) >= 0).all():
        raise InputError("start must be at or above lower, and at or below upper.")
    if (box.lower == box.upper).any():
        raise InputError("lower must be below upper. Leave an entry that cannot vary out of the allocation.")
    shape = None

    @lru_cache(maxsize=256)
    def remembered(allocation: bytes) -> tuple[Floats, Floats]:
        try:
            with np.errstate(all="ignore"):  # NaN and infinite slopes are allowed, and the searches look for them
                utilities, jacobian = evaluate(np.frombuffer(allocation).copy())
        except (ArithmeticError, ValueError) as error:
            if shape is None or not (isinstance(error, ZeroDivisionError) or str(error).startswith(_OUT_OF_DOMAIN)):
                raise
            return np.full(shape[0], np.nan), np.full(shape, np.nan)
        return np.array(utilities, dtype=float), np.array(jacobian, dtype=float)

    utilities, jacobian = remembered(first.tobytes())
    shape = finite("the Jacobian at start", jacobian, 2).shape
    if shape != (len(finite("utilities", utilities)), len(first)):
        raise InputError("The Jacobian needs a row for each player and a column for each entry of the allocation.")
    return FunctionSet(lambda allocation: remembered(allocation.tobytes()), first, box, [], np.zeros(shape[0]))


def _bound(name: str, values: ArrayLike | None, default: float, size: int) -> Floats:
    try:
        bound = np.broadcast_to(np.asarray(default if values is None else values, dtype=float), size)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, or one for each of the {size} entries of start.") from None
    if np.isnan(bound).any():
        raise InputError(f"{name}[{np.isnan(bound).argmax()}] is nan: give an infinity for no bound.")
    return bound


class FunctionSet(Shape):
    """This set holds what `evaluate` gives for the allocations in `box`, with `noise` of rounding in each utility.

    It remembers the frontier points that it has `seen`. They are warm starts, and their tangents are its convex model.
    """

    def __init__(self, evaluate: Function, start: Floats, box: Box, seen: list[FrontierPoint], noise: Floats) -> None:
        self.players = len(noise)
        self._evaluate = evaluate
        self._start = start
        self._box = box
        self._seen = seen
        self._noise = noise
        slopes = abs(evaluate(start)[1]).max(axis=0)
        self._unit = 2.0 ** -np.round(np.log2(np.where(slopes > 0, slopes, 1.0)))  # powers of 2 scale without rounding
        self._curvature = Curvature(len(start))

    def rough_scale(self, origin: Floats) -> Floats:
        """Return the order of magnitude of each player's gain over the utilities `origin`, in the set's units."""
        utilities, jacobian = self._evaluate(self._start)
        scale = np.maximum(abs(utilities - origin), 0.1 * abs(jacobian * self._start).max(axis=1))
        return np.where(scale > 0, scale, np.where(jacobian.any(axis=1), abs(jacobian).max(axis=1), 1.0))

    def rescaled(self, origin: Floats, scale: Floats) -> Shape:
        """Return the same set in terms of `(u - origin) / scale`. The searches expect sizes near 1."""

        def evaluate(allocation: Floats) -> tuple[Floats, Floats]:
            utilities, jacobian = self._evaluate(allocation)
            with np.errstate(over="ignore"):  # a slope may be as good as infinite
                return (utilities - origin) / scale, jacobian / scale[:, None]

        seen = [FrontierPoint((u - origin) / scale, weights * scale, at) for u, weights, at in self._seen]
        noise = (self._noise + np.spacing(abs(origin)) / 2) / scale
        other = FunctionSet(evaluate, self._start, self._box, seen, noise)
        other._curvature = self._curvature.rescaled(scale, other._unit / self._unit)
        return other

    def noise(self) -> Floats:
        """Return how far rounding may move each player's utility from one search to the next, in the set's units."""
        return self._noise

    def distance_inside(self, point: FrontierPoint) -> float:
        """Return how much all players could gain at once over `point`, in the set's units. Outside, it is negative."""
        # A point with an allocation was checked against the function's own values when it was found.
        return super().distance_inside(point) if point.allocation is None else 0.0

    def constraints(self, u: cp.Expression) -> list[cp.Constraint]:
        """Return a fresh copy of the set, or of a convex model of it, as cvxpy constraints on the utilities `u`."""
        points, normals = self._tangents()
        return [normals @ u <= np.maximum((normals * points).sum(axis=1), (normals @ points.T).max(axis=1))]

    def convexity_gap(self) -> float:
        """Return how far any frontier point seen so far lies above the tangent at another, in the set's units."""
        points, normals = self._tangents()
        return float((normals @ points.T - (normals * points).sum(axis=1)[:, None]).max())

    def reach(self, base: Floats, direction: Floats) -> FrontierPoint | None:
        """Return the last point of the set on the line `base + t * direction`, or None if the line misses it."""

        def miss(u: Floats) -> float:
            return float(np.linalg.norm(u - base - direction * (direction @ (u - base)) / (direction @ direction)))

        start = self._nearest(miss)
        moving = direction > 0
        t = ((self._evaluate(start)[0] - base)[moving] / direction[moving]).min()
        return self._optimise(start, base, direction[:, None], np.array([t]), -np.inf, lambda t: (t[0], np.ones(1)))

    def maximise(self, weights: Floats, logarithms: bool) -> FrontierPoint:
        """Return the point at or above zero with the largest sum by `weights` of utilities, or their `logarithms`."""

        def objective(u: Floats) -> tuple[Floats, Floats]:
            return (weights @ np.log(u), weights / u) if logarithms else (weights @ u, weights)

        floor = 1e-9 if logarithms else 0.0
        start = self._nearest(lambda u: -float(objective(np.maximum(u, floor))[0]))
        first = np.maximum(self._evaluate(start)[0], floor)
        outcome = self._optimise(start, np.zeros(self.players), np.eye(self.players), first, floor, objective)
        if outcome is None:
            raise NoSolutionError("No allocation is as good for everybody as disagreement.")
        return outcome

    def response(self, point: FrontierPoint, direction: Floats) -> Floats | None:
        """Estimate the derivative of the `point` that `reach` found in `direction`, in the base of its line.

        The players with a positive weight w get just what the line gives them, and the allocation x is stationary.
        With their Jacobian J, and the curvature H of the weighted sum, both stay true if

            J dx - direction dt = d base,     H dx + J' dw = 0,     direction . dw = 0.
        """
        allocation = self._nearest(lambda u: abs(u - point.utilities).max())
        free = self._box.distance(allocation) > BINDING * self._unit
        if not (free.any() and self._curvature.known.any()):
            return None

        def scaled(z: Floats) -> tuple[Floats, Floats]:
            utilities, slopes = self._evaluate(z * self._unit)
            return utilities, slopes * self._unit

        box = Box(self._box.lower / self._unit, self._box.upper / self._unit)
        self._curvature.complete(scaled, allocation / self._unit, box, free)  # a bound may have hidden some until now
        if not np.isfinite(self._curvature.values).all():
            self._curvature.forget()
            return None
        binding = point.weights > 0
        jacobian = (self._evaluate(allocation)[1] * self._unit)[:, free]
        normals = np.column_stack([jacobian, -direction])[binding]
        hessian = np.pad(np.tensordot(point.weights, self._curvature.values, 1)[free][:, free], (0, 1))
        matrix = np.block([[hessian, normals.T], [normals, np.zeros((len(normals),) * 2)]])
        if not np.isfinite(matrix).all() or np.linalg.cond(matrix) > 1e10:
            return None
        return jacobian @ np.linalg.inv(matrix)[: free.sum(), len(hessian) :] @ np.eye(self.players)[binding]

    def _tangents(self) -> tuple[Floats, Floats]:
        return np.array([o.utilities for o in self._seen]), np.array([o.weights / o.weights.sum() for o in self._seen])

    def _nearest(self, distance: Callable[[Floats], float]) -> Floats:
        known = min(self._seen, key=lambda outcome: distance(outcome.utilities), default=None)
        return self._start if known is None or known.allocation is None else known.allocation

    def _optimise(
        self, start: Floats, base: Floats, spread: Floats, y: Floats, floor: float, objective: Function
    ) -> FrontierPoint | None:
        """Maximise `objective(y)` over allocations and `y >= floor`, with utilities at least `base + spread @ y`."""
        program = AllocationProgram(self._evaluate, self._box, self._unit, self._noise, base, spread, floor, objective)
        optimum = program.solve(start, self._start, y, self._curvature, warm=bool(self._seen))
        if optimum is None:
            return None
        utilities = optimum.slack + base + spread @ optimum.z[len(start) :]
        evaluated = program.allocation(optimum.last_evaluated)
        self._seen.append(FrontierPoint(utilities, optimum.multipliers, evaluated))  # a start that costs nothing
        return FrontierPoint(utilities, optimum.multipliers, program.allocation(optimum.z))
