"""A bargaining problem, restated in gains over disagreement of order 1."""

import warnings
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, per_player
from games.errors import InputError, NoAgreementError, NoSolutionError, NotConvexWarning
from games.shape import FrontierPoint, Shape
from games.utility_set import UtilitySet

_NOTHING = 1e-9  # a gain below this share of the utilities' size is rounding
_CONVEX = 1e-5


class Problem:
    """`gains` is the utility set with disagreement at 0, and about the most that each player can gain at 1."""

    def __init__(self, utilities: UtilitySet, disagreement: ArrayLike) -> None:
        if not isinstance(utilities, Shape):
            raise InputError("The first argument must be a UtilitySet: see UtilitySet.from_points.")
        self.players = n = utilities.players
        self.disagreement = per_player("disagreement", disagreement, n)
        scale = utilities.rough_scale(self.disagreement)
        rough = utilities.rescaled(self.disagreement, scale)
        centre = rough.reach(np.zeros(n), np.ones(n))
        if centre is None:
            raise InputError("The utility set is empty.")
        noise = _NOTHING + 1e-14 * abs(self.disagreement / scale).max()
        if centre.utilities.min() <= noise:
            worst = int(centre.weights.argmax())
            gain = centre.utilities[worst]
            raise NoAgreementError(worst, float(gain * scale[worst]) if gain < -noise else 0.0)
        most = _about_the_most(rough, centre)
        self.gains = rough.rescaled(np.zeros(n), most)
        self.scale = scale * most

    @cached_property
    def hopes(self) -> Floats:
        """The most that each player can get among `gains` while nobody loses."""
        return _most(self.gains, np.zeros(self.players))

    def restore(self, outcome: FrontierPoint) -> FrontierPoint:
        """An outcome among `gains` in the user's utilities, with weights that sum to 1."""
        if (gap := self.gains.convexity_gap()) > _CONVEX:
            message = (
                f"The frontier is not concave: a point on it lies above the tangent at another by {gap:.2g} of the "
                "largest gain. The answer is efficient among sure outcomes, but a lottery might improve on it."
            )
            warnings.warn(message, NotConvexWarning, stacklevel=3)
        weights = outcome.weights / self.scale
        return FrontierPoint(
            self.disagreement + self.scale * outcome.utilities, weights / weights.sum(), outcome.allocation
        )


def _about_the_most(utilities: UtilitySet, centre: FrontierPoint) -> Floats:
    """What each player could gain at best. It only sets the scale."""
    n, least = len(centre.utilities), centre.utilities.min()
    if n > 3 and centre.allocation is not None and centre.weights.min() > 1e-3 * centre.weights.mean():
        return centre.weights @ centre.utilities / centre.weights  # on the tangent: n searches would cost the most
    return _most(utilities, np.full(n, 0.05 * least))  # short of the very ends, where slopes may be infinite


def _most(utilities: UtilitySet, base: Floats) -> Floats:
    return np.array([reach(utilities, base, player).utilities @ player for player in np.eye(len(base))])


def reach(utilities: UtilitySet, base: Floats, direction: Floats) -> FrontierPoint:
    """`UtilitySet.reach` along a line that is known to meet the set."""
    outcome = utilities.reach(base, direction)
    if outcome is None:
        raise NoSolutionError("The search for a point on the frontier did not converge.")
    return outcome


def prepare(utilities: UtilitySet | Problem, disagreement: ArrayLike | None, players: int | None = None) -> Problem:
    """The problem that a solution was given. Several solutions can share one, and the work behind it."""
    if isinstance(utilities, Problem) != (disagreement is None):
        raise InputError("Give a UtilitySet and a disagreement point, or a Problem alone.")
    problem = utilities if isinstance(utilities, Problem) else Problem(utilities, np.asarray(disagreement))
    if players not in (None, problem.players):
        raise InputError(f"This is defined for {players} players, not {problem.players}.")
    return problem
