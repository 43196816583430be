"""A utility set given by a function from allocations to utilities."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, finite
from games.errors import InputError, NoSolutionError
from games.nonlinear import ENDLESS, Curvature, Function, Optimum, minimise
from games.shape import Evaluate, FrontierPoint, Shape

if TYPE_CHECKING:
    import cvxpy as cp


def function_set(evaluate: Evaluate, start: ArrayLike, lower: ArrayLike | None) -> FunctionSet:
    first = finite("start", start)
    bounds = np.broadcast_to(np.asarray(-np.inf if lower is None else lower, dtype=float), first.shape)
    if not (first >= bounds).all():
        raise InputError("start must be at or above lower.")

    @lru_cache(maxsize=256)
    def remembered(allocation: bytes) -> tuple[Floats, Floats]:
        utilities, jacobian = evaluate(np.frombuffer(allocation).copy())
        return np.array(utilities, dtype=float), np.array(jacobian, dtype=float)

    utilities, jacobian = remembered(first.tobytes())
    if finite("the Jacobian at start", jacobian, 2).shape != (
        len(finite("utilities", utilities)),
        len(first),
    ):
        raise InputError("The Jacobian needs a row for each player and a column for each entry of the allocation.")
    return FunctionSet(lambda allocation: remembered(allocation.tobytes()), first, bounds, [])


class FunctionSet(Shape):
    """Remembers the frontier points that it has `seen`: they are warm starts, and their tangents its model."""

    def __init__(self, evaluate: Function, start: Floats, lower: Floats, seen: list[FrontierPoint]) -> None:
        self._evaluate, self._start, self._lower, self._seen = evaluate, start, lower, seen
        self.players = len(evaluate(start)[0])
        slopes = abs(evaluate(start)[1]).max(axis=0)
        self._unit = 2.0 ** -np.round(np.log2(np.where(slopes > 0, slopes, 1.0)))  # powers of 2 scale without rounding
        self._curvature = Curvature(len(start))

    def rough_scale(self, origin: Floats) -> Floats:
        utilities, jacobian = self._evaluate(self._start)
        scale = np.maximum(abs(utilities - origin), 0.1 * abs(jacobian * self._start).max(axis=1))
        return np.where(scale > 0, scale, np.where(jacobian.any(axis=1), abs(jacobian).max(axis=1), 1.0))

    def rescaled(self, origin: Floats, scale: Floats) -> Shape:
        def evaluate(allocation: Floats) -> tuple[Floats, Floats]:
            utilities, jacobian = self._evaluate(allocation)
            return (utilities - origin) / scale, jacobian / scale[:, None]

        seen = [
            FrontierPoint((u - origin) / scale, weights * scale, allocation) for u, weights, allocation in self._seen
        ]
        return FunctionSet(evaluate, self._start, self._lower, seen)

    def distance_inside(self, point: FrontierPoint) -> float:
        return super().distance_inside(point) if point.allocation is None else 0.0

    def constraints(self, u: cp.Expression) -> list[cp.Constraint]:
        points, normals = self._tangents()
        return [normals @ u <= np.maximum((normals * points).sum(axis=1), (normals @ points.T).max(axis=1))]

    def convexity_gap(self) -> float:
        points, normals = self._tangents()
        return float((normals @ points.T - (normals * points).sum(axis=1)[:, None]).max())

    def reach(self, base: Floats, direction: Floats) -> FrontierPoint | None:
        def miss(u: Floats) -> float:
            return float(np.linalg.norm(u - base - direction * (direction @ (u - base)) / (direction @ direction)))

        start = self._nearest(miss)
        moving = direction > 0
        t = ((self._evaluate(start)[0] - base)[moving] / direction[moving]).min()
        return self._optimise(start, base, direction[:, None], np.array([t]), -np.inf, lambda t: (t[0], np.ones(1)))

    def maximise(self, weights: Floats, logarithms: bool) -> FrontierPoint:
        def objective(u: Floats) -> tuple[Floats, Floats]:
            return (weights @ np.log(u), weights / u) if logarithms else (weights @ u, weights)

        floor = 1e-9 if logarithms else 0.0
        start = self._nearest(lambda u: -float(objective(np.maximum(u, floor))[0]))
        first = np.maximum(self._evaluate(start)[0], floor)
        outcome = self._optimise(start, np.zeros(self.players), np.eye(self.players), first, floor, objective)
        if outcome is None:
            raise NoSolutionError("No allocation is as good for everybody as disagreement.")
        return outcome

    def _tangents(self) -> tuple[Floats, Floats]:
        return np.array([o.utilities for o in self._seen]), np.array([o.weights / o.weights.sum() for o in self._seen])

    def _nearest(self, distance: Callable[[Floats], float]) -> Floats:
        known = min(self._seen, key=lambda outcome: distance(outcome.utilities), default=None)
        return self._start if known is None or known.allocation is None else known.allocation

    def _optimise(
        self, start: Floats, base: Floats, spread: Floats, y: Floats, floor: float, objective: Function
    ) -> FrontierPoint | None:
        """Maximise `objective(y)` over allocations and `y >= floor`, with utilities at least `base + spread @ y`."""
        program = _Program(self._evaluate, self._lower, self._unit, base, spread, floor, objective)
        optimum = program.solve(start, y, self._curvature, warm=bool(self._seen))
        if optimum is not None and program.is_flat(optimum.last_evaluated):
            # Where nothing responds, as under a cap that does not bind, every point passes for an optimum.
            with suppress(NoSolutionError):
                other = program._replace(avoids_flats=True).solve(self._start, y, self._curvature, warm=False)
                if other is not None and program.loss(other.z)[0] < program.loss(optimum.z)[0]:
                    optimum = other
        if optimum is None:
            return None
        utilities = optimum.slack + base + spread @ optimum.z[len(start) :]
        evaluated = program.allocation(optimum.last_evaluated)
        self._seen.append(FrontierPoint(utilities, optimum.multipliers, evaluated))  # a start that costs nothing
        return FrontierPoint(utilities, optimum.multipliers, program.allocation(optimum.z))


class _Program(NamedTuple):
    """Its variables z are the allocation, in units in which its slopes are about 1, followed by y."""

    evaluate: Function
    lower: Floats
    unit: Floats
    base: Floats
    spread: Floats
    floor: float
    objective: Function
    avoids_flats: bool = False

    def solve(self, start: Floats, y: Floats, curvature: Curvature, warm: bool) -> Optimum | None:
        lower = np.append(self.lower / self.unit, np.full(len(y), self.floor))
        return minimise(self.loss, self.surplus, np.append(start / self.unit, y), lower, curvature, warm)

    def allocation(self, z: Floats) -> Floats:
        return np.maximum(z[: len(self.unit)] * self.unit, self.lower)

    def is_flat(self, z: Floats) -> bool:
        return bool(abs(self.evaluate(self.allocation(z))[1] * self.unit).max() < 1e-9)

    def loss(self, z: Floats) -> tuple[Floats, Floats]:
        value, gradient = self.objective(np.maximum(z[len(self.unit) :], self.floor))
        return -value, np.append(np.zeros(len(self.unit)), -gradient)

    def surplus(self, z: Floats) -> tuple[Floats, Floats]:
        """Each player's utility above what it must get. Where there is none, a deep deficit turns the search back."""
        with np.errstate(all="ignore"):
            utilities, jacobian = self.evaluate(self.allocation(z))
        if not np.isfinite(utilities).all() or (self.avoids_flats and self.is_flat(z)):
            return np.full(len(utilities), -1e3), np.hstack([np.zeros_like(jacobian), -self.spread])
        slopes = np.clip(np.nan_to_num(jacobian) * self.unit, -ENDLESS, ENDLESS)
        return utilities - self.base - self.spread @ z[len(self.unit) :], np.hstack([slopes, -self.spread])
