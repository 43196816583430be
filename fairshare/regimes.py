"""What entitlements lead to: without trade, with it, and with the bounded Walrasian solution's transfers."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from cge_core import Conditions, Economy, Endowment, Equilibrium, Leaf, NoSolutionError, Term, solve
from cge_core.arrays import Floats
from cge_core.models.damages import DOLLARS_A_TONNE
from fairshare.stages import Stage


class Impossible(NamedTuple):
    """A rule and a regime that have no equilibrium."""

    reason: str


class Run(NamedTuple):
    """One equilibrium. Arrays are by region and capped period; money is in present values."""

    equilibrium: Equilibrium
    entitlements: Floats
    emissions: Floats
    prices: Floats  # dollars a tonne in the period's own year
    values: Floats  # of a megatonne a year throughout the period, in billion dollars
    payments: Floats  # by region: into the pool
    transfers: Floats  # by region: received, less paid

    @property
    def change(self) -> Floats:
        """Equivalent variation, in per cent."""
        return 100 * (self.equilibrium.values("welfare") - 1)

    @property
    def gains(self) -> Floats:
        """Equivalent variation, in billion dollars."""
        return self.change / 100 * self.equilibrium.conditions.reference_spending


def add_bounds(economy: Economy, basket: Sequence[Leaf], shares: Floats, sizes: Floats) -> None:
    """Let no consumer end above welfare 1: each pays `aux:payment <name>` times its size, in baskets, into a
    pool that is returned in these `shares`. The payment is zero for those below the bound."""
    worth, pool = sum(leaf.quantity for leaf in basket), [Term(1, {"aux:pool": 1})]
    for name, share, size in zip(list(economy.consumers), shares, sizes, strict=True):
        payment = f"payment {name}"
        economy.add_auxiliary(payment, [Term(1, {}), Term(-1, {f"welfare:{name}": 1})], lower=0)
        pool.append(Term(-size / sizes.sum(), {f"aux:{payment}": 1}))
        for amount, aux in [(-size, payment), (share * sizes.sum(), "pool")]:
            economy.endow(name, *(Endowment(leaf.commodity, amount * leaf.quantity / worth, aux) for leaf in basket))
    economy.add_auxiliary("pool", pool)


def equivalent_entitlements(
    entitlements: Floats, values: Floats, transfers: Floats, years: Floats, origin: Floats
) -> Floats:
    """Entitlements with the same sum in each period and `transfers` more value for each region, that lie
    nearest to straight lines from `origin` (Boehringer and Helm, appendix D)."""
    if not values.any():
        return entitlements
    n, periods = entitlements.shape
    elapsed = years - years[0]
    off_line = np.eye(periods) - np.outer(elapsed, elapsed) / (elapsed @ elapsed or 1)  # after the best slope
    size = values.max()
    # The last region's value follows from the others' and the sums.
    rules = sparse.vstack(
        [sparse.kron(np.ones((1, n)), sparse.eye(periods)), sparse.kron(sparse.eye(n - 1, n), values[None] / size)]
    )
    fit = sparse.kron(sparse.eye(n), off_line + 1e-12 * np.eye(periods))  # the speck settles ties
    pull = (origin[:, None] - entitlements) @ off_line
    system = sparse.block_array([[fit, rules.T], [rules, None]], format="csc")
    solution = spsolve(system, np.concatenate([pull.ravel(), np.zeros(periods), transfers[:-1] / size]))
    return entitlements + solution[: n * periods].reshape(n, periods)


class Regimes:
    """Solves any entitlements for the periods from `first` on. Each solve starts from the nearest one before it."""

    def __init__(self, stage: Stage, first: int) -> None:
        self.stage, self.first = stage, first
        self.years = stage.years[first:]
        self.baseline = np.array(
            [
                np.interp(self.years, stage.situation.first_year + np.arange(row.size), row)
                for row in stage.situation.facts["emissions"]
            ]
        )
        self._holdings = [f"held[{region},{year:g}]" for region in stage.regions for year in self.years]
        self._last_trade: Equilibrium | None = None

    def no_trade(self, entitlements: Floats) -> Run | Impossible:
        for r, t in np.argwhere(entitlements < -1e-9 * self.baseline.max()):
            return Impossible(
                f"{self.stage.regions[r]} is entitled to {entitlements[r, t]:,.0f} Mt in {self.years[t]:g}, "
                "and without trade it cannot emit less than nothing"
            )
        return self._run(self._national, np.maximum(entitlements, 0), None)

    def trade(self, entitlements: Floats) -> Run:
        run = self._run(self._world, entitlements, self._last_trade)
        self._last_trade = run.equilibrium
        return run

    def bounded(self, trade: Run) -> Run | Impossible:
        if (gain := trade.gains.sum()) > 1e-9 * trade.equilibrium.conditions.reference_spending.sum():
            return Impossible(f"the world as a whole gains {gain:,.0f} bn $, so somebody must end above the baseline")
        return self._run(self._bounded, trade.entitlements, trade.equilibrium)

    def bounded_permits(self, bounded: Run) -> Run:
        arguments = bounded.values[0], bounded.transfers, self.years, self.baseline[:, 0]
        return self._run(self._world, equivalent_entitlements(bounded.entitlements, *arguments), bounded.equilibrium)

    @cached_property
    def _national(self) -> Conditions:
        return Conditions(self._economy(national=True))

    @cached_property
    def _world(self) -> Conditions:
        return Conditions(self._economy(national=False))

    @cached_property
    def _bounded(self) -> Conditions:
        economy = self._world.economy.copy()
        add_bounds(economy, self.stage.basket, self._population_shares, self._world.reference_spending)
        return Conditions(economy)

    @cached_property
    def _population_shares(self) -> Floats:
        people = self.stage.population @ self.stage.weights
        return people / people.sum()

    def _permit(self, national: bool, r: int, t: int) -> str | None:
        return f"permit[{self.stage.regions[r] if national else 'world'},{t}]" if t >= self.first else None

    def _economy(self, national: bool) -> Economy:
        stage = self.stage
        economy = stage.economy(lambda r, t: self._permit(national, r, t))
        for (r, t), name in zip(np.ndindex(self.baseline.shape), self._holdings, strict=True):
            economy.add_parameter(name, float(self.baseline[r, t]))
            permit = str(self._permit(national, r, self.first + t))
            economy.endow(stage.regions[r], Endowment(permit, stage.weights[self.first + t], name))
        return economy

    def _run(self, conditions: Conditions, entitlements: Floats, start: Equilibrium | None) -> Run:
        stage, first = self.stage, self.first
        fixed = {
            f"aux:{name}": value for name, value in zip(self._holdings, entitlements.ravel().tolist(), strict=True)
        }
        equilibrium = solve(conditions, fixed=fixed, start=start)
        for region in np.compress(equilibrium.values("welfare") <= 0, stage.regions):
            raise NoSolutionError(f"{str(region)!r} cannot pay for the permits that it owes.")
        national = conditions is self.__dict__.get("_national")
        permits = [str(self._permit(national, r, first + t)) for r, t in np.ndindex(entitlements.shape)]
        prices = equilibrium.values("price", permits).reshape(entitlements.shape)
        levels, payments = stage.price_levels(equilibrium), np.zeros(len(stage.regions))
        if "pool" in conditions.economy.auxiliaries:
            payments = (
                equilibrium.values("aux", [f"payment {r}" for r in stage.regions]) * conditions.reference_spending
            )
        basket = equilibrium.values("price", [leaf.commodity for leaf in stage.basket])
        money = np.average(basket, weights=[leaf.quantity for leaf in stage.basket])
        return Run(
            equilibrium,
            entitlements,
            stage.emissions(equilibrium)[:, first:],
            DOLLARS_A_TONNE * prices / levels[first:],
            prices * stage.weights[first:] / money,
            payments,
            payments.sum() * self._population_shares - payments,
        )
