"""Small smooth programs, solved to the accuracy of their gradients.

SLSQP finds the binding constraints, but it stops on values, which rounding blurs long before it blurs
gradients. Newton steps on the optimality conditions finish the work.

SLSQP learns the curvature anew in every search, at an evaluation for each step. So once a similar program has been
solved, Newton steps go first, with the curvature that is known by then. If the way is too long for them, a quadratic
model of the constraints leads nearer. Searching that model costs no evaluations.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from games.arrays import Floats, Mask
from games.errors import UnboundedError

Function = Callable[[Floats], tuple[Floats, Floats]]  # a value and its derivative

ENDLESS = 1e8
_FEASIBLE = 1e-8
_STATIONARY = 1e-6  # the value is off by about the square of this
BINDING = 1e-7
_WRONG = 1e-11  # a slack or a multiplier that is negative by less is taken for zero
_NUDGE = 1e-5
_LAST_STEP = 1e-7  # so short that it needs no evaluation: the tangent misses by its square
_LONGEST_STEP = 10.0
_NEAR = 0.03  # after a move this short on the quadratic model, Newton steps take over


class Box(NamedTuple):
    """A box holds the lower and the upper bound of each variable. Either may be infinite."""

    lower: Floats
    upper: Floats

    def distance(self, z: Floats) -> Floats:
        """Return each variable's distance at `z` from the nearer of its bounds."""
        return np.minimum(z - self.lower, self.upper - z)

    def around(self, z: Floats, radius: float) -> "Box":
        """Return the part within `radius` of `z`. It stops short of a distant bound, where slopes may be infinite."""
        lower, upper = self
        return Box(
            np.maximum(z - radius, np.where(z - lower > 1e-3, z - 0.8 * (z - lower), lower)),
            np.minimum(z + radius, np.where(upper - z > 1e-3, z + 0.8 * (upper - z), upper)),
        )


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

    def rescaled(self, by_constraint: Floats, by_variable: Floats) -> "Curvature":
        """Return a copy for constraints and variables that are counted in units this many times as large."""
        copy = Curvature(self.size)
        if self.known.any():
            copy.known = self.known.copy()
            copy.values = self.values * np.outer(by_variable, by_variable) / by_constraint[:, None, None]
        return copy

    def forget(self) -> None:
        """Drop all that is known, so that it is measured afresh."""
        self.known[:] = False

    def complete(self, slack: Function, z: Floats, box: Box, wanted: Mask) -> None:
        """Measure the curvature of `slack` at `z` by differences, in the `wanted` variables where it is not known."""
        jacobian = slack(z)[1]
        if not self.known.any():
            self.values = np.zeros((len(jacobian), self.size, self.size))
        for i in np.flatnonzero(wanted[: self.size] & ~self.known):
            nudge = _NUDGE if z[i] + _NUDGE < box.upper[i] else -_NUDGE
            nudged = slack(z + nudge * np.eye(len(z))[i])[1]
            self.values[:, :, i] = (nudged - jacobian)[:, : self.size] / nudge
            self.known[i] = True

    def model(self, z: Floats, values: Floats, jacobian: Floats) -> Function:
        """Return the quadratic model of constraints that have these `values` and this `jacobian` at `z`."""
        symmetric = (self.values + self.values.transpose(0, 2, 1)) / 2

        def slack(moved: Floats) -> tuple[Floats, Floats]:
            slopes = jacobian.copy()
            slopes[:, : self.size] += symmetric @ (moved - z)[: self.size]
            return values + (jacobian + slopes) @ (moved - z) / 2, slopes

        return slack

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
    if warm and (optimum := _from_a_neighbour(loss, slack, z, box, curvature)):
        return optimum
    lower, upper = box
    start = z
    radius = 1.0
    tolerances = [1e-14, 1e-12, 1e-10, 1e-8]
    for _ in range(40):
        before = z
        shortfall = min(slack(z)[0].min(), 0)
        low, high = around = box.around(z, radius)
        z = _slsqp(loss, slack, z, around, tolerances[-1])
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


def _slsqp(loss: Function, slack: Function, z: Floats, box: Box, tolerance: float) -> Floats:
    constraint = {"type": "ineq", "fun": lambda z: slack(z)[0], "jac": lambda z: slack(z)[1]}
    options = {"ftol": tolerance, "maxiter": 60}
    return scipy.optimize.minimize(
        loss, z, jac=True, bounds=scipy.optimize.Bounds(*box), constraints=constraint, method="SLSQP", options=options
    ).x


def _from_a_neighbour(loss: Function, slack: Function, z: Floats, box: Box, curvature: Curvature) -> Optimum | None:
    """Return the optimum that Newton steps reach from `z`, or from where the quadratic model leads, or else None."""
    optimum = _newton(loss, slack, _guess(loss, slack, z, box), box, curvature)
    if optimum.evaluated is not None and optimum.holds:
        return optimum
    values, jacobian = slack(z)
    for _ in range(8):
        moved = _slsqp(loss, curvature.model(z, values, jacobian), z, box.around(z, 1.0), 1e-10)
        before = jacobian
        values, jacobian = slack(moved)
        if values.min() < -1:  # the model is no guide here
            return None
        curvature.learn(moved - z, jacobian - before)
        if abs(moved - z).max() < _NEAR:
            optimum = _polish(loss, slack, _guess(loss, slack, moved, box), box, curvature)
            return optimum if optimum.holds else None
        z = moved
    return None


def _guess(loss: Function, slack: Function, z: Floats, box: Box) -> Optimum:
    """Return a start for Newton steps at `z`, on the guess that every constraint binds."""
    values, jacobian = slack(z)
    free = box.distance(z) > BINDING
    return Optimum(z, np.linalg.lstsq(jacobian.T[free], loss(z)[1][free])[0], 0 * values, np.inf)


def _examine(loss: Function, z: Floats, box: Box, values: Floats, jacobian: Floats) -> Optimum:
    sides = 1.0 * (z < box.lower + BINDING) - (z > box.upper - BINDING)
    normals = np.vstack([jacobian * (values < BINDING)[:, None], np.diag(sides)])
    multipliers, residual = scipy.optimize.nnls(normals.T, loss(z)[1])
    return Optimum(z, multipliers[: len(values)], values, residual / np.linalg.norm(loss(z)[1]))


def _polish(loss: Function, slack: Function, rough: Optimum, box: Box, curvature: Curvature) -> Optimum:
    """Take Newton steps with the known curvature, and if those fall short, with curvature measured afresh."""
    if curvature.known.any():
        optimum = _newton(loss, slack, rough, box, curvature)
        if optimum.evaluated is not None:
            return optimum
    curvature.forget()
    return _newton(loss, slack, rough, box, curvature)


def _newton(loss: Function, slack: Function, rough: Optimum, box: Box, curvature: Curvature) -> Optimum:
    """Solve  gradient of the loss = multipliers @ Jacobian  in the free variables, and  slack = 0  where it binds."""
    z = rough.z
    binding = rough.slack < BINDING
    multipliers = rough.multipliers * binding
    free = box.distance(z) > BINDING
    last = _LONGEST_STEP
    values, jacobian = slack(z)
    for _ in range(12):
        curvature.complete(slack, z, box, free)
        gradient = loss(z)[1]
        hessian = np.array([loss(z + nudge)[1] - gradient for nudge in _NUDGE * np.eye(len(z))]) / _NUDGE
        hessian[: curvature.size, : curvature.size] -= np.tensordot(multipliers, curvature.values, 1)
        found = _Quadratic(z, gradient, hessian, values, jacobian, box).solve(multipliers, binding, free)
        if found is None:
            break
        moved, multipliers, binding, free = found
        length = abs(moved - z).max()
        if not length < last / 2:
            break
        last = length
        if length < _LAST_STEP:
            slopes = jacobian.copy()
            slopes[:, : curvature.size] += curvature.values @ (moved - z)[: curvature.size]
            return _examine(loss, moved, box, values + jacobian @ (moved - z), slopes)._replace(evaluated=z)
        values, after = slack(moved)
        curvature.learn(moved - z, after - jacobian)
        z = moved
        jacobian = after
    return _examine(loss, z, box, values, jacobian)


class _Quadratic(NamedTuple):
    """This is the program as a Newton step from `z` sees it: a quadratic loss, under linear constraints, in a `box`."""

    z: Floats
    gradient: Floats
    hessian: Floats
    values: Floats
    jacobian: Floats
    box: Box

    def solve(self, multipliers: Floats, binding: Mask, free: Mask) -> tuple[Floats, Floats, Mask, Mask] | None:
        """Return the optimum, its multipliers, the constraints that bind and the free variables, or None on failure.

        The arguments are guesses at the last three. A guess is wrong if the step breaks a constraint or a bound that
        was left out, or if one that was kept pulls the wrong way. The worst such error is put right, and the step is
        taken again, until there is none.
        """
        lower, upper = self.box
        binding, free = binding.copy(), free.copy()
        moved = self.z
        for _ in range(2 * len(self.z)):
            moved, pulls = self._step(np.clip(moved, lower, upper), multipliers, binding, free)
            step = moved - self.z
            inward = np.where(moved - lower < upper - moved, 1, -1)
            pushes = inward * (self.gradient + self.hessian @ step - pulls @ self.jacobian)
            of_constraints = np.where(binding, pulls, self.values + self.jacobian @ step)
            of_bounds = np.where(free, self.box.distance(moved), pushes)
            if min(of_constraints.min(), of_bounds.min()) > -_WRONG:
                return np.clip(moved, lower, upper), pulls, binding, free
            if of_constraints.min() < of_bounds.min():
                binding[of_constraints.argmin()] ^= True
            else:
                free[of_bounds.argmin()] ^= True
        return None

    def _step(self, held: Floats, multipliers: Floats, binding: Mask, free: Mask) -> tuple[Floats, Floats]:
        """Return the stationary point and its multipliers, if the variables that are not `free` stay as in `held`."""
        step = np.where(free, 0, held - self.z)
        pulls = multipliers * binding
        normals = self.jacobian[binding][:, free]
        matrix = np.block([[self.hessian[free][:, free], -normals.T], [normals, np.zeros((len(normals),) * 2)]])
        tilt = self.gradient + self.hessian @ step - pulls @ self.jacobian
        errors = np.append(tilt[free], (self.values + self.jacobian @ step)[binding])
        change = -np.linalg.lstsq(matrix, errors, rcond=1e-10)[0]
        step[free] = change[: free.sum()]
        pulls[binding] += change[free.sum() :]
        return np.where(free, self.z + step, held), pulls
