"""Negishi's route to an equilibrium: the welfare optimum whose weights balance every budget.

The objective is the weighted sum of the logarithms of welfare, so a consumer's weight is its share of
all spending. For any weights, the planner's duals are prices at which every market clears and no sector makes a
profit. Only the budgets may fail. The search moves the weights until they hold.

Taxes are no part of any optimum, but they can be charged to the planner. Each tax is held at its amount a unit under
the last round's prices, and taken off the objective. The planner then buys and sells as those who pay it do, and the
revenue goes back into the budgets. When the new prices give the same amounts, the optimum is the taxed equilibrium.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cge_core.arrays import Floats
from cge_core.economy import Economy
from cge_core.equilibrium.complementarity import Problem, linear_solver
from cge_core.equilibrium.conditions import Conditions
from cge_core.equilibrium.linear import SingularError
from cge_core.equilibrium.newton import GAP_WEIGHT, linearise, one_step
from cge_core.equilibrium.solution import Equilibrium
from cge_core.equilibrium.solver import Values, refuse_free_lunches, starting_point
from cge_core.errors import InputError, NoSolutionError
from cge_core.planner.program import Planner

_BALANCED = 1e-9  # the largest budget gap, relative to the budget
_MOST_ROUNDS = 60


@dataclass(frozen=True, eq=False)
class Optimum:
    """An optimum is a solution of the planner's program.

    Index it by variable: `optimum["price:corn"]`. The equilibrium solver has not adjusted it, so each checks the other.
    `rounds` counts the programs solved. `is_local` says that the program is not convex, so that the optimum is only
    known to beat the other caps that were tried.
    """

    conditions: Conditions
    x: Floats
    rounds: int = 1
    is_local: bool = False

    def __getitem__(self, name: str) -> float:
        return float(self.x[self.conditions.variables.position(name)])

    def values(self, kind: str) -> Floats:
        """Return the values of all variables of one `kind`, such as `price`, `level`, `income` or `welfare`."""
        return self.x[self.conditions.variables.span[kind]]

    @property
    def weights(self) -> Floats:
        """Return each consumer's welfare weight, which is its share of all spending."""
        return implied_weights(self)

    @cached_property
    def transfers(self) -> Floats:
        """Return what each consumer spends beyond the value of its endowments and tax receipts, at these prices."""
        point = self.conditions.at(self.x)
        return (point.left - point.right)[self.conditions.variables.span["income"]]

    def as_start(self) -> dict[str, float]:
        """Return every variable's value by name, as `solve` takes them for its `start`."""
        return dict(zip(self.conditions.variables.names, self.x.tolist(), strict=True))


def implied_weights(solution: Equilibrium | Optimum) -> Floats:
    """Return each consumer's share of all income in `solution`, which is its Negishi weight.

    With these weights on log welfare, the planner chooses the equilibrium of an undistorted economy.
    """
    incomes = solution.values("income")
    return incomes / incomes.sum()


def distance(planned: Optimum, market: Equilibrium) -> float:
    """Return the largest relative difference in any price or welfare between `planned` and `market`.

    Prices are first brought to the same level. A value below its usual size is compared relative to that size.
    """
    conditions = planned.conditions
    level = planned.values("income").sum() / market.values("income").sum()
    usual = (
        conditions.scale[conditions.variables.span["price"]]
        * planned.values("income").sum()
        / conditions.reference_spending.sum()
    )
    prices = abs(
        planned.values("price") - level * market.values("price", conditions.variables.labels["price"])
    ) / np.maximum(planned.values("price"), usual)
    welfare = abs(planned.values("welfare") - market.values("welfare")) / np.maximum(planned.values("welfare"), 1)
    return float(np.append(prices, welfare).max())


def optimum(economy: Economy | Conditions, weights: Floats) -> Optimum:
    """Find the efficient allocation of `economy` for positive `weights` on the consumers' log welfare.

    The result has the prices and the transfers that support it. With taxes, it is instead the equilibrium in which
    spending is in proportion to the weights, and the taxes stay.
    """
    planner = Planner(economy)
    weights = np.asarray(weights, dtype=float)
    if weights.shape != planner.conditions.reference_spending.shape or not (np.isfinite(weights) & (weights > 0)).all():
        raise InputError(
            f"weights must be {len(planner.conditions.economy.consumers)} positive numbers, one a consumer."
        )
    if planner.conditions.economy.damages and not planner.conditions.economy.efficient_cap:
        raise InputError("An economy with damages has an efficient allocation only under an efficient cap: add one.")
    if planner.has_taxes:
        return _search(planner, {}, {}, {}, weights)
    x = planner.optimum(weights)
    planner.refuse_better_caps(x)
    return Optimum(planner.conditions, x, is_local=not planner.is_convex)


def negishi(
    economy: Economy | Conditions,
    numeraire: Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
) -> Optimum:
    """Find the competitive equilibrium of `economy` as the planner's optimum that needs no transfers.

    The welfare weights move by Newton steps on the gaps in the budgets. `numeraire`, `fixed` and `start` give values by
    variable name, as in `solve`, but only parameters can be fixed.

    Each round solves the planner's program once. Damages that no efficient cap prices are given to the
    planner, as they are to the market, and the emissions behind them are found along with the weights.
    """
    planner = Planner(economy, fixed)
    try:
        return _search(planner, numeraire or {}, fixed or {}, start or {})
    except NoSolutionError:
        refuse_free_lunches(planner.conditions, ~planner.conditions.variables.parameter)
        raise


def _search(
    planner: Planner, numeraire: Values, fixed: Values, start: Values, weights: Floats | None = None
) -> Optimum:
    """Solve the planner's program again and again, until what it takes as given agrees with its result.

    It takes as given the weights (searched for unless `weights` sets them), emissions that no efficient cap chooses,
    and the prices on which taxes are charged.
    """
    conditions = planner.conditions
    variables = conditions.variables
    incomes = variables.span["income"]
    emissions = variables.span["emissions"]
    outer = np.zeros(variables.size, dtype=bool)  # the variables that the search sets, and their conditions
    outer[incomes] = weights is None
    outer[emissions] = conditions.economy.efficient_cap is None
    taxed = conditions.leaf_price[conditions.taxes.leaf[conditions.taxes.rate != 0]]
    with np.errstate(all="ignore"):
        guess = starting_point(conditions, {**start, **numeraire}, fixed)
        if weights is not None:
            guess[incomes] = weights / weights.sum() * conditions.reference_spending.sum()
        best = guess
        least = np.inf
        step = 0 * guess
        worst = 0
        for rounds in range(1, _MOST_ROUNDS + 1):
            trial = np.maximum(guess[incomes], 1e-12 * guess[incomes].max()) if weights is None else weights
            x = planner.optimum(trial, guess[emissions].sum(), guess)
            point = conditions.at(x)
            gaps = np.where(outer, (point.left - point.right) / (abs(point.left) + 1e-3 * conditions.magnitude), 0)
            charged = guess[taxed] * x[incomes].sum() / guess[incomes].sum()
            gaps[taxed] = (charged - x[taxed]) / (x[taxed] + conditions.scale[taxed])
            gap = abs(gaps).max()
            if gap < least:
                best = x
                least = gap
                worst = int(abs(gaps).argmax())
                step = (
                    _step_with_taxes(conditions, x, weights)
                    if planner.has_taxes
                    else _newton_step(conditions, x, outer)
                )
            else:
                step /= 2
            if least < _BALANCED:
                planner.refuse_better_caps(best)
                return Optimum(conditions, _in_numeraire(conditions, best, numeraire), rounds, not planner.is_convex)
            guess = np.where(best > 0, np.maximum(best + step, best / 10), best + step)
    raise NoSolutionError(
        f"Negishi's weights did not converge in {_MOST_ROUNDS} rounds. The worst condition is "
        f"{variables.condition(worst)}, with a relative error of {least:.2g}."
    )


def _step_with_taxes(conditions: Conditions, x: Floats, weights: Floats | None) -> Floats:
    """Return a Newton step from `x` on all the conditions, since with taxes the optimum misses more than budgets."""
    unknown = ~conditions.variables.parameter
    incomes = conditions.variables.at("income")
    start = x.copy()
    if weights is None:
        unknown[incomes[x[incomes].argmax()]] = False
    else:
        unknown[incomes] = False
        start[incomes] = weights / weights.sum() * x[incomes].sum()
    problem = Problem(conditions, start, unknown, unknown, linear_solver(conditions, unknown))
    return one_step(problem, problem.start).point.x - x


def _newton_step(conditions: Conditions, x: Floats, outer: np.ndarray) -> Floats:
    """Return a Newton step from `x` in the `outer` variables, which are those that the search sets.

    The planner's optimum meets all equilibrium conditions but theirs, so the conditions' Jacobian gives the exact slope
    of the gaps in the weights.
    """
    variables = conditions.variables
    unknown = ~variables.parameter
    unknown[variables.span["income"].start + x[variables.span["income"]].argmax()] = False
    problem = Problem(conditions, x, unknown, unknown, linear_solver(conditions, unknown))
    step = np.zeros(variables.size)
    for damping in (0.0, 1e-9, 1e-4):
        try:
            inverse = linearise(problem, problem.start, damping)
        except SingularError:
            continue
        step[unknown] = -inverse(GAP_WEIGHT * problem.start.gap * outer[unknown]) * problem.scale
        if np.isfinite(step).all():
            break
    return np.nan_to_num(step) * outer


def _in_numeraire(conditions: Conditions, x: Floats, numeraire: Mapping[str, float]) -> Floats:
    for name, value in list(numeraire.items())[:1]:
        position = conditions.variables.position(name)
        if not x[position] > 1e-9 * conditions.scale[position]:
            raise NoSolutionError(f"The numeraire {name!r} is worth nothing in equilibrium. Choose another.")
        x = np.where(conditions.variables.nominal, x * value / x[position], x)
    return x
