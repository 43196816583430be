"""The negotiated beside the fair: how the regions would divide a given cap, and which divisions they would accept."""

from functools import cached_property, partial

import numpy as np

import games
from cge_core import InputError, NoSolutionError
from cge_core.arrays import Floats
from fairshare.comparison.regimes import Impossible, RegimeResult, Regimes
from fairshare.comparison.settings import CompareSettings, StaticCompareSettings
from fairshare.deals.game import ModelMap
from fairshare.deals.instruments import Transfers
from fairshare.deals.solutions import agree, noting_convexity, power_of
from fairshare.models.settings import DealSettings
from fairshare.reports.amounts import money
from fairshare.running.settings import in_order


class Negotiation:
    """This bargains under `settings`, with each region of the model of `regimes` as a player.

    Entitlements are in Mt a year, by region and capped period. Any that sum to the cap serve as a start.
    """

    def __init__(self, regimes: Regimes, settings: CompareSettings | StaticCompareSettings) -> None:
        self._regimes = regimes
        self._settings = settings
        self._solutions: dict[str, RegimeResult | Impossible] = {}
        self._even: RegimeResult | None = None
        self.notes: list[str] = []

    @cached_property
    def no_deal(self) -> Floats:
        """Return each region's gain over the baseline if there is no agreement, in billion dollars."""
        settings = self._settings
        model = self._regimes.model
        if settings.disagreement == "baseline":
            return np.zeros(len(model.names))
        if not settings.one_economy:  # the world without a deal is then in the economy of `bargain`
            model, _ = model.for_regions(settings.model_copy(update={"one_economy": True, "smooth_removal": True}))
        # The threat needs only a deal's own settings. `iamc` says how to read a file of pledges.
        shared = {key: value for key, value in settings if key in DealSettings.model_fields}
        game = ModelMap(DealSettings.model_construct(**shared).model_copy(update={"iamc": settings.iamc}), model)
        return (game.disagreement.values("welfare") - 1) * game.spending

    def negotiated(self, solution: str, entitlements: Floats) -> RegimeResult | Impossible:
        """Solve trade in `entitlements` with the transfers that `solution` gives. Of several offers, take the mean."""
        if solution not in self._solutions:
            self._solutions[solution] = self._bargain(solution, entitlements)
        return self._solutions[solution]

    def acceptable(self, entitlements: Floats) -> RegimeResult | Impossible:
        """Solve trade in `entitlements` with the least transfers that leave nobody worse off than without a deal."""
        regimes = self._regimes
        trade = regimes.trade(entitlements)
        if (trade.gains < self.no_deal).any() and (lacking := self._without_surplus(trade)):
            return lacking
        return regimes.after_transfers(partial(regimes.payers.to_floors, floors=self.no_deal), trade)

    def _without_surplus(self, trade: RegimeResult) -> Impossible | None:
        """Return the reason if no division of the cap in `trade` is better for all than no deal, and otherwise None.

        Transfers move prices, so the sum of the gains depends on the division. Take the one at which all gain the same
        share over no deal. If that share is negative, no division will do.
        """
        if self._even is None:
            regimes = self._regimes
            self._even = regimes.after_transfers(partial(regimes.payers.to_equal_costs, over=self.no_deal), trade)
        if (loss := (self.no_deal - self._even.gains).sum()) < 0:
            return None
        return Impossible(f"under this cap the world is {money(loss, 0)} worse off than without a deal")

    def _bargain(self, solution: str, entitlements: Floats) -> RegimeResult | Impossible:
        """Solve the bargain over transfers by `solution`, on top of trade in `entitlements`."""
        regimes = self._regimes
        names = regimes.model.names
        if len(names) == 1:
            raise InputError("it needs two regions or more.")
        trade = regimes.trade(entitlements)
        if lacking := self._without_surplus(trade):
            return lacking
        conditions = regimes.with_transfers(regimes.payers.at_will)
        transfers = Transfers(conditions, regimes.holding(entitlements), trade.equilibrium)
        power = power_of("bargaining_weights", self._settings.bargaining_weights or None, names, regimes.model.size)
        weights = np.full(len(names), 1 / len(names)) if power is None else power / power.sum()
        given = self._settings.discount
        discount = in_order("discount", given, names) if isinstance(given, dict) else [given] * len(names)
        surplus = trade.gains - self.no_deal
        start = ((surplus - weights * surplus.sum()) / trade.spending)[:-1]
        try:
            with noting_convexity(self.notes, f"Under {solution}: "):
                points, _ = agree(solution, games.Problem(transfers.utilities(start), self.no_deal), power, discount)
        except games.NoAgreementError:
            return Impossible("the search found no division of this cap that is clearly better for all than no deal")
        except games.NoSolutionError as error:
            raise NoSolutionError(str(error)) from None
        paid = np.average(np.array([point.allocation for point in points]), 0, weights[: len(points)])
        return regimes.outcome(conditions, entitlements, transfers.last, transfers.parameters(paid))
