import numpy as np
import pytest

import games

PIE = [[0, 1], [1, 0]]


@pytest.mark.parametrize("b", [0.5, 0.9, 0.99])
def test_a_pie_with_a_deadline_in_closed_form(b):
    """With T rounds left, the proposer gets (1 - (-b)**T) / (1 + b) of the pie (Stahl 1972)."""
    rounds_left, asks, accepts = games.before_a_deadline(PIE, [b, b], last_word=1)
    np.testing.assert_allclose(np.nansum(asks, axis=1), (1 - (-b) ** rounds_left) / (1 + b), rtol=1e-12)
    np.testing.assert_allclose(np.nansum(asks + accepts[:, ::-1], axis=1), 1, rtol=1e-12)
    assert np.isnan(asks[::2, 0]).all()


@pytest.mark.parametrize("last_word", [0, 1])
@pytest.mark.parametrize("discount", [(0.9, 0.6), (0.999999, 0.999997)])
def test_the_offers_close_in_on_rubinsteins(discount, last_word):
    first, second = discount
    asks = games.before_a_deadline(PIE, discount, last_word).asks
    assert np.nanmax(asks[-2:, 0]) == pytest.approx((1 - second) / (1 - first * second), abs=0.007)
    assert len(asks) < 20_000


def test_a_drawn_proposer_expects_its_chance_of_the_pie():
    _, asks, accepts = games.before_a_deadline(PIE, [0.9, 0.9], last_word=[0.3, 0.7])
    np.testing.assert_allclose(asks[0], 1)
    np.testing.assert_allclose(accepts[1:], np.tile([0.27, 0.63], (len(asks) - 1, 1)))


@pytest.mark.parametrize(
    "discount, last_word", [([0.9, 1], 0), ([0.9], 0), ([0.9, 0.9], 2), ([0.9, 0.9], [1, 1]), ([0.9, 0.9], [2, -1])]
)
def test_what_is_no_deadline_game_is_refused(discount, last_word):
    with pytest.raises(games.InputError):
        games.before_a_deadline(PIE, discount, last_word)
