"""The caps that players and coalitions choose in reply to each other, in one economy that is compiled once.

Every player has a permit market of its own, and parameters say what kind it is.

- A player that keeps to its baseline issues that many permits. Some stay unused if their price is zero.
- A player that chooses its cap is given a price, and issues what is then emitted.
- The members of the coalition are given one price. Transfers leave each as well off as if it held its share of
  their joint cap, so they have in effect one market.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from cge_core import Conditions, Economy, Equilibrium, NoSolutionError, Term, solve
from cge_core.arrays import Floats, Mask
from cge_core.equilibrium.phasing import solve_or_phase_in
from cge_core.equilibrium.tracking import Tracker
from cge_core.models.damages import DOLLARS_A_TONNE
from fairshare.deals.neighbours import Blocs, Start, Weighted, predict
from fairshare.deals.price_search import LEAST_PRICE, OPTIMAL, Margins, by_broyden, by_tracking, by_turns
from fairshare.deals.utility_map import UtilityMap

_TYPICAL_PRICE = 100 / DOLLARS_A_TONNE  # it only scales the conditions


class BestCaps(NamedTuple):
    """This is the equilibrium in which no bloc would change its cap. Caps are in Mt, and prices in dollars a tonne."""

    equilibrium: Equilibrium
    gains: Floats
    cap: float  # the coalition's
    price: float
    optimality: float
    own_prices: Floats  # of the players that chose alone
    start: Start | None = None  # for the search of a similar coalition


class SeparateMarkets:
    """This gives each player of `game` a market, in an `economy` in which its fuel needs "permit <its number>".

    `baseline` is what each holds unless it chooses, in Mt. If those permits `are_pledged`, it may not hold more.
    """

    def __init__(self, game: UtilityMap, economy: Economy, baseline: Floats, are_pledged: bool = False) -> None:
        self._are_pledged = are_pledged
        self._game = game
        self._economy = economy
        self._baseline = baseline
        economy.add_parameter("coalition's price", 0)
        joint_cap = [Term(1, {"aux:joint cap": 1})]  # as a share of all players' baseline
        for i, own in enumerate(baseline):
            self._add_market(i, game.money)
            self._add_transfer(i, game.money)
            joint_cap.append(Term(-own / baseline.sum(), {f"aux:member {i}": 1, f"aux:cap {i}": 1}))
        economy.add_auxiliary("joint cap", joint_cap)

    @classmethod
    def of(cls, game: UtilityMap) -> "SeparateMarkets | None":
        """Return the markets on which coalitions of `game` are valued, or None if it cannot part its players' fuel."""
        economy = game.separate_markets([f"permit {i}" for i in range(len(game.players))])
        are_pledged = game.scenario.get("disagreement") == "pledges"
        return None if economy is None else cls(game, economy, game.permits_without_deal, are_pledged)

    def best_caps(
        self,
        members: Mask,
        blocs: Mask,
        last: BestCaps | None,
        borders: Mapping[str, float] = {},
        neighbours: Sequence[Weighted] = (),
    ) -> BestCaps:
        """Solve for the prices at which a change in its own cap is worth nothing to any of the `blocs`.

        `members` marks the coalition's players, and each row of `blocs` marks players who choose together, the
        coalition first. `borders` are parameters of the economy. The search starts from what the solved `neighbours`
        predict, or else from the answer `last`, if any.

        The search is in prices because that condition is close to `price = own marginal damage`, so its slope is
        nearly 1. The choice is still of a cap, with the other blocs' caps taken as given. A bloc that is bound by
        pledges may instead stop at those.

        Prices and equilibrium are first sought together. If that fails, every trial gets an equilibrium of its own.
        The condition jumps where another player's cap begins to bind, or a border charge begins to apply, and a best
        price may lie on such a jump. So if Broyden's steps do not settle either, the blocs take turns to find the price
        at which their own condition changes its sign.
        """
        kinds = self._kinds(members, blocs) | dict(borders)
        choices, caps, sizes = self._choices(members, blocs)
        names = [*self._game.objective[0], *caps]
        is_bound = self._are_pledged and not members.all()  # together, the players may undo their pledges
        is_single_player = blocs.sum(axis=1) == 1
        seats = Blocs(blocs, blocs @ self._game.marginal_damages, bool(members.any()))
        equilibrium = last.equilibrium if last else None

        def at(prices: Floats, polish: bool = False) -> Equilibrium:
            nonlocal equilibrium
            fixed = kinds | dict(zip(choices, prices, strict=True))
            low = partial(solve, self._conditions, fixed=kinds | dict.fromkeys(choices, 1.0))  # prices of 1 $ a tonne
            leap = partial(solve, self._conditions, None, fixed, polish=polish)  # from where the path ends
            equilibrium = solve_or_phase_in(self._conditions, fixed, equilibrium, low, if_stuck=leap, polish=polish)
            return equilibrium

        def margins(found: Equilibrium | Tracker) -> Margins:
            by_price = found.derivatives(names) if isinstance(found, Tracker) else found.derivatives(names, choices)
            return self._margins(by_price, blocs, sizes, np.array([found[cap] for cap in caps]), is_bound)

        def errors(prices: Floats) -> Floats:
            return margins(at(prices)).errors(prices)

        def answer(solve_at: Callable[[Floats], Equilibrium], prices: Floats, optimality: float) -> BestCaps:
            found = solve_at(np.where(prices < LEAST_PRICE + OPTIMAL, 0, prices))
            return self._read(found, members, optimality, np.where(is_single_player, prices, 0) @ blocs)

        if not len(blocs):
            return answer(partial(at, polish=True), np.zeros(0), 0.0)
        with suppress(NoSolutionError):
            wanted, slope, estimate = predict(seats, neighbours if last else ())
            prices = np.maximum(wanted, LEAST_PRICE)
            like = last.equilibrium if last and estimate else at(prices)
            tracker = Tracker(like, kinds | dict(zip(choices, prices, strict=True)), choices, estimate)
            best = by_tracking(tracker, caps, margins, wanted, slope, len(neighbours))
            start = Start(seats, best, tracker.estimate)
            return answer(tracker.finish, best.prices, best.optimality)._replace(start=start)
        guess = seats.guess
        if last is not None:  # a player on its own chooses about what it did beside a similar coalition
            guess = np.where(is_single_player & (blocs @ last.own_prices > 0), blocs @ last.own_prices, guess)
        prices, optimality = by_broyden(errors, np.maximum(guess, LEAST_PRICE))
        if not optimality < OPTIMAL:
            prices, optimality = by_turns(errors, prices)
        if not optimality < OPTIMAL:
            raise NoSolutionError("the players' best caps did not converge.")
        return answer(partial(at, polish=True), prices, optimality)

    @cached_property
    def _conditions(self) -> Conditions:
        return Conditions(self._economy)

    def _add_market(self, i: int, money: str) -> None:
        """Add the market of player `i`, priced against `money`. Its cap and unused permits are shares of a baseline."""
        economy = self._economy
        price = f"price:permit {i}"
        level = f"price:{money}"
        for name, value in [("member", 0), ("chooses", 0), ("keeps", 1), ("price", 0), ("share", 0)]:
            economy.add_parameter(f"{name} {i}", value)
        given_price = [
            Term(1, {f"aux:chooses {i}": 1, price: 1}),
            Term(-1 / DOLLARS_A_TONNE, {f"aux:member {i}": 1, "aux:coalition's price": 1, level: 1}),
            Term(-1 / DOLLARS_A_TONNE, {f"aux:price {i}": 1, level: 1}),
        ]
        given_cap = [
            Term(_TYPICAL_PRICE, {f"aux:keeps {i}": 1, f"aux:cap {i}": 1, level: 1}),
            Term(-_TYPICAL_PRICE, {f"aux:keeps {i}": 1, level: 1}),
        ]
        economy.add_auxiliary(f"cap {i}", given_price + given_cap, start=1)
        unused_if_free = [Term(1, {f"aux:keeps {i}": 1, price: 1}), Term(1, {f"aux:chooses {i}": 1, level: 1})]
        economy.add_auxiliary(f"unused {i}", unused_if_free, lower=0)
        economy.exact_markets.add(f"permit {i}")
        self._game.grant(economy, i, f"permit {i}", self._baseline[i], f"cap {i}")
        self._game.grant(economy, i, f"permit {i}", -self._baseline[i], f"unused {i}")

    def _add_transfer(self, i: int, money: str) -> None:
        """Pay player `i` in `money`, if it is a member:  price * (its share of the joint cap - its own cap)."""
        price = f"price:permit {i}"
        baseline = self._baseline[i]  # the transfer is measured as a share of it
        transfer = [
            Term(_TYPICAL_PRICE, {f"aux:transfer {i}": 1, f"price:{money}": 1}),
            Term(1, {f"aux:member {i}": 1, f"aux:cap {i}": 1, price: 1}),
            Term(-self._baseline.sum() / baseline, {f"aux:share {i}": 1, "aux:joint cap": 1, price: 1}),
        ]
        self._economy.add_auxiliary(f"transfer {i}", transfer)
        self._game.grant(self._economy, i, money, _TYPICAL_PRICE * baseline, f"transfer {i}")

    def _kinds(self, members: Mask, blocs: Mask) -> dict[str, float]:
        """Return the parameters that give each player its kind of market, from the `members` and the `blocs`."""
        chooses = blocs.any(axis=0)
        shares = members * self._baseline / (members @ self._baseline or 1)
        values: dict[str, Any] = {"member": members, "chooses": chooses, "keeps": ~chooses, "share": shares}
        return {f"aux:{name} {i}": float(value) for name, row in values.items() for i, value in enumerate(row)}

    def _choices(self, members: Mask, blocs: Mask) -> tuple[list[str], list[str], Floats]:
        """List for the `blocs` the parameters that are their prices, their caps' variables, and those caps' units."""
        choices = [f"aux:price {bloc.argmax()}" for bloc in blocs]
        caps = [f"aux:cap {bloc.argmax()}" for bloc in blocs]
        sizes = blocs @ self._baseline
        if members.any():  # the coalition is the first bloc
            choices[0], caps[0], sizes[0] = "aux:coalition's price", "aux:joint cap", self._baseline.sum()
        return choices, caps, sizes

    def _margins(self, by_price: Floats, blocs: Mask, sizes: Floats, caps: Floats, is_bound: bool) -> Margins:
        """Work out what one more tonne of its cap is worth to each of the `blocs`, and its room if it `is_bound`.

        `by_price` has the derivatives of the game's objective, and then of the `caps`, in the blocs' prices. The caps
        are in units of `sizes`. The worth is  (d gains / d prices) (d caps / d prices)^-1.
        """
        wanted, weights = self._game.objective
        gains = blocs @ weights @ by_price[: len(wanted)]
        slopes = sizes[:, None] * by_price[len(wanted) :]
        try:
            worth = DOLLARS_A_TONNE * (gains @ np.linalg.inv(slopes)).diagonal()
        except np.linalg.LinAlgError:
            raise NoSolutionError("a cap does not respond to its price, so no best cap can be told.") from None
        room = (sizes * caps - blocs @ self._baseline) / slopes.diagonal() if is_bound else np.full(len(blocs), np.inf)
        return Margins(worth, room, slopes / slopes.diagonal()[:, None])

    def _read(self, equilibrium: Equilibrium, members: Mask, optimality: float, own_prices: Floats) -> BestCaps:
        """Read the gains, and the cap and price of the coalition of `members`, from `equilibrium`."""
        gains = self._game.gains_at(equilibrium)
        if not members.any():
            return BestCaps(equilibrium, gains, np.nan, np.nan, optimality, own_prices)
        cap = equilibrium["aux:joint cap"] * self._baseline.sum()
        price = self._game.price(equilibrium, f"permit {members.argmax()}")
        return BestCaps(equilibrium, gains, cap, price, optimality, own_prices)
