"""The bargain itself: each solution on a utility map, and the checks on the deals that it gives."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

import games
from cge_core import InputError, NoSolutionError
from cge_core.arrays import Floats
from cge_core.equilibrium.newton import TOLERANCE
from cge_core.errors import listing
from cge_core.models.parts import ADDS_UP
from fairshare.deals.instruments import instrument_for
from fairshare.deals.power import BY_MERIT, Power, power_at
from fairshare.deals.solutions import SOLUTIONS, agree, noting_convexity, sizes_of_small_players
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.negotiation.settings import OfferSettings
from fairshare.negotiation.surroundings import deals_around
from fairshare.reports.amounts import money
from fairshare.reports.ranks import Qualification
from fairshare.reports.record import Checks
from games.problem import CONCAVE
from games.proof import INDIFFERENT, Proof, last_solve

_FRONTIER_POINTS = 9
_TANGENT_STEP = 4  # the proof takes the frontier's ends and its middle. Each tangent costs a derivative
_EFFICIENT = 1e-5  # the most `inefficiency` that passes
_LOCAL = Qualification(
    "The frontier is not concave, so the convex program was solved only near the offers. Their optimum is local: the "
    "game may have other equilibria."
)


class Offer(NamedTuple):
    """An offer is a deal that a solution arrives at, with any proposer and the players' welfare weights."""

    proposer: str | None  # None for a solution with one point
    deal: Deal
    weights: Floats | None  # the welfare weights at which it is optimal


class Bargain(NamedTuple):
    """This holds all that `bargain` or `evaluate` found."""

    offers: list[Offer]
    solutions: dict[str, list[Offer]]  # side by side, where they are wanted
    frontier: list[Offer]
    audits: list[games.Audit]  # of each offer
    parts: list[Floats]  # of each offer, if the model can tell them: regions by parts
    checks: Checks
    notes: list[str]
    power: Power | None = None  # in the solution that gave the offers, if power has a part in it
    around: Sequence[Offer] = ()  # a grid of deals around two players' offers

    @property
    def told(self) -> Offer:
        """Return the offer that the summary and the charts tell."""
        return told(self.offers, self.power)


class PlayersProblem(games.Problem):
    """This is the bargaining problem of the players of `game`, in the coordinates that suit it."""

    def __init__(self, game: UtilityMap) -> None:
        self._game = game
        self._instrument = instrument_for(game)
        self._powers: dict[Any, Power] = {}
        sizes = sizes_of_small_players(game.membership @ game.spending)
        super().__init__(self._instrument.utilities(), np.zeros(len(game.players)), sizes)

    def offer(self, proposer: str | None, point: games.FrontierPoint) -> Offer:
        """Solve the deal at a `point` of the utility set, as the offer of `proposer`."""
        return Offer(proposer, self._game.deal(self._instrument.permits(np.asarray(point.allocation))), point.weights)

    def power(self, solution: str, settings: OfferSettings) -> Power | None:
        """Return the players' power in `solution` under `settings`, or None if power has no part in it."""
        if (key := settings.power_key(solution)) is None:
            return None
        given = getattr(settings.among(self._game.players), key)
        if given not in self._powers:
            self._powers[given] = power_at(self._game, key, given, settings.power)
        return self._powers[given]

    def settled_offers(self, settings: OfferSettings, power: Power | None) -> list[Offer]:
        """Return the offers of the solution in `settings` with this `power`, or raise if they fail their check."""
        offers, checks = self.offers(settings.answer, settings, power, [])
        if not all(error <= tolerance for error, tolerance in checks.values()):
            raise NoSolutionError("The offers did not converge.")
        return offers

    def offers(
        self, solution: str, settings: OfferSettings, power: Power | None, notes: list[str]
    ) -> tuple[list[Offer], Checks]:
        """Return the offers of `solution` with this `power` under `settings`, and any check. This may add to `notes`.

        Offers in turn are checked by how far their own equilibria are from leaving each responder indifferent.
        """
        players = self._game.players
        settings = settings.among(players)
        points, next_proposer = agree(solution, self, power.weights if power else None, settings.discount)
        if next_proposer is None:
            return [self.offer(None, points[0])], {}
        offers = list(map(self.offer, players, points))
        gains = np.array([offer.deal.gains for offer in offers])  # proposers by players
        least_accepted = settings.discount * (next_proposer * gains).sum(axis=0)
        surplus = (gains - least_accepted) / gains.sum(axis=1).max()
        np.fill_diagonal(surplus, 0)
        spared = (surplus > 1e-6) & (np.array([point.weights for point in points]) == 0)
        for i, j in np.argwhere(spared):
            notes.append(
                f"The offer of {players[i]} leaves {players[j]} more than it needs to accept: "
                "taking more from it would not help the proposer."
            )
        return offers, {"indifference": (abs(surplus[~spared]).max(), INDIFFERENT)}

    def inefficiency(self, offer: Offer) -> float:
        """Return the steepest slope of the weighted gains at `offer`, over the steepest of any player's gain.

        At a bound, only a rise counts.
        """
        slopes, is_free = self._instrument.slopes(offer.deal)
        if not slopes.any():
            raise NoSolutionError("The search ended at a cap that does not bind, where it cannot tell deals apart.")
        tilt = np.asarray(offer.weights) @ slopes / abs(slopes).max()
        return float(np.where(is_free, abs(tilt), tilt).max(initial=0))

    def proof(self, offers: list[Offer], frontier: list[Offer], discount: Floats, power: Power | None) -> Proof:
        """Solve the convex program of two players on the tangents at their `offers` and along the `frontier`.

        Suppose that the proposer is drawn by `power`, so that a player who refuses proposes next only with the chance
        q. With the `discount` factor b it then accepts b q / (1 - b + b q) of what it would propose for itself. So the
        offers are those of players who take turns, and have that discount factor.
        """
        if power and power.weights is not None:
            discount = discount * power.shares / (1 - discount + discount * power.shares)
        return last_solve(
            [_as_point(offer) for offer in offers],
            [self._is_efficient(offer) for offer in offers],
            [_as_point(offer) for offer in frontier if self._is_efficient(offer)],
            discount,
            self.scale,
            self.gains.convexity_gap() <= CONCAVE,
        )

    def _is_efficient(self, offer: Offer) -> bool:
        """Tell whether it can be shown that no admissible change of holdings raises the weighted gains at `offer`."""
        with suppress(NoSolutionError):
            return self.inefficiency(offer) <= _EFFICIENT
        return False


def _as_point(offer: Offer) -> games.FrontierPoint:
    """Return the gains in the true equilibrium of `offer`, with its welfare weights."""
    return games.FrontierPoint(offer.deal.gains, np.asarray(offer.weights))


def negotiate(game: UtilityMap, settings: OfferSettings) -> Bargain:
    """Find the offers on `game` by the solution in `settings`, with the side tables that they ask for, and checks."""
    solutions: dict[str, list[Offer]] = {}
    frontier: list[Offer] = []
    with _in_players_terms(game) as notes:
        problem = PlayersProblem(game)
        power = problem.power(settings.answer, settings)
        offers, checks = problem.offers(settings.answer, settings, power, notes)
        for name in settings.side_by_side(len(game.players)):
            with _beside_the_answer(f"The solution {name}", notes):
                if name == settings.answer:
                    solutions[name] = offers
                elif not SOLUTIONS[name].takes_turns:
                    solutions[name], _ = problem.offers(name, settings, problem.power(name, settings), notes)
        if len(game.players) == 2:
            with _beside_the_answer("The frontier", notes):
                frontier = [problem.offer(None, point) for point in games.frontier(problem, points=_FRONTIER_POINTS)]
        if len(offers) == 2:
            discount = np.array(settings.among(game.players).discount)
            proof = problem.proof(offers, frontier[::_TANGENT_STEP], discount, power)
            checks["convex_program"] = np.max([proof.gain_miss, proof.weight_miss]), proof.tolerance
            notes += [] if proof.is_global else [_LOCAL]
        audits = [games.audit(problem, None, offer.deal.gains) for offer in offers if settings.audit]
    checks["equilibrium"] = _residual(game, offers), TOLERANCE
    checks["efficiency"] = np.max([problem.inefficiency(offer) for offer in offers]), _EFFICIENT
    parts = _parts(game, offers, checks)
    if settings.nash_point and settings.disagreement not in ("nash", "pledges"):
        notes[:0] = _over_the_nash_point(game, told(offers, power))
    checks |= game.checks([offer.deal for offer in offers])
    around = []
    if settings.lens and frontier and game.scenario.get("frontier") != "first_best":  # its cap is no choice
        deals = deals_around(game, told(offers, power).deal, [offer.deal for offer in frontier])
        around = [Offer(None, deal, None) for deal in deals]
    return Bargain(offers, solutions, frontier, audits, parts, checks, notes, power, around)


def first_offer(game: UtilityMap, settings: OfferSettings) -> Offer:
    """Find the offer that is accepted on `game` under `settings`, with none of the tables beside it."""
    with _in_players_terms(game):
        problem = PlayersProblem(game)
        power = problem.power(settings.answer, settings)
        return told(problem.settled_offers(settings, power), power)


def chances(offers: list[Offer], power: Power | None) -> Floats:
    """Return the chance that each of the `offers` is made. It is the first, unless a proposer is drawn by `power`."""
    if len(offers) == 1 or power is None or power.weights is None:
        return np.eye(len(offers))[0]
    return power.weights


def told(offers: list[Offer], power: Power | None) -> Offer:
    """Choose which of the `offers` to tell: the first, or the likeliest where `power` is what the players bring.

    Whoever proposes gains what a round of delay would destroy, however unlikely it was to be drawn.
    """
    return offers[power.shares.argmax() if power and power.source in BY_MERIT and len(offers) > 1 else 0]


def assess(game: UtilityMap, permits: Sequence[float], audit: bool) -> Bargain:
    """Treat the players' `permits` on `game` as if they had been agreed, and test their efficiency if `audit`."""
    offer = Offer(None, game.deal(game.checked(permits)), None)
    with _in_players_terms(game) as notes:
        no_deal = np.zeros(len(game.players))
        audits = [games.audit(instrument_for(game).utilities(), no_deal, offer.deal.gains)] if audit else []
    checks: Checks = {"equilibrium": (_residual(game, [offer]), TOLERANCE)}
    return Bargain([offer], {}, [], audits, _parts(game, [offer], checks), checks, notes)


def _parts(game: UtilityMap, offers: list[Offer], checks: Checks) -> list[Floats]:
    """Split the gains from each of `offers` into parts, if `game` can, and add to `checks` that they add up."""
    if parts := [split for offer in offers if (split := game.parts(offer.deal))]:
        checks["parts_add_up"] = np.max([split.miss for split in parts]), ADDS_UP
    return [split.table for split in parts]


def _over_the_nash_point(game: UtilityMap, offer: Offer) -> list[str]:
    """Say what `offer` is worth over the Nash point, if `game` has one.

    The paper's threat is one in which nobody acts in its own interest, which makes a deal look better.
    """
    try:
        if game.nash_point is None:
            return []
    except NoSolutionError as error:
        return [str(error)]
    gains = offer.deal.gains - game.nash_point.gains
    each = listing(f"{money(gain, signed=True)} for {player}" for player, gain in zip(game.players, gains, strict=True))
    counted = ", with the lobbies' rents counted" if game.has_lobbies else ""
    worth = f"the deal is worth {each}{counted}"
    if len(losers := np.compress(gains < -1e-6, game.players)):
        worth += f". So {listing(losers)} would do better there than under this deal"
    return [Qualification(f"Over the Nash point, where each sets its own cap, {worth}. See disagreement = nash.")]


def _residual(game: UtilityMap, offers: list[Offer]) -> float:
    """Return the largest residual of the equilibria of `offers`, and of the disagreement point of `game`."""
    return max(game.disagreement.residual, *(offer.deal.equilibrium.residual for offer in offers))


@contextmanager
def _beside_the_answer(what: str, notes: list[str]) -> Iterator[None]:
    """Leave out the side table `what` if it cannot be found, and say so in `notes`. It does not sink the answer."""
    try:
        yield
    except games.NoSolutionError as error:
        notes.append(f"{what} is left out. {error}")


@contextmanager
def _in_players_terms(game: UtilityMap) -> Iterator[list[str]]:
    """Restate the errors of `games` with the names of the players of `game`, and yield the notes with any warning."""
    notes = list(game.notes)
    try:
        with noting_convexity(notes):
            yield notes
    except games.NoAgreementError as error:
        raise NoSolutionError(_no_agreement(game, error)) from None
    except games.NoSolutionError as error:
        raise NoSolutionError(f"{error} {game.words.get('caveat', '')}".strip()) from None
    except games.InputError as error:
        if game.lowest_permits < 0 and "is empty" in str(error):  # it holds the disagreement point, at least
            raise NoSolutionError(
                "No efficient deal was found: the players may want ever larger debts of ever cheaper permits. "
                "Add damages, or do not allow negative_permits."
            ) from None
        raise InputError(str(error)) from None


def _no_agreement(game: UtilityMap, error: games.NoAgreementError) -> str:
    """Say which player of `game` stands in the way of a deal according to `error`, and what might help."""
    fate = f"loses {-error.gain:.3g} {game.units.get('gain', '')}".strip() if error.gain else "gains nothing"
    damage = game.words.get("damage")
    advice = f"Raise {damage}" if damage else "Is the economy efficient already? Add damages"
    if game.lowest_permits == 0:
        advice += ", or allow negative_permits"
    player = game.players[error.player]
    return f"No agreement beats the disagreement point: in the closest compromise, {player!r} {fate}. {advice}."
