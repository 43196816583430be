"""The first best: all that a planner can reach with transfers and every emission priced.

Two routes describe it. Houba's program holds the economy's primal constraints, and its duals give
prices. The market route puts everybody in one permit market, where holdings are the transfers.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cge_core import Economy, Endowment, InputError, Term
from cge_core.arrays import Floats, Mask
from cge_core.models.damages import DOLLARS_A_TONNE, marginal_losses
from cge_core.models.static import damage_names
from fairshare.deals.game import ModelMap
from fairshare.deals.solutions import sizes_of_small_players
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.models.players import PERMIT
from fairshare.models.settings import GameSettings
from fairshare.models.static import StaticModel
from fairshare.reports.limits import LOCAL_OPTIMUM
from fairshare.reports.record import Checks

if TYPE_CHECKING:
    import cvxpy as cp

    from cge_core.planner.program import Program

_ON_OUTSIDERS = "Outsiders price their emissions too, and hold just the permits that leave them as well off as before."


class Plan(NamedTuple):
    """A plan is an offer as the convex program finds it."""

    gains: Floats  # by player
    permits: Floats  # by player: emissions, plus transfers over the permit price
    values: dict[str, float]  # the market's variables


class FirstBest(ModelMap):
    """This is the map of the static model's first best under `settings`, for players with these `discount` factors.

    Outsiders hold just the permits that keep them at their disagreement welfare.

    A first best would also abolish the benchmark's taxes, which is not what the players bargain over. So they are
    folded into costs.

    An allocation leaves out the last player that is not small, who then holds the rest of the efficient cap.
    """

    model: StaticModel
    words = {**ModelMap.words, "capped": "the world", "outsiders": _ON_OUTSIDERS}

    def __init__(self, settings: GameSettings, discount: Floats | None = None) -> None:
        from cge_core.planner.program import Planner

        if not settings.social_cost:
            raise InputError("The first best needs a social_cost above 0: permits worth nothing carry no transfers.")
        regions = "players" if settings.regions == "auto" else settings.regions  # the program is slow on many
        super().__init__(settings.model_copy(update={"negative_permits": True, "taxes": False, "regions": regions}))
        self._discount = np.array(getattr(settings, "discount", ())) if discount is None else discount
        self.scenario = settings.model_dump(mode="json")
        self._planner = Planner(self.model.efficient_economy())

    @cached_property
    def plans(self) -> list[Plan]:
        """Solve the planner's convex program, and return the allocation of the economy in each offer that it finds.

        With two players, one program with two copies of the economy gives both offers. With more, it gives Nash's
        solution, in which a small player counts by its size.
        """
        import cvxpy as cp

        from cge_core.planner.conic import optimise
        from games import programs

        without_deal = self.disagreement.values("welfare")
        outside = np.flatnonzero(~self.membership.any(axis=0))
        spending = self.membership @ self.spending
        is_small = self._is_small
        unit = 0.01 * spending[~is_small].min()

        solve = partial(optimise, what="The first-best program", tolerance=1e-7)

        def bargain(fresh: "Callable[[], Program]") -> None:
            def build(gains: "cp.Expression") -> "list[cp.Constraint]":
                copy = fresh()
                regional = cp.multiply(self.spending, copy.welfare - without_deal) / unit
                held = [regional[outside] >= 0] if len(outside) else []
                return [*copy.constraints, *held, gains <= self.membership @ regional]

            if len(self.players) == 2:
                programs.alternating_offers(build, self._discount, solve)
            else:
                weights = np.where(is_small, spending / spending.mean(), 1)
                programs.weighted_sum(build, weights, logarithms=True, solve=solve)

        return [self._plan(self._planner.read(copy)) for copy in self._planner.settle(bargain)]

    def on_the_parties(self, deal: Deal) -> Iterator[str]:
        """Say who is only estimated or absent, and whether `deal` is only known to be a local optimum."""
        yield from super().on_the_parties(deal)
        if not self._planner.is_convex:
            yield LOCAL_OPTIMUM

    def checks(self, deals: Sequence[Deal]) -> Checks:
        """Check that the price in each of `deals` is the world's marginal damage, and that a planner agrees.

        Each check is returned by name, as a residual and its tolerance, along with the checks on the disagreement
        point.
        """
        gap = np.max([abs(deal.price / self.damages_at(deal).sum() - 1) for deal in deals])
        own = {"price_is_marginal_damage": (gap, 1e-6), "planner_matches_market": (self.planner_gap(deals[0]), 1e-5)}
        return own | super().checks(deals)

    def further_columns(self, deal: Deal) -> dict[str, Floats]:
        """Return each region's transfer under `deal`, in bn $ a year, and its marginal damage, in dollars a tonne."""
        sold = self.holdings(deal) - self.emissions(deal.equilibrium)
        return {"transfer": sold * self.money_price(deal), "marginal_damage": self.damages_at(deal)}

    def slack_permits(self) -> None:
        """Return None, because the efficient cap always binds and so permits are never too many to have a price."""
        return None

    def for_coalitions(self) -> UtilityMap:
        """Return the map on which coalitions are valued, which divides permits and is not the first best."""
        return ModelMap(self.settings.model_copy(update={"frontier": "permits"})).for_coalitions()

    def damages_at(self, deal: Deal) -> Floats:
        """Return what one more tonne destroys in each region, in dollars at the prices of `deal`."""
        equilibrium = deal.equilibrium
        losses = marginal_losses(equilibrium)
        names = [damage_names(self.model.benchmark, region) for region in self.consumers]
        by_region = [sum(losses.get(name, 0.0) for name in borne) for borne in names]
        return DOLLARS_A_TONNE * np.array(by_region) / self.model.price_levels(equilibrium)

    def planner_gap(self, deal: Deal) -> float:
        """Measure how far the prices and welfare of `deal` are from the planner's, at the weights that it implies."""
        from cge_core.negishi import distance, implied_weights, optimum

        market = deal.equilibrium
        return distance(optimum(self._planner.conditions, implied_weights(market)), market)

    def holdings(self, deal: Deal) -> Floats:
        """Return each region's permits under `deal`, in Mt a year. Outsiders hold some too."""
        return deal.equilibrium.values("aux", [f"held by {region}" for region in self.consumers])

    @cached_property
    def _is_small(self) -> Mask:
        return np.isfinite(sizes_of_small_players(self.membership @ self.spending))

    @cached_property
    def _left_out(self) -> int:
        """Return the position of the last player that is not small. A small one's permits are lost in a difference."""
        return int(np.flatnonzero(~self._is_small)[-1])

    @cached_property
    def _outsiders_permits(self) -> float:
        """Return no limit if there are outsiders. They hold what they need, so the players may even owe some."""
        return 0.0 if self.membership.any(axis=0).all() else np.inf

    def _plan(self, x: Floats) -> Plan:
        """Read the offer in the planner's solution `x`, which holds a value for each of the market's variables."""
        conditions = self._planner.conditions
        span = conditions.variables.span
        position = conditions.variables.position
        point = conditions.at(x)
        transfers = (point.left - point.right)[span["income"]]  # spending less income
        granted = x[position("emissions:world")] * self.today / self.today.sum()
        gains = (x[span["welfare"]] - self.disagreement.values("welfare")) * self.spending
        permits = granted + transfers / x[position(f"price:{PERMIT}")]
        values = dict(zip(conditions.variables.names, x, strict=True))
        rest = values.pop("aux:cap") - permits @ (1 - self.membership[self._left_out])
        values[f"aux:{self._holding(self.players[self._left_out])}"] = rest
        values |= {f"aux:held by {region}": held for region, held in zip(self.consumers, permits, strict=True)}
        return Plan(self.membership @ gains, self.membership @ permits, values)

    def _holdings_today(self) -> dict[str, float]:
        by_region = {f"aux:held by {region}": held for region, held in zip(self.consumers, self.today, strict=True)}
        return super()._holdings_today() | by_region

    def _under_a_deal(self) -> Economy:
        return self.parties.economy(lambda r, t: PERMIT)

    def _joint_market(self) -> Economy:
        economy = self._economy.copy()
        for r, region in enumerate(self.consumers):
            economy.add_auxiliary(f"held by {region}", self._holding_condition(r), start=self.today[r])
            economy.endow(region, Endowment(PERMIT, 1, f"held by {region}"))
        economy.add_efficient_cap(self._holding(self.players[self._left_out]), PERMIT)
        return economy

    def _holding_condition(self, r: int) -> list[Term]:
        """Return the condition that settles the permits of region `r`.

        Within a player, permits go where a dollar buys the most welfare, so that its summed gain is largest.
        """
        regions = self.consumers
        region = regions[r]
        if (player := self.parties.owner[r]) < 0:  # an outsider is as well off as without a deal
            return [Term(1, {f"welfare:{region}": 1}), Term(-self.disagreement[f"welfare:{region}"], {})]
        first = int(self.membership[player].argmax())
        if r == first:  # the player's regions hold its permits between them
            held = [Term(1, {f"aux:held by {other}": 1}) for other in np.compress(self.membership[player], regions)]
            return [*held, Term(-1, {f"aux:{self._holding(self.players[player])}": 1})]
        return [  # the same cost of welfare, which is income over welfare, as in the player's first region
            Term(1 / self.spending[r], {f"income:{region}": 1, f"welfare:{regions[first]}": 1}),
            Term(-1 / self.spending[first], {f"income:{regions[first]}": 1, f"welfare:{region}": 1}),
        ]

    def _under_the_best_cap(self) -> Deal:
        """Solve the planner's own deal. A small player's permits in it are noise, so it holds today's emissions."""
        permits = np.where(self._is_small, self.membership @ self.today, self.plans[0].permits)
        return self.deal(np.delete(permits, self._left_out))  # its cap is the efficient one already

    def _first_start(self) -> dict[str, float]:
        return self.plans[0].values

    def _suggested(self) -> Floats:
        return self._first_guess()  # the planner's own offer is better than any suggestion

    def _first_guess(self) -> Floats:
        return np.delete(self.plans[0].permits, self._left_out)
