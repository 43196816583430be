"""The bargain itself: each solution on a utility map, and the checks on the deals that it gives."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

import games
from cge_core import InputError, NoSolutionError
from cge_core.arrays import Floats
from cge_core.equilibrium.newton import TOLERANCE
from cge_core.errors import listing
from cge_core.models.parts import ADDS_UP
from fairshare.deals.best_replies import OPTIMAL
from fairshare.deals.first_best import FirstBest
from fairshare.deals.game import ModelMap
from fairshare.deals.instruments import Cuts
from fairshare.deals.static_map import StaticMap
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.negotiation.settings import OfferSettings
from fairshare.reports.amounts import money
from fairshare.reports.record import Checks
from fairshare.running.settings import Weights

# The solutions that give one point. Each takes a `games.Problem`, and Nash's also its weights.
SOLUTIONS = {
    "nash": games.nash,
    "kalai_smorodinsky": games.kalai_smorodinsky,
    "egalitarian": games.egalitarian,
    "utilitarian": games.utilitarian,
}
_FRONTIER_POINTS = 9


class Offer(NamedTuple):
    proposer: str | None  # None for a solution with one point
    deal: Deal
    weights: Floats | None  # the welfare weights at which it is optimal


class Bargain(NamedTuple):
    offers: list[Offer]
    solutions: dict[str, list[Offer]]  # side by side, where they are wanted
    frontier: list[Offer]
    audits: list[games.Audit]  # of each offer
    parts: list[Floats]  # of each offer, if the model can tell them: regions by parts
    checks: Checks
    notes: list[str]


class _Search(games.Problem):
    """The players' problem, in permits or else in `Cuts`."""

    def __init__(self, game: UtilityMap) -> None:
        self._game, self._cuts = game, _cuts_if_needed(game)
        super().__init__(_utilities(game, self._cuts), np.zeros(len(game.players)))

    def offer(self, proposer: str | None, outcome: games.Outcome) -> Offer:
        allocation = np.asarray(outcome.allocation)
        # The first best's allocations leave a player out.
        permits = self._cuts.permits(allocation) if self._cuts else self._game.deal(allocation).permits
        return Offer(proposer, self._game.deal(permits), outcome.weights)

    def inefficiency(self, offer: Offer) -> float:
        """The slope of weighted gains in any player's permits, over the largest. At a bound, only a rise counts."""
        if self._cuts and offer.deal.price < 1e-3:
            slopes, is_free = self._cuts.slopes_at_corner(), np.array(False)
        else:
            slopes, is_free = self._game.slopes_at(offer.deal), offer.deal.permits > self._game.lowest_permits + 1e-6
        if not slopes.any():
            raise NoSolutionError("The search ended at a cap that does not bind, where it cannot tell deals apart.")
        tilt = np.asarray(offer.weights) @ slopes / abs(slopes).max()
        return float(np.where(is_free, abs(tilt), tilt).max(initial=0))


def _cuts_if_needed(game: UtilityMap) -> Cuts | None:
    if not isinstance(game, ModelMap) or isinstance(game, FirstBest):
        return None
    cuts = Cuts(game)
    return cuts if cuts.are_needed() else None


def _utilities(game: UtilityMap, cuts: Cuts | None) -> games.UtilitySet:
    return cuts.utilities() if cuts else game.utilities


def negotiate(game: UtilityMap, settings: OfferSettings) -> Bargain:
    tables = settings.tables()
    checks: Checks = {}
    solutions, frontier, audits = dict[str, list[Offer]](), list[Offer](), list[games.Audit]()
    with _in_players_terms(game) as notes:
        problem = _Search(game)
        if settings.solution in SOLUTIONS:
            offers = [_one_point(game, problem, settings.solution, settings)]
        else:
            offers, checks["indifference"] = _offers_in_turn(game, problem, settings, notes)
            solutions["rubinstein"] = offers
        if "solutions" in tables:
            for name in SOLUTIONS:
                with _beside_the_answer(f"The solution {name}", notes):
                    solutions[name] = [_one_point(game, problem, name, settings)]
        if "frontier" in tables:
            with _beside_the_answer("The frontier", notes):
                frontier = [problem.offer(None, point) for point in games.frontier(problem, points=_FRONTIER_POINTS)]
        if settings.audit:
            audits = [games.audit(problem, None, offer.deal.gains) for offer in offers]
    checks["equilibrium"] = _residual(game, offers), TOLERANCE
    checks["efficiency"] = np.max([problem.inefficiency(offer) for offer in offers]), 1e-5
    if isinstance(game, FirstBest):
        gaps = [abs(offer.deal.price / game.damages_at(offer.deal).sum() - 1) for offer in offers]
        checks["price_is_marginal_damage"] = np.max(gaps), 1e-6
        checks["planner_matches_market"] = game.planner_gap(offers[0].deal), 1e-5
    parts = _parts(game, offers, checks)
    if isinstance(game, ModelMap) and settings.disagreement == "nash":
        checks["nobody_would_change_its_cap"] = game.nash_point.optimality, OPTIMAL
    elif isinstance(game, ModelMap) and settings.nash_point and settings.disagreement != "pledges":
        notes.insert(0, _over_the_nash_point(game, offers[0]))
    return Bargain(offers, solutions if "solutions" in tables else {}, frontier, audits, parts, checks, notes)


def first_offer(game: UtilityMap, settings: OfferSettings) -> Offer:
    """The one that is accepted, with none of the tables beside it."""
    with _in_players_terms(game) as notes:
        problem = _Search(game)
        if settings.solution in SOLUTIONS:
            return _one_point(game, problem, settings.solution, settings)
        offers, (error, tolerance) = _offers_in_turn(game, problem, settings, notes)
    if not error <= tolerance:
        raise NoSolutionError("The offers did not converge.")
    return offers[0]


def assess(game: UtilityMap, permits: Sequence[float], audit: bool) -> Bargain:
    """Given permits, as if they had been agreed."""
    offer, audits = Offer(None, game.deal(game.checked(permits)), None), []
    with _in_players_terms(game) as notes:
        if audit:
            audits.append(
                games.audit(_utilities(game, _cuts_if_needed(game)), np.zeros(len(game.players)), offer.deal.gains)
            )
    checks: Checks = {"equilibrium": (_residual(game, [offer]), TOLERANCE)}
    return Bargain([offer], {}, [], audits, _parts(game, [offer], checks), checks, notes)


def _parts(game: UtilityMap, offers: list[Offer], checks: Checks) -> list[Floats]:
    """This also adds their check."""
    if not isinstance(game, StaticMap):
        return []
    parts = [game.parts(offer.deal) for offer in offers]
    checks["parts_add_up"] = np.max([split.miss for split in parts]), ADDS_UP
    return [split.table for split in parts]


def _numbers(game: UtilityMap, weights: Weights | None) -> Floats:
    if weights is None:
        return np.ones(len(game.players))
    if isinstance(weights, str) and not game.size(weights).all():
        raise InputError(f"The data lack the players' {weights}, so give the weights as numbers.")
    return game.size(weights) if isinstance(weights, str) else np.array(weights)


def _over_the_nash_point(game: ModelMap, offer: Offer) -> str:
    """The paper's threat is one in which nobody acts in its own interest, which makes a deal look better."""
    try:
        gains = offer.deal.gains - game.nash_point.gains
    except NoSolutionError as error:
        return str(error)
    each = listing(f"{money(gain, signed=True)} for {player}" for player, gain in zip(game.players, gains, strict=True))
    counted = ", with the lobbies' rents counted" if game.has_lobbies else ""
    return (
        f"Over the Nash point, where each sets its own cap, the deal is worth {each}{counted}. See disagreement = nash."
    )


def _one_point(game: UtilityMap, problem: _Search, solution: str, settings: OfferSettings) -> Offer:
    if solution == "nash":
        return problem.offer(None, games.nash(problem, weights=_numbers(game, settings.nash_weights)))
    return problem.offer(None, SOLUTIONS[solution](problem))


def _offers_in_turn(
    game: UtilityMap, problem: _Search, settings: OfferSettings, notes: list[str]
) -> tuple[list[Offer], tuple[float, float]]:
    """The offers, and how far their own equilibria are from leaving each responder indifferent."""
    n, discount = len(game.players), np.array(settings.discount)
    if n == 2 and settings.proposer_probabilities is None:
        found, chances = games.rubinstein(problem, discount=discount), np.eye(2)
    else:
        odds = _numbers(game, settings.proposer_probabilities)
        found = games.multilateral(problem, discount=discount, probabilities=odds)
        chances = np.tile(odds[:, None] / odds.sum(), n)
    offers = [
        problem.offer(player, games.Outcome(found.offers[i], found.weights[i], np.asarray(found.allocations)[i]))
        for i, player in enumerate(game.players)
    ]

    gains = np.array([offer.deal.gains for offer in offers])  # proposers by players
    least_accepted = discount * (chances * gains).sum(axis=0)
    surplus = (gains - least_accepted) / gains.sum(axis=1).max()
    np.fill_diagonal(surplus, 0)
    spared = (surplus > 1e-6) & (found.weights == 0)
    for i, j in np.argwhere(spared):
        notes.append(
            f"The offer of {game.players[i]} leaves {game.players[j]} more than it needs to accept: "
            "taking more from it would not help the proposer."
        )
    return offers, (abs(surplus[~spared]).max(), 1e-6)


def _residual(game: UtilityMap, offers: list[Offer]) -> float:
    return max(game.disagreement.residual, *(offer.deal.equilibrium.residual for offer in offers))


@contextmanager
def _beside_the_answer(what: str, notes: list[str]) -> Iterator[None]:
    """A side table that cannot be found is left out, and does not sink the answer."""
    try:
        yield
    except games.NoSolutionError as error:
        notes.append(f"{what} is left out. {error}")


@contextmanager
def _in_players_terms(game: UtilityMap) -> Iterator[list[str]]:
    """Restate the errors of `games` with the players' names, and collect its warnings as notes."""
    notes = list(game.notes)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", games.NotConvexWarning)
            yield notes
    except games.NoAgreementError as error:
        raise NoSolutionError(_no_agreement(game, error)) from None
    except games.NoSolutionError as error:
        raise NoSolutionError(f"{error} {game.caveat}".strip()) from None
    except games.InputError as error:
        if game.lowest_permits < 0 and "is empty" in str(error):  # it holds the disagreement point, at least
            raise NoSolutionError(
                "No efficient deal was found: the players may want ever larger debts of ever cheaper permits. "
                "Add damages, or do not allow negative_permits."
            ) from None
        raise InputError(str(error)) from None
    notes += [str(warning.message) for warning in caught if warning.category is games.NotConvexWarning][-1:]


def _no_agreement(game: UtilityMap, error: games.NoAgreementError) -> str:
    fate = f"loses {-error.gain:.3g} {game.units.get('gain', '')}".strip() if error.gain else "gains nothing"
    damages = [key for key in ("social_cost", "warming_damage") if key in game.scenario]
    advice = f"Raise {damages[0]}" if damages else "Is the economy efficient already? Add damages"
    if game.lowest_permits == 0:
        advice += ", or allow negative_permits"
    player = game.players[error.player]
    return f"No agreement beats the disagreement point: in the closest compromise, {player!r} {fate}. {advice}."
