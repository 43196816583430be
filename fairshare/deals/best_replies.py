"""The caps that players and coalitions choose in reply to each other, in one economy that is compiled once.

Every player has a permit market of its own, and parameters say what kind it is.

- A player that keeps to its baseline issues that many permits. Some stay unused if their price is zero.
- A player that chooses its cap is given a price, and issues what is then emitted.
- The members of the coalition are given one price. Transfers leave each as well off as if it held its share of
  their joint cap, so they have in effect one market.
"""

from collections.abc import Callable, Mapping
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from cge_core import Conditions, Economy, Equilibrium, NoSolutionError, Term, solve
from cge_core.arrays import Floats, Mask
from cge_core.equilibrium.phasing import solve_or_phase_in
from cge_core.models.damages import DOLLARS_A_TONNE
from fairshare.deals.utility_map import UtilityMap

OPTIMAL = 1e-6  # in the unit of the price: the most that a looser or tighter cap may be worth to those who choose it
_TYPICAL_PRICE = 100 / DOLLARS_A_TONNE  # it only scales the conditions
_FIRST_GUESS = 0.8  # of a bloc's marginal damage: leakage makes its best price lower
_USUAL_SLOPE = 1.2  # of what a tonne is worth, in the price
_FLATTEST = 0.1
_LEAST_PRICE = 1e-3  # stands for zero, at which every other cap is on the point of binding and slopes have two sides
_MOST_STEPS = 25
_MOST_TURNS = 30


class BestCaps(NamedTuple):
    """This is the equilibrium in which no bloc would change its cap. Caps are in Mt, and prices in dollars a tonne."""

    equilibrium: Equilibrium
    gains: Floats
    cap: float  # the coalition's
    price: float
    optimality: float
    own_prices: Floats  # of the players that chose alone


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
        self, members: Mask, blocs: Mask, last: BestCaps | None, borders: Mapping[str, float] = {}
    ) -> BestCaps:
        """Solve for the prices at which a change in its own cap is worth nothing to any of the `blocs`.

        `members` marks the coalition's players, and each row of `blocs` marks players who choose together, the
        coalition first. The search starts from the answer `last`, if any. `borders` are parameters of the economy.

        The search is in prices because that condition is close to `price = own marginal damage`, so its slope is
        nearly 1. Broyden's method learns the rest of the slope from its own steps. The choice is still of a cap,
        with the other blocs' caps taken as given. A bloc that is bound by pledges may instead stop at those.

        The condition jumps where another player's cap begins to bind, or a border charge begins to apply, and a best
        price may lie on such a jump. Where Broyden's steps do not settle, the blocs take turns to find the price at
        which their own condition changes its sign.
        """
        kinds = self._kinds(members, blocs) | dict(borders)
        choices, caps, sizes = self._choices(members, blocs)
        equilibrium = last.equilibrium if last else None

        def at(prices: Floats, polish: bool = False) -> Equilibrium:
            nonlocal equilibrium
            fixed = kinds | dict(zip(choices, prices, strict=True))
            low = partial(solve, self._conditions, fixed=kinds | dict.fromkeys(choices, 1.0))  # prices of 1 $ a tonne
            leap = partial(solve, self._conditions, None, fixed, polish=polish)  # from where the path ends
            equilibrium = solve_or_phase_in(self._conditions, fixed, equilibrium, low, if_stuck=leap, polish=polish)
            return equilibrium

        def errors(prices: Floats) -> Floats:
            try:
                worth, room = self._margins(at(prices), blocs, choices, caps, sizes)
            except np.linalg.LinAlgError:
                raise NoSolutionError("a cap does not respond to its price, so no best cap can be told.") from None
            error = np.minimum(worth, prices - _LEAST_PRICE)
            is_bound = self._are_pledged and not members.all()  # together, the players may undo their pledges
            return np.minimum(error, room) if is_bound else error

        guess = _FIRST_GUESS * blocs @ self._game.marginal_damages
        is_single_player = blocs.sum(axis=1) == 1
        if last is not None:  # a player on its own chooses about what it did beside a similar coalition
            guess = np.where(is_single_player & (blocs @ last.own_prices > 0), blocs @ last.own_prices, guess)
        prices, optimality = _by_broyden(errors, np.maximum(guess, _LEAST_PRICE))
        if not optimality < OPTIMAL:
            prices, optimality = _by_turns(errors, prices)
        if not optimality < OPTIMAL:
            raise NoSolutionError("the players' best caps did not converge.")
        own_prices = np.where(is_single_player, prices, 0) @ blocs
        found = at(np.where(prices < _LEAST_PRICE + OPTIMAL, 0, prices), polish=True)
        return self._read(found, members, optimality, own_prices)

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

    def _margins(
        self, equilibrium: Equilibrium, blocs: Mask, choices: list[str], caps: list[str], sizes: Floats
    ) -> tuple[Floats, Floats]:
        """Return what one more tonne of its cap is worth to each of the `blocs` in `equilibrium`, and its room.

        The worth is  (d gains / d prices) (d caps / d prices)^-1.  The room is how far its price could fall before its
        cap passes its baseline. Both are in dollars a tonne. `choices`, `caps` and `sizes` are from `_choices`.
        """
        if not len(blocs):
            return np.zeros(0), np.zeros(0)
        wanted, weights = self._game.objective
        by_price = equilibrium.derivatives([*wanted, *caps], choices)
        gains = blocs @ weights @ by_price[: len(wanted)]
        slopes = sizes[:, None] * by_price[len(wanted) :]
        excess = sizes * [equilibrium[cap] for cap in caps] - blocs @ self._baseline
        return DOLLARS_A_TONNE * (gains @ np.linalg.inv(slopes)).diagonal(), excess / slopes.diagonal()

    def _read(self, equilibrium: Equilibrium, members: Mask, optimality: float, own_prices: Floats) -> BestCaps:
        """Read the gains, and the cap and price of the coalition of `members`, from `equilibrium`."""
        gains = self._game.gains_at(equilibrium)
        if not members.any():
            return BestCaps(equilibrium, gains, np.nan, np.nan, optimality, own_prices)
        cap = equilibrium["aux:joint cap"] * self._baseline.sum()
        price = self._game.price(equilibrium, f"permit {members.argmax()}")
        return BestCaps(equilibrium, gains, cap, price, optimality, own_prices)


def _by_broyden(errors: Callable[[Floats], Floats], prices: Floats) -> tuple[Floats, float]:
    """Seek a zero of `errors` by Broyden's method from `prices`. Return the best prices met, and their worst error."""
    slope = _USUAL_SLOPE * np.eye(len(prices))
    error = errors(prices)
    best = prices, abs(error).max(initial=0)
    for _ in range(_MOST_STEPS):
        if best[1] < OPTIMAL:
            break
        step = np.clip(prices - np.linalg.solve(slope, error), _LEAST_PRICE, 2 * prices + 50) - prices
        if not step.any():
            break
        prices = prices + step
        before, error = error, errors(prices)
        slope += np.outer(error - before - slope @ step, step) / (step @ step)
        if (slope.diagonal() < _FLATTEST).any():  # it was learnt across a jump
            slope = np.eye(len(prices))
        best = min(best, (prices, abs(error).max()), key=lambda pair: pair[1])
    return best


def _by_turns(errors: Callable[[Floats], Floats], prices: Floats) -> tuple[Floats, float]:
    """Let each bloc in turn move its entry of `prices` to where its entry of `errors` changes sign, until none moves.

    Return the prices, and the largest move in the last round. A jump can draw one bloc to it and drive another away.
    Their replies then repeat for ever, which is an error.
    """
    prices = prices.copy()
    moved = np.ones(len(prices))
    rounds = [prices.copy()]

    def error_of(k: int, price: float) -> float:
        error = errors(np.where(np.arange(len(prices)) == k, price, prices))[k]
        if np.isnan(error):
            raise NoSolutionError(f"what a cap is worth at {price:.3g} $ a tonne could not be computed.")
        return error

    for _ in range(_MOST_TURNS):
        for k, old in enumerate(prices.copy()):
            own_error = cache(partial(error_of, k))  # on a jump, a second solve could round to the other sign
            direction = -np.sign(own_error(old))
            reach = max(moved[k], OPTIMAL / 2)
            for _ in range(30):  # widen until the sign changes
                end = max(old + direction * reach, _LEAST_PRICE)
                if direction * own_error(end) >= 0:
                    break
                reach *= 4
            else:
                return prices, np.inf
            if abs(end - old) > OPTIMAL / 2:
                prices[k] = brentq(own_error, old, end, xtol=OPTIMAL / 10)
            moved[k] = abs(prices[k] - old)
        if moved.max() < OPTIMAL:
            break
        if any(abs(prices - earlier).max() < 1e-4 * moved.max() for earlier in rounds):
            raise NoSolutionError(
                f"the players' best replies go round in a cycle, at prices {moved.max():.2g} $ a tonne apart. "
                "They lie on a corner of the model, such as a mine that just shuts down. "
                "Damages that are a few per cent higher or lower usually avoid it."
            )
        rounds.append(prices.copy())
    return prices, moved.max()
