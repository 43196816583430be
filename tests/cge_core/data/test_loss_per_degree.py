"""Each country's loss from warming, after Kalkuhl and Wenz."""

import pytest

from cge_core.data.countries import embedded_table

LOSS = embedded_table("vulnerability")["temperature"]


@pytest.mark.parametrize("code, temperature, warming", [("IND", 25.65, 1.13), ("CAN", 5.869, 1.94)])
def test_it_is_local_warming_times_the_published_effect(code, temperature, warming):
    assert LOSS[code] == pytest.approx(100 * warming * (0.001768 * temperature - 0.00986), rel=0.005)


def test_only_the_coldest_countries_gain():
    assert sorted(LOSS.index[LOSS <= 0]) == ["FIN", "ISL", "MNG", "NOR", "RUS"]


def test_a_country_with_no_temperature_is_like_its_neighbours_and_is_listed():
    gaps = embedded_table("gaps")
    assert {"TUV", "XKX"} < set(gaps.loc[gaps["field"] == "temperature", "code"])
    assert LOSS["TUV"] == pytest.approx(LOSS["WSM"], rel=0.25)
    assert LOSS["XKX"] == pytest.approx(LOSS["MKD"], rel=0.25)
