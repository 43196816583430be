"""Tests of any outcome, each with a counter-example when it fails."""

from contextlib import suppress
from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, finite, per_player
from games.errors import InputError, NoSolutionError
from games.problem import Problem, prepare, reach
from games.utility_set import UtilitySet

_FAR = 1e3
MOST_PLAYERS = 9  # the Suppes-Sen test looks at every permutation


class Verdict(NamedTuple):
    """A verdict is true if its test holds. If not, `counter_example` is a feasible utility vector that shows it."""

    holds: bool
    counter_example: Floats | None = None

    def __bool__(self) -> bool:
        return self.holds


class Audit(NamedTuple):
    """An audit holds the verdicts of three tests of one outcome."""

    efficient: Verdict  # nothing feasible is better for one and no worse for any
    individually_rational: Verdict  # nobody prefers disagreement
    suppes_sen_proof: Verdict  # no feasible gains, however permuted, are better for everybody (Mariotti)


def audit(
    utilities: UtilitySet | Problem,
    disagreement: ArrayLike | None,
    outcome: ArrayLike,
    tolerance: float = 1e-5,
) -> Audit:
    """Test whether `outcome` is efficient, individually rational and Suppes-Sen proof.

    `outcome` and `disagreement` give one utility for each player, in the units of the set `utilities`, and the outcome
    must be feasible. Differences below `tolerance`, a share of each player's best gain, do not count.

    >>> pie = UtilitySet.from_points([[2, 0], [0, 1]])
    >>> [bool(verdict) for verdict in audit(pie, [0, 0], [0.2, 0.9])]
    [True, True, False]
    """
    problem = prepare(utilities, disagreement)
    n = problem.players
    if n > MOST_PLAYERS:
        raise InputError(f"An audit takes at most {MOST_PLAYERS} players, not {n}.")
    if not finite("tolerance", tolerance, dimensions=0) >= 0:
        raise InputError(f"tolerance is {tolerance:g}: it must be zero or more.")
    rounding = problem.rounding.max() + 4 * problem.gains.noise().max()
    tolerance += rounding
    gains = (per_player("outcome", outcome, n) - problem.disagreement) / problem.scale
    room = (reach(problem.gains, gains, np.ones(n)).utilities - gains).min()
    if room < -tolerance:
        raise InputError("The outcome is not feasible: it lies outside the utility set.")
    # Where the frontier is steep, what rounding takes from one player is worth much to another.
    inside = gains + min(room, rounding)
    improvements = (_best_for(problem, inside, player, tolerance) for player in np.eye(n))
    examples = [
        next((better for better in improvements if (better - gains).max() > tolerance), None),
        np.zeros(n) if gains.min() < -tolerance else None,
        _fairer(problem, gains, tolerance),
    ]
    return Audit(
        *(Verdict(True) if g is None else Verdict(False, problem.disagreement + problem.scale * g) for g in examples)
    )


def _best_for(problem: Problem, gains: Floats, player: Floats, tolerance: float) -> Floats:
    """Return a point that is better for `player`, a unit vector, and leaves the others their `gains`; or else `gains`.

    At an end of the frontier, the line in the player's direction only touches the set, and its search may fail. A
    diagonal always meets the set, so one through a slightly better point then decides.
    """
    with suppress(NoSolutionError):
        return reach(problem.gains, gains - 1e-12, player).utilities
    better = gains + 2 * tolerance * player
    found = reach(problem.gains, better, np.ones(len(gains))).utilities
    return found if (found - better).min() > -1e-12 else gains


def _fairer(problem: Problem, gains: Floats, tolerance: float) -> Floats | None:
    """Return a feasible point above some permutation of the gains, or None. Each tangent rules out all beyond it."""
    candidates = np.unique(list(permutations(gains * problem.scale)), axis=0) / problem.scale
    while len(candidates):
        nearest = candidates.sum(axis=1).argmin()
        # Another player's gain may be vast on this one's scale. If a nearer point is out of reach, so is that.
        probe = candidates[nearest].clip(max=_FAR)
        found = reach(problem.gains, probe, np.ones(problem.players))
        if (found.utilities - probe).min() > tolerance and candidates[nearest].max() > _FAR:
            found = reach(problem.gains, candidates[nearest], np.ones(problem.players))
        if (found.utilities - candidates[nearest]).min() > tolerance:
            return found.utilities
        candidates = np.delete(candidates, nearest, axis=0)
        candidates = candidates[(found.utilities - candidates) @ found.weights > tolerance * found.weights.sum()]
    return None
