"""The utility-possibility map of any economy: permits in, gains over disagreement out, with exact slopes."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

import games
from cge_core import Conditions, Economy, Endowment, Equilibrium, InputError, NoSolutionError, solve
from cge_core.arrays import Floats, Mask
from cge_core.economy import Leaf, Tree, leaves_of
from cge_core.equilibrium.phasing import solve_or_phase_in
from cge_core.equilibrium.starts import Start, nearest_start, with_start
from cge_core.errors import listing, unknown

Permits = Iterable[float] | Mapping[str, float]  # by player: in their order, or under their names

ABSORBED = 0.05  # of its spending: the most that a player gains where a search starts


class Deal(NamedTuple):
    """A deal is the market equilibrium that follows from the players' permits."""

    permits: Floats  # by player
    equilibrium: Equilibrium
    price: float  # of a permit
    consumer_gains: Floats
    gains: Floats  # by player: what it bargains for, which with lobbies is more than its consumers' gains


class UtilityMap:
    """A utility map gives what the players gain, over disagreement, from any holdings of permits in one market.

    A player is a group of the economy's consumers. Its gain is the sum of their equivalent variations, at the
    economy's reference prices. `fairshare.utility_map` gives the map of the embedded model.

    economy           an `Economy` whose fuel needs the permit. What the players hold of it there is replaced
    permit            the name of that commodity
    players           each player's consumers. They share its permits as they do in `economy`, or else by spending
    disagreement      the permits that the players hold without a deal, or any `Equilibrium` with the same demand trees
    negative_permits  whether a player may owe permits

    >>> from cge_core import CobbDouglas, Leaf
    >>> economy = Economy()
    >>> for name in ("ann", "bo"):
    ...     basket = CobbDouglas(Leaf("bread", 1), Leaf("wood", 1, carbon=1, permit="permit"))
    ...     economy.add_consumer(name, basket, [Endowment("bread", 1), Endowment("wood", 1)])
    >>> game = UtilityMap(economy, "permit", {"north": ["ann"], "south": ["bo"]}, disagreement=[0.25, 0.25])
    >>> game.gains([0.5, 0.5]).round(4).to_dict()
    {'north': 0.4142, 'south': 0.4142}
    """

    # What a model may know beyond its economy. With these, a bargain's tables and sentences say more.
    today: Floats | None = None  # each consumer's emissions with no policy
    units: Mapping[str, str] = {}  # of permits, gain and price
    notes: Sequence[str] = ()
    suggestion: Floats | None = None  # permits that may be near the best deals, such as those of a similar bargain
    has_lobbies: bool = False
    words: Mapping[str, str] = {
        "span": "a year",  # of permits
        "gains": "a year",
        "payments": "",
        "price_year": "",
        "reference": "today",  # what a cut is measured from
        "own_reference": "its emissions today",
        "capped": "the players",
    }  # a model may add the setting for its `damage`, a sentence on `outsiders`, and a `caveat` on searches
    many_governments: Sequence[str] = ()  # players made up of several governments
    nash_point: Any = None  # the `BestCaps` at which each player sets its own cap
    _parameters: Mapping[str, float] = {}  # of the economy under a deal, beside the players' permits

    def __init__(
        self,
        economy: Economy,
        permit: str = "permit",
        players: Mapping[str, Sequence[str]] | None = None,
        disagreement: Permits | Equilibrium | None = None,
        negative_permits: bool = False,
    ) -> None:
        if not isinstance(economy, Economy):
            raise InputError("UtilityMap takes a cge_core.Economy. For the embedded model, use fairshare.utility_map.")
        if not isinstance(negative_permits, bool | np.bool_):
            raise InputError(f"negative_permits is {negative_permits!r}, but must be True or False.")
        if disagreement is None:
            raise InputError("disagreement is missing: give the permits that each player holds without a deal.")
        is_needed = any(permit in (leaf.permit, leaf.commodity) for leaf in economy.purchases())
        if not (is_needed or permit in economy.budgets.values()):
            needed = listing({leaf.permit for leaf in economy.purchases() if leaf.permit}) or "none"
            raise InputError(f"Nothing needs the permit {permit!r}. The economy's fuel needs: {needed}.")
        members = _members(economy, players)
        self.players = list(members)
        self.consumers = list(economy.consumers)
        self.permit = permit
        self.membership = np.array([np.isin(self.consumers, theirs) for theirs in members.values()], dtype=float)
        self.lowest_permits = -np.inf if negative_permits else 0.0
        self.scenario: dict[str, Any] = {"permit": permit, "players": members, "negative_permits": negative_permits}
        self._economy = economy.copy()
        self._solved: list[Start] = []
        if isinstance(disagreement, Equilibrium):
            self.disagreement = self._comparable(disagreement)
        else:
            self.scenario["disagreement"] = held = self.checked(disagreement, "disagreement").tolist()
            self.disagreement = self._equilibrium(np.array(held))[1]
        self.spending = self.disagreement.conditions.reference_spending  # by consumer, at welfare 1

    def __repr__(self) -> str:
        return f"UtilityMap of {listing(self.players)}"

    def __getstate__(self) -> dict[str, Any]:
        """Return what to pickle. A worker gets the economy, and not all that was solved with it."""
        return {name: value for name, value in vars(self).items() if name != "utilities"} | {"_solved": []}

    def gains(self, permits: Permits) -> pd.Series:
        """Return each player's gain over disagreement from `permits`, which are a list or a table by player."""
        return pd.Series(self.deal(self.checked(permits)).gains, self.players, name="gain").rename_axis("player")

    def slopes(self, permits: Permits) -> pd.DataFrame:
        """Return the exact derivative at `permits` of each player's gain (rows) in each player's permits (columns)."""
        slopes = pd.DataFrame(self.slopes_at(self.deal(self.checked(permits))), self.players, self.players)
        return slopes.rename_axis(index="gain of", columns="permits of")

    @cached_property
    def utilities(self) -> games.UtilitySet:
        """Return the gains that the players can reach, for the solutions in `games`. Disagreement is at zero."""
        start = self._suggested() if self.suggestion is not None else self._first_guess()
        # Steer the search away from debts above a player's whole income, where there is no equilibrium to find.
        ruinous = -self.membership @ self.spending / max(self.money_price(self.deal(start)), 1e-300)

        def gains_and_slopes(permits: Floats) -> tuple[Floats, Floats]:
            with suppress(NoSolutionError):
                if (self._everybodys(permits) > ruinous).all():
                    deal = self.deal(permits)
                    return deal.gains, self.slopes_at(deal, len(permits))
            return np.full(len(self.players), np.nan), np.zeros((len(self.players), len(permits)))

        return games.UtilitySet.from_function(gains_and_slopes, start, self.lowest_permits)

    @cached_property
    def no_deal(self) -> str:
        """Describe the world without a deal, in words that complete "Gains are over no deal, in which"."""
        holdings = zip(self.players, self.scenario.get("disagreement", ()), strict=False)
        given = listing(f"{player} holds {held:g}" for player, held in holdings)
        return given or "the economy is in the equilibrium that you gave"

    def with_note(self, note: str, first: bool = False) -> Self:
        """Add the sentence `note` to the end of `notes`, or to their start if `first` is true, and return the map."""
        self.notes = [note, *self.notes] if first else [*self.notes, note]
        return self

    def checked(self, permits: Permits, name: str = "permits") -> Floats:
        """Return a user's `permits` as an array in the order of the players. Errors call them `name`."""
        if isinstance(permits, pd.Series) and all(isinstance(label, str) for label in permits.index):
            permits = permits.to_dict()
        if isinstance(permits, str) or hasattr(permits, "tables"):
            raise InputError(f"{name} must be numbers. For an Equilibrium, use cge_core.solve and not fairshare.solve.")
        if isinstance(permits, Mapping):
            if set(permits) != set(self.players):
                raise InputError(f"{name} is for {listing(permits)}, but the players are {listing(self.players)}.")
            permits = [permits[player] for player in self.players]
        try:
            held = np.array(list(permits), dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a list of numbers, one for each of {listing(self.players)}.") from None
        if held.shape != (len(self.players),) or not np.isfinite(held).all():
            raise InputError(f"{name} must be one finite number for each of {listing(self.players)}, not {held}.")
        if held.min() < self.lowest_permits:
            debt = f"{self.players[held.argmin()]!r} {held.min():g}"
            raise InputError(f"{name} gives {debt}. To allow that, set negative_permits = true.")
        return held

    def deal(self, permits: Sequence[float] | Floats, persist: bool = True) -> Deal:
        """Solve the deal in which the players hold `permits`. They may be the allocation of a point of `utilities`.

        If a direct solve fails, the permits are phased in, unless `persist` is false. That is slow where it fails too.
        """
        held, equilibrium = self._equilibrium(np.array(permits, dtype=float), persist)
        gains = (equilibrium.values("welfare") - self.disagreement.values("welfare", self.consumers)) * self.spending
        return Deal(held, equilibrium, self.price(equilibrium, self.permit), gains, self.gains_at(equilibrium))

    @cached_property
    def objective(self) -> tuple[list[str], Floats]:
        """Return the names of the variables that the players care for, and each player's weights on them."""
        return [f"welfare:{consumer}" for consumer in self.consumers], self.membership * self.spending

    def gains_at(self, equilibrium: Equilibrium) -> Floats:
        """Return each player's gain over disagreement in `equilibrium`, with any lobbies' rents counted."""
        names, weights = self.objective
        return weights @ [equilibrium[name] - self.disagreement[name] for name in names]

    def slopes_at(self, deal: Deal, given: int | None = None) -> Floats:
        """Return the `slopes` at `deal` as an array, in an allocation of `given` entries or else in all permits."""
        names, weights = self.objective
        holdings = [f"aux:{self._holding(player)}" for player in np.compress(self._in_allocation(given), self.players)]
        return weights @ deal.equilibrium.derivatives(names, holdings)

    def price(self, equilibrium: Equilibrium, permit: str) -> float:
        """Return the price of `permit` in `equilibrium`, deflated by the cost of all consumers' reference baskets."""
        basket_costs = equilibrium.values("income") / equilibrium.values("welfare")
        return equilibrium[f"price:{permit}"] * equilibrium.conditions.reference_spending.sum() / basket_costs.sum()

    def money_price(self, deal: Deal) -> float:
        """Return what a permit costs under `deal`, in the unit of the gains."""
        return deal.price

    def holdings(self, deal: Deal) -> Floats:
        """Return each consumer's permits under `deal`. Those of outsiders are NaN."""
        return np.where(self.membership.any(axis=0), deal.permits @ self.permit_shares, np.nan)

    def emissions(self, equilibrium: Equilibrium) -> Floats:
        """Return each consumer's emissions in `equilibrium`, in the unit of permits, if the map knows `today`."""
        raise InputError("An economy alone does not say whose its sectors' emissions are.")

    @cached_property
    def shown(self) -> dict[str, Floats]:
        """Return the regions of a result's tables, each with a row that has a 1 for its consumers."""
        return dict(zip(self.consumers, np.eye(len(self.consumers)), strict=True))

    @cached_property
    def permit_shares(self) -> Floats:
        """Return each consumer's share of its player's permits, by player and consumer."""
        owned = _owned(self._economy, self.permit)
        weights = self.membership * np.maximum(owned, 0)
        has_none = ~weights.any(axis=1)
        if has_none.any():
            economy = self._economy.copy()
            economy.endow(self.consumers[0], Endowment(self.permit, 1))  # so that it compiles
            weights[has_none] = self.membership[has_none] * Conditions(economy).reference_spending
        return weights / weights.sum(axis=1, keepdims=True)

    @cached_property
    def marginal_damages(self) -> Floats:
        """Return what one more unit of emissions takes off each player's endowments, at reference prices."""
        damages = self._economy.damages
        owned = [consumer.endowments for consumer in self._economy.consumers.values()]
        return self.membership @ [sum(e.quantity * damages[e.damage].slope for e in its if e.damage) for its in owned]

    def grant(self, economy: Economy, player: int, commodity: str, amount: float, aux: str) -> None:
        """Give `player` in `economy` an `amount` of `commodity` for each unit of `aux`, shared as its permits are."""
        for c in np.flatnonzero(self.permit_shares[player]):
            economy.endow(self.consumers[c], Endowment(commodity, amount * self.permit_shares[player, c], aux))

    def separate_markets(self, permits: Sequence[str]) -> Economy | None:
        """Build the economy in which each player's fuel needs its entry of `permits`, if the map knows whose it is."""
        return None

    def borders(self, members: Mask, tariff: float | None = None) -> dict[str, float]:
        """Return the parameters of `separate_markets` if `members` are a club. A `tariff` replaces the map's own."""
        return {}

    def size(self, measure: str) -> Floats:
        """Return each player's `measure` today: population (millions), gdp (bn $) or emissions (Mt a year)."""
        raise InputError(f"An economy alone does not say what the players' {measure} is. Give numbers.")

    def brought(self) -> Mapping[str, Floats] | None:
        """Return each player's marginal `damages` and `abatement` under a deal, or None if they cannot be told."""
        return None

    @cached_property
    def money(self) -> str:
        """Name a commodity in which transfers can be paid: the largest in the largest consumer's demand."""
        leaves = leaves_of(self._economy.consumers[self.consumers[self.spending.argmax()]].demand)
        return max(leaves, key=lambda leaf: leaf.quantity * leaf.price).commodity

    def spending_without_deal(self) -> Floats:
        """Return what each consumer spends without a deal, at reference prices. Its gain is set against this."""
        return self.spending * self.disagreement.values("welfare")

    def slack_permits(self) -> Floats | None:
        """Return permits by player that are too many to have a price, or None if the search need not reckon on that."""
        return None

    def checks(self, deals: Sequence[Deal]) -> dict[str, tuple[float, float]]:
        """Return this map's own checks on its disagreement point and on bargained `deals`, each with its tolerance."""
        return {}

    def parts(self, deal: Deal) -> Any:
        """Return the `Parts` of each consumer's gain from `deal`, or None if the model cannot tell them."""
        return None

    def further_columns(self, deal: Deal) -> dict[str, Floats]:
        """Return what else the table `regions` says of `deal`, by column and consumer."""
        return {}

    def tables_of_markets(self, deal: Deal) -> dict[str, pd.DataFrame]:
        """Return the tables `prices` and `sectors` of `deal`, or none unless this is the static model."""
        return {}

    def tables_over_time(self, deal: Deal) -> dict[str, pd.DataFrame]:
        """Return the tables `paths` and `climate` of `deal`, or none if the model has no climate."""
        return {}

    def tables_of_the_threat(self) -> dict[str, pd.DataFrame]:
        """Return the table `pledges` if those are the world without a deal, and otherwise none."""
        return {}

    def units_over_time(self) -> dict[str, str]:
        """Return the units of the columns of `paths` and `climate`, or none if the model has no climate."""
        return {}

    def on_warming(self, deal: Deal) -> Iterable[str]:
        """Return sentences on the warming under `deal`, if the model has a climate."""
        return ()

    def on_the_parties(self, deal: Deal) -> Iterable[str]:
        """Return sentences for the first lines on `deal`: who is only estimated, and who is absent."""
        return ()

    def with_members(self, consumer: str) -> str:
        """Name a `consumer` for a sentence, with the places in it where its name does not tell them."""
        return consumer

    def with_tariffs(self) -> "UtilityMap":
        """Return the same map, on which `borders` can set any tariff."""
        raise InputError("smallest_tariff needs an embedded model: an economy alone does not say what is imported.")

    def other_cases(self, settings: Any) -> dict[str, dict[str, Any]]:
        """Return the cases that `robustness` tries: under each name, its changes to a bargain's `settings`."""
        raise InputError("robustness changes an embedded model's assumptions. For your own economy, build other maps.")

    def for_coalitions(self) -> "UtilityMap":
        """Return the map on which coalitions are valued."""
        return self

    @cached_property
    def permits_without_deal(self) -> Floats:
        """Return each player's permits without a deal or, if there are none then, its share of reference emissions."""
        variables = self.disagreement.conditions.variables
        if self.disagreement.conditions is self._conditions:
            return self.disagreement.values("aux", map(self._holding, self.players))
        if self.permit in variables.labels["price"]:
            owned = self.membership @ _owned(self.disagreement.conditions.economy, self.permit, self.disagreement)
            if owned.sum() > 0:
                return owned
        return self._reference_emissions * self.membership @ self.spending / (self.membership @ self.spending).sum()

    def binding_share(self) -> float:
        """Find a share of the permits without a deal at which they have a price. A slack cap's gains have no slope."""
        for share in 0.8 ** np.arange(100):
            if self.deal(share * self.permits_without_deal).price > 0:
                return share
        raise NoSolutionError(
            "However few permits the players hold, they are worth nothing. There is nothing to divide."
        )

    def _comparable(self, given: Equilibrium) -> Equilibrium:
        """Return the equilibrium `given`, or raise if its welfare cannot be compared with that in this economy."""
        if (theirs := given.conditions.variables.labels["welfare"]) != self.consumers:
            ours = listing(self.consumers)
            raise InputError(f"disagreement has the consumers {listing(theirs)}, but the economy has {ours}.")
        for name, consumer in self._economy.consumers.items():
            if _tastes(consumer.demand) != _tastes(given.conditions.economy.consumers[name].demand):
                raise InputError(
                    f"{name!r} has another demand tree in the disagreement's economy, so its welfare there is in "
                    "another unit. Give it the same nests, quantities and reference prices in both."
                )
        return given

    def _equilibrium(self, permits: Floats, persist: bool = True) -> tuple[Floats, Equilibrium]:
        """Return all players' permits and the equilibrium for `permits`, solved from the nearest one that is known."""
        if len(permits) == len(self.players) and permits.sum() + self._outsiders_permits <= 0:
            raise NoSolutionError(f"The permits sum to {permits.sum():g}, but the economy cannot run without fuel.")
        is_given = self._in_allocation(len(permits))
        holders = np.compress(is_given, self.players)
        fixed = {f"aux:{self._holding(player)}": held for player, held in zip(holders, permits, strict=True)}
        fixed |= self._parameters
        if self._solved:
            nearest = nearest_start(self._solved, permits, is_given)
            is_known = np.array_equal(nearest.asked, permits)
            equilibrium = near = nearest.equilibrium
            if not is_known and persist:
                equilibrium = solve_or_phase_in(near.conditions, fixed, near, lambda: near, debts="permits")
            elif not is_known:
                equilibrium = solve(near.conditions, fixed=fixed, start=near)
        else:
            equilibrium = solve(self._conditions, fixed=fixed, start=self._first_start())
        held = equilibrium.values("aux", map(self._holding, self.players))
        self._solved = with_start(self._solved, Start(permits, held, equilibrium))
        equilibrium.refuse_ruin("permits")
        return held, equilibrium

    def _in_allocation(self, entries: int | None) -> Mask:
        """Mark the players whose permits are in an allocation with this many `entries`. It may leave one out."""
        return (np.arange(len(self.players)) != self._left_out) | (entries in (None, len(self.players)))

    @cached_property
    def _left_out(self) -> int:
        """Return the position of the player that holds the rest of a cap, where an allocation leaves one out."""
        return len(self.players) - 1

    def _everybodys(self, permits: Floats) -> Floats:
        """Estimate what every player holds under an allocation of `permits` that may leave one out."""
        held = np.full(len(self.players), self._solved[-1].held.sum() - permits.sum())
        held[self._in_allocation(len(permits))] = permits
        return held

    def _holding(self, player: str) -> str:
        """Name the auxiliary variable that is the permits of `player`."""
        return f"permits of {player}"

    @cached_property
    def _outsiders_permits(self) -> float:
        """Return the permits that consumers who do not play bring to the market."""
        return float(_owned(self._economy, self.permit) @ ~self.membership.any(axis=0))

    @cached_property
    def _reference_emissions(self) -> float:
        """Return the permits that the reference flows would need."""
        conditions = self._conditions
        covered = conditions.leaf_permit == conditions.variables.position(f"price:{self.permit}")
        return float((conditions.forest.quantity * conditions.forest.carbon)[covered].sum())

    @cached_property
    def _conditions(self) -> Conditions:
        economy = self._joint_market()
        for player in self.players:
            if self._holding(player) not in economy.auxiliaries:
                economy.add_parameter(self._holding(player), 1.0)
        return Conditions(economy)

    def _joint_market(self) -> Economy:
        """Build the economy in which each player holds as many permits as its variable says."""
        economy = self._without_holdings()
        for i, player in enumerate(self.players):
            self.grant(economy, i, self.permit, 1.0, self._holding(player))
        return economy

    def _without_holdings(self) -> Economy:
        """Copy the economy, without the permits that the players hold in it."""
        economy = self._economy.copy()
        for name in np.compress(self.membership.any(axis=0), self.consumers).tolist():
            kept = tuple(e for e in economy.consumers[name].endowments if e.commodity != self.permit)
            economy.consumers[name] = economy.consumers[name]._replace(endowments=kept)
        return economy

    def _first_start(self) -> dict[str, float]:
        """Return the values of variables from which the first deal is solved."""
        return {}

    def _suggested(self) -> Floats:
        """Return the `suggestion` as the permits from which to search if all gain from it, and else the usual guess."""
        with suppress(NoSolutionError):
            if (deal := self.deal(np.asarray(self.suggestion))).gains.min() > 0 and deal.price > 0:
                return deal.permits
        return self._first_guess()

    def _first_guess(self) -> Floats:
        """Return the permits from which to search, under about the cap with the largest sum of gains."""
        deal = self.deal(self.binding_share() * np.maximum(self.permits_without_deal, self.lowest_permits))
        with suppress(NoSolutionError):
            for _ in range(20):
                tighter = self.deal(0.85 * deal.permits)
                if tighter.gains.sum() <= deal.gains.sum():
                    break
                deal = tighter
        return self._evened(deal)

    def _evened(self, deal: Deal) -> Floats:
        """Divide the cap of `deal` so that everybody gains, if that can be done, and return the permits.

        The search must not start from a deal in which somebody loses. It may drift to where permits are free and
        redistribute nothing, and be stuck there. All get equal gains, but a small player no more than it can absorb.
        """
        most = ABSORBED * self.membership @ self.spending
        with suppress(NoSolutionError):
            for _ in range(4):
                if not (deal.gains.min() <= 0 < deal.gains.sum() and deal.price > 0):
                    break
                wanted = np.minimum(deal.gains.mean(), most)
                transfers = (wanted * deal.gains.sum() / wanted.sum() - deal.gains) / self.money_price(deal)
                permits = np.maximum(deal.permits + transfers, self.lowest_permits)
                deal = self.deal(permits * deal.permits.sum() / permits.sum())
        return deal.permits


def _tastes(tree: Tree) -> Any:
    """Return a demand `tree` without its taxes and permits."""
    if isinstance(tree, Leaf):
        return tree.commodity, tree.quantity, tree.price
    return tree.elasticity, frozenset(map(_tastes, tree.children))


def _members(economy: Economy, players: Mapping[str, Sequence[str]] | None) -> dict[str, list[str]]:
    """Check and return the consumers of `economy` that make up each of `players`. By default each is a player."""
    given: Any = list(economy.consumers) if players is None else players
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError("players must give each player's consumers, as in {'north': ['ann'], 'south': ['bo']}.")
    if not isinstance(given, Mapping):
        given = {name: [name] for name in given}
    members = {player: [theirs] if isinstance(theirs, str) else list(theirs) for player, theirs in given.items()}
    owners: dict[str, str] = {}
    for player, consumers in members.items():
        if not consumers:
            raise InputError(f"The player {player!r} has no consumers.")
        for consumer in consumers:
            if consumer not in economy.consumers:
                raise unknown("consumer", consumer, economy.consumers)
            if owners.setdefault(consumer, player) != player:
                raise InputError(f"The consumer {consumer!r} belongs to both {owners[consumer]!r} and {player!r}.")
    if len(members) < 2:
        raise InputError("players must name at least two players.")
    return members


def _owned(economy: Economy, permit: str, equilibrium: Equilibrium | None = None) -> Floats:
    """Return each consumer's `permit`s in `economy`, with auxiliary variables at their start or in `equilibrium`."""

    def amount(endowment: Endowment) -> float:
        if endowment.times_aux is None:
            return endowment.quantity
        if equilibrium is None:
            return endowment.quantity * economy.auxiliaries[endowment.times_aux].start
        return endowment.quantity * equilibrium[f"aux:{endowment.times_aux}"]

    owned = [consumer.endowments for consumer in economy.consumers.values()]
    return np.array([sum(amount(e) for e in its if e.commodity == permit) for its in owned], float)
