"""Strategic bargaining: the stationary equilibria of games of offers.

Let V_j be the gain that player j expects if it refuses an offer, and b_j its discount factor. It accepts any
offer that gives it b_j V_j or more. So proposer i offers the point x^i of the utility set that is best for i among
those that give every other j at least b_j V_j. If k proposes next with the chance q_kj when j refuses, the
expectations are right when

    V_j = sum over k of q_kj x^k_j.

With two players in turn, whoever refuses proposes next, so V_j = x^j_j. These are Rubinstein's two indifference
equations. With random proposers, q_kj is k's probability for every j.

The search has two stages. A convex program gives expectations that are nearly right. Newton's method on the
equation above then settles them. Playing the rounds backward would converge too, but only by the factor b a round.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, per_player, shares
from games.errors import InputError, NoSolutionError, PrecisionError
from games.problem import ON_FRONTIER, Problem, prepare, reach
from games.rounding import COARSEST
from games.shape import FrontierPoint
from games.utility_set import UtilitySet

_SETTLED = 1e-8  # the largest error in an indifference equation, as a share of the most that the player could gain
_LOCATED = 1e-5  # the largest Newton step that may remain: patience makes small errors matter
_LONG_STEP = 1e-3  # in the scaled gains
_BEYOND_SCALE = 2.0  # times about the most that a player can gain
_MOST_STEPS = 100
_STEPS_BETWEEN_TRIES = 7


class Offers(NamedTuple):
    """These are the equilibrium offers, in the set's units. Row i of each table belongs to player i's offer."""

    offers: Floats
    weights: Floats  # the welfare weights at which the offer is optimal
    allocations: Floats | None
    reservations: Floats  # by player: the least that it accepts


def rubinstein(
    utilities: UtilitySet | Problem,
    disagreement: ArrayLike | None = None,
    discount: ArrayLike = 0.99,
    polish: bool = True,
) -> Offers:
    """Return two players' equilibrium offers when they take turns to propose a point of `utilities`.

    This is the game of Rubinstein (1982). Offers are in the set's units, like `disagreement`. `discount` is the share
    of its gain that a player keeps after a round of delay: one factor between 0 and 1, or one for each player.

    The convex program of Houba and Kremers locates the offers, to about 1e-5 as discount factors near 1. It sees a set
    given by a function only through its tangents. `polish` then refines the offers on the set itself, to rounding.

    >>> pie = UtilitySet.from_points([[1, 0], [0, 1]])
    >>> rubinstein(pie, [0, 0], [0.5, 0.5]).offers.round(4)
    array([[0.6667, 0.3333],
           [0.3333, 0.6667]])
    """
    from games.programs import alternating_offers

    problem = prepare(utilities, disagreement, players=2)
    patience = _discount_factors(discount, 2)

    def program() -> list[FrontierPoint]:
        with suppress(NoSolutionError):
            return alternating_offers(problem.gains.constraints, patience)
        # The tangents so far may all lie at one end of the frontier, and so put no bound on the other player's gain.
        ideal = problem.hopes
        return alternating_offers(lambda u: [*problem.gains.constraints(u), u <= ideal], patience)

    def own_gains(offers: list[FrontierPoint]) -> Floats:
        return np.array([offers[0].utilities[0], offers[1].utilities[1]])

    if not polish:
        for _ in range(_MOST_STEPS):  # on a set given by a function, each check adds a tangent to the program
            offers = program()
            if max(abs(problem.gains.distance_inside(offer)) for offer in offers) < ON_FRONTIER:
                break
        return _in_users_terms(problem, offers, patience * own_gains(offers))
    return _OfferGame(problem, patience, chances=np.eye(2)).settle(lambda: own_gains(program()))


def multilateral(
    utilities: UtilitySet | Problem,
    disagreement: ArrayLike | None = None,
    discount: ArrayLike = 0.99,
    probabilities: ArrayLike | None = None,
) -> Offers:
    """Return the equilibrium offers when a random player proposes a point of `utilities`, and all must accept.

    Each round's proposer is drawn with `probabilities` q, which are equal by default. `discount` b is the share of its
    gain that a player keeps after a round of delay: one factor between 0 and 1, or one for each player. Offers are in
    the set's units, like `disagreement`.

    The search starts from the Nash solution with the weights q / (1 - b), which is exact on a flat frontier. With a
    common discount factor near 1, the offers near the Nash solution with the weights q.
    """
    problem = prepare(utilities, disagreement)
    patience = _discount_factors(discount, problem.players)
    chances = shares("probabilities", probabilities, problem.players)
    power = chances / (1 - patience)
    start = problem.gains.maximise(power / power.sum(), logarithms=True).utilities
    return _OfferGame(problem, patience, np.tile(chances[:, None], problem.players)).settle(lambda: start)


def _discount_factors(discount: ArrayLike, players: int) -> Floats:
    factors = per_player("discount", discount, players)
    outside = (factors <= 0) | (factors >= 1)
    if outside.any():
        i = outside.argmax()
        raise InputError(f"discount[{i}] is {factors[i]:g}: it must lie strictly between 0 and 1.")
    return factors


class _Round(NamedTuple):
    expectations: Floats  # V
    outcomes: list[FrontierPoint]  # each proposer's best offer, given V
    error: Floats  # V, less what those offers deliver

    @property
    def offers(self) -> Floats:
        """Return the scaled gains in each proposer's offer, with a row for each proposer."""
        return np.array([outcome.utilities for outcome in self.outcomes])

    @property
    def weights(self) -> Floats:
        """Return the welfare weights that support each proposer's offer, with a row for each proposer."""
        return np.array([outcome.weights for outcome in self.outcomes])


@dataclass(frozen=True)
class _OfferGame:
    problem: Problem
    patience: Floats  # b
    chances: Floats  # q: row k, column j is the chance that k proposes next if j refuses

    def settle(self, locate: Callable[[], Floats]) -> Offers:
        """Return the equilibrium offers, in the user's units. `locate` gives expectations that are nearly right."""
        start = locate()
        found = self._settle_by_rounds(start, locate) or self._settle_along_rays(start)
        if found is None:
            if self.problem.gains.noise().max() > _SETTLED * (1 - self.patience.max()):
                raise PrecisionError
            raise NoSolutionError("The offers did not converge: no expectations were found that the offers bear out.")
        return _in_users_terms(self.problem, found.outcomes, self.patience * found.expectations)

    def _settle_by_rounds(self, start: Floats, locate: Callable[[], Floats]) -> _Round | None:
        """Take Newton steps on the expectations until none improves them. Return None if they do not settle.

        They are settled when both the error and the step are small. If no step helps before that, the expectations
        move 1/n of the way to what the offers deliver: a damped round of play, which is slow but sure.

        The steps may jump back and forth over a kink of the frontier. So every few steps the first stage, `locate`,
        has another try: by then it knows the tangents on both sides.
        """
        now = self._first_round(start)
        may_estimate = True
        for count in range(1, _MOST_STEPS + 1):
            fresh = self._first_round(locate()) if now and count % _STEPS_BETWEEN_TRIES == 0 else None
            if now and fresh and abs(fresh.error).max() < abs(now.error).max():
                now = fresh
            if now is None or not now.weights.diagonal().all():
                return None
            inverse = np.linalg.pinv(self._slope(now, may_estimate), rcond=1e-14)
            step = -inverse @ now.error
            # Rounding in the utilities blurs each proposer's own gain, and patience magnifies that in the answer.
            blur = self.chances.diagonal() * (now.weights @ self.problem.gains.noise()) / now.weights.diagonal()
            doubt = abs(inverse) @ blur
            is_settled = (abs(now.error) < _SETTLED + 4 * blur).all() and (abs(step) < _LOCATED + 4 * doubt).all()
            if is_settled and doubt.max() > COARSEST:
                raise PrecisionError
            is_exact = is_settled and (abs(step) < 1e-10 * now.expectations).all()
            better = None if is_exact else self._improve(now, inverse, halvings=1 if is_settled else 12)
            if is_settled and better is None:
                return now
            may_estimate &= better is not None and count < 2 * _STEPS_BETWEEN_TRIES
            now = better or self._play_within(now.expectations - now.error / self.problem.players)
        return None

    def _settle_along_rays(self, expectations: Floats) -> _Round | None:
        """Find the expectations for which every implied offer is on the frontier. Return None if that fails.

        An impatient proposer among patient players gets a sliver of what they leave, which a search in its own
        direction cannot measure. But the expectations imply its offer, and a ray from zero through that offer crosses
        the frontier squarely. Newton's method, in logarithms, makes every ray end at its offer.
        """
        own = self.patience + (1 - self.patience * self.chances.sum(axis=0)) / self.chances.diagonal()
        multiples = np.where(np.eye(len(own), dtype=bool), own, self.patience)
        for _ in range(_MOST_STEPS):
            implied = multiples * expectations
            if not implied.min() > 0:
                return None
            ends = [reach(self.problem.gains, 0 * offer, offer / offer.max()) for offer in implied]
            now = _Round(expectations, ends, np.zeros(len(own)))
            worth = now.weights * implied
            slope = worth / worth.sum(axis=1, keepdims=True)
            room = np.log((now.weights * now.offers).sum(axis=1) / worth.sum(axis=1))
            step = np.linalg.lstsq(slope, room, rcond=1e-14)[0]
            if max(abs(now.offers - implied).max() / _SETTLED, abs(step * implied).max() / ON_FRONTIER) < 1:
                return now if slope.diagonal().min() > 1e-11 else None  # or else a proposer could take more for free
            expectations = expectations * np.exp(step / max(1, abs(step).max()))
        return None

    def _first_round(self, start: Floats) -> _Round | None:
        """Play a round from `start`, asking ever less until all have an offer: the frontier may be a hair too much.

        A start far above a player's scale comes from tangents alone, and may lie far outside the set.
        """
        if start.max() > _BEYOND_SCALE:
            start = self._drawn_inside(start)
        for share in (1, 0.999, 0.9, 0):
            if first := self._play_within(share * start):
                return first
        return None

    def _improve(self, now: _Round, inverse: Floats, halvings: int) -> _Round | None:
        """Return the round after the longest of the halved steps that makes the next step shorter, or None."""
        step = -inverse @ now.error
        for length in 0.5 ** np.arange(halvings):
            expectations = now.expectations + length * step
            is_long = length * abs(step).max() > _LONG_STEP
            trial = self._play_within(self._drawn_inside(expectations) if is_long else expectations)
            if trial and abs(inverse @ trial.error).max() < (1 - length / 2) * abs(step).max():
                return trial
        return None

    def _drawn_inside(self, expectations: Floats) -> Floats:
        """Scale `expectations` down until the demands that follow from them can all be met at once.

        A long step may ask more than any proposer can give, and a search takes very long to show that. The ray from
        zero through the demands always meets the frontier, so it tells quickly. The demands are left as far
        inside as they lie in an equilibrium on a flat frontier. Any further, and this would undo good steps.
        """
        demands = self.patience * expectations
        if demands.min() > 0:
            with suppress(NoSolutionError):
                met = (reach(self.problem.gains, 0 * demands, demands / demands.max()).utilities / demands).min()
                b = self.patience.max()
                return expectations * min(1, met * b / (b + (1 - b) / self.chances.trace()))
        return expectations

    def _play(self, expectations: Floats) -> _Round | None:
        """Return each proposer's best offer given the `expectations`, or None if one of them finds no offer.

        The others may demand all that there is, or more, and then a search may fail. That only rejects this trial.
        """
        if not expectations.min() >= 0:
            return None
        demands = self.patience * expectations
        try:
            outcomes = [reach(self.problem.gains, demands, own_gain) for own_gain in np.eye(len(demands))]
        except NoSolutionError:
            return None
        delivered = (self.chances * [outcome.utilities for outcome in outcomes]).sum(axis=0)
        return _Round(expectations, outcomes, expectations - delivered)

    def _play_within(self, expectations: Floats) -> _Round | None:
        """Play a round, first drawing back demands beyond the frontier, where Newton's steps point the wrong way.

        On a flat frontier, an excess demand shows in the error `chances.trace()` times, so dividing by that removes it
        at once. On a curved one it takes a few tries.
        """
        now = self._play(expectations)
        for _ in range(5):
            if now and (now.offers.diagonal() < self.patience * now.expectations).any():
                now = self._play(now.expectations - now.error / self.chances.trace())
        return now

    def _slope(self, now: _Round, may_estimate: bool) -> Floats:
        """Return the derivative of the error in the expectations.

        If V_j rises by 1, every other proposer i gives j another b_j. Along the frontier that costs i the amount b_j
        w_j / w_i, where w are the welfare weights of i's offer.

        The weights do not tell what happens to a responder that gets more than it asks. If `may_estimate`, the set's
        curvature is asked for that. Otherwise it is measured, which takes a round of offers for each player.
        """
        others = ~np.eye(self.problem.players, dtype=bool)
        someone_is_overpaid = (now.offers - self.patience * now.expectations)[others].max(initial=0) > 1e-7
        if someone_is_overpaid and may_estimate and (estimated := self._slope_by_curvature(now)) is not None:
            return estimated
        if someone_is_overpaid and (measured := self._slope_by_differences(now)) is not None:
            return measured
        weights = now.weights
        conceded = self.chances.diagonal()[:, None] * weights / weights.diagonal()[:, None] * others
        received = np.diag((self.chances * others).sum(axis=0))
        return np.eye(self.problem.players) + (conceded - received) * self.patience

    def _slope_by_curvature(self, now: _Round) -> Floats | None:
        """Estimate that derivative from how each offer responds to the demands, or return None if that is not known."""
        slope = np.eye(self.problem.players)
        for outcome, own_gain, chances in zip(now.outcomes, slope.copy(), self.chances, strict=True):
            if (response := self.problem.gains.response(outcome, own_gain)) is None:
                return None
            slope -= chances[:, None] * response * self.patience
        return slope

    def _slope_by_differences(self, now: _Round) -> Floats | None:
        """Measure that derivative by differences, for an offer at a corner where a responder gets more than it asks."""
        nudges = 1e-6 * np.where(now.expectations > 0, -np.minimum(now.expectations, 1), 1)
        changes = []
        for nudge in np.diag(nudges):
            nudged = self._play(now.expectations + nudge)
            if nudged is None:
                return None
            changes.append(nudged.error - now.error)
        return np.array(changes).T / nudges


def _in_users_terms(problem: Problem, outcomes: list[FrontierPoint], reservations: Floats) -> Offers:
    utilities, weights, allocations = zip(*map(problem.restore, outcomes), strict=True)
    return Offers(
        np.array(utilities),
        np.array(weights),
        None if allocations[0] is None else np.array(allocations),
        problem.disagreement + problem.scale * reservations,
    )
