"""Strategic bargaining: the stationary equilibria of games of offers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, per_player, shares
from games.errors import InputError, NoSolutionError
from games.problem import Problem, prepare
from games.utility_set import Outcome, UtilitySet

_SETTLED = 1e-8  # the largest error in an indifference equation, as a share of the player's best hope
_LOCATED = 1e-5  # the largest Newton step that may remain: patience makes small errors matter


class Offers(NamedTuple):
    """Row i of each array belongs to player i's offer."""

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
    """Two players' alternating offers (Rubinstein 1982), as the one convex program of Houba and Kremers.

    The program locates the offers to about 1e-5 as discount factors near 1, and sees a set given by a
    function only through its tangents. `polish` then refines them on the set itself, to rounding.

    >>> pie = UtilitySet.from_points([[1, 0], [0, 1]])
    >>> rubinstein(pie, [0, 0], [0.5, 0.5]).offers.round(4)
    array([[0.6667, 0.3333],
           [0.3333, 0.6667]])
    """
    from games.programs import alternating_offers

    problem = prepare(utilities, disagreement, players=2)
    patience = _discount_factors(discount, 2)
    outcomes = alternating_offers(problem.gains.constraints, patience)
    own = np.array([outcome.utilities[i] for i, outcome in enumerate(outcomes)])
    return _settle(problem, patience, np.eye(2), own) if polish else _offers(problem, outcomes, patience * own)


def multilateral(
    utilities: UtilitySet | Problem,
    disagreement: ArrayLike | None = None,
    discount: ArrayLike = 0.99,
    probabilities: ArrayLike | None = None,
) -> Offers:
    """Each round one player, drawn with `probabilities` (equal by default), proposes, and all must accept.

    With a common discount factor near 1, the offers near the Nash solution with those weights.
    """
    problem = prepare(utilities, disagreement)
    patience = _discount_factors(discount, problem.players)
    chances = shares("probabilities", probabilities, problem.players)
    power = chances / (1 - patience)  # exact when the frontier is flat
    start = problem.gains.maximise(power / power.sum(), logarithms=True).utilities
    return _settle(problem, patience, np.tile(chances[:, None], problem.players), start)


def _discount_factors(discount: ArrayLike, players: int) -> Floats:
    factors = per_player("discount", discount, players)
    for i in np.flatnonzero((factors <= 0) | (factors >= 1)):
        raise InputError(f"discount[{i}] is {factors[i]:g}: it must lie strictly between 0 and 1.")
    return factors


class _Round(NamedTuple):
    values: Floats  # what each player expects if it refuses
    outcomes: list[Outcome]  # each proposer's best reply to those expectations
    error: Floats  # the expectations, less what those replies deliver


def _settle(problem: Problem, patience: Floats, chances: Floats, start: Floats) -> Offers:
    """Newton's method on the players' expectations. `chances[k, j]` is that k proposes next if j refuses."""
    n = problem.players

    def play(values: Floats) -> _Round | None:
        outcomes = []
        for proposer in np.eye(n):
            outcome = problem.gains.reach(patience * values, proposer) if values.min() >= 0 else None
            if outcome is None:
                return None
            outcomes.append(outcome)
        return _Round(values, outcomes, values - (chances * [o.utilities for o in outcomes]).sum(axis=0))

    def play_within(values: Floats) -> _Round | None:
        """Demands that exceed the frontier are first drawn back: out there, Newton's steps point the wrong way."""
        now = play(values)
        for _ in range(5):
            if now and (np.diag([o.utilities for o in now.outcomes]) < patience * now.values).any():
                now = play(now.values - now.error / chances.trace())
        return now

    def slope(now: _Round) -> Floats:
        offers, weights = (np.array([o[k] for o in now.outcomes]) for k in range(2))
        others = ~np.eye(n, dtype=bool)
        if (offers - patience * now.values)[others].max(initial=0) > 1e-7:  # someone gets more than it asks
            nudges = 1e-6 * np.where(now.values > 0, -np.minimum(now.values, 1), 1)
            if all(nudged := [play(now.values + nudge) for nudge in np.diag(nudges)]):
                return np.array([r.error - now.error for r in nudged if r]).T / nudges
        conceded = chances.diagonal()[:, None] * weights / weights.diagonal()[:, None] * others
        return np.eye(n) + (conceded - np.diag((chances * others).sum(axis=0))) * patience

    now = next(filter(None, (play_within(share * start) for share in (1, 0.999, 0.9, 0))), None)
    for _ in range(100):
        if now is None:
            break
        inverse = np.linalg.pinv(slope(now), rcond=1e-14)
        step = -inverse @ now.error
        error, distance = abs(now.error).max(), abs(step).max()
        good = error < _SETTLED and distance < _LOCATED
        better = None
        for length in [] if good and abs(step / now.values).max() < 1e-10 else 0.5 ** np.arange(1 if good else 12):
            trial = play_within(now.values + length * step)
            if trial and abs(inverse @ trial.error).max() < (1 - length / 2) * distance:
                better = trial
                break
        if good and not better:
            return _offers(problem, now.outcomes, patience * now.values)
        now = better or play_within(now.values - now.error / n)
    raise NoSolutionError(
        "The offers did not converge"
        + (f": player {abs(now.error).argmax()}'s indifference is off by {abs(now.error).max():.2g}." if now else ".")
    )


def _offers(problem: Problem, outcomes: list[Outcome], reservations: Floats) -> Offers:
    utilities, weights, allocations = zip(*map(problem.restore, outcomes), strict=True)
    return Offers(
        np.array(utilities),
        np.array(weights),
        None if allocations[0] is None else np.array(allocations),
        problem.disagreement + problem.scale * reservations,
    )
