import numpy as np
import pytest

import fairshare


@pytest.mark.slow
def test_a_tiny_player_whose_gain_saturates_bargains_over_time():
    """The first tangents promise Tuvalu more than any deal can give it."""
    result = fairshare.bargain(players=["USA", "Tuvalu"], model="intertemporal", discount=0.99)
    gains = result["offers"]["gain"].to_numpy().reshape(2, 2)  # proposers by players
    assert gains.min() > 0
    np.testing.assert_allclose([gains[1, 0], gains[0, 1]], 0.99 * gains.diagonal(), rtol=1e-6)
