"""What counts as a difference: a share of the gains at stake, plus what floating point loses in their levels.

Adding a constant to a player's payoffs changes no game. So no tolerance may grow with the levels, except for the
last digits, which rounding has really lost. Where those digits are too much of the gains, there is no answer.
"""

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, Mask
from games.errors import PrecisionError

EPSILON = float(np.finfo(float).eps)
NEGLIGIBLE = 1e-9  # a difference below this share of the gains is a tie
COARSEST = 1e-3  # the largest share of the gains that rounding may blur


def exceeds(amount: ArrayLike, gain: float | Floats, rounding: float | Floats) -> Mask:
    """Tell whether `amount` is clearly above zero: by more than a negligible share of the `gain` at stake.

    `rounding` is the most that floating point may have added to the amount. If the verdict hangs on it, and it is
    much of the gain, this raises `PrecisionError`. A gain that is itself within rounding counts as none.
    """
    beyond = np.asarray(amount) - NEGLIGIBLE * gain
    if ((beyond > 0) & (beyond <= rounding) & (rounding > COARSEST * gain) & (rounding < gain)).any():
        raise PrecisionError
    return beyond > rounding
