"""Permit markets on marginal abatement cost curves: a convex program whose duals are the prices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from cge_core.arrays import Floats
from cge_core.economy import Economy, Term
from cge_core.equilibrium.solver import solve
from cge_core.errors import InputError, NoSolutionError
from cge_core.markets.design import Design, Pair, PriceRule

_POWERS = np.arange(1, 4)


class Curve(NamedTuple):
    """A curve gives the marginal cost of abating D Mt as `a1 D + a2 D**2 + a3 D**3` dollars a tonne.

    At most `emissions` Mt can be abated. `row` says where the curve came from, for messages.
    """

    a1: float
    a2: float
    a3: float
    emissions: float = np.inf
    row: str = "a curve"

    def price(self, abatement: float) -> float:
        """Return the marginal cost at an `abatement` in Mt, in dollars a tonne."""
        return float(self[:3] @ abatement**_POWERS)

    def cost(self, abatement: float) -> float:
        """Return the total cost of an `abatement` in Mt, which is the area under the curve, in million dollars."""
        return float(self[:3] @ (abatement ** (_POWERS + 1) / (_POWERS + 1)))

    def check(self, most: float) -> None:
        """Raise `InputError` if the curve is flat, or falls anywhere up to `most` Mt or its own emissions, if less."""
        end = min(most, self.emissions)
        points = np.clip([0, end, -self.a2 / (3 * self.a3) if self.a3 else 0], 0, end)
        slopes = self.a1 + 2 * self.a2 * points + 3 * self.a3 * points**2
        if slopes.min() < 0 or not any(self[:3]):
            fault = f"slopes down at {points[slopes.argmin()]:.4g} Mt" if slopes.min() < 0 else "is flat"
            raise InputError(f"{self.row}: the curve {fault}. Marginal abatement cost must rise.")


def fit_curve(abatement: Floats, prices: Floats, emissions: float, row: str) -> tuple[Curve, float]:
    """Fit a curve to points of `abatement` in Mt and `prices` in dollars a tonne, and return it with its error.

    The fit is least squares in relative errors, with no negative coefficient, so that the curve rises. The error
    returned is the largest relative one at any point. `emissions` (in Mt) and `row` are passed on to the `Curve`.
    """
    size = abatement.max()
    design = (abatement[:, None] / size) ** _POWERS / prices[:, None]
    coefficients = scipy.optimize.nnls(design, np.ones(len(prices)))[0]
    a1, a2, a3 = (coefficients / size**_POWERS).tolist()
    return Curve(a1, a2, a3, emissions, row), float(abs(design @ coefficients - 1).max())


class Clearing(NamedTuple):
    """A clearing is the equilibrium of a permit market on abatement cost curves."""

    abatement: dict[Pair, float]  # Mt
    prices: Floats  # dollars a tonne, by zone
    flows: Floats  # Mt, on each of the design's crossings
    rents: Floats  # dollars a tonne: the shadow price of each crossing's limit
    residual: float
    # This is the relative gap between this clearing's cost and the convex program's, or None if none was solved.
    program_gap: float | None
    withdrawn: Floats  # Mt, under each of the design's price rules


def clear(design: Design, curves: Mapping[Pair, Curve]) -> Clearing:
    """Find the abatement, permit prices and trade that meet every target of `design` at the least cost.

    `curves` gives the marginal abatement cost of each pair of a region and a sector.

    With no negative coefficient it is a cvxpy program. Its solution, or else a guess, then starts the
    complementarity solver, which meets the market's conditions to rounding.
    """
    design.check({pair: curve.emissions for pair, curve in curves.items()}, {pair: c.row for pair, c in curves.items()})
    market = _Market.of(design, curves)
    start = None
    least = None
    try:
        if (market.coefficients >= 0).all() and not design.price_rules:
            start, least = market.program()
    except NoSolutionError as error:
        if "not solved" not in str(error):  # if it only stalled, the conditions can still prove an optimum
            raise
    rules = {design.zone[rule.market]: rule for rule in design.price_rules}
    x, residual = market.conditions(start, rules)
    abatement, flows, prices, rents, _, withdrawn = np.split(x, market.ends)
    cost = (market.coefficients * abatement[:, None] ** (_POWERS + 1) / (_POWERS + 1)).sum()
    return Clearing(
        dict.fromkeys(curves, 0.0) | dict(zip(market.pairs, (abatement * market.volume).tolist(), strict=True)),
        prices * market.price,
        flows * market.volume,
        rents * market.price,
        residual,
        None if least is None else abs(cost - least) / max(cost, 1),
        withdrawn * market.volume,
    )


@dataclass(frozen=True)
class _Market:
    """This is a design in arrays, scaled so that a typical abatement (`volume`) and a typical `price` are 1.

    Each zone requires `supply @ abatement + imports @ flows >= targets`.
    """

    pairs: list[Pair]
    coefficients: Floats
    ceilings: Floats
    supply: Floats
    imports: Floats
    limits: Floats
    targets: Floats
    volume: float
    price: float

    @classmethod
    def of(cls, design: Design, curves: Mapping[Pair, Curve]) -> _Market:
        zones = {(h.region, sector): design.zone_of(h) for h in design.capped for sector in h.sectors}
        needed = sum(max(h.target, 0) for h in design.capped)
        for pair in zones:
            curves[pair].check(needed)
        volume = needed / max(len(zones), 1) or 1.0
        unit = np.eye(design.zones)
        # The usual price is the one that a single market would have.
        grid = np.geomspace(1e-6, 1, 200) * (needed or 1)
        capped = [curves[pair] for pair in zones]
        costs = np.reshape([curve[:3] for curve in capped], (-1, 3)) @ (grid[:, None] ** _POWERS).T
        trials = np.sort(costs, axis=None)
        supply = sum(np.interp(trials, row, grid) for row in costs)
        price = float(np.interp(needed, supply, trials)) if capped else 1.0
        crossings = design.crossings
        return cls(
            list(zones),
            np.reshape([curves[pair][:3] for pair in zones], (-1, 3)) * volume**_POWERS / price,
            np.array([curves[pair].emissions for pair in zones]) / volume,
            unit[:, list(zones.values())],
            unit[:, [design.zone[link.buyer] for link in crossings]]
            - unit[:, [design.zone[link.seller] for link in crossings]],
            np.array([np.inf if link.limit is None else link.limit for link in crossings]) / volume,
            unit[:, [design.zone_of(h) for h in design.capped]] @ [h.target for h in design.capped] / volume,
            volume,
            price,
        )

    @property
    def ends(self) -> list[int]:
        """Return where abatement, flows, prices, and the shadow prices of limits and ceilings end in one vector."""
        return np.cumsum(
            [len(self.pairs), len(self.limits), len(self.targets), len(self.limits), len(self.pairs)]
        ).tolist()

    def program(self) -> tuple[Floats, float]:
        """Minimise the total cost with cvxpy, and return the solution with its duals in one vector, and that cost."""
        import cvxpy as cp

        from cge_core.planner.conic import optimise

        activities = cp.Variable(self.ends[1], nonneg=True)
        most = np.append(self.ceilings, self.limits)
        clearing = np.hstack([self.supply, self.imports]) @ activities >= self.targets
        # The second bound exceeds all targets together, and only keeps the program bounded.
        bounds = activities <= np.minimum(most, 2 * len(self.pairs) + 1)
        # Each curve is measured in the abatement at which it reaches the usual price, so that its powers are near 1.
        sizes = 1 / (self.coefficients ** (1 / _POWERS)).max(axis=1)
        relative = activities[: len(self.pairs)] / sizes
        weights = self.coefficients * sizes[:, None] ** (_POWERS + 1)
        cost = sum(weights[:, k - 1] / (k + 1) @ relative ** (k + 1) for k in (1, 2, 3))
        problem = cp.Problem(cp.Minimize(cost), [clearing, bounds])
        optimise(problem, "The least-cost program")
        shadow = np.roll(bounds.dual_value * np.isfinite(most), -len(self.pairs))
        return np.maximum(np.concatenate([activities.value, clearing.dual_value, shadow]), 0), problem.value

    def conditions(self, start: Floats | None, rules: Mapping[int, PriceRule]) -> tuple[Floats, float]:
        """Solve the market's equilibrium conditions from `start`, and return the variables and the residual.

        Abating and importing make no profit, and each zone, limit and ceiling clears. `rules` are by zone.
        """
        names = np.array([f"aux:{i}" for i in range(self.ends[-1])])
        abatement, flows, prices, rents, scarcity = np.split(names, self.ends[:-1])
        activities = np.append(abatement, flows)
        shadows = np.append(scarcity, rents)
        net = np.hstack([self.supply, self.imports])
        most = np.append(self.ceilings, self.limits)

        def linear(coefficients: Floats, variables: np.ndarray) -> list[Term]:
            return [Term(coefficients[i], {variables[i]: 1}) for i in np.flatnonzero(coefficients)]

        terms = {
            price: [*linear(row, activities), Term(-t, {})]
            for price, row, t in zip(prices, net, self.targets, strict=True)
        }
        for j, (activity, shadow) in enumerate(zip(activities, shadows, strict=True)):
            marginal = (
                [Term(a, {activity: k}) for k, a in enumerate(self.coefficients[j], 1)] if j < len(abatement) else []
            )
            terms[activity] = [*marginal, Term(1, {shadow: 1}), *linear(-net[:, j], prices)]
            terms[shadow] = [Term(most[j], {}), Term(-1, {activity: 1})] if np.isfinite(most[j]) else [Term(1, {})]
        economy = Economy()
        for zone in rules:
            terms[prices[zone]].append(Term(-1, {f"aux:withdrawn {zone}": 1}))
        guess = np.isin(names, [*abatement, *prices]).astype(float) if start is None else start
        for name, value in zip(names, guess, strict=True):
            economy.add_auxiliary(name.removeprefix("aux:"), terms[name], lower=0, start=value)
        for zone, rule in rules.items():
            above = [Term(1, {prices[zone]: 1}), Term(-rule.price / self.price, {})]
            economy.add_auxiliary(f"withdrawn {zone}", above, lower=None if rule.is_tax else 0)
        equilibrium = solve(economy)
        return equilibrium.x, equilibrium.residual
