"""The world without a deal. `THREATS` has a function for each value of the setting `disagreement`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cge_core import Economy, Equilibrium, InputError, solve
from cge_core.arrays import Floats, Mask
from cge_core.errors import listing
from cge_core.models.intertemporal import Coverage
from fairshare.deals.parties import Parties, around
from fairshare.deals.price_search import OPTIMAL
from fairshare.models.players import PERMIT
from fairshare.reports.amounts import price, tonnes
from fairshare.reports.ranks import Qualification
from fairshare.reports.record import Checks

if TYPE_CHECKING:
    from fairshare.deals.game import ModelMap

NO_CAP = "nobody has a cap"


class Policy(NamedTuple):
    """A policy says in which permit market each region is in each period without a deal, and what it holds there."""

    markets: list[list[str | None]]  # by region and period; None where fuel needs no permit
    permits: Floats  # Mt by region and period
    who: Mask  # the regions that hold their `permits`

    def economy(self, parties: Parties) -> Economy:
        """Build the economy of `parties` under this policy, in which the capped regions levy any border charge."""

        def coverage(r: int, t: int) -> str | None:
            return self.markets[r][t]

        economy = parties.economy(coverage, around(parties.is_capped), parties.strength)
        parties.give(economy, coverage, self.permits, self.who)
        return economy

    def with_own_market(self, regions: Mask, permit: str) -> "Policy":
        """Return the policy under which these `regions` need another `permit`, of which they hold none yet."""
        markets = [[permit if apart else one for one in row] for row, apart in zip(self.markets, regions, strict=True)]
        return Policy(markets, self.permits, self.who & ~regions)


class Threat(NamedTuple):
    """A threat is a policy without a deal and its equilibrium, with its description, notes and checks."""

    policy: Policy
    equilibrium: Equilibrium
    description: str  # it completes "Gains are over no deal, in which"
    notes: Sequence[str] = ()
    checks: Checks = {}


def cut(game: "ModelMap") -> Threat:
    """Solve the world in which the capped regions of `game` cut each period's baseline by `disagreement_cut`."""
    return _under_targets(game, (1 - game.settings.disagreement_cut) * game.parties.baseline)


def kyoto(game: "ModelMap") -> Threat:
    """Solve the world in which the capped regions of `game` meet their Kyoto targets."""
    targets = game.model.kyoto_targets()
    if len(lacking := np.compress(game.parties.is_capped & ~targets.any(axis=1), game.model.names)):
        raise InputError(f"{listing(lacking)} would be capped without agreement, but has no Kyoto target.")
    return _under_targets(game, targets)


def nash(game: "ModelMap") -> Threat:
    """Solve the world in which each player of `game` sets the cap that is best for itself, given the others' caps."""
    parties = game.parties
    point = game.nash_point
    held = game.membership @ game.emissions(point.equilibrium)
    permits = parties.baseline * np.append(held / (game.membership @ game.today), 1)[parties.owner, None]
    prices = [game.price(point.equilibrium, f"permit {i}") for i in range(len(held))]
    has_a_price = np.append(np.greater(prices, 1e-6), False)[parties.owner]
    solved = _solved(parties, lambda r, t: f"{PERMIT} {parties.owner[r]}", permits, has_a_price)
    caps = [f"{p} {tonnes(h)} at {price(t)} $" for p, h, t in zip(game.players, held, prices, strict=True)]
    description = f"each player sets its own cap, given the others': {listing(caps)} a tonne"
    return Threat(*solved, description, checks={"nobody_would_change_its_cap": (point.optimality, OPTIMAL)})


def pledges(game: "ModelMap") -> Threat:
    """Solve the world in which each region of `game` meets its pledge at home, unless it is absent."""
    permits, notes, _ = game.parties.pledges
    but = f" but {listing(game.model.absent)}" if game.model.absent else ""
    description = f"each region{but} meets its pledge at home. Outsiders keep to theirs under a deal too"
    keeps = (game.today > 0) & ~game.model.is_absent
    return Threat(*_solved(game.parties, game.parties.at_home, permits, keeps), description, notes)


THREATS = {"cut": cut, "kyoto": kyoto, "nash": nash, "pledges": pledges}


def on_the_border(parties: Parties) -> list[str]:
    """Return a note on any border charge among the `parties`, and on who levies it without a deal."""
    if (border := parties.settings.border) == "none":
        return []
    charge = "the permit price on the CO2 embodied in" if border == "carbon" else f"{border:.1%} on"
    club = [player for player, places in parties.players.items() if set(places) & set(parties.capped)]
    note = f"Those who share a cap charge {charge} imports from all others."
    return [Qualification(f"{note} Without a deal, the capped regions of {listing(club)} do." if club else note)]


def _under_targets(game: "ModelMap", targets: Floats) -> Threat:
    """Solve the world in which the capped regions of `game` trade their `targets`, in Mt by region and period."""
    parties = game.parties
    policy, equilibrium = _solved(parties, lambda r, t: f"{PERMIT} {t}", targets, parties.is_capped)
    if not (names := [name for name, places in game.model.shown.items() if places[0] in parties.capped]):
        return Threat(policy, equilibrium, NO_CAP)
    who = f"only {listing(names)} {'has' if len(names) == 1 else 'have'} a cap"
    if len(game.model.years) > 1:
        return Threat(policy, equilibrium, f"{who}, {game.settings.disagreement_cut:.0%} below each year's baseline")
    dollars = game.price(equilibrium, f"{PERMIT} 0")
    return Threat(
        policy, equilibrium, f"{who}: {tonnes(targets[parties.is_capped].sum())}, at {dollars:,.2f} $ a tonne"
    )


def _solved(parties: Parties, markets: Coverage, permits: Floats, who: Mask) -> tuple[Policy, Equilibrium]:
    """Solve the economy of `parties` in which the regions `who` hold `permits` (Mt) in the `markets` named for them."""
    periods = range(permits.shape[1])
    policy = Policy([[markets(r, t) if holds else None for t in periods] for r, holds in enumerate(who)], permits, who)
    return policy, solve(policy.economy(parties))
