"""An interior-point method for small smooth programs whose slopes may be infinite at their edges.

A utility such as x**0.25 has no tangent at x = 0, and no value beyond it, so a search that steps onto an edge is lost.
This one stays strictly inside. It minimises

    loss(z) - sum over i of mu_i ln s_i(z),

where the s_i are the constraints' slacks and the distances to the bounds, by primal-dual Newton steps, and lets mu fall
toward zero. The loss then exceeds its least value by about the sum of the mu_i. Each mu_i stops falling when its slack
is down to rounding, so that the others can go on: a share of 1e-20 of a pie may still be worth much to its owner.

Every step measures curvature afresh. That takes some hundreds of evaluations a program, so this is the second resort.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from games.arrays import Floats
from games.errors import NoSolutionError, UnboundedError
from games.nonlinear import ENDLESS, Box, Function, Optimum
from games.rounding import EPSILON

_ACCEPTED = 1e-9  # the largest mu at which a search that can go no further has still converged
_LEAST = 1e-40


def minimise_inside(
    loss: Function, slack: Function, z: Floats, box: Box, size: int, rounding: Floats, enough: float = -np.inf
) -> Optimum:
    """Minimise `loss` with `slack >= 0`, from a point `z` that is strictly inside those constraints and the `box`.

    The slacks are linear in all but the first `size` variables, and the loss is a sum of terms in those others.
    `rounding` is the noise in each slack, which gives NaN where it has no value. A loss below `enough` ends the search.
    """
    barrier = _Barrier(loss, slack, box, size, 4 * rounding + 8 * EPSILON, np.maximum(abs(z), 1))
    for mu in (0.1, 1e-3, 1e-6):  # a strong barrier may push the search against an edge that no bound declares
        if (optimum := _follow_path(barrier, z, mu, enough)).stationarity < _ACCEPTED:
            return optimum
    raise NoSolutionError(
        "The search for an efficient allocation did not converge. Is the function smooth and bounded, and its Jacobian "
        "right? If the best allocation lies where the function's values end, give that edge as `lower` or `upper`."
    )


def _follow_path(barrier: _Barrier, z: Floats, mu: float, enough: float) -> Optimum:
    """Lower `mu` while Newton steps from `z` keep up. Return the last central point, with its mu as `stationarity`."""
    count = len(barrier.noise)
    values, jacobian = barrier.slacks(z)
    duals = mu / values
    best = Optimum(z, duals[:count], values[:count], np.inf)
    start = z
    steps = 0
    while (steps := steps + 1) < 60 and mu > _LEAST:
        if barrier.loss(z)[0] < enough:
            return best._replace(z=z, stationarity=0)
        floors = barrier.floors(z)
        targets = np.maximum(mu, duals * floors)
        merit, gradient = barrier.merit(z, targets)
        step, aimed = barrier.newton_step(z, duals, targets)
        blur = duals @ floors + 8 * EPSILON * abs(merit)
        is_central = (abs(jacobian @ step) < 0.4 * values).all() and -gradient @ step < 0.1 * mu + blur
        moved = _backtrack(barrier, z, step, targets, float(merit + blur), float(gradient @ step), values)
        if moved is None:
            break
        z = moved
        if abs(z - start).max() > ENDLESS:
            raise UnboundedError
        values, jacobian = barrier.slacks(z)
        duals = np.clip(aimed, 0.01 * duals, np.maximum(100 * targets / values, 0.01 * duals))
        if is_central:
            before = best
            # Near rounding the duals drift while the point still improves, so keep the last that balance its slopes.
            has_drifted = before.stationarity < _ACCEPTED and not barrier.is_balanced(z, duals)
            best = Optimum(z, before.multipliers if has_drifted else duals[:count], barrier.slack(z)[0], mu)
            if mu < 1e-15 and (abs(best.slack - before.slack) < 1e-13 + barrier.noise).all():
                break
            mu /= 20
            steps = 0
    return best


class _Barrier(NamedTuple):
    """This is the program of `minimise_inside`, with its bounds counted among its constraints."""

    loss: Function
    slack: Function
    box: Box
    size: int
    noise: Floats  # by constraint: it may be broken by this much, so that a slack at its floor is really zero
    typical: Floats  # by variable: its size at the start

    def slacks(self, z: Floats) -> tuple[Floats, Floats]:
        """Return the constraints' slacks and the distances to the finite bounds, with their Jacobian."""
        distances = np.append(z - self.box.lower, self.box.upper - z)
        is_finite = np.isfinite(distances)
        values, jacobian = self.slack(z)
        normals = np.vstack([np.eye(len(z)), -np.eye(len(z))])[is_finite]
        return np.append(values + self.noise, distances[is_finite]), np.vstack([jacobian, normals])

    def floors(self, z: Floats) -> Floats:
        """Return the least slacks that floating point can resolve at `z`."""
        jacobian = self.slacks(z)[1]
        return np.pad(self.noise, (0, len(jacobian) - len(self.noise))) + 2 * EPSILON * abs(jacobian) @ abs(z)

    def merit(self, z: Floats, targets: Floats) -> tuple[float, Floats]:
        """Return the loss less the barrier, and its gradient. A slight pull keeps variables from fleeing a bound."""
        values, jacobian = self.slacks(z)
        value, gradient = self.loss(z)
        pull = targets.min() * (1.0 * np.isfinite(self.box.lower) - np.isfinite(self.box.upper)) / self.typical
        return value - targets @ np.log(values) + pull @ z, gradient - (targets / values) @ jacobian + pull

    def is_balanced(self, z: Floats, duals: Floats) -> bool:
        """Return whether the constraints' slopes at `z`, weighted by the `duals`, cancel the slope of the loss."""
        jacobian = self.slacks(z)[1]
        return bool((abs(self.loss(z)[1] - duals @ jacobian) <= 1e-4 * duals @ abs(jacobian)).all())

    def newton_step(self, z: Floats, duals: Floats, targets: Floats) -> tuple[Floats, Floats]:
        """Return the step in `z`, and the duals after it, that would make each slack times its dual its target."""
        values, jacobian = self.slacks(z)
        gradient = self.merit(z, targets)[1] + (targets / values - duals) @ jacobian
        matrix = np.block([[self._hessian(z, duals), jacobian.T], [jacobian, -np.diag(values / duals)]])
        scale = np.ones(len(matrix))
        for _ in range(6):  # Ruiz's scaling: the entries may span forty orders of magnitude
            scale /= np.sqrt(abs(matrix * np.outer(scale, scale)).max(axis=1).clip(1e-300))
        errors = np.append(-gradient, targets / duals - values)
        step = scale * np.linalg.lstsq(matrix * np.outer(scale, scale), scale * errors, rcond=1e-15)[0]
        return step[: len(z)], duals - step[len(z) :]

    def _hessian(self, z: Floats, duals: Floats) -> Floats:
        """Return the curvature of the Lagrangian, by differences, with any negative curvature turned positive."""
        nudges = 1e-7 * np.maximum(abs(z), 1e-100)
        hessian = np.diag((self.loss(z + nudges)[1] - self.loss(z)[1]) / nudges)
        block = -np.array([duals[: len(self.noise)] @ self._bend(z, i) for i in range(self.size)])[:, : self.size]
        scale = np.sqrt(abs(block.diagonal()).clip(1e-100))
        roots, axes = np.linalg.eigh((block + block.T) / 2 / np.outer(scale, scale))
        hessian[: self.size, : self.size] = (axes * abs(roots)) @ axes.T * np.outer(scale, scale)
        return hessian

    def _bend(self, z: Floats, i: int) -> Floats:
        """Return the derivative of the slacks' Jacobian in variable `i`, over a nudge that changes it only a little."""
        below, above = z[i] - self.box.lower[i], self.box.upper[i] - z[i]
        nudge = 1e-6 * min(below, above, max(abs(z[i]), 1))
        jacobian = self.slack(z)[1]
        largest = abs(jacobian[:, : self.size]).max(axis=1, keepdims=True)
        shortest = 2 * np.spacing(abs(z[i]))
        while True:
            nudged = z.copy()
            nudged[i] += max(nudge, shortest) * (1 if below < above else -1)
            change = self.slack(nudged)[1] - jacobian
            if (abs(change) <= 1e-3 * largest).all() or nudge < max(shortest, 1e-100):
                return np.nan_to_num(change, posinf=0, neginf=0) / (nudged[i] - z[i])
            nudge /= 100


def _backtrack(
    barrier: _Barrier, z: Floats, step: Floats, targets: Floats, merit: float, slope: float, values: Floats
) -> Floats | None:
    """Return the end of the longest of the halved steps that stays well inside and lowers the merit, or None."""
    for length in min(1, 10 * max(abs(z).max(), 1) / max(abs(step).max(), 1e-300)) * 0.5 ** np.arange(50):
        moved = z + length * step
        if not ((moved > barrier.box.lower) & (moved < barrier.box.upper)).all():
            continue
        slacks, jacobian = barrier.slacks(moved)
        is_inside = (slacks > 0.005 * values).all() and np.isfinite(jacobian).all()
        if is_inside and barrier.merit(moved, targets)[0] <= merit + 1e-4 * length * slope:
            return moved
    return None
