"""Entitlement rules, each against an answer that is worked out in the test."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import lognorm, norm

import fairshare

# Incomes are 30,000, 15,000 and 5,000 dollars a head.
REGIONS = pd.DataFrame(
    {
        "region": ["rich", "middle", "poor"],
        "population": [10, 20, 70],
        "gdp": [300, 300, 350],
        "emissions": [100, 150, 50],
    }
)


def permits_in_2025(gini=0.0, past=(100, 150, 50), **settings):
    """Return each region's permits. Its figures are the same in every year, but for the emissions of the `past`."""
    history = [REGIONS.assign(year=year, emissions=past) for year in (2020, 2024)]
    table = pd.concat([*history, REGIONS.assign(year=2025), REGIONS.assign(year=2026)]).assign(gini=gini)
    entitlements = fairshare.allocate(table, start_year=2025, edition=2, **settings)["entitlements"]
    return list(entitlements.query("year == 2025")["permits"])


def test_development_rights_among_people_of_equal_incomes():
    """Income above 7,500 $ a head is 225, 150 and 0 billion, or shares of 0.6, 0.4 and 0.

    That is three quarters, half and none of GDP. So it stands for emissions of 75, 75 and 0, or shares of 0.5, 0.5
    and 0. The index is their mean, 0.55, 0.45 and 0, and it shares a cut of 100 Mt.
    """
    permits = permits_in_2025(rule="greenhouse_development_rights", cap=200)
    assert permits == pytest.approx([100 - 55, 150 - 45, 50])


def test_development_rights_count_the_well_off_in_a_poor_region():
    """Income above the threshold is integrated over a lognormal distribution, whose Gini has a closed form."""
    spread = 0.8
    gini = 2 * norm.cdf(spread / np.sqrt(2)) - 1
    incomes = [lognorm(spread, scale=mean * np.exp(-(spread**2) / 2)) for mean in (30, 15, 5)]  # thousand dollars
    capacity = REGIONS["population"] * [income.expect(lambda y: y - 7.5, lb=7.5) for income in incomes]
    responsibility = REGIONS["emissions"] * capacity / REGIONS["gdp"]
    index = (capacity / capacity.sum() + responsibility / responsibility.sum()) / 2
    permits = permits_in_2025(gini, rule="greenhouse_development_rights", cap=200)
    assert permits == pytest.approx(list(REGIONS["emissions"] - 100 * index))


@pytest.mark.parametrize(
    "duty, weights",
    [("by_rule", [10, 20, 70]), ("baseline", [100, 150, 50]), ("gdp", [300, 300, 350]), ("past_emissions", [5, 2, 1])],
)
def test_the_duty_to_remove_follows_its_basis(duty, weights):
    permits = permits_in_2025(rule="egalitarian", cap={2025: -19, 2026: -19}, removal_duty=duty, past=(500, 200, 100))
    assert permits == pytest.approx(-19 * np.array(weights) / sum(weights))
