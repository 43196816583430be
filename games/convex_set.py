"""A utility set given by cvxpy constraints."""

from __future__ import annotations

from functools import cached_property

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from games import conic
from games.arrays import Floats, per_player
from games.errors import InputError, NoSolutionError, UnboundedError
from games.programs import weighted_sum
from games.rounding import EPSILON
from games.shape import Build, FrontierPoint, Shape
from games.standard_form import StandardForm, standard_form

_ENDLESS = 1e7  # a variable of order 1 that grows past this is chasing a bound that does not exist


def convex_set(n: int, build: Build, scale: ArrayLike | None) -> ConvexSet:
    """Return the set of `n` utilities that meet `build(u)`. `scale` is each player's rough gain, or None."""
    if not (isinstance(n, int | np.integer) and n > 0):
        raise InputError(f"The number of players is {n!r}: it must be a positive whole number.")
    form = standard_form(n, build) if scale is None else None
    if form is not None:
        return RestatedSet(form.measured_from(np.zeros(n)), build)
    size = abs(per_player("scale", 1.0 if scale is None else scale, n))
    if not size.all():
        raise InputError(f"scale[{size.argmin()}] is 0: it must be the rough size of that player's gain.")

    def with_free_disposal(u: cp.Expression) -> list[cp.Constraint]:
        return list(build(cp.multiply(size, u + cp.Variable(n, nonneg=True))))

    return ConvexSet(with_free_disposal, np.zeros(n), 1 / size, build)


class ConvexSet(Shape):
    """This set holds the u for which `shift + stretch * u`, a vector of order 1, meets the constraints of `build`.

    `model` gives the user's own constraints, in the user's units.
    """

    def __init__(self, build: Build, shift: Floats, stretch: Floats, model: Build | None = None) -> None:
        self.players = len(shift)
        self._build = build
        self._shift = shift
        self._stretch = stretch
        self._model = model

    def rough_scale(self, origin: Floats) -> Floats:
        """Return the order of magnitude of each player's gain over the utilities `origin`, in the set's units."""
        return 1 / self._stretch

    def rescaled(self, origin: Floats, scale: Floats) -> Shape:
        """Return the same set in terms of `(u - origin) / scale`. The searches expect sizes near 1."""
        return ConvexSet(self._build, self._shift + self._stretch * origin, self._stretch * scale)

    def constraints(self, u: cp.Expression) -> list[cp.Constraint]:
        """Return a fresh copy of the set, or of a convex model of it, as cvxpy constraints on the utilities `u`."""
        return self._build(self._shift + cp.multiply(self._stretch, u))

    def reach(self, base: Floats, direction: Floats) -> FrontierPoint | None:
        """Return the last point of the set on the line `base + t * direction`, or None if the line misses it."""
        problem, parameters, line = self._line_search
        parameters.value = np.array([base, direction])
        if not conic.solve(problem):
            return None
        largest = max(abs(variable.value).max() for variable in problem.variables())
        if largest > _ENDLESS * max(1, abs(self._shift).max()):
            raise UnboundedError
        return FrontierPoint(base + problem.value * direction, np.maximum(line.dual_value, 0))

    def maximise(self, weights: Floats, logarithms: bool) -> FrontierPoint:
        """Return the point at or above zero with the largest sum by `weights` of utilities, or their `logarithms`."""
        point = weighted_sum(self.constraints, weights, logarithms)
        if not logarithms:
            return point
        # Exponential cones leave an error of 1e-6. A Newton step, which is a quadratic program, removes it.
        u = point.utilities
        step = cp.Variable(self.players)
        gain = cp.Maximize(weights @ step - weights @ cp.square(step) / 2)
        if not conic.solve(cp.Problem(gain, self.constraints(u + cp.multiply(u, step)))):
            raise NoSolutionError("The search for the largest product of gains did not converge.")
        return point._replace(utilities=u + u * step.value)

    def variables_at(self, utilities: ArrayLike) -> dict[str | int, Floats]:
        """Solve a fresh copy of the user's model for the last point on the diagonal through `utilities`."""
        if self._model is None:
            return super().variables_at(utilities)
        target = per_player("utilities", utilities, self.players)
        size = self._size_near(target)
        gains = cp.Variable(self.players)
        room = cp.Variable()
        model = self._model(target + cp.multiply(size, gains))
        model = [model] if isinstance(model, cp.Constraint) else list(model)
        is_solved = conic.solve(cp.Problem(cp.Maximize(room), [*model, gains >= room]))
        if not is_solved or room.value < -1e-6 - EPSILON * abs(target / size).max():
            raise InputError("These utilities are not feasible: they lie outside the set.")
        theirs = {variable.id: variable for c in model for variable in c.variables() if variable is not gains}
        values: dict[str | int, Floats] = {}
        for place, number in enumerate(sorted(theirs)):
            name = theirs[number].name()
            values[place if name == f"var{number}" or name in values else name] = np.array(theirs[number].value)
        return values

    def _size_near(self, utilities: Floats) -> Floats:
        return 1 / self._stretch

    @cached_property
    def _line_search(self) -> tuple[cp.Problem, cp.Parameter, cp.Constraint]:
        """Return the program of `reach`, its parameters (the base and the direction), and the line's constraint."""
        u = cp.Variable(self.players)
        t = cp.Variable()
        parameters = cp.Parameter((2, self.players))
        line = parameters[0] + t * parameters[1] <= u
        return cp.Problem(cp.Maximize(t), [line, *self.constraints(u)]), parameters, line


class RestatedSet(ConvexSet):
    """This set restates the user's constraints, `model`, for each disagreement point. `form` is their standard form."""

    def __init__(self, form: StandardForm, model: Build) -> None:
        super().__init__(form.constraints, np.zeros(len(form.scale)), 1 / form.scale, model)
        self._form = form
        self._fresh_form = lambda: standard_form(self.players, model) or form  # cvxpy parameters may have changed

    def normalised(self, origin: Floats) -> tuple[Shape, Floats]:
        """Return the set of gains over the utilities `origin`, each of order 1, and the unit of each player's gain."""
        form = self._fresh_form().measured_from(origin).focused()
        return ConvexSet(form.constraints, np.zeros(self.players), np.ones(self.players)), form.scale

    def _size_near(self, utilities: Floats) -> Floats:
        return self._form.measured_from(utilities).scale
