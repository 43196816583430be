"""A utility set given by cvxpy constraints."""

from __future__ import annotations

from functools import cached_property

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from games import conic
from games.arrays import Floats, per_player
from games.errors import InputError, UnboundedError
from games.programs import weighted_sum
from games.shape import Build, FrontierPoint, Shape

_ENDLESS = 1e7  # a variable of order 1 that grows past this is chasing a bound that does not exist


def convex_set(n: int, build: Build, scale: ArrayLike | None) -> ConvexSet:
    if not (isinstance(n, int | np.integer) and n > 0):
        raise InputError(f"The number of players is {n!r}: it must be a positive whole number.")
    form = conic.standard_form(n, build) if scale is None else None
    if form is None:
        size = abs(per_player("scale", 1.0 if scale is None else scale, n))
        return ConvexSet(lambda u: _below(cp.multiply(size, u), size, build), np.zeros(n), 1 / size, build)
    return ConvexSet(
        lambda u: (conic.standard_form(n, build) or form).constraints(u), np.zeros(n), 1 / form.scale, build
    )


def _below(u: cp.Expression, size: Floats, build: Build) -> list[cp.Constraint]:
    """Free disposal, whether or not `build` allows it."""
    return list(build(u + cp.multiply(size, cp.Variable(len(size), nonneg=True))))


class ConvexSet(Shape):
    """The u for which `shift + stretch * u`, a vector of order 1, meets the constraints."""

    def __init__(self, build: Build, shift: Floats, stretch: Floats, model: Build | None = None) -> None:
        self._model = model  # the user's own constraints, unscaled
        self.players, self._build, self._shift, self._stretch = len(shift), build, shift, stretch

    def rough_scale(self, origin: Floats) -> Floats:
        return 1 / self._stretch

    def rescaled(self, origin: Floats, scale: Floats) -> Shape:
        return ConvexSet(self._build, self._shift + self._stretch * origin, self._stretch * scale)

    def constraints(self, u: cp.Expression) -> list[cp.Constraint]:
        return self._build(self._shift + cp.multiply(self._stretch, u))

    def reach(self, base: Floats, direction: Floats) -> FrontierPoint | None:
        problem, parameters, line = self._line_search
        parameters.value = np.array([base, direction])
        if not conic.solve(problem):
            return None
        if max(abs(variable.value).max() for variable in problem.variables()) > _ENDLESS * max(
            1, abs(self._shift).max()
        ):
            raise UnboundedError
        return FrontierPoint(base + problem.value * direction, np.maximum(line.dual_value, 0))

    def maximise(self, weights: Floats, logarithms: bool) -> FrontierPoint:
        outcome = weighted_sum(self.constraints, weights, logarithms)
        if not logarithms:
            return outcome
        # Exponential cones leave an error of 1e-6. A Newton step, which is a quadratic program, removes it.
        u, step = outcome.utilities, cp.Variable(self.players)
        gain = cp.Maximize(weights @ step - weights @ cp.square(step) / 2)
        conic.solve(cp.Problem(gain, self.constraints(u + cp.multiply(u, step))))
        return outcome._replace(utilities=u + u * step.value)

    def variables_at(self, utilities: ArrayLike) -> dict[str | int, Floats]:
        """Solve a fresh copy of the user's model for the last point on the diagonal through these utilities."""
        if self._model is None:
            return super().variables_at(utilities)
        target, size = per_player("utilities", utilities, self.players), 1 / self._stretch
        u, room = cp.Variable(self.players), cp.Variable()
        model = self._model(u)
        model = [model] if isinstance(model, cp.Constraint) else list(model)
        if not conic.solve(cp.Problem(cp.Maximize(room), [*model, (u - target) / size >= room])) or room.value < -1e-6:
            raise InputError("These utilities are not feasible: they lie outside the set.")
        theirs = {variable.id: variable for c in model for variable in c.variables() if variable is not u}
        values: dict[str | int, Floats] = {}
        for place, number in enumerate(sorted(theirs)):
            name = theirs[number].name()
            values[place if name == f"var{number}" or name in values else name] = np.array(theirs[number].value)
        return values

    @cached_property
    def _line_search(self) -> tuple[cp.Problem, cp.Parameter, cp.Constraint]:
        u, t, parameters = cp.Variable(self.players), cp.Variable(), cp.Parameter((2, self.players))
        line = parameters[0] + t * parameters[1] <= u
        return cp.Problem(cp.Maximize(t), [line, *self.constraints(u)]), parameters, line
