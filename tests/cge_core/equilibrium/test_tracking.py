"""An equilibrium and its derivatives, followed while a parameter moves."""

import numpy as np
import pytest

from cge_core import CobbDouglas, Conditions, Economy, Endowment, Leaf, NoSolutionError, solve
from cge_core.equilibrium.tracking import Tracker


def tracker():
    """With t of tea and 1 of milk, welfare is the square root of t."""
    economy = Economy()
    economy.add_parameter("tea", 1)
    economy.add_parameter("idle", 1)
    owned = [Endowment("tea", 1, times_aux="tea"), Endowment("milk", 1)]
    economy.add_consumer("me", CobbDouglas(Leaf("tea", 1), Leaf("milk", 1)), owned)
    start = solve(Conditions(economy))
    return lambda moving: Tracker(start, {}, [moving], None)


def test_the_equilibrium_and_its_derivatives_have_their_closed_forms():
    followed = tracker()("aux:tea")
    for tea, accuracy in [(2.0, 1e-3), (3.9, 1e-6), (4.0, 1e-10)]:
        followed.move(np.array([tea]), accuracy, {"welfare:me": accuracy})
        assert followed["welfare:me"] == pytest.approx(tea**0.5, rel=10 * accuracy)
        assert followed.derivatives(["welfare:me"]).item() == pytest.approx(0.5 / tea**0.5, rel=10 * accuracy)
    assert followed.finish(np.array([9.0]))["welfare:me"] == pytest.approx(3, rel=1e-13)


def test_a_parameter_that_moves_nothing_is_an_error():
    with pytest.raises(NoSolutionError, match="could not be followed"):
        tracker()("aux:idle").move(np.array([2.0]), 1e-10, {"welfare:me": 1e-10})
