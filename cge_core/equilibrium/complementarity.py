"""The square, scaled complementarity problem that the solvers see."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cge_core.arrays import Floats, Mask
from cge_core.equilibrium.conditions import Conditions, Point
from cge_core.equilibrium.krylov import RegionalSolver
from cge_core.equilibrium.linear import EXACT, Factoriser, Inverse, SingularError

SOFTNESS = 0.03  # sides below this share of their usual size are compared by difference, larger ones by ratio


LinearSolver = Factoriser | RegionalSolver


def linear_solver(conditions: Conditions, unknown: Mask) -> LinearSolver:
    """Choose how to solve Newton's linear systems in the `unknown` variables of `conditions`.

    A large economy is solved region by region, and any other by one sparse factorisation.
    """
    if conditions.regions is None:
        return Factoriser()
    return RegionalSolver(conditions.regions[np.append(unknown, np.ones(conditions.jacobian.border, dtype=bool))])


class State(NamedTuple):
    """A state is one trial point of a solver, with the values of the conditions there.

    `u` holds the unknowns, measured from their bounds in units of their typical size. `left` and `right` are the two
    sides of their conditions, likewise scaled.
    """

    u: Floats
    point: Point
    left: Floats
    right: Floats
    gap: Floats  # about log(left / right)
    errors: Floats  # for every variable, unknown or not: how far its condition is from holding

    @property
    def error(self) -> float:
        """Return the largest relative error of any condition that is checked."""
        return float(self.errors.max())


class Problem:
    """The problem is to find scaled unknowns `u` at which the gap of each of the `conditions` is at least zero.

    A gap must be exactly zero unless its variable is at its lower bound. `factorise` solves the linear systems, and
    Newton's method stops once the error is below `aim`.

    Variables that are not `unknown` keep their values in `x`. Conditions that are `checked` count toward
    the error: those of the unknowns, and the numeraire's, which Walras' law should make hold by itself.
    """

    def __init__(
        self, conditions: Conditions, x: Floats, unknown: Mask, checked: Mask, factorise: LinearSolver, aim: float = 0.0
    ) -> None:
        self.conditions = conditions
        self.unknown = unknown
        self.factorise = factorise
        self.aim = aim
        self.factorisations = 0
        self._x = x
        self._checked = checked
        lower = conditions.variables.lower
        self.bounded = np.isfinite(lower[unknown])
        self.positive = conditions.positive[unknown]
        self.rent_elasticity = conditions.rent_elasticity[unknown]
        self.never_idle = conditions.never_idle[unknown]
        self.produced = conditions.produced[unknown]
        self.permits = conditions.permits[unknown]
        self.scale = conditions.scale[unknown]
        self._origin = np.where(self.bounded, lower[unknown], 0.0)
        self.start = self.at((x[unknown] - self._origin) / self.scale)

    def at(self, u: Floats) -> State:
        """Evaluate the conditions, and their errors, at the scaled unknowns `u`.

        The two sides are compared through arcsinh. That is their log ratio when they are large, in which CES functions
        are nearly linear, and is still defined when they are zero or negative.
        """
        conditions = self.conditions
        unknown = self.unknown
        x = self._x.copy()
        x[unknown] = self._origin + u * self.scale
        point = conditions.at(x)
        left, right = point.left / conditions.magnitude, point.right / conditions.magnitude
        gap = np.arcsinh(left / SOFTNESS) - np.arcsinh(right / SOFTNESS)
        room = np.where(unknown, (x - conditions.variables.lower) / conditions.scale, np.inf)
        room = np.where(conditions.positive, np.sqrt(room), room)  # in a nest, a price of 1e-10 is not yet zero
        is_number = np.isfinite(gap) & np.isfinite(x) & ~np.isnan(room)
        errors = np.where(is_number, abs(np.minimum(room, gap)), np.inf)
        return State(u, point, left[unknown], right[unknown], gap[unknown], np.where(self._checked, errors, 0.0))

    def slopes(self, state: State) -> tuple[Floats, Floats]:
        """Return the derivatives of each gap at `state` in its left side, and in minus its right side."""
        return 1 / np.hypot(state.left, SOFTNESS), 1 / np.hypot(state.right, SOFTNESS)

    def invert(
        self, state: State, left: Floats, right: Floats, diagonal: Floats, stretch: Floats | float = 1.0
    ) -> Inverse:
        """Return a function that solves linear systems in the weighted Jacobian of the conditions at `state`.

        The matrix is the derivative of `left * state.left - right * state.right` in `u / stretch`, with `diagonal`
        added to its diagonal. A singular matrix raises `SingularError`, or else the function returns NaN.
        """
        self.factorisations += 1
        columns = self.scale * stretch
        left, right = (self._spread(weights) / self.conditions.magnitude for weights in (left, right))
        full = self.conditions.jacobian(
            state.point, left, right, self._spread(columns), self._spread(diagonal / columns)
        )
        if not np.isfinite(full.data).all():
            raise SingularError
        border = self.conditions.jacobian.border
        kept = np.append(self.unknown, np.ones(border, dtype=bool))  # rows and columns with no weight are empty
        position = np.cumsum(kept, dtype=np.int32) - 1
        starts = np.append(full.indptr[:-1][kept], full.indptr[-1])
        inverse = self.factorise(sparse.csr_array((full.data, position[full.indices], starts), shape=(kept.sum(),) * 2))

        def without_border(target: Floats, accuracy: float = EXACT) -> Floats:
            return inverse(np.concatenate([target, np.zeros((border, *target.shape[1:]))]), accuracy)[: len(target)]

        return without_border

    def shifts(self, state: State, left: Floats, right: Floats, held: list[int]) -> Floats:
        """Return the derivatives of `left * state.left - right * state.right` in the variables that are `held`.

        Those are given by position, and are not unknowns. There is a row for each unknown's condition.
        """
        left, right = (self._spread(weights) / self.conditions.magnitude for weights in (left, right))
        return self.conditions.jacobian.columns(state.point, left, right, held)[self.unknown]

    def differential(self, state: State, left: Floats, right: Floats) -> Callable[[Floats], Floats]:
        """Return the function that gives the change in `left * state.left - right * state.right`.

        It takes a column for each change in all the variables, and returns a row for each unknown's condition.
        """
        left, right = (self._spread(weights) / self.conditions.magnitude for weights in (left, right))
        change_along = self.conditions.jacobian.differential(state.point, left, right)
        return lambda changes: change_along(changes)[self.unknown]

    def _spread(self, values: Floats) -> Floats:
        full = np.zeros(len(self.unknown))
        full[self.unknown] = values
        return full
