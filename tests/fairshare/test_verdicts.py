"""A result says what was computed: for the settings given, in the years counted, and no more than is known."""

import numpy as np
import pytest

import fairshare

SMALL = {"edition": 2, "data": "wiod", "regions": "players", "nash_point": False}


@pytest.mark.slow
@pytest.mark.parametrize(
    "own",
    [{"discount": [0.9, 0.99]}, {"solution": "nash", "nash_weights": [3, 1]}, {"proposer_probabilities": [0.9, 0.1]}],
)
def test_a_map_keeps_the_bargaining_settings_that_it_was_built_with(own):
    on_map, direct = fairshare.bargain(fairshare.utility_map(SMALL | own)), fairshare.bargain(SMALL | own)
    assert on_map.scenario == direct.scenario
    np.testing.assert_allclose(on_map["offers"]["gain"], direct["offers"]["gain"], rtol=1e-7)


@pytest.mark.slow
def test_a_keyword_goes_on_top_of_the_settings_of_a_map():
    game = fairshare.utility_map(SMALL, discount=[0.9, 0.99], audit=True)
    assert fairshare.bargain(game, audit=False)["offers"]["gain"][:2].round(1).tolist() == [30.5, 307.7]
    assert fairshare.bargain(game, discount=0.99, audit=False)["offers"]["gain"][:2].round(1).tolist() == [166.9, 168.7]
    assert "audit" in fairshare.evaluate(game, permits=[9000, 9000]).tables
