"""Small smooth programs, solved to the accuracy of their gradients.

SLSQP finds the binding constraints, but it stops on values, which rounding blurs long before it blurs
gradients. Newton steps on the optimality conditions finish the work.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize, nnls

from games.arrays import Floats
from games.errors import UnboundedError

Function = Callable[[Floats], tuple[Floats, Floats]]  # a value and its derivative

ENDLESS = 1e8
_FEASIBLE = 1e-8
_STATIONARY = 1e-6  # the value is off by about the square of this
_BINDING = 1e-7
_NUDGE = 1e-5
_LAST_STEP = 1e-7  # so short that it needs no evaluation: the tangent misses by its square
_LONGEST_STEP = 10.0


class Box(NamedTuple):
    """A box holds the lower and the upper bound of each variable. Either may be infinite."""

    lower: Floats
    upper: Floats

    def distance(self, z: Floats) -> Floats:
        """Return each variable's distance at `z` from the nearer of its bounds."""
        return np.minimum(z - self.lower, self.upper - z)


class Optimum(NamedTuple):
    """An optimum holds the variables `z`, each constraint's multiplier and slack, and how far it is from stationary."""

    z: Floats
    multipliers: Floats
    slack: Floats
    stationarity: float
    evaluated: Floats | None = None  # the point from which a last, tiny step was taken along the tangent

    @property
    def last_evaluated(self) -> Floats:
        """Return the variables at which the function was last evaluated: `z`, or a point very near it."""
        return self.z if self.evaluated is None else self.evaluated

    @property
    def holds(self) -> bool:
        """Return whether the point is feasible and stationary, within the tolerances."""
        return self.slack.min() > -_FEASIBLE and self.stationarity < _STATIONARY


class Curvature:
    """This holds each constraint's second derivatives in the first `size` variables. They are linear in the others.

    Measuring them costs an evaluation for each variable. But they change slowly, and Newton's method needs them only
    roughly. So a sequence of similar programs shares them, and each step corrects them by what it sees.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.known = np.zeros(size, dtype=bool)
        self.values = np.zeros((0, size, size))  # by constraint, variable and variable

    def measure(self, slack: Function, z: Floats, box: Box) -> None:
        """Measure the curvature of `slack` at `z` by differences, in the variables that are off the edges of `box`."""
        jacobian = slack(z)[1]
        self.known = (box.distance(z) > _BINDING)[: self.size]
        self.values = np.zeros((len(jacobian), self.size, self.size))
        for i in np.flatnonzero(self.known):
            nudge = _NUDGE if z[i] + _NUDGE < box.upper[i] else -_NUDGE
            nudged = slack(z + nudge * np.eye(len(z))[i])[1]
            self.values[:, :, i] = (nudged - jacobian)[:, : self.size] / nudge

    def learn(self, step: Floats, change: Floats) -> None:
        """Make the least correction after which `step` explains this `change` in the Jacobian (Broyden's update)."""
        step, change = step[: self.size], change[:, : self.size]
        if np.linalg.norm(step) > _NUDGE:
            self.values = self.values + np.multiply.outer(change - self.values @ step, step / (step @ step))


def minimise(loss: Function, slack: Function, z: Floats, box: Box, curvature: Curvature, warm: bool) -> Optimum | None:
    """Minimise `loss` from `z`, with `slack >= 0` and `z` in the `box`, all of order 1. Return None if that fails.

    From a `warm` start, the optimum of a similar program, Newton steps alone are tried first. They use and update the
    `curvature`.
    """
    if warm:
        values, jacobian = slack(z)
        free = box.distance(z) > _BINDING
        multipliers = np.linalg.lstsq(jacobian.T[free], loss(z)[1][free])[0]
        if (optimum := _polish(loss, slack, Optimum(z, multipliers, 0 * values, np.inf), box, curvature)).holds:
            return optimum
    constraint = {"type": "ineq", "fun": lambda z: slack(z)[0], "jac": lambda z: slack(z)[1]}
    lower, upper = box
    start = z
    radius = 1.0
    tolerances = [1e-14, 1e-12, 1e-10, 1e-8]
    for _ in range(40):
        # Search a box at a time, and near a bound before landing on it: slopes there may be infinite.
        low = np.maximum(z - radius, np.where(z - lower > 1e-3, z - 0.8 * (z - lower), lower))
        high = np.minimum(z + radius, np.where(upper - z > 1e-3, z + 0.8 * (upper - z), upper))
        options = {"ftol": tolerances[-1], "maxiter": 60}
        before = z
        shortfall = min(slack(z)[0].min(), 0)
        z = minimize(
            loss, z, jac=True, bounds=Bounds(low, high), constraints=constraint, method="SLSQP", options=options
        ).x
        landed = np.where(z < lower + 1e-12, lower, np.where(z > upper - 1e-12, upper, z))
        rough = _examine(loss, landed, box, *slack(landed))
        if abs(z - start).max() > ENDLESS:
            raise UnboundedError
        if rough.slack.min() < shortfall - 0.1 and radius > 0.01:  # a flat start threw the search far off
            z = before
            radius /= 4
            continue
        if (((z > high - 1e-6) & (high < upper)) | ((z < low + 1e-6) & (low > lower))).any():
            radius *= 3 if (abs(z - before) > radius - 1e-6).any() else 1  # the box itself was too small
            continue
        if rough.slack.min() > -1e-4:
            for optimum in (_polish(loss, slack, rough, box, curvature), rough):
                if optimum.holds:
                    return optimum
        tolerances.pop()
        if not tolerances:
            break
    return None


def _examine(loss: Function, z: Floats, box: Box, values: Floats, jacobian: Floats) -> Optimum:
    sides = 1.0 * (z < box.lower + _BINDING) - (z > box.upper - _BINDING)
    normals = np.vstack([jacobian * (values < _BINDING)[:, None], np.diag(sides)])
    multipliers, residual = nnls(normals.T, loss(z)[1])
    return Optimum(z, multipliers[: len(values)], values, residual / np.linalg.norm(loss(z)[1]))


def _polish(loss: Function, slack: Function, rough: Optimum, box: Box, curvature: Curvature) -> Optimum:
    """Take Newton steps with the known curvature, and if those fall short, with curvature measured afresh."""
    free = box.distance(rough.z) > _BINDING
    if curvature.known[free[: curvature.size]].all() and len(curvature.values):
        optimum = _newton(loss, slack, rough, box, curvature)
        if optimum.evaluated is not None:
            return optimum
    curvature.measure(slack, rough.z, box)
    return _newton(loss, slack, rough, box, curvature)


def _newton(loss: Function, slack: Function, rough: Optimum, box: Box, curvature: Curvature) -> Optimum:
    """Solve  gradient of the loss = multipliers @ Jacobian  in the free variables, and  slack = 0  where it binds."""
    binding = rough.slack < _BINDING
    free = box.distance(rough.z) > _BINDING
    z = rough.z
    multipliers = rough.multipliers[binding]
    last = _LONGEST_STEP
    values, jacobian = slack(z)
    for _ in range(12):
        gradient = loss(z)[1]
        normals = jacobian[binding][:, free]
        hessian = np.array([loss(z + nudge)[1] - gradient for nudge in _NUDGE * np.eye(len(z))]) / _NUDGE
        hessian[: curvature.size, : curvature.size] -= np.tensordot(multipliers, curvature.values[binding], 1)
        matrix = np.block([[hessian[free][:, free], -normals.T], [normals, np.zeros((len(normals),) * 2)]])
        errors = np.append(gradient[free] - multipliers @ normals, values[binding])
        step = -np.linalg.lstsq(matrix, errors, rcond=1e-10)[0]
        length = abs(step[: free.sum()]).max(initial=0)
        if not length < last / 2:
            break
        moved = z.copy()
        multipliers = multipliers + step[free.sum() :]
        last = length
        moved[free] = np.clip(z[free] + step[: free.sum()], box.lower[free], box.upper[free])
        if length < _LAST_STEP:
            slopes = jacobian.copy()
            slopes[:, : curvature.size] += curvature.values @ (moved - z)[: curvature.size]
            return _examine(loss, moved, box, values + jacobian @ (moved - z), slopes)._replace(evaluated=z)
        values, after = slack(moved)
        curvature.learn(moved - z, after - jacobian)
        z = moved
        jacobian = after
    return _examine(loss, z, box, values, jacobian)
