import numpy as np
import pandas as pd
import pytest

import fairshare
from fairshare import InputError


def damages(shares, **settings):
    game = fairshare.utility_map(damage_shares=shares, social_cost=100, edition=1, **settings)
    return game.model.damages.costs, " ".join(game.notes)


def test_damage_shares_by_country():
    costs, notes = damages({"United States": 30, "CAN": -10, "China": 20, "India": 30, "Nigeria": 20, "ZAF": 10})
    np.testing.assert_allclose(costs, [20, 50, 30])
    assert "ROW has the shares of Nigeria, ZAF" in notes
    assert "no entry for AUS" in notes
    costs, notes = damages({"developed": 0.2, "CHN": 0.2, "IND": 0.1, "Total": 1})
    np.testing.assert_allclose(costs, [20, 30, 50])
    assert "50.0% that its total leaves" in notes


def test_damage_shares_as_a_series_with_a_player_that_gains_from_warming():
    shares = pd.Series({"developed": -0.1, "developing": 0.9, "outsiders": 0.2})
    result = fairshare.evaluate(permits=[9000, 11000], damage_shares=shares)
    assert result.scenario["damage_shares"] == shares.to_dict()
    assert result["gains"]["gain"][0] < 0 < result["gains"]["gain"][1]


@pytest.mark.parametrize(
    "shares, message",
    [
        ({"USA": 1, "CHN": 1, "Total": 1}, "total is given as 1"),
        ({"USA": 0.1, "China": 0.2}, "add up to 0.3.*Total = 1"),
        ({"USA": -2, "CHN": 1}, "as a whole must lose"),
        ({"USA": 1, "United States": 1}, "one place twice"),
        ({"EU": 1, "DEU": 2}, "gives 'EU' less than DEU inside it"),
        ({"EU": 1, "OECD": 2}, "both hold AUT"),
        ({"USA": 1, "Chyna": 1}, "Unknown region 'Chyna'"),
    ],
)
def test_faulty_damage_shares(shares, message):
    with pytest.raises(InputError, match=message):
        damages(shares)


def test_other_and_garbled_names_of_countries():
    garbled = "Côte d'Ivoire".encode().decode("cp1252")
    np.testing.assert_allclose(damages({"USA": 2, "CHN": 3, "Congo [DRC]": 1, garbled: 4})[0], [20, 30, 50])


def test_the_rest_of_the_world_in_words():
    np.testing.assert_allclose(damages({"developed": 2, "developing": 3, "Rest of world": 5})[0], [20, 30, 50])
