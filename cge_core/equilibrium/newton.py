"""The direct solver: semismooth Newton steps on the Fischer-Burmeister equations.

A bounded variable has room a >= 0 above its bound and a gap b >= 0 in its condition, and one of them is zero. That is

    a + b - sqrt(a**2 + b**2) = 0,

an equation with one kink, at a = b = 0. Newton's method on these equations finds out by itself which sectors close
and which goods are free. A variable with no bound has the equation b = 0. The length of the vector of all equations
is the merit, by which steps are judged.

Steps are cautious or bold. Bold ones suit the usual economy, in which a new policy moves prices far but closes few
sectors, and there they take half the work. They differ in these ways:

- Levels and the prices of products move along the curve in which the conditions compare their sides. A straight step
  would close a mine that is only due to shrink, and leave its buyers with no supply at all.
- A permit that is still free though in excess demand has the equation b = 0. The kinked one holds back a price that
  starts at zero.
- The first step may raise the merit further, and the start's merit is then forgotten. A new cap upsets one condition,
  and any step toward it upsets thousands of others a little.
- Rents are only corrected, at the cost of a second evaluation, when their markets are far from clearing.
- Far from a solution, factors that gave a poor step are not tried again.
- They give up early, and are never damped, since cautious steps can take over.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from cge_core.arrays import Floats, Mask
from cge_core.equilibrium.complementarity import SOFTNESS, Problem, State
from cge_core.equilibrium.linear import Inverse, SingularError

TOLERANCE = 1e-10  # the largest error of a solution
_GOOD = 1e-13  # below this, only steps with the old factors are worth their cost
ROUNDING = 1e-14
# An iterative linear solve stops at this relative residual, since a Newton step is only approximate.
STEP_ACCURACY = 0.01
_CONTRACTION = 0.7  # a step with old factors is taken only if it cuts the merit to this share
_MEMORY = 6

GAP_WEIGHT = 0.2  # below 1, so that a large gap alone does not send a variable to its bound
_LONGEST_LOG_STEP = 5.0
_LONGEST_FALL = 2.0  # the most by which one step lowers the logarithm of the level of a mine that never closes
_FLOOR = 1e-28
_LONGEST_RISE = 1.0  # beyond this rise of its logarithm, a bold step of a level or price is straight
_RENT_GAP = 1e-3
_BOLD_RENT_GAP = 0.1
_LEEWAY = 3.0  # a full step may raise the merit this far above its best: the next one usually pays it back
_BOLD_FIRST_LEEWAY = 10.0
_FAR = 1e-3  # a merit above this is far from a solution


class _Iterate(NamedTuple):
    state: State
    equations: Floats
    merit: float


def newton(
    problem: Problem, state: State, inverse: Inverse | None, limit: int, bold: bool = False
) -> tuple[State, Inverse | None, int]:
    """Take Newton steps from `state` until it solves the `problem`, stalls, or has used `limit` factorisations.

    Factorising the Jacobian is the main cost, so old factors (`inverse`) are used for as long as they make fast
    progress. A step from new factors is halved until it is acceptable, and damped if that fails. Return the last state,
    which the caller must check, the last factors, and the number of steps. `bold` chooses the kind of step.
    """
    now = _iterate(problem, state, bold)
    factorisations = 0
    merits = [now.merit]
    history = list[tuple[Floats, Floats]]()
    while now.state.error > problem.aim and np.isfinite(now.merit):
        trial = None
        was_poor = bold and len(merits) > 1 and now.merit > max(_CONTRACTION * merits[-2], _FAR)
        if inverse is not None and not was_poor:
            trial = _move(problem, now.state, _anderson(-inverse(now.equations, STEP_ACCURACY), history), bold)
        if trial is None or not trial.merit < _CONTRACTION * now.merit:
            judged = merits[1:] if bold else merits
            ceiling = _LEEWAY * min(judged) if judged else _BOLD_FIRST_LEEWAY * now.merit
            stalled = len(judged) > 6 and min(judged[-6:]) > 0.7 * min(judged[:-6])
            if now.state.error < _GOOD or stalled or factorisations == limit:
                break
            trial = None
            history = []
            for damping in (0.0,) if bold else (0.0, 1e-4 * min(now.merit, 1.0), min(now.merit, 1.0)):
                try:
                    inverse = linearise(problem, now.state, damping, bold)
                except SingularError:
                    continue
                if trial := _search(problem, now.state, -inverse(now.equations, STEP_ACCURACY), ceiling, bold):
                    break
            factorisations += 1
            if trial is None or (now.state.error < TOLERANCE and trial.state.error >= now.state.error):
                break
        now = trial
        merits.append(now.merit)
    return now.state, inverse, len(merits) - 1


def one_step(problem: Problem, state: State) -> State:
    """Return the state after one full Newton step on `problem` from `state`, whether or not that is better.

    If the Jacobian is singular even when damped, return `state` itself.
    """
    for damping in (0.0, 1e-9, 1e-4):
        with suppress(SingularError):
            step = -linearise(problem, state, damping)(_iterate(problem, state).equations)
            if np.isfinite(step).all():
                return _move(problem, state, step).state
    return state


def _anderson(plain: Floats, history: list[tuple[Floats, Floats]]) -> Floats:
    """Improve a step from old factors by what the steps before it showed of their error, and record it.

    This is Anderson's (1965) acceleration. If the plain step changed by D after the moves S, then moving by -S w
    would change it by -D w. Least squares gives the weights w that leave the shortest plain step.
    """
    step = plain
    if history and np.isfinite(plain).all():
        changes = np.diff([*(old for old, _ in history), plain], axis=0)
        weights = np.linalg.lstsq(changes @ changes.T, changes @ plain, rcond=1e-14)[0]
        step = plain - weights @ (changes + [taken for _, taken in history])
    history[:] = [*history[-_MEMORY + 1 :], (plain, step)]
    return step


def _room(problem: Problem, state: State) -> Floats:
    """Return each variable's distance from its bound. A price inside a nest has the log of its ratio to a floor."""
    return np.where(problem.positive, np.log(state.u / _FLOOR), state.u)


def _kinked(problem: Problem, state: State, bold: bool) -> Mask:
    """Mark the variables that have the Fischer-Burmeister equation at `state`. The others have b = 0."""
    return problem.bounded & ~(problem.permits & (state.u == 0) & (state.gap < 0)) if bold else problem.bounded


def _iterate(problem: Problem, state: State, bold: bool = False) -> _Iterate:
    a, b = _room(problem, state), GAP_WEIGHT * state.gap
    length = np.sqrt(a * a + b * b)
    fischer_burmeister = np.where(a + b > 0, 2 * a * b / (a + b + length), a + b - length)  # both are a + b - length
    equations = np.where(_kinked(problem, state, bold), fischer_burmeister, b)
    return _Iterate(state, equations, float(np.linalg.norm(equations)) if np.isfinite(state.error) else np.inf)


def linearise(problem: Problem, state: State, damping: float, bold: bool = False) -> Inverse:
    """Return a function that solves systems in the Jacobian of Newton's equations for `problem` at `state`.

    `damping` is added to the diagonal, which makes a singular Jacobian solvable. `bold` is as in `newton`.

    The slopes in a and b are 1 - a / r and 1 - b / r, with r = sqrt(a**2 + b**2). At the kink any pair on that
    circle will do, and both are about 0.3.
    """
    a, b = _room(problem, state), GAP_WEIGHT * state.gap
    length = np.hypot(a, b)
    kinked = _kinked(problem, state, bold)
    by_room = np.where(kinked, np.where(length > 0, 1 - a / length, 0.3), 0.0)
    by_gap = np.where(kinked, np.where(length > 0, 1 - b / length, 0.3), 1.0) * GAP_WEIGHT
    left, right = problem.slopes(state)
    stretch = np.where(problem.positive, state.u, 1.0)
    return problem.invert(state, by_gap * left, by_gap * right, by_room + damping, stretch)


def _search(problem: Problem, state: State, step: Floats, ceiling: float, bold: bool) -> _Iterate | None:
    """Halve `step` until it brings the merit below `ceiling`, and return that iterate, or None after a few tries."""
    for length in 0.5 ** np.arange(3 if bold else 8):
        trial = _move(problem, state, length * step, bold)
        if trial.merit < ceiling:
            return trial
    return None


def _move(problem: Problem, state: State, step: Floats, bold: bool = False) -> _Iterate:
    """Take a step within the bounds, then let each rent clear its own market.

    A rent varies as a high power of its sector's level, which no linear step can follow. A mine that cannot close
    shrinks in logarithms, since at level zero its rent would have nothing to go by.
    """
    straight = np.where(problem.bounded, np.maximum(state.u + step, 0.0), state.u + step)
    if bold:
        straight = np.where(problem.produced, _along_arcsinh(state.u, step), straight)
    shrinking = problem.never_idle & (step < 0) & (state.u > 0)
    straight = np.where(shrinking, state.u * np.exp(np.maximum(step / state.u, -_LONGEST_FALL)), straight)
    curved = np.maximum(state.u * np.exp(np.minimum(step, _LONGEST_LOG_STEP)), _FLOOR)
    trial = problem.at(np.where(problem.positive, curved, straight))
    rents = (problem.rent_elasticity > 0) & (trial.left > 0)
    if (rents & (abs(trial.gap) > (_BOLD_RENT_GAP if bold else _RENT_GAP))).any():
        clearing = trial.u * (trial.right / trial.left) ** (1 / problem.rent_elasticity)
        trial = problem.at(np.where(rents, np.clip(clearing, _FLOOR, np.maximum(trial.u, 1) * 10), trial.u))
    return _iterate(problem, trial, bold)


def _along_arcsinh(u: Floats, step: Floats) -> Floats:
    """Move `u` along the curve that begins as `step` does, and on which arcsinh(u / SOFTNESS) changes evenly.

    Supply is proportional to a level, and revenue to a price, so the gaps change evenly on that curve too. It is
    geometric for large values and straight for small ones, so a sector can still close. The curve never lies below
    its tangent, which lets the straight step take over from a rise that is capped.
    """
    change = np.minimum(step / np.sqrt(u * u + SOFTNESS**2), _LONGEST_RISE)
    return np.maximum(SOFTNESS * np.sinh(np.arcsinh(u / SOFTNESS) + change), np.maximum(u + step, 0.0))
