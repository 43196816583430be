"""An equilibrium and its derivatives, followed together while a search moves some parameters.

A search for the best parameters b needs the equilibrium x and its tangents X = dx/db at every trial, but needs them
exactly only at the last. They solve

    F(x, b) = 0    and    (dF/dx) X + dF/db = 0.

Each trial moves x along the last tangents, and then corrects both x and X by their errors in these equations, only as
far as the search asks. The errors are always those at the present point, so the corrections may come from an older
Jacobian. One Jacobian then serves a whole search, and each digit of the answer is paid for only once.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cge_core.arrays import Floats
from cge_core.equilibrium.complementarity import Problem
from cge_core.equilibrium.krylov import RegionalSolver
from cge_core.equilibrium.linear import SingularError
from cge_core.equilibrium.newton import GAP_WEIGHT, ROUNDING, TOLERANCE, newton
from cge_core.equilibrium.solution import Equilibrium
from cge_core.equilibrium.solver import Values, solve
from cge_core.errors import NoSolutionError

_MOST_FACTORISATIONS = 8
_MOST_CORRECTIONS = 12
_CONTRACTION = 0.1  # the Jacobian is renewed if a correction leaves more than this share of the tangents' error
_MARGIN = 0.3  # a correction aims at this share of the error that is allowed
_BEST_CORRECTION = 1e-3  # an older Jacobian cannot be expected to leave less


class Estimate(NamedTuple):
    """An estimate holds the `place` of all variables, and their `tangents`, with a column for each parameter.

    Prices that cannot be zero are in logarithms, so that any weighted sum of estimates is an estimate too.
    """

    place: Floats
    tangents: Floats


class Tracker:
    """This follows the equilibrium under the `fixed` parameters, while those named in `moving` are changed.

    `like` is an equilibrium of the same conditions, solved with no numeraire. The tracker starts there, or from any
    `estimate`, which is for the values in `fixed`. It raises `NoSolutionError` if it loses the equilibrium.
    """

    def __init__(self, like: Equilibrium, fixed: Values, moving: Sequence[str], estimate: Estimate | None) -> None:
        self._conditions = conditions = like.conditions
        self._problem = like._problem
        self._state = like._state
        self._inverse = None if estimate else like._inverse
        self.steps = 0
        if estimate and isinstance(solver := like._problem.factorise, RegionalSolver):
            solver.guide = None  # a search takes so many directions that fresh factors pay for themselves
        variables = conditions.variables
        self._moving = [variables.position(name) for name in moving]
        self._parameters = variables.start.copy()
        self._parameters[[variables.position(name) for name in fixed]] = list(fixed.values())
        place, tangents = estimate or (self._place_of_state(), np.zeros((variables.size, len(moving))))
        self._place = place
        self._tangents = tangents * self._problem.unknown[:, None]
        self._tangents[self._moving, range(len(moving))] = 1
        self._shifts: Floats | None = None  # dF/db, against which the tangents' errors are measured

    def __getitem__(self, name: str) -> float:
        return float(self._state.point.x[self._conditions.variables.position(name)])

    @property
    def estimate(self) -> Estimate:
        """Return the present place and tangents, from which those of a similar economy can be estimated."""
        return Estimate(self._place, self._tangents.copy())

    def move(self, values: Floats, accuracy: float, per: Mapping[str, float]) -> None:
        """Give the moving parameters these `values`, and find the equilibrium there to that `accuracy`.

        `per` names as many variables as there are moving parameters. With each it gives the accuracy that is wanted of
        the tangent along which that variable changes and the others in `per` do not.
        """
        with np.errstate(all="ignore"):  # a trial step may overflow; it is then rejected
            self._solve(values, accuracy)
            try:
                self._correct_tangents(list(per), np.array(list(per.values())))
            except (SingularError, np.linalg.LinAlgError):
                raise NoSolutionError("The equilibrium is not locally unique, so it cannot be followed.") from None

    def derivatives(self, of: Iterable[str]) -> Floats:
        """Return the derivatives of the variables named in `of` (rows) in the moving parameters (columns)."""
        rows = [self._conditions.variables.position(name) for name in of]
        return self._tangents[rows] * self._units[rows, None]

    def finish(self, values: Floats) -> Equilibrium:
        """Give the moving parameters their last `values`, and return the equilibrium there, solved to rounding."""
        with np.errstate(all="ignore"):
            self._solve(values, ROUNDING)
        return Equilibrium(self._problem, self._state, self._inverse, self.steps, None)

    @property
    def _units(self) -> Floats:
        """Return how much each variable changes for one unit of its place."""
        return np.where(self._conditions.positive, self._state.point.x, 1.0)

    def _place_of_state(self) -> Floats:
        x = self._state.point.x
        return np.log(x, out=x.copy(), where=self._conditions.positive)

    def _solve(self, values: Floats, aim: float) -> None:
        """Follow the tangents to these `values` of the moving parameters, and take Newton steps to the error `aim`.

        The move stops short if it would end where a condition is not defined. If Newton's steps stall, the full solver
        takes over from the last point.
        """
        conditions = self._conditions
        variables = conditions.variables
        change = self._tangents @ (values - self._parameters[self._moving])
        self._parameters[self._moving] = values
        last = self._problem
        for share in (1.0, 0.999, 0.5):
            place = self._place + share * change
            x = np.maximum(np.where(conditions.positive, np.exp(place), place), variables.lower)
            x = np.where(variables.parameter, self._parameters, x)
            problem = Problem(conditions, x, last.unknown, ~variables.parameter, last.factorise, aim)
            if np.isfinite(problem.start.error):
                break
        state, inverse, steps = newton(problem, problem.start, self._inverse, _MOST_FACTORISATIONS, bold=True)
        if not state.error <= max(aim, TOLERANCE):
            fixed = {variables.names[i]: x[i] for i in np.flatnonzero(variables.parameter)}
            start = Equilibrium(last, self._state, self._inverse, 0, None)
            found = solve(conditions, fixed=fixed, start=start, polish=aim < TOLERANCE)
            problem, state, inverse, steps = found._problem, found._state, found._inverse, steps + found.steps
        self._problem, self._state, self._inverse = problem, state, inverse
        self.steps += steps
        self._place = self._place_of_state()

    def _correct_tangents(self, per: Sequence[str], accuracies: Floats) -> None:
        """Correct the tangents `per` those variables to these `accuracies`. A variable at its bound stays there."""
        problem = self._problem
        state = self._state
        unknown = problem.unknown
        at_bound = problem.bounded & (state.u < state.gap) & (state.gap > TOLERANCE)
        left, right = (GAP_WEIGHT * slopes * ~at_bound for slopes in problem.slopes(state))
        if self._shifts is None:
            self._shifts = problem.shifts(state, left, right, self._moving)
        change_along = problem.differential(state, left, right)
        units = self._units[:, None]
        step_units = np.where(problem.positive, 1.0, problem.scale)[:, None]
        before = np.inf
        for _ in range(_MOST_CORRECTIONS):
            self._tangents[np.flatnonzero(unknown)[at_bound]] = 0
            slopes = self.derivatives(per)
            if not slopes.diagonal().all():  # nothing is known yet
                slopes = np.eye(len(per))
            mixes = np.linalg.inv(slopes)
            errors = change_along(self._tangents * units) @ mixes
            excess = np.linalg.norm(errors, axis=0) / np.linalg.norm(self._shifts @ mixes, axis=0) / accuracies
            if (worst := excess.max()) <= 1:
                return
            if not np.isfinite(worst):
                break
            if self._inverse is None or worst > max(_CONTRACTION * before, 1 / _MARGIN):
                stretch = np.where(problem.positive, state.u, 1.0)
                self._inverse = problem.invert(state, left, right, at_bound * 1.0, stretch)
            before = worst
            wrong = np.flatnonzero(excess > 1)
            steps = [self._inverse(errors[:, k], max(_MARGIN / excess[k], _BEST_CORRECTION)) for k in wrong]
            self._tangents[unknown] -= step_units * np.transpose(steps) @ slopes[wrong]
        raise NoSolutionError("The equilibrium's derivatives could not be followed.")
