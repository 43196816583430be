"""What entitlements lead to: without trade, with it, and with the bounded Walrasian solution's transfers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cge_core import Conditions, Economy, Endowment, Equilibrium, NoSolutionError, Term, solve
from cge_core.arrays import Floats
from cge_core.equilibrium.phasing import solve_or_phase_in
from cge_core.errors import RuinError
from cge_core.models.damages import DOLLARS_A_TONNE
from fairshare.comparison.bounded_walrasian import add_bounds, equivalent_entitlements
from fairshare.comparison.settings import REGIMES
from fairshare.comparison.transfers import Payers
from fairshare.models.model import Model
from fairshare.reports.amounts import money, tonnes


class Impossible(NamedTuple):
    """This says why a rule has no equilibrium under a regime."""

    reason: str


class RegimeResult(NamedTuple):
    """This is the equilibrium of one rule under one regime.

    Arrays are by region and capped period. Tonnes are in Mt a year, and money is in bn $ of present value.
    """

    equilibrium: Equilibrium
    entitlements: Floats
    emissions: Floats  # net of removals
    removals: Floats
    prices: Floats  # dollars a tonne in the period's own year; zero for the absent
    values: Floats  # of a megatonne a year throughout the period, in billion dollars
    payments: Floats  # by region: into the pool
    transfers: Floats  # by region: received, less paid
    spending: Floats  # by region: on the baseline, until the horizon
    world_emissions: Floats  # of CO2 from fuels, in every period, also before the cap
    by_gas: Mapping[str, Floats] = {}  # these add up to the emissions

    @property
    def change(self) -> Floats:
        """Return each region's equivalent variation over the baseline, in per cent of its spending."""
        return 100 * self.gains / self.spending

    @property
    def gains(self) -> Floats:
        """Return each region's equivalent variation over the baseline, in billion dollars."""
        return (self.equilibrium.values("welfare") - 1) * self.equilibrium.conditions.reference_spending


Outcome = RegimeResult  # its released name


class Regimes:
    """This solves a `model` for any entitlements, with a cap in the periods from number `first` on.

    Entitlements are in Mt a year, by region and capped period. Each solve starts from the nearest one before it.
    An absent region's entitlements are carried along, but it holds and needs no permits, and has no part in transfers.
    """

    def __init__(self, model: Model, first: int) -> None:
        self.model = model
        self.first = first
        self.years = model.years[first:]
        first_year, facts = model.facts(merged=True)
        yearly = first_year + np.arange(facts["emissions"].shape[1])
        self.baseline = np.array([np.interp(self.years, yearly, row) for row in facts["emissions"]])
        self._holdings = [f"held[{region},{year:g}]" for region in model.names for year in self.years]
        self.is_party = ~model.is_absent
        self.parties: list[str] = np.compress(self.is_party, model.names).tolist()
        people = model.population @ model.weights * self.is_party
        self._population_shares = people / people.sum()
        self._last_trade: Equilibrium | None = None
        self._solved: dict[bool, list[RegimeResult]] = {True: [], False: []}  # with national markets, and without
        self._without: dict[int, tuple[Conditions, Equilibrium | None]] = {}  # each region's world without it

    def solve(
        self, entitlements: Floats, asked: Sequence[str], with_no_trade: bool = True
    ) -> Iterator[tuple[str, RegimeResult | Impossible]]:
        """Solve the `entitlements` under each regime in order, up to the last of those `asked`, and yield each by name.

        The earlier regimes are solved in any case, because the bounded ones build on them and the scorecard needs them.
        Only `no_trade` can be left out, by setting `with_no_trade` to false.
        """
        if with_no_trade:
            try:
                outcome = self.no_trade(entitlements)
            except NoSolutionError as error:
                if "no_trade" in asked:
                    raise
                outcome = Impossible(str(error))  # only the scorecard wanted it
            yield "no_trade", outcome
        last = max(map(REGIMES.index, asked))
        if last == 0:
            return
        outcome = self.trade(entitlements)
        yield "trade", outcome
        for regime, build_on in [("bounded", self.bounded), ("bounded_permits", self.bounded_permits)][: last - 1]:
            if isinstance(outcome, RegimeResult):
                outcome = build_on(outcome)
            yield regime, outcome

    def no_trade(self, entitlements: Floats) -> RegimeResult | Impossible:
        """Solve the economy in which each region meets its `entitlements` (Mt a year) alone, or say why it cannot."""
        potential = self.model.most_removed[:, self.first :]
        if not potential.any() and not self.model.banking:
            entitlements = np.where(abs(entitlements) < 1e-9 * self.baseline.max(), abs(entitlements), entitlements)
        for region, held, most in zip(self.parties, entitlements[self.is_party], potential[self.is_party], strict=True):
            if shortfall := self.shortfall(held, most):
                return Impossible(f"{region} is entitled to {shortfall[0]}, and without trade it {shortfall[1]}")
        try:
            return self._from_the_nearest(self._national, entitlements, national=True)
        except RuinError as error:
            return Impossible(str(error).removesuffix("."))

    def beyond_the_parties(self, entitlements: Floats) -> Impossible | None:
        """Return the reason if, with some regions absent, even trade cannot meet the parties' `entitlements`."""
        if self.is_party.all():
            return None  # they add up to the cap, which is checked beforehand
        held = entitlements[self.is_party].sum(axis=0)
        potential = self.model.most_removed[self.is_party, self.first :].sum(axis=0)
        if not potential.any() and not self.model.banking and len(years := self.years[held <= 0]):
            return Impossible(f"the parties are entitled to nothing or less in {years[0]:g}, and cannot remove CO2")
        if shortfall := self.shortfall(held, potential):
            return Impossible(f"the parties are entitled to {shortfall[0]}, and without the absent they {shortfall[1]}")
        return None

    def shortfall(self, held: Floats, potential: Floats) -> tuple[str, str] | None:
        """Check whether emissions can fall to the permits `held`, if they can go `potential` below zero.

        Both are in Mt a year by period. Return None if they can. Otherwise return two phrases: the first amount that
        cannot be met with its time, and why.
        """
        when = [f"in {year:g}" for year in self.years]
        if self.model.banking:
            lengths = self.model.permit_lengths[self.first :]
            held = (held @ lengths)[None]
            potential = (potential @ lengths)[None]
            when = ["in all"]
        for amount, most, time in zip(held, potential, when, strict=True):
            if self.model.has_other_gases and amount <= -most:
                limit = f"cannot go below {tonnes(-most)}, with all removal of CO2 and all abatement of other gases"
                return f"{tonnes(amount)} {time}", limit
            if amount < 0 and amount <= -most:
                limit = f"cannot remove more than {tonnes(most)}"
                return f"{tonnes(amount)} {time}", limit if most else "cannot emit less than nothing"
        return None

    def cap_at(self, prices: Floats) -> Floats:
        """Return the world's emissions, in Mt a year, if CO2 has these `prices` in dollars a tonne by capped period.

        Regions hold the permits in proportion to their baselines.
        """
        model = self.model
        first = self.first
        economy = model.economy(lambda r, t: f"permit {t}" if t >= first and prices[t - first] else None)
        fixed = {}
        start = {}
        priced = (first + np.flatnonzero(prices)).tolist()
        for t in priced:
            left = f"share left {t}"
            price = f"price {t}"
            basket = model.baskets[t]
            worth = sum(leaf.quantity for leaf in basket) * DOLLARS_A_TONNE * model.compounding[t]
            index = [Term(-leaf.quantity / worth, {f"aux:{price}": 1, f"price:{leaf.commodity}": 1}) for leaf in basket]
            # A price is in dollars at the period's world consumer prices. The cap gives way until it holds.
            economy.add_auxiliary(left, [Term(1, {f"price:permit {t}": 1}), *index], start=1)
            economy.add_parameter(price, 0)
            fixed[f"aux:{price}"] = prices[t - first]
            start[f"price:permit {t}"] = prices[t - first] / DOLLARS_A_TONNE / model.compounding[t]
            for region, baseline in zip(model.names, self.baseline[:, t - first], strict=True):
                economy.endow(region, Endowment(f"permit {t}", baseline * model.permit_lengths[t], left))
        economy.exact_markets |= {f"permit {t}" for t in priced}
        conditions = Conditions(economy)
        equilibrium = solve_or_phase_in(conditions, fixed, start, lambda: solve(conditions), debts="permits")
        return model.emissions(equilibrium)[:, first:].sum(axis=0)

    def trade(self, entitlements: Floats) -> RegimeResult:
        """Solve the economy in which the regions trade their `entitlements` (Mt a year) on a world market."""
        outcome = self._from_the_nearest(self._world, entitlements, national=False)
        self._last_trade = outcome.equilibrium
        return outcome

    def _from_the_nearest(self, conditions: Conditions, entitlements: Floats, national: bool) -> RegimeResult:
        """Solve `conditions` for these `entitlements`, from the solved ones that are most like them."""
        solved = self._solved[national]

        def depth(held: Floats) -> Floats:
            """Measure what decides a region's price if it is alone, or else its income."""
            share = held / np.maximum(self.baseline, 1e-9)
            return np.log(np.clip(share, 0.02, 1)) if national else np.arcsinh(share)

        distances = [np.linalg.norm(depth(old.entitlements) - depth(entitlements)) for old in solved]
        start = solved[np.argmin(distances)].equilibrium if solved else None
        solved.append(self.outcome(conditions, entitlements, start, national=national))
        return solved[-1]

    def bounded(self, trade: RegimeResult) -> RegimeResult | Impossible:
        """Add to the result of `trade` the transfers that leave nobody above its baseline, or say why none can."""
        if (gain := trade.gains[self.is_party].sum()) > 1e-9 * trade.equilibrium.conditions.reference_spending.sum():
            who = "the world as a whole gains" if self.is_party.all() else "the parties together gain"
            return Impossible(f"{who} {money(gain, 0)}, so somebody must end above the baseline")
        return self.outcome(self._bounded, trade.entitlements, trade.equilibrium)

    def bounded_permits(self, bounded: RegimeResult) -> RegimeResult:
        """Solve trade in the entitlements that give the welfare of the `bounded` result with no transfers."""
        entitlements = self._paid_in_permits(bounded, bounded.transfers[self.is_party])
        return self.outcome(self._world, entitlements, bounded.equilibrium)

    def gain_outside(self, r: int, entitlements: Floats) -> float | Impossible:
        """Return the gain of region `r`, in bn $, if it emits freely and the other parties trade their `entitlements`.

        If that world has no equilibrium, or none is found, return the reason.
        """
        others = self.is_party & (np.arange(len(entitlements)) != r)
        potential = self.model.most_removed[others, self.first :].sum(axis=0)
        if shortfall := self.shortfall(entitlements[others].sum(axis=0), potential):
            return Impossible(f"the others are entitled to {shortfall[0]}, and without it they {shortfall[1]}")
        if r not in self._without:
            self._without[r] = Conditions(self._economy(national=False, outside=r)), None
        conditions, start = self._without[r]
        try:
            found = solve(conditions, fixed=self.holding(entitlements), start=start or self._last_trade, polish=False)
            found.refuse_ruin("permits")
        except NoSolutionError as error:
            return Impossible(f"the world without it was not solved. {str(error).removesuffix('.')}")
        self._without[r] = conditions, found
        return (found.values("welfare")[r] - 1) * conditions.reference_spending[r]

    @cached_property
    def payers(self) -> Payers:
        """Return the parties as payers of transfers, which are made in the first period's basket of consumption."""
        worth = self._world.reference_spending[self.is_party]
        return Payers(self.parties, self.model.baskets[0], worth, self.model.spending(self._world)[self.is_party])

    def with_transfers(self, add: Callable[[Economy], None]) -> Conditions:
        """Compile a copy of the economy with world trade in permits, to which the function `add` adds transfers."""
        economy = self._world.economy.copy()
        add(economy)
        return Conditions(economy)

    def after_transfers(self, add: Callable[[Economy], None], trade: RegimeResult) -> RegimeResult:
        """Solve the entitlements of `trade` again, with the transfers that the function `add` puts in the economy."""
        return self.outcome(self.with_transfers(add), trade.entitlements, trade.equilibrium)

    def in_permits(self, outcome: RegimeResult) -> Floats:
        """Return the entitlements, in Mt a year, under which trade alone gives the `outcome` that transfers gave."""
        paid = outcome.equilibrium.values("aux", [f"payment {region}" for region in self.parties])
        if abs(paid).max() < 1e-12:
            return outcome.entitlements
        return self._paid_in_permits(outcome, -paid * outcome.spending[self.is_party])

    def _paid_in_permits(self, outcome: RegimeResult, transfers: Floats) -> Floats:
        """Return the entitlements of `outcome`, changed so that they pay these `transfers`, in bn $ by party."""
        rows = self.is_party
        entitlements = outcome.entitlements.copy()
        arguments = outcome.values[rows][0], transfers, self.years, self.baseline[rows, 0]
        entitlements[rows] = equivalent_entitlements(entitlements[rows], *arguments)
        return entitlements

    def withheld(self, entitlements: Floats) -> bytes:
        """Return a key that two `entitlements` share if they leave the parties the same part of the cap."""
        return entitlements[~self.is_party].sum(axis=0).round(6).tobytes()

    def holding(self, entitlements: Floats) -> dict[str, float]:
        """Return the economy's parameters at which the regions hold these `entitlements`, in Mt a year."""
        return {f"aux:{name}": x for name, x in zip(self._holdings, entitlements.ravel().tolist(), strict=True)}

    @cached_property
    def _national(self) -> Conditions:
        return Conditions(self._economy(national=True))

    @cached_property
    def _world(self) -> Conditions:
        return Conditions(self._economy(national=False))

    @cached_property
    def _bounded(self) -> Conditions:
        shares = self._population_shares[self.is_party]
        arguments = self.model.baskets[0], shares, self._world.reference_spending[self.is_party], self.parties
        return self.with_transfers(lambda economy: add_bounds(economy, *arguments))

    def _permit(self, national: bool, r: int, t: int) -> str | None:
        """Name the permit that region `r` needs in period `t`, on a `national` or a world market, if it needs any."""
        market = self.model.names[r] if national else "world"
        is_capped = t >= self.first and self.is_party[r]
        return f"permit[{market},{'any time' if self.model.banking else t}]" if is_capped else None

    def _economy(self, national: bool, outside: int | None = None) -> Economy:
        """Build the economy with `national` markets or a world market. The region `outside` needs no permits."""
        model = self.model
        economy = model.economy(lambda r, t: None if r == outside else self._permit(national, r, t))
        for (r, t), name in zip(np.ndindex(self.baseline.shape), self._holdings, strict=True):
            economy.add_parameter(name, float(self.baseline[r, t]))
            if r != outside and (permit := self._permit(national, r, self.first + t)):
                economy.endow(model.names[r], Endowment(permit, model.permit_lengths[self.first + t], name))
        return economy

    def outcome(
        self,
        conditions: Conditions,
        entitlements: Floats,
        start: Equilibrium | None,
        fixed: Mapping[str, float] = {},
        national: bool = False,
    ) -> RegimeResult:
        """Solve the economy in `conditions` for these `entitlements` (Mt a year), and read its emissions and prices.

        The solve begins at any equilibrium `start`, and holds the further parameters in `fixed`. `national` says that
        each region has a market of its own.
        """
        model = self.model
        first = self.first
        fixed = self.holding(entitlements) | dict(fixed)
        equilibrium = solve_or_phase_in(conditions, fixed, start, lambda: solve(conditions), debts="permits")
        equilibrium.refuse_ruin("permits")
        rows = np.flatnonzero(self.is_party).tolist()
        permits = [str(self._permit(national, r, first + t)) for r in rows for t in range(len(self.years))]
        prices = np.zeros(entitlements.shape)
        prices[rows] = equilibrium.values("price", permits).reshape(len(rows), -1)
        payments = np.zeros(len(model.names))
        if "pool" in conditions.economy.auxiliaries:
            paid = equilibrium.values("aux", [f"payment {region}" for region in self.parties])
            payments[rows] = paid * conditions.reference_spending[rows]
        basket = equilibrium.values("price", [leaf.commodity for leaf in model.baskets[0]])
        basket_price = np.average(basket, weights=[leaf.quantity for leaf in model.baskets[0]])
        gases = model.by_gas(equilibrium)
        emissions = np.sum(list(gases.values()), axis=0)
        return RegimeResult(
            equilibrium,
            entitlements,
            emissions[:, first:],
            model.removals(equilibrium)[:, first:],
            model.in_dollars(equilibrium, np.pad(prices, [(0, 0), (first, 0)]))[:, first:],
            prices * model.permit_lengths[first:] / basket_price,
            payments,
            payments.sum() * self._population_shares - payments,
            model.spending(conditions),
            gases["fuels"].sum(axis=0),
            {gas: emitted[:, first:] for gas, emitted in gases.items()},
        )
