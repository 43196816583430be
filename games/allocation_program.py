"""The search for the best allocation, for a utility set given by a function.

An evaluation may be costly, so a search that needs few of them comes first. Its answer stands if the function's own
values confirm it, and if the function is tame there. Otherwise the interior-point method takes over.
"""

from typing import NamedTuple

import numpy as np

from games.arrays import Floats, Mask
from games.errors import NoSolutionError
from games.interior import minimise_inside
from games.nonlinear import ENDLESS, Box, Curvature, Function, Optimum, minimise

_STEEP = 1e3  # a slope or a curvature above this, in units in which slopes are about 1 at the start
_FAR = 1e5  # after so long a way, a slope that only fades, like a logarithm's, would pass for zero
_NOISY = 1e-10  # rounding above this would defeat the quick search
_CONFIRMED = 1e-6  # the most by which an answer's utilities may differ from those last evaluated


class AllocationProgram(NamedTuple):
    """This program maximises `objective(y)` with `y >= floor`, and utilities of at least `base + spread @ y`.

    Its variables z are the allocation, followed by y. The allocation lies in `box`, and is counted in a `unit` in which
    its slopes are about 1. `evaluate` gives the utilities and their Jacobian, and `noise` is their rounding.
    """

    evaluate: Function
    box: Box
    unit: Floats
    noise: Floats
    base: Floats
    spread: Floats
    floor: float
    objective: Function
    avoids_flats: bool = False

    def solve(self, near: Floats, start: Floats, y: Floats, curvature: Curvature, warm: bool) -> Optimum | None:
        """Return the optimum, or None if no allocation is feasible.

        The search begins at the allocation `near` and at `y`, with the `curvature` known so far. `warm` says that
        `near` solves a similar program. The user's `start` is the place to begin again.
        """
        if self.noise.max() > _NOISY or not self._is_tame(np.append(near / self.unit, y)):
            return self._solve_inside(start)
        optimum = self._solve_quickly(near, y, curvature, warm)
        if optimum is not None and self._is_flat(optimum.last_evaluated):
            # Where nothing responds, as under a cap that does not bind, every point passes for an optimum.
            other = self._replace(avoids_flats=True)._solve_quickly(start, y, curvature, warm=False)
            other = other or self._solve_inside(start)
            if other is not None and self._loss(other.z)[0] < self._loss(optimum.z)[0]:
                return other
        try:
            return optimum or self._solve_inside(start)
        except NoSolutionError:  # the function may be noisier than rounding, as where it solves equations of its own
            noise = self._measured_noise(near)
            if not _NOISY < noise.max() < _CONFIRMED:
                raise
            return self._replace(noise=np.maximum(noise, self.noise))._solve_inside(start)

    def allocation(self, z: Floats) -> Floats:
        """Return the allocation that the variables `z` stand for, in the user's units."""
        return np.clip(z[: len(self.unit)] * self.unit, *self.box)

    def _solve_quickly(self, start: Floats, y: Floats, curvature: Curvature, warm: bool) -> Optimum | None:
        """Return the optimum that SLSQP and Newton's method find, or None if they find none that can be trusted."""
        box = self._bounds()
        optimum = minimise(self._loss, self._surplus_or_deficit, np.append(start / self.unit, y), box, curvature, warm)
        if optimum is None:
            return None
        z = optimum.last_evaluated
        is_confirmed = abs(self._surplus(z)[0] - optimum.slack).max() < _CONFIRMED
        is_near = abs(z[: len(start)] - start / self.unit).max() < _FAR
        if is_confirmed and is_near and self._is_tame(z) and abs(curvature.values).max(initial=0) < _STEEP:
            return optimum
        return None

    def _solve_inside(self, start: Floats) -> Optimum | None:
        """Return the optimum that the interior-point method finds, or None if it shows that there is none.

        It must begin where all players have more than they must get. A first search raises the least surplus of
        all, or failing that, of those who are not freed by lowering y.
        """
        size = len(self.unit)
        margin = 0.01 * np.minimum(self.unit, self.box.upper - self.box.lower)
        is_on_edge = self.box.distance(start) == 0
        inside = np.clip(start, self.box.lower + margin, self.box.upper - margin)
        x: Floats = np.where(is_on_edge, inside, start) / self.unit
        is_free = np.isinf(self.floor) & (self.spread.sum(axis=1) > 1e-3 * self.spread.max())
        y = np.full(self.spread.shape[1], max(self.floor, 0.0))
        if not is_free.all():
            first = self._replace(base=self.base + self.spread @ y, spread=np.ones((len(self.base), 1)), floor=-np.inf)
            first = first._replace(objective=lambda t: (t[0], np.ones(1)))
            x, least = first._lift(x, np.ones_like(is_free))
            if least <= 0 and is_free.any():
                x, least = first._lift(x, ~is_free)
            if least <= 0:
                return None
        surplus = self._surplus(np.append(x, y))[0]
        moving = self.spread.sum(axis=1) > 0
        room = (surplus[moving] / self.spread.sum(axis=1)[moving]).min()
        y += room - 0.5 * max(abs(room), 1) if np.isinf(self.floor) else room / 2
        return minimise_inside(self._loss, self._surplus, np.append(x, y), self._bounds(), size, self.noise)

    def _lift(self, x: Floats, rows: Mask) -> tuple[Floats, float]:
        """Move the scaled allocation `x` until the least surplus in `rows` is positive, if it can be. Return both."""

        def surplus(z: Floats) -> tuple[Floats, Floats]:
            values, jacobian = self._surplus(z)
            return values[rows], jacobian[rows]

        least = surplus(np.append(x, 0))[0].min()
        if least > 0:
            return x, least
        z = np.append(x, least - 1)
        z = minimise_inside(self._loss, surplus, z, self._bounds(), len(x), self.noise[rows], enough=0).z
        return z[:-1], (surplus(z)[0] + z[-1]).min()

    def _measured_noise(self, near: Floats) -> Floats:
        """Return how far each utility strays from its tangent at `near`, over steps too short for it to curve."""
        utilities, jacobian = self.evaluate(near)
        nudges = np.random.default_rng(0).normal(0, 1e-7, (8, len(near))) * self.unit
        steps = np.clip(near + nudges, *self.box) - near
        return np.max([abs(self.evaluate(near + step)[0] - utilities - jacobian @ step) for step in steps], axis=0)

    def _bounds(self) -> Box:
        count = self.spread.shape[1]
        lower = np.append(self.box.lower / self.unit, np.full(count, self.floor))
        return Box(lower, np.append(self.box.upper / self.unit, np.full(count, np.inf)))

    def _is_tame(self, z: Floats) -> bool:
        return bool((abs(self._surplus(z)[1]) < _STEEP).all())

    def _is_flat(self, z: Floats) -> bool:
        return bool(abs(self.evaluate(self.allocation(z))[1] * self.unit).max() < 1e-9)

    def _loss(self, z: Floats) -> tuple[Floats, Floats]:
        value, gradient = self.objective(np.maximum(z[len(self.unit) :], self.floor))
        return -value, np.append(np.zeros(len(self.unit)), -gradient)

    def _surplus(self, z: Floats) -> tuple[Floats, Floats]:
        """Return each player's utility above what it must get, and its Jacobian: NaN if any utility has no value."""
        utilities, jacobian = self.evaluate(self.allocation(z))
        if not np.isfinite(utilities).all():
            return np.full(len(utilities), np.nan), np.full((len(utilities), len(z)), np.nan)
        slopes = jacobian.clip(-1e100, 1e100) * self.unit
        return utilities - self.base - self.spread @ z[len(self.unit) :], np.hstack([slopes, -self.spread])

    def _surplus_or_deficit(self, z: Floats) -> tuple[Floats, Floats]:
        """Return `_surplus` in finite numbers. Where it has no value, a deep deficit turns the search back."""
        values, jacobian = self._surplus(z)
        if np.isnan(values).any() or (self.avoids_flats and self._is_flat(z)):
            return np.full(len(values), -1e3), np.hstack([np.zeros((len(values), len(self.unit))), -self.spread])
        return values, np.nan_to_num(jacobian).clip(-ENDLESS, ENDLESS)
