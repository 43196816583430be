"""The search for best prices where their conditions jump."""

import numpy as np
import pytest

from cge_core import NoSolutionError
from fairshare.deals.price_search import by_turns


def test_a_best_price_may_lie_on_a_jump():
    def errors(prices):
        return np.array([prices[0] - (6 if prices[0] < 5 else 4), prices[1] - prices[0] / 2])

    prices, moved = by_turns(errors, np.array([1.0, 1.0]))
    assert prices == pytest.approx([5, 2.5], abs=1e-6)
    assert moved < 1e-6


def test_replies_that_cycle_are_named():
    """Matching pennies: one wants the other's price, which wants to be elsewhere."""

    def errors(prices):
        return prices - [prices[1], 6 if prices[0] < 5 else 4]

    with pytest.raises(NoSolutionError, match=r"go round in a cycle, at prices 2 \$ a tonne apart"):
        by_turns(errors, np.array([1.0, 1.0]))
