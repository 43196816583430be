"""Three searches for the prices at which no bloc would change its cap, from the fastest to the surest.

Prices, and what a tonne is worth, are in dollars a tonne.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import scipy

from cge_core import NoSolutionError
from cge_core.arrays import Floats
from cge_core.equilibrium.newton import TOLERANCE
from cge_core.equilibrium.tracking import Tracker

OPTIMAL = 1e-6  # in the unit of the price: the most that a looser or tighter cap may be worth to those who choose it
USUAL_SLOPE = 1.2  # of what a tonne is worth, in the price
LEAST_PRICE = 1e-3  # stands for zero, at which every other cap is on the point of binding and slopes have two sides
_FLATTEST = 0.1
_MOST_TRACKED_STEPS = 12
_MOST_STEPS = 25
_MOST_TURNS = 30

# An accuracy is a relative error of the equilibrium or a tangent. It moves the worth by some 500 times as many dollars.
_FIRST_ACCURACY = 3e-5
_ACCURACY_BY_ERROR = 4e-7  # for each dollar by which the last prices were wrong
_ACCURACY_BY_SLACK = 1e-5  # for each dollar by which a bloc would rather have a negative price
_LEAST_ACCURACY = 1e-3
_TELLING_STEP = 1e4  # times the accuracy. A shorter step would teach the slope mostly noise


class Margins(NamedTuple):
    """These tell each bloc whether to change its price."""

    worth: Floats  # of one more tonne of its cap
    room: Floats  # how far its price could fall before its cap passes its pledge; infinite if it may pass
    room_slope: Floats  # in the blocs' prices

    def errors(self, prices: Floats) -> Floats:
        """Return by about how much each of the `prices` is too high."""
        return np.minimum(np.minimum(self.worth, self.room), prices - LEAST_PRICE)


class BestPrices(NamedTuple):
    """These are the blocs' best prices, with what the search for them has learnt."""

    prices: Floats
    optimality: float  # their largest error
    wanted: Floats  # about what the blocs would choose if a price could be negative
    slope: Floats  # of what a tonne is worth to each bloc, in each price


def by_tracking(
    tracker: Tracker, caps: list[str], margins: Callable[[Tracker], Margins], wanted: Floats, slope: Floats, known: int
) -> BestPrices:
    """Solve for the best prices and the equilibrium together, or raise `NoSolutionError`.

    The `tracker` moves the blocs' prices, `caps` names their caps' variables, and `margins` reads the tracker. `wanted`
    and `slope` are as in `BestPrices`, and were predicted from `known` other coalitions: the more, the better.

    Each bloc's condition is the least of three: its worth, its room and its price. Each step is Newton's on the one
    that is least. Only the slope of the worth is not known, and Broyden's method learns it. The tracker is asked for
    no more accuracy than the next step can use, but prices are accepted only at the solver's full accuracy. For a bloc
    that stays at a price of zero, it is enough to be sure of the sign of its worth.
    """
    prices = np.maximum(wanted, LEAST_PRICE)
    accuracy = _FIRST_ACCURACY / max(known, 1) ** 2
    enough = _enough_for(prices - wanted)
    step = expected = np.zeros(len(prices))
    is_telling = np.zeros(len(prices), dtype=bool)
    for _ in range(_MOST_TRACKED_STEPS):
        accuracies = np.maximum(enough, accuracy)
        tracker.move(prices, accuracy, dict(zip(caps, accuracies, strict=True)))
        now = margins(tracker)
        errors = now.errors(prices)
        worst = abs(errors).max()
        excess = np.minimum(now.worth, now.room)
        enough = _enough_for(excess - errors)
        if worst < OPTIMAL and accuracy == TOLERANCE and (accuracies <= np.maximum(2 * enough, TOLERANCE)).all():
            return BestPrices(prices, worst, prices - excess / slope.diagonal(), slope)
        if is_telling.any():
            slope = slope + np.outer(is_telling * (now.worth - expected), step) / (step @ step)
        if not (np.isfinite(worst) and (slope.diagonal() > _FLATTEST).all()):  # it was learnt across a jump
            break
        rows = np.where((errors == now.room)[:, None], now.room_slope, np.eye(len(prices)))
        rows = np.where((errors == now.worth)[:, None], slope, rows)
        step = np.clip(prices - np.linalg.lstsq(rows, errors)[0], LEAST_PRICE, 2 * prices + 50) - prices
        prices = prices + step
        expected = now.worth + slope @ step
        is_telling = abs(step).max() > _TELLING_STEP * accuracies
        accuracy = min(max(_ACCURACY_BY_ERROR * worst, TOLERANCE), _FIRST_ACCURACY)
    raise NoSolutionError("the players' best caps did not settle.")


def _enough_for(slack: Floats) -> Floats:
    """Return the accuracy that shows a bloc to be best at a price of zero, if it is so by this `slack`."""
    return np.minimum(_ACCURACY_BY_SLACK * slack, _LEAST_ACCURACY)


def by_broyden(errors: Callable[[Floats], Floats], prices: Floats) -> tuple[Floats, float]:
    """Seek a zero of `errors` by Broyden's method from `prices`. Return the best prices met, and their worst error."""
    slope = USUAL_SLOPE * np.eye(len(prices))
    error = errors(prices)
    best = prices, abs(error).max(initial=0)
    for _ in range(_MOST_STEPS):
        if best[1] < OPTIMAL:
            break
        step = np.clip(prices - np.linalg.solve(slope, error), LEAST_PRICE, 2 * prices + 50) - prices
        if not step.any():
            break
        prices = prices + step
        before, error = error, errors(prices)
        slope += np.outer(error - before - slope @ step, step) / (step @ step)
        if (slope.diagonal() < _FLATTEST).any():  # it was learnt across a jump
            slope = np.eye(len(prices))
        best = min(best, (prices, abs(error).max()), key=lambda pair: pair[1])
    return best


def by_turns(errors: Callable[[Floats], Floats], prices: Floats) -> tuple[Floats, float]:
    """Let each bloc in turn move its entry of `prices` to where its entry of `errors` changes sign, until none moves.

    Return the prices, and the largest move in the last round. A jump can draw one bloc to it and drive another away.
    Their replies then repeat for ever, which is an error.
    """
    prices = prices.copy()
    moved = np.ones(len(prices))
    rounds = [prices.copy()]

    def error_of(k: int, price: float) -> float:
        error = errors(np.where(np.arange(len(prices)) == k, price, prices))[k]
        if np.isnan(error):
            raise NoSolutionError(f"what a cap is worth at {price:.3g} $ a tonne could not be computed.")
        return error

    for _ in range(_MOST_TURNS):
        for k, old in enumerate(prices.copy()):
            own_error = cache(partial(error_of, k))  # on a jump, a second solve could round to the other sign
            direction = -np.sign(own_error(old))
            reach = max(moved[k], OPTIMAL / 2)
            for _ in range(30):  # widen until the sign changes
                end = max(old + direction * reach, LEAST_PRICE)
                if direction * own_error(end) >= 0:
                    break
                reach *= 4
            else:
                return prices, np.inf
            if abs(end - old) > OPTIMAL / 2:
                prices[k] = scipy.optimize.brentq(own_error, old, end, xtol=OPTIMAL / 10)
            moved[k] = abs(prices[k] - old)
        if moved.max() < OPTIMAL:
            break
        if any(abs(prices - earlier).max() < 1e-4 * moved.max() for earlier in rounds):
            raise NoSolutionError(
                f"the players' best replies go round in a cycle, at prices {moved.max():.2g} $ a tonne apart. "
                "They lie on a corner of the model, such as a mine that just shuts down. "
                "Damages that are a few per cent higher or lower usually avoid it."
            )
        rounds.append(prices.copy())
    return prices, moved.max()
