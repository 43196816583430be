"""The negotiated beside the fair: how the regions would divide a given cap, and which divisions they would accept."""

import warnings
from functools import cached_property, partial
from typing import Any

import numpy as np

import games
from cge_core import InputError, NoSolutionError, solve
from cge_core.arrays import Floats
from fairshare.comparison.regimes import Impossible, Outcome, Regimes
from fairshare.comparison.settings import CompareSettings, StaticCompareSettings
from fairshare.deals.century_map import CenturyMap
from fairshare.deals.game import ModelMap
from fairshare.deals.static_map import StaticMap
from fairshare.models.century_settings import CenturyGameSettings
from fairshare.models.settings import GameSettings
from fairshare.reports.amounts import money
from fairshare.running.settings import in_order


class Negotiation:
    """Each region is a player. Entitlements are regions by periods; any that sum to the cap serve as a start."""

    def __init__(self, regimes: Regimes, settings: CompareSettings | StaticCompareSettings) -> None:
        self._regimes, self._settings, self._regions = regimes, settings, list(regimes.model.regions)
        self._solutions: dict[str, Outcome | Impossible] = {}
        self._even: Outcome | None = None
        self.notes: list[str] = []

    @cached_property
    def no_deal(self) -> Floats:
        """Each region's gain over the baseline, if there is no agreement."""
        if self._settings.disagreement == "baseline":
            return np.zeros(len(self._regions))
        game = self._threat_map()
        return (game.disagreement.values("welfare") - 1) * game.spending

    def negotiated(self, solution: str, entitlements: Floats) -> Outcome | Impossible:
        """With the transfers of the `nash` solution, or the mean of those that `rubinstein`'s proposers would offer."""
        if solution not in self._solutions:
            self._solutions[solution] = self._bargain(solution, entitlements)
        return self._solutions[solution]

    def acceptable(self, entitlements: Floats) -> Outcome | Impossible:
        """With the least transfers that leave nobody worse off than without a deal."""
        regimes = self._regimes
        trade = regimes.trade(entitlements)
        if (trade.gains < self.no_deal).any() and (lacking := self._without_surplus(trade)):
            return lacking
        return regimes.after_transfers(partial(regimes.payers.to_floors, floors=self.no_deal), trade)

    def _without_surplus(self, trade: Outcome) -> Impossible | None:
        """Transfers move prices, so the sum of the gains depends on the division.

        Take the one at which all gain the same share over no deal. If that share is negative, no division will do.
        """
        if self._even is None:
            regimes = self._regimes
            self._even = regimes.after_transfers(partial(regimes.payers.to_equal_costs, over=self.no_deal), trade)
        if (loss := (self.no_deal - self._even.gains).sum()) < 0:
            return None
        return Impossible(f"under this cap the world is {money(loss, 0)} worse off than without a deal")

    def _bargain(self, solution: str, entitlements: Floats) -> Outcome | Impossible:
        """The utility set is that of transfers under the cap. Its allocations are all payments but the last."""
        regimes, n = self._regimes, len(self._regions)
        if n == 1:
            raise InputError("it needs two regions or more.")
        trade = regimes.trade(entitlements)
        if lacking := self._without_surplus(trade):
            return lacking
        conditions, last = regimes.with_transfers(regimes.payers.at_will), trade.equilibrium
        payments, welfare = [f"aux:payment {r}" for r in self._regions[:-1]], [f"welfare:{r}" for r in self._regions]
        worth = regimes.payers.worth_of_welfare

        def gains_and_slopes(paid: Floats) -> tuple[Floats, Floats]:
            nonlocal last
            try:
                fixed = regimes.holding(entitlements) | dict(zip(payments, paid, strict=True))
                found = solve(conditions, fixed=fixed, start=last)
                found.refuse_ruin("transfers")
            except NoSolutionError:
                return np.full(n, np.nan), np.zeros((n, n - 1))
            last = found
            return (last.values("welfare") - 1) * worth, worth[:, None] * last.derivatives(welfare, payments)

        weights, surplus = self._weights(), trade.gains - self.no_deal
        start = ((surplus - weights * surplus.sum()) / trade.spending)[:-1]
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", games.NotConvexWarning)
                problem = games.Problem(games.UtilitySet.from_function(gains_and_slopes, start), self.no_deal)
                paid = self._solve(solution, problem, weights)
        except games.NoAgreementError:
            return Impossible("the search found no division of this cap that is clearly better for all than no deal")
        except games.NoSolutionError as error:
            raise NoSolutionError(str(error)) from None
        self.notes += [f"Under {solution}: {w.message}" for w in caught if w.category is games.NotConvexWarning][-1:]
        return regimes.outcome(conditions, entitlements, last, dict(zip(payments, paid, strict=True)))

    def _solve(self, solution: str, problem: games.Problem, weights: Floats) -> Floats:
        if solution == "nash":
            return np.asarray(games.nash(problem, weights=weights).allocation)
        discount = self._by_region("discount", self._settings.discount)
        if len(weights) == 2 and self._settings.bargaining_weights is None:
            return weights @ np.asarray(games.rubinstein(problem, discount=discount).allocations)
        return weights @ np.asarray(games.multilateral(problem, discount=discount, probabilities=weights).allocations)

    def _weights(self) -> Floats:
        given, facts = self._settings.bargaining_weights, self._regimes.model.situation
        if isinstance(given, str):
            year = int(self._regimes.model.years[0])
            century = self._regimes.model.century  # its rules see GDP at purchasing power, and this is at market prices
            weights = facts.between(given, year, year + 1)[:, 0]
            weights = century.path.gdp[:, 0] if century and given == "gdp" else weights
        else:
            weights = self._by_region("bargaining_weights", given or 1.0)
        return weights / weights.sum()

    def _by_region(self, key: str, given: float | dict[str, float]) -> Floats:
        return np.array(
            in_order(key, given, self._regions) if isinstance(given, dict) else [given] * len(self._regions)
        )

    def _threat_map(self) -> ModelMap:
        model, settings = self._regimes.model, self._settings
        kind: Any = GameSettings if model.century is None else CenturyGameSettings
        shared = {key: getattr(settings, key) for key in kind.model_fields.keys() & type(settings).model_fields.keys()}
        rows = zip(self._regions, model.membership, strict=True)
        players = {name: tuple(np.compress(row, model.in_detail.regions).tolist()) for name, row in rows}
        game = kind.model_construct(**shared | {"players": players, "regions": "players", "capped": ()})
        return StaticMap(game) if model.century is None else CenturyMap(game, model.century)
