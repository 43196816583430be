"""Tests of any outcome, each with a counter-example when it fails."""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, per_player
from games.errors import InputError
from games.problem import Problem, prepare, reach
from games.utility_set import UtilitySet

MOST_PLAYERS = 9  # the Suppes-Sen test looks at every permutation


class Verdict(NamedTuple):
    """True if the test holds. If not, `counter_example` is a feasible utility vector that shows it."""

    holds: bool
    counter_example: Floats | None = None

    def __bool__(self) -> bool:
        return self.holds


class Audit(NamedTuple):
    efficient: Verdict  # nothing feasible is better for one and no worse for any
    individually_rational: Verdict  # nobody prefers disagreement
    suppes_sen_proof: Verdict  # no feasible gains, however permuted, are better for everybody (Mariotti)


def audit(
    utilities: UtilitySet | Problem,
    disagreement: ArrayLike | None,
    outcome: ArrayLike,
    tolerance: float = 1e-5,
) -> Audit:
    """Audit a feasible outcome. Differences below `tolerance` of a player's best hope do not count.

    >>> pie = UtilitySet.from_points([[2, 0], [0, 1]])
    >>> [bool(verdict) for verdict in audit(pie, [0, 0], [0.2, 0.9])]
    [True, True, False]
    """
    problem = prepare(utilities, disagreement)
    n = problem.players
    if n > MOST_PLAYERS:
        raise InputError(f"An audit takes at most {MOST_PLAYERS} players, not {n}.")
    gains = (per_player("outcome", outcome, n) - problem.disagreement) / problem.scale
    room = (reach(problem.gains, gains, np.ones(n)).utilities - gains).min()
    if room < -tolerance:
        raise InputError("The outcome is not feasible: it lies outside the utility set.")
    inside = gains + min(room, 0) - 1e-12
    improvements = (problem.gains.reach(inside, player) for player in np.eye(n))
    examples = [
        next((o.utilities for o in improvements if o and (o.utilities - gains).max() > tolerance), None),
        np.zeros(n) if gains.min() < -tolerance else None,
        _fairer(problem, gains, tolerance),
    ]
    return Audit(
        *(Verdict(True) if g is None else Verdict(False, problem.disagreement + problem.scale * g) for g in examples)
    )


def _fairer(problem: Problem, gains: Floats, tolerance: float) -> Floats | None:
    """A feasible point above some permutation of the gains. Each tangent found rules out all beyond it."""
    candidates = np.unique(list(permutations(gains * problem.scale)), axis=0) / problem.scale
    while len(candidates):
        nearest = candidates.sum(axis=1).argmin()
        found = reach(problem.gains, candidates[nearest], np.ones(problem.players))
        if (found.utilities - candidates[nearest]).min() > tolerance:
            return found.utilities
        candidates = np.delete(candidates, nearest, axis=0)
        candidates = candidates[(found.utilities - candidates) @ found.weights > tolerance * found.weights.sum()]
    return None
