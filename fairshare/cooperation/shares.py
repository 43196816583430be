"""Each rule's shares of the grand coalition's gain, and the permits that deliver them."""

from typing import NamedTuple

import numpy as np

import games
from cge_core import NoSolutionError
from cge_core.arrays import Floats
from cge_core.equilibrium.newton import TOLERANCE
from cge_core.errors import listing
from fairshare.cooperation.settings import CooperationSettings
from fairshare.cooperation.tariff import SmallestTariff, smallest_tariff
from fairshare.cooperation.treaties import Treaties, best_treaties
from fairshare.deals.coalitions import CoalitionOutcome, coalition_outcomes
from fairshare.deals.price_search import OPTIMAL
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.reports.record import Checks
from fairshare.running.workers import Workers

_DELIVERED = 1e-8  # of the whole gain


class Cooperation(NamedTuple):
    """This holds all that `coalitions` found. Gains are in the map's unit, which for a model is bn $."""

    outcomes: dict[int, CoalitionOutcome]  # by bit mask
    values: games.CoalitionGame | None  # of every coalition, unless they were sampled
    shares: dict[str, Floats]  # by rule
    standard_errors: Floats | None
    deals: dict[str, Deal]  # by rule, where permits can deliver its shares
    by_emissions: Deal  # the grand coalition's cap, held in proportion to emissions
    notes: list[str]
    tariff: SmallestTariff | None
    treaties: Treaties | None = None  # unless the coalitions were sampled

    @property
    def first_deal(self) -> Deal:
        """Return the deal that delivers the first rule's shares, or else that with permits shared by emissions."""
        return next(iter(self.deals.values()), self.by_emissions)

    @property
    def grand(self) -> CoalitionOutcome:
        """Return the outcome of the grand coalition, in which every player is a member."""
        return self.outcomes[max(self.outcomes)]

    def checks(self) -> Checks:
        """Return the checks on the equilibria, the caps and the permits, each as a residual and its tolerance."""
        misses = [_miss(deal, self.shares[rule]) for rule, deal in self.deals.items()]
        return {
            "equilibrium": (np.max([outcome.residual for outcome in self.outcomes.values()]), TOLERANCE),
            "caps_are_optimal": (np.max([outcome.optimality for outcome in self.outcomes.values()]), OPTIMAL),
            "permits_deliver_shares": (np.max(misses, initial=0), _DELIVERED),
        }


def cooperate(game: UtilityMap, settings: CooperationSettings, workers: Workers) -> Cooperation:
    """Value the coalitions on `game`, share the gain by each rule in `settings`, and find permits that deliver it.

    The coalitions are solved on the `workers`. A rule that has no shares in this game is left out, with a note.
    """
    n = len(game.players)
    best_replies = settings.outsiders == "best_reply"
    outcomes = coalition_outcomes(game, _needed(n, settings), best_replies, workers)
    grand = outcomes[2**n - 1]
    if not grand.gains.sum() > 1e-6:
        advice = f"Raise the damages ({settings.damage_key})."
        raise NoSolutionError(f"Together the players gain nothing, so there is nothing to share. {advice}")

    def value(coalition: tuple[int, ...]) -> float:
        return outcomes[_mask(coalition)].gains[list(coalition)].sum()

    values = None
    errors = None
    treaties = None
    shares = dict[str, Floats]()
    notes = list[str]()
    if settings.samples is not None:
        shares["shapley"], errors = games.sampled_shapley(n, value, settings.samples, settings.seed)
        notes.append("With samples, no treaty is tested for stability: that needs every coalition.")
    else:
        values = games.CoalitionGame.from_function(n, value)
        treaties = best_treaties(game, np.array([outcomes[mask].gains for mask in range(2**n)]), best_replies)
        for rule in settings.rules:
            try:
                if rule != "chander_tulkens":
                    shares[rule] = getattr(games, rule)(values)
                else:
                    alone = outcomes if best_replies else coalition_outcomes(game, [0], True, Workers(1))
                    shares[rule] = _chander_tulkens(game, values, alone[0].gains)
            except games.NoSolutionError as error:
                notes.append(f"The rule {rule} has no shares. {error}")
        if not shares:
            raise NoSolutionError(notes[0])
    usual = game.permits_without_deal
    by_emissions = game.deal(grand.cap * usual / usual.sum())
    tried = {rule: deliver(game, gains / gains.sum(), by_emissions) for rule, gains in shares.items()}
    deals = {rule: deal for rule, deal in tried.items() if _miss(deal, shares[rule]) <= _DELIVERED}
    if undelivered := [rule for rule in shares if rule not in deals]:
        notes.append(
            f"No permits were found that deliver the shares of {listing(undelivered)}. The gain is "
            f"{grand.gains.sum():,.3g} and a permit's price {round(grand.price, 6):z,.3g}: "
            "if either is tiny, pay in money."
        )
    tariff = smallest_tariff(game, best_replies) if settings.smallest_tariff else None
    return Cooperation(outcomes, values, shares, errors, deals, by_emissions, [*game.notes, *notes], tariff, treaties)


def _miss(deal: Deal, shares: Floats) -> float:
    """Return the largest gap between a player's fraction of the gains in `deal` and its fraction of the `shares`."""
    return abs(deal.gains / deal.gains.sum() - shares / shares.sum()).max()


def deliver(game: UtilityMap, fractions: Floats, start: Deal) -> Deal:
    """Divide the cap of the deal `start` on `game` so that the players get these `fractions` of their joint gain.

    This is Newton's method on  gain_i - fraction_i * (all gains) = 0.  Those sum to zero, so the last gives way to the
    condition that the holdings keep their sum. It returns the nearest deal that it met, which the caller must check.
    """
    deal = best = start
    miss = np.eye(len(fractions)) - fractions[:, None]
    for _ in range(30):
        errors = miss @ deal.gains
        if abs(errors).max() < 1e-9 * abs(deal.gains.sum()):
            break
        system = np.vstack([(miss @ game.slopes_at(deal))[:-1], np.ones(len(fractions))])
        try:
            deal = game.deal(deal.permits - np.linalg.lstsq(system, np.append(errors[:-1], 0))[0])
        except NoSolutionError:  # nearly free permits would have to move without limit
            break
        best = min(best, deal, key=lambda d: abs(miss @ d.gains).max())  # with tiny gains, the last steps are noise
    return best


def _chander_tulkens(game: UtilityMap, values: games.CoalitionGame, without_cooperation: Floats) -> Floats:
    """Give each player its gain `without_cooperation`, and share the rest in proportion to marginal damage."""
    damages = game.marginal_damages
    if not damages.sum() > 0:
        raise games.NoSolutionError("It shares by marginal damage, so it needs a social_cost above 0.")
    return without_cooperation + damages / damages.sum() * (values.values[-1] - without_cooperation.sum())


def _mask(coalition: tuple[int, ...]) -> int:
    """Return the number whose bit i is set if player i is in the `coalition`."""
    return sum(1 << i for i in coalition)


def _needed(n: int, settings: CooperationSettings) -> list[int]:
    """List the coalitions of `n` players that must be solved under `settings`, as bit masks.

    That is all of them, unless orders are sampled. Then it is those that the orders pass through, and those that one
    player stays out of.
    """
    if settings.samples is None:
        return list(range(2**n))
    masks = {2**n - 1 - (1 << i) for i in range(n)}

    def note(coalition: tuple[int, ...]) -> float:
        masks.add(_mask(coalition))
        return 0.0

    games.sampled_shapley(n, note, settings.samples, settings.seed)
    return list(masks)
