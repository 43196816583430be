"""The baseline under current policies."""

import numpy as np
import pytest

from cge_core.data.countries import FUELS, embedded_countries, embedded_table, under_current_policies

EASTERN_AFRICA = ["BDI", "COM", "DJI", "ERI", "ETH", "KEN", "MDG", "MUS", "RWA", "SYC", "SOM", "SSD", "SDN", "UGA"]


def path(codes, years, series="emissions"):
    countries = under_current_policies()
    return countries.at(series, years)[np.isin(countries.regions, codes)].sum(axis=0)


@pytest.mark.parametrize(
    "codes, since_2025",
    [
        (["USA"], [0.860, 0.455, 0.256]),
        (["IND"], [1.131, 1.341, 1.829]),
        (["CHN", "HKG", "MAC", "MNG", "TWN"], [0.960, 0.591, 0.206]),
        (EASTERN_AFRICA, [1.173, 2.382, 3.765]),
    ],
)
def test_a_region_grows_as_in_the_source(codes, since_2025):
    """The figures are IMAGE's CO2 without land use in 2030, 2050 and 2100, over that of 2025, to three digits."""
    in_2025, *later = path(codes, [2025, 2030, 2050, 2100])
    assert np.array(later) / in_2025 == pytest.approx(since_2025, rel=0.003)


def test_every_region_has_its_embedded_growth():
    homes = embedded_table("current_policies_regions")["region"]
    growth = embedded_table("current_policies", 2)["emissions"].unstack()
    assert sorted(homes.index) == sorted(embedded_countries().regions)
    assert homes.nunique() == len(growth) == 26
    for region, codes in homes.groupby(homes).groups.items():
        total = path(codes, growth.columns)
        np.testing.assert_allclose(total / total[0], growth.loc[region])


def test_within_a_region_co2_follows_gdp():
    years = [2023, 2050, 2100]
    ethiopia, mauritius = (path([code], years) / path([code], years, "gdp") for code in ("ETH", "MUS"))
    np.testing.assert_allclose(ethiopia / ethiopia[0], mauritius / mauritius[0])
    assert path(["MUS"], [2100]) / path(["MUS"], [2023]) < 1.5 < 4 < path(["ETH"], [2100]) / path(["ETH"], [2023])


@pytest.mark.parametrize("year", [2000, 2023])
def test_the_record_the_economy_and_the_mix_of_fuels_stay(year):
    usual, ours = embedded_countries(year), under_current_policies(year)
    years = usual.years
    for series in ("population", "gdp", "gdp_ppp"):
        np.testing.assert_allclose(ours.at(series, [*years, 2200]), usual.at(series, [*years, 2200]))
    np.testing.assert_allclose(ours.at("emissions", years[years <= 2023]), usual.at("emissions", years[years <= 2023]))
    for fuel in FUELS:
        in_ours = ours.at(fuel, years) * usual.at("emissions", years)
        np.testing.assert_allclose(in_ours, usual.at(fuel, years) * ours.at("emissions", years))


def test_the_base_year_does_not_change_the_projection():
    years = [2025, 2050, 2100]
    in_2000, in_2023 = (under_current_policies(year).at("emissions", years) for year in (2000, 2023))
    np.testing.assert_allclose(in_2000, in_2023)


def test_after_2100_co2_grows_as_in_the_latest_outlook():
    """Pakistan's last rate, kept up, would give it more CO2 in 2200 than the world has today."""
    usual = embedded_countries()
    in_2100, in_2200 = usual.at("emissions", [2100, 2200])[usual.regions.index("PAK")]
    assert path(["PAK"], [2200]) / path(["PAK"], [2100]) == pytest.approx(in_2200 / in_2100)
