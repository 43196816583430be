"""An equilibrium, and how it responds to a change in what was given."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from cge_core.arrays import Floats
from cge_core.equilibrium.complementarity import Problem, State
from cge_core.equilibrium.linear import Inverse, SingularError
from cge_core.equilibrium.newton import GAP_WEIGHT, TOLERANCE
from cge_core.errors import InputError, NoSolutionError, RuinError

_NOT_UNIQUE = "This equilibrium is not locally unique, so it has no derivatives."


class Equilibrium:
    """An equilibrium is what `solve` returns: values of all variables at which every condition holds.

    Index it by variable, as in `equilibrium["price:corn"]`. `residual` is the largest relative error of a condition,
    and `steps` and `factorisations` count the solver's work.
    """

    def __init__(
        self,
        problem: Problem,
        state: State,
        inverse: Inverse | None,
        steps: int,
        numeraire: tuple[int, float] | None,
    ) -> None:
        """Read the equilibrium from the solved `state` of `problem`, which took this many `steps`.

        `inverse` holds the solver's last factors, if any, for a later solve to start from. `numeraire` is the position
        and the value of the variable that sets the price level, if there is one.
        """
        self.conditions = problem.conditions
        self.steps = steps
        self.factorisations = problem.factorisations
        self.residual = state.error
        self._problem = problem
        self._state = state
        self._inverse = inverse
        self._numeraire = numeraire
        variables = self.conditions.variables
        x = state.point.x
        self._at_bound = problem.bounded & (state.u < state.gap) & (state.gap > TOLERANCE)
        self._inflation = 1.0  # the factor that turns the solver's price level into the numeraire's
        self.x = x.copy()
        at_bound = np.flatnonzero(problem.unknown)[self._at_bound]
        self.x[at_bound] = variables.lower[at_bound]
        if numeraire:
            position, value = numeraire
            if not self.x[position] > TOLERANCE * self.conditions.scale[position]:
                raise NoSolutionError(
                    f"The numeraire {variables.names[position]!r} is worth nothing in equilibrium. Choose another."
                )
            self._inflation = value / x[position]
            self.x[variables.nominal] *= self._inflation
            self.x[position] = value
        self.x.flags.writeable = False

    def __getstate__(self) -> dict[str, object]:
        """Leave the factorisations out of a pickle. They cannot be pickled, and are made again when needed."""
        return {name: value for name, value in vars(self).items() if name != "_exact_inverse"} | {"_inverse": None}

    def forget_factors(self) -> None:
        """Free the factorised Jacobian, which is most of an equilibrium's memory. It is made again when needed."""
        self._inverse = None
        vars(self).pop("_exact_inverse", None)

    def __getitem__(self, name: str) -> float:
        return float(self.x[self.conditions.variables.position(name)])

    @property
    def numeraire(self) -> dict[str, float]:
        """Return the prices and incomes that were held, by name. They set the unit of all the others."""
        variables = self.conditions.variables
        held = [self._numeraire[0]] if self._numeraire else np.flatnonzero(variables.nominal & ~self._problem.unknown)
        return {variables.names[i]: float(self.x[i]) for i in held if self.x[i]}

    def values(self, kind: str, labels: Iterable[str] | None = None) -> Floats:
        """Return the values of the variables of one `kind` that have these `labels`, or by default of them all.

        The kinds are `level`, `price`, `income`, `welfare`, `aux`, `emissions` and `intact`.
        """
        return self.x[self.conditions.variables.at(kind, labels)]

    @property
    def table(self) -> pd.DataFrame:
        """Tabulate each variable's name and value, and its condition's slack, such as supply less demand."""
        variables = self.conditions.variables
        point = self._state.point
        slack = point.left - point.right
        for kind in ("level", "welfare", "income"):
            slack[variables.span[kind]] *= self._inflation
        return pd.DataFrame({"name": variables.names, "value": self.x, "slack": slack})

    @property
    def flows(self) -> Floats:
        """Return the quantity that is bought or sold at each of `conditions.forest.leaves`."""
        return self._state.point.flows

    @cached_property
    def emissions(self) -> dict[str, float]:
        """Return the carbon in each sector's purchases, by sector name, in the unit of the leaves' `carbon`.

        What consumers buy directly is not counted, and removals are not taken off.
        """
        conditions = self.conditions
        forest = self.conditions.forest
        buyer = conditions.tree_level[forest.leaf_tree]
        totals = np.bincount(buyer, self.flows * forest.carbon, conditions.variables.size)
        return dict(zip(conditions.variables.labels["level"], totals.tolist(), strict=False))

    def refuse_ruin(self, debts: str) -> None:
        """Raise `RuinError` if a consumer has nothing left to consume.

        `debts` names what it cannot pay for. The equilibrium conditions allow a negative income, but no real economy
        does.
        """
        welfare = self.values("welfare")
        if (welfare <= 0).any():
            consumer = self.conditions.variables.labels["welfare"][welfare.argmin()]
            raise RuinError(f"{consumer!r} cannot pay for its {debts}: nothing is left to consume.")

    def unit_costs(self, sectors: Iterable[str]) -> Floats:
        """Return what it costs to run each of the named `sectors` at level 1, at this equilibrium's prices."""
        return self._state.point.left[self.conditions.variables.at("level", sectors)] * self._inflation

    def sensitivity(self, consumer: str, commodity: str) -> pd.Series:
        """Return how every variable changes for each further unit of `commodity` that `consumer` is endowed with.

        These are exact derivatives of the equilibrium, indexed by the variables' names.
        """
        variables = self.conditions.variables
        (income,) = variables.at("income", [consumer])
        (price,) = variables.at("price", [commodity])
        supply, receipts = np.zeros((2, variables.size))
        supply[price] = 1
        receipts[income] = self._state.point.x[price]
        left, right = self._weights
        unknown = self._problem.unknown
        magnitude = self.conditions.magnitude
        shift = left * (supply / magnitude)[unknown] - right * (receipts / magnitude)[unknown]
        return pd.Series(self._response(shift[:, None])[:, 0], variables.names)

    def derivatives(self, of: Iterable[str], by: Iterable[str]) -> Floats:
        """Return the exact derivatives of the variables named in `of` (rows) in those named in `by` (columns).

        The latter must be parameters, or have been fixed in the solve.

        By the implicit function theorem: the conditions F(x, b) = 0 go on holding if  dx = -(dF/dx)^-1 (dF/db) db.
        A variable at its bound stays there.
        """
        position = self.conditions.variables.position
        rows, columns = [position(name) for name in of], [position(name) for name in by]
        if solved_for := [self.conditions.variables.names[i] for i in columns if self._problem.unknown[i]]:
            raise InputError(f"{solved_for[0]!r} is not fixed, so nothing responds to it.")
        response = self._response(self._problem.shifts(self._state, *self._weights, columns))
        response[columns, range(len(columns))] = 1
        return response[rows]

    @cached_property
    def _weights(self) -> tuple[Floats, Floats]:
        left, right = self._problem.slopes(self._state)
        return GAP_WEIGHT * left * ~self._at_bound, GAP_WEIGHT * right * ~self._at_bound

    @cached_property
    def _stretch(self) -> Floats:
        return np.where(self._problem.positive, self._state.u, 1.0)

    @cached_property
    def _exact_inverse(self) -> Inverse:
        """Factorise the Jacobian here, scaled as Newton's is, so that a solve which starts here can use it too."""
        try:
            self._inverse = self._problem.invert(self._state, *self._weights, self._at_bound * 1.0, self._stretch)
        except SingularError:
            raise NoSolutionError(_NOT_UNIQUE) from None
        return self._inverse

    def _response(self, shifts: Floats) -> Floats:
        """Return how all variables move to undo each column of `shifts` in the conditions."""
        problem = self._problem
        x = self._state.point.x
        response = np.zeros((len(x), shifts.shape[1]))
        response[problem.unknown] = -self._exact_inverse(shifts) * (problem.scale * self._stretch)[:, None]
        if not np.isfinite(response).all():
            raise NoSolutionError(_NOT_UNIQUE)
        if self._numeraire:
            position = self._numeraire[0]
            response -= np.outer(x * self.conditions.variables.nominal, response[position] / x[position])
        response[self.conditions.variables.nominal] *= self._inflation
        return response
