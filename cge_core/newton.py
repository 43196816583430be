"""The direct solver: semismooth Newton steps on the Fischer-Burmeister equations."""

import numpy as np

from cge_core.arrays import Floats
from cge_core.complementarity import Problem, State
from cge_core.linear import Inverse, SingularError

TOLERANCE = 1e-10  # the largest error of a solution
_GOOD = 1e-13  # below this, only steps with the old factors are worth their cost
_ROUNDING = 1e-15

GAP_WEIGHT = 0.2  # below 1, so that a large gap alone does not send a variable to its bound
_LONGEST_LOG_STEP = 5.0
_FLOOR = 1e-28
_RENT_GAP = 1e-3
_LEEWAY = 3.0  # a full step may raise the merit this far above its best: the next one usually pays it back


def newton(problem: Problem, state: State, inverse: Inverse | None, limit: int) -> tuple[State, Inverse | None, int]:
    """Step from `state` until it solves the problem, stalls, or has used `limit` factorisations.

    Old factors (`inverse`) are used for as long as they make fast progress. Returns the last state,
    which the caller must check, the last factors and the number of steps.
    """
    merits = [_merit(problem, state)]
    factorisations = 0
    while state.error > _ROUNDING and np.isfinite(merits[-1]):
        trial = None
        if inverse is not None:
            trial = _move(problem, state, -inverse(_equations(problem, state)))
            if not _merit(problem, trial) < 0.2 * merits[-1]:
                trial = None
        if trial is None:
            stalled = len(merits) > 6 and min(merits[-6:]) > 0.7 * min(merits[:-6])
            if state.error < _GOOD or stalled or factorisations == limit:
                break
            for damping in (0.0, 1e-4 * min(merits[-1], 1.0), min(merits[-1], 1.0)):
                try:
                    inverse = linearise(problem, state, damping)
                except SingularError:
                    continue
                if trial := _search(problem, state, inverse, _LEEWAY * min(merits)):
                    break
            factorisations += 1
            if trial is None or (state.error < TOLERANCE and trial.error >= state.error):
                break
        state = trial
        merits.append(_merit(problem, state))
    return state, inverse, len(merits) - 1


def _room(problem: Problem, state: State) -> Floats:
    """How far each variable is from its bound. Prices inside nests have a floor, and are measured in logarithms."""
    return np.where(problem.positive, np.log(state.u / _FLOOR), state.u)


def _equations(problem: Problem, state: State) -> Floats:
    a, b = _room(problem, state), GAP_WEIGHT * state.gap
    length = np.hypot(a, b)
    fischer_burmeister = np.where(a + b > 0, 2 * a * b / (a + b + length), a + b - length)
    return np.where(problem.bounded, fischer_burmeister, b)


def _merit(problem: Problem, state: State) -> float:
    return float(np.linalg.norm(_equations(problem, state))) if np.isfinite(state.error) else np.inf


def linearise(problem: Problem, state: State, damping: float) -> Inverse:
    """Factorise the equations' Jacobian, plus `damping` on its diagonal."""
    a, b = _room(problem, state), GAP_WEIGHT * state.gap
    length = np.hypot(a, b)
    by_room = np.where(problem.bounded, np.where(length > 0, 1 - a / length, 0.3), 0.0)
    by_gap = np.where(problem.bounded, np.where(length > 0, 1 - b / length, 0.3), 1.0) * GAP_WEIGHT
    left, right = problem.slopes(state)
    stretch = np.where(problem.positive, state.u, 1.0)
    return problem.invert(state, by_gap * left, by_gap * right, by_room + damping, stretch)


def _search(problem: Problem, state: State, inverse: Inverse, ceiling: float) -> State | None:
    """The longest of the halved Newton steps that brings the merit below `ceiling`."""
    step = -inverse(_equations(problem, state))
    for length in 0.5 ** np.arange(8):
        trial = _move(problem, state, length * step)
        if _merit(problem, trial) < (1 - 1e-4 * length) * ceiling:
            return trial
    return None


def _move(problem: Problem, state: State, step: Floats) -> State:
    """Take a step within the bounds, then let each rent clear its own market.

    A rent varies as a high power of its sector's level, which no linear step can follow.
    """
    straight = np.where(problem.bounded, np.maximum(state.u + step, 0.0), state.u + step)
    curved = np.maximum(state.u * np.exp(np.minimum(step, _LONGEST_LOG_STEP)), _FLOOR)
    trial = problem.at(np.where(problem.positive, curved, straight))
    rents = (problem.rent_elasticity > 0) & (trial.left > 0)
    if not (rents & (abs(trial.gap) > _RENT_GAP)).any():
        return trial
    clearing = trial.u * (trial.right / trial.left) ** (1 / problem.rent_elasticity)
    return problem.at(np.where(rents, np.clip(clearing, _FLOOR, np.maximum(trial.u, 1) * 10), trial.u))
