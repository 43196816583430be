"""The fallback solver: follow a path of interior problems from any start to an equilibrium.

Each bounded variable u, with anchor a, meets the equation

    left + mu = right + mu * a / u.

For large mu the solution is u = a. As mu falls to zero it becomes complementarity: either left = right,
or u = 0 and left > right. On the way u is positive, so all steps are in logarithms, where CES functions
are nearly linear. A mine's output and its rent can then vanish together, which stalls the direct solver.
The path is followed by its arc length, so it may turn back in mu.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cge_core.arrays import Floats
from cge_core.equilibrium.complementarity import Problem, State
from cge_core.equilibrium.linear import Inverse, SingularError

_CLOSE = 0.02  # how near to the path a point must be
_ACCURACY = 1e-3  # the relative residual at which an iterative linear solve stops
_LAST_MU = 1e-30
_MOST_STEPS = 150


class _Place(NamedTuple):
    """A place is a point near the path. `z` is log u for bounded variables and u for free ones, then log mu."""

    z: Floats
    state: State
    equations: Floats


class _Tangent(NamedTuple):
    inverse: Inverse
    direction: Floats  # the change in z along the path, when log mu rises by 1


def follow(problem: Problem, start: State) -> Iterator[tuple[float, State]]:
    """Yield ever more nearly exact solutions of `problem`, as pairs of mu and a state, beginning near `start`.

    Mu measures how far the conditions are relaxed, and an equilibrium has mu = 0. Each step goes along the path's
    tangent and is then corrected back to the path. Steps lengthen while that is easy, and shorten when it fails. The
    sequence stops when mu is negligible or the path is lost, so the caller must check what it gets.
    """
    path = _Path(problem, np.maximum(start.u, 0.1))
    z = np.where(problem.bounded, np.log(path.anchor), start.u)
    across_mu = np.append(np.zeros(len(z)), 1.0)
    for mu in (0.1, 10, 1e4):  # the larger mu, the nearer is the path to the anchor
        if found := path.correct(np.append(z, np.log(mu)), across_mu, 12):
            break
    if found is None:
        return
    place, tangent, _ = found
    heading = -across_mu
    length = 1.0
    for _ in range(_MOST_STEPS):
        direction = tangent.direction / abs(tangent.direction).max()
        direction *= np.sign(direction @ heading)
        found = path.correct(place.z + length * direction, direction, 4)
        if found is None:
            length /= 3
            if length < 1e-4:
                return
            continue
        place, tangent, effort = found
        heading = direction
        length = min(length * (2.0 if effort < 3 else 1.2), 20.0)
        mu = float(np.exp(place.z[-1]))
        yield mu, place.state
        if not _LAST_MU < mu < 1e8:
            return


class _Path:
    def __init__(self, problem: Problem, anchor: Floats) -> None:
        self.problem = problem
        self.anchor = anchor

    def correct(self, z: Floats, normal: Floats, limit: int) -> tuple[_Place, _Tangent, int] | None:
        """Return from `z` to the path by at most `limit` Newton steps at right angles to `normal`.

        The result is the place, the tangent and the number of steps, or None if they fail.
        """
        place = self._at(z)
        for effort in range(1, limit + 1):
            size = float(np.linalg.norm(place.equations))
            if not np.isfinite(size):
                return None
            try:
                tangent = self._tangent(place)
            except SingularError:
                return None
            step = np.append(-tangent.inverse(place.equations, _ACCURACY), 0.0)
            step -= tangent.direction * (normal @ step) / (normal @ tangent.direction)
            for length in (1.0, 0.5, 0.25, 0.1):
                trial = self._at(place.z + length * step)
                if np.linalg.norm(trial.equations) < max(size, 1e-9):
                    break
            else:
                return None
            place = trial
            if length == 1 and abs(place.equations).max() < _CLOSE and abs(step).max() < 1:
                return place, tangent, effort
        return None

    def _sides(self, state: State, mu: float) -> tuple[Floats, Floats]:
        """Return both sides of the path's equations, divided by mu."""
        return state.left / mu + 1, state.right / mu + self.anchor / state.u

    def _at(self, z: Floats) -> _Place:
        bounded = self.problem.bounded
        state = self.problem.at(np.where(bounded, np.exp(z[:-1]), z[:-1]))
        left, right = self._sides(state, np.exp(z[-1]))
        return _Place(z, state, np.where(bounded, np.arcsinh(left) - np.arcsinh(right), state.gap))

    def _tangent(self, place: _Place) -> _Tangent:
        problem = self.problem
        state = place.state
        mu = np.exp(place.z[-1])
        bounded = problem.bounded
        left, right = (1 / np.hypot(side, 1) for side in self._sides(state, mu))
        weights = np.where(bounded, [left / mu, right / mu], problem.slopes(state))
        inverse = problem.invert(
            state,
            weights[0],
            weights[1],
            diagonal=np.where(bounded, right * self.anchor / state.u, 0.0),
            stretch=np.where(bounded, state.u, 1.0),
        )
        by_mu = np.where(bounded, (right * state.right - left * state.left) / mu, 0.0)
        return _Tangent(inverse, np.append(-inverse(by_mu, _ACCURACY), 1.0))
