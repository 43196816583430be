import numpy as np
import pytest

from cge_core.models.climate import Climate


@pytest.mark.parametrize("probability", [0.17, 0.5, 0.67])
@pytest.mark.parametrize("first", [2000, 2023, 2025])
def test_spending_a_budget_reaches_its_temperature_and_more_adds_the_slope(first, probability):
    climate = Climate(np.array([first, 2030, 2060, 2100]), fuel_share=0.8)
    years = 2101 - first
    even = np.full(4, climate.budget(1.8, probability) / years)
    assert climate.warming(even, probability)[-1] == pytest.approx(1.8)
    assert climate.warming(even + 1e5 / years, probability)[-1] == pytest.approx(1.8 + 1e5 * climate.slope(probability))
