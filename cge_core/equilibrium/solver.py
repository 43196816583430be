"""Solve an economy."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from cge_core.arrays import Floats, Mask
from cge_core.economy import Economy
from cge_core.equilibrium.complementarity import Problem, State, linear_solver
from cge_core.equilibrium.conditions import Conditions
from cge_core.equilibrium.continuation import follow
from cge_core.equilibrium.linear import Inverse
from cge_core.equilibrium.newton import ROUNDING, TOLERANCE, newton
from cge_core.equilibrium.solution import Equilibrium
from cge_core.errors import InputError, NoSolutionError

Values = Mapping[str, float]


def solve(
    economy: Economy | Conditions,
    numeraire: Values | None = None,
    fixed: Values | None = None,
    start: Values | Equilibrium | None = None,
    polish: bool = True,
) -> Equilibrium:
    """Find a competitive equilibrium of `economy`, or raise `NoSolutionError` and name the worst condition.

    `numeraire` holds a price or income at a value, and its condition must still hold; without one, the
    largest income stays at its start. `fixed` holds variables and drops their conditions. `start` is
    starting values, or an equilibrium of a similar economy. To solve one economy many times, pass
    `Conditions(economy)`: warm starts then reuse the factorised Jacobian too. With `polish`, steps go
    on past the tolerance, to rounding, which small differences between equilibria need.

    >>> from cge_core import CobbDouglas, Endowment, Leaf
    >>> economy = Economy()
    >>> basket = CobbDouglas(Leaf("tea", 1), Leaf("milk", 1))
    >>> economy.add_consumer("me", basket, [Endowment("tea", 1), Endowment("milk", 4)])
    >>> round(solve(economy, numeraire={"price:milk": 1})["price:tea"], 9)
    4.0
    """
    conditions = economy if isinstance(economy, Conditions) else Conditions(economy)
    variables = conditions.variables
    held = _positions(conditions, fixed or {})
    standard = _positions(conditions, numeraire or {})
    for position, value in standard.items():
        if not (variables.nominal[position] and value > 0) or position in held:
            raise InputError(
                f"The numeraire {variables.names[position]!r} must be a positive price or income, and not fixed."
            )
    unknown = ~variables.parameter
    unknown[list(held)] = False
    checked = unknown.copy()
    anchored = any(variables.nominal[position] and value for position, value in held.items())
    rescale = conditions.homogeneous and not anchored and len(standard) == 1
    with np.errstate(all="ignore"):  # a trial step may overflow; it is then rejected
        x = starting_point(conditions, start or {}, {**(fixed or {}), **({} if rescale else numeraire or {})})
        if rescale or not (standard or anchored):
            # An income is the safest thing to hold while solving: unlike a price, it stays away from zero.
            incomes = variables.at("income")[unknown[variables.span["income"]]]
            unknown[incomes[np.argsort(-x[incomes], kind="stable")[:1]]] = False
        else:
            unknown[list(standard)] = False
        factorise = linear_solver(conditions, unknown)
        inverse = None
        is_warm = isinstance(start, Equilibrium) and start.conditions is conditions
        if isinstance(start, Equilibrium) and is_warm and (start._problem.unknown == unknown).all():
            factorise = start._problem.factorise
            inverse = start._inverse
        problem = Problem(conditions, x, unknown, checked, factorise, ROUNDING if polish else TOLERANCE)
        try:
            state, inverse, steps = _converge(problem, inverse)
        except NoSolutionError:
            refuse_free_lunches(conditions, unknown)
            raise
    return Equilibrium(problem, state, inverse, steps, next(iter(standard.items())) if rescale else None)


def _converge(problem: Problem, inverse: Inverse | None) -> tuple[State, Inverse | None, int]:
    """Try Newton's method with bold steps, then with cautious ones, then from points along the continuation path."""
    if inverse is None and problem.start.error < TOLERANCE / 100:
        return problem.start, inverse, 0
    first = inverse
    best, inverse, steps = newton(problem, problem.start, first, limit=12, bold=True)
    if best.error > TOLERANCE:
        best, inverse, more = newton(problem, problem.start, first, limit=25)
        steps += more
    if best.error > TOLERANCE:
        due = 1e-4
        for mu, near in follow(problem, problem.start):
            steps += 1
            if mu < due:
                due = mu / 1e3
                state, inverse, more = newton(problem, near, None, limit=6)
                best = min(best, state, key=lambda s: s.error)
                steps = steps + more
                if best.error <= TOLERANCE:
                    break
    if best.error <= TOLERANCE:
        return best, inverse, steps
    # By Walras' law the numeraire's error follows from the others, so it is blamed only if they all hold.
    only_walras = best.errors[problem.unknown].max(initial=0) <= TOLERANCE
    errors = best.errors if only_walras else np.where(problem.unknown, best.errors, 0)
    condition = problem.conditions.variables.condition(int(errors.argmax()))
    message = (
        f"No equilibrium found in {steps} steps. The worst condition is {condition}, "
        f"with a relative error of {errors.max():.2g}."
    )
    if only_walras:
        message += " All others hold, so the fixed values break Walras' law."
    raise NoSolutionError(message)


def refuse_free_lunches(conditions: Conditions, unknown: Mask) -> None:
    """Raise `InputError` if a sector of `conditions` pays nothing for its inputs, and its level is `unknown`.

    `unknown` marks the variables that are solved for. Such a sector expands without limit unless nobody wants more of
    its output, so this is called only to explain a solve that has failed.
    """
    variables = conditions.variables
    forest = conditions.forest
    x = np.ones(variables.size)
    aux = variables.span["aux"]
    x[aux] = variables.start[aux]  # some are rates of subsidy
    paid = (conditions.leaf_prices(x) > 0) & ~conditions.leaf_sells
    has_costs = np.isin(variables.at("level"), conditions.tree_level[forest.leaf_tree[paid]])
    free = np.compress(~has_costs & unknown[variables.span["level"]], variables.labels["level"])
    if len(free):
        raise InputError(
            f"The sector {str(free[0])!r} has no inputs, or pays nothing for them, so it would grow without limit. "
            "Give it a cost, or make its output an endowment."
        )


def _positions(conditions: Conditions, values: Values) -> dict[int, float]:
    variables = conditions.variables
    positions = {variables.position(name): float(value) for name, value in values.items()}
    for i, value in positions.items():
        if not (np.isfinite(value) and value >= variables.lower[i]):
            bound = f", {variables.lower[i]:g} or more" if np.isfinite(variables.lower[i]) else ""
            raise InputError(f"{variables.names[i]!r} is given as {value:g}: it must be a finite number{bound}.")
    return positions


def starting_point(conditions: Conditions, start: Values | Equilibrium, fixed: Values) -> Floats:
    """Return a first value for every variable of `conditions`: from `fixed`, else `start`, else its default.

    Incomes and welfare that are not given are computed from the other values, so that budgets balance.
    """
    variables = conditions.variables
    held = _positions(conditions, fixed)
    given = np.full(variables.size, np.nan)
    if not isinstance(start, Equilibrium):
        for position, value in _positions(conditions, start).items():
            given[position] = value
    elif start.conditions is conditions:
        given = np.where(variables.parameter, np.nan, start._state.point.x)
    else:
        known = dict(zip(start.conditions.variables.names, start._state.point.x, strict=True))
        given = np.where(variables.parameter, np.nan, [known.get(name, np.nan) for name in variables.names])
    given[list(held)] = list(held.values())
    x = np.maximum(np.where(np.isnan(given), variables.start, given), variables.lower)
    must_rise = conditions.positive & (x == 0)
    must_rise[list(held)] = False
    x = np.where(must_rise, 1e-3 * conditions.scale, x)
    income = variables.span["income"]
    welfare = variables.span["welfare"]
    if np.isnan(given[income]).any() or np.isnan(given[welfare]).any():
        x[income] = 0
        x[welfare] = 1
        point = conditions.at(x)
        receipts = (point.right - point.left)[income]
        unit_cost = point.left[welfare]
        x[income] = np.where(np.isnan(given[income]), np.where(receipts > 0, receipts, unit_cost), given[income])
        x[welfare] = np.where(np.isnan(given[welfare]), x[income] / unit_cost, given[welfare])
    return x
