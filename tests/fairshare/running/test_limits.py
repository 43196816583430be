import pytest
from support import command

import fairshare


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("bargain", "lobbies.developed.coal=1e300"),
        ("bargain", "social_cost=1e300"),
        ("bargain", "damage_curvature=1e300"),
        ("bargain", "damage_shares.developed=1e308"),
        ("bargain", "nash_weights=[1e308,1e308]"),
        ("bargain", "elasticities.coal=1e300"),
        ("evaluate", "permits=[1e300,1e300]"),
        ("negishi", "weights=[1e308,1e308,1]"),
        ("compare", "technology.removal_potential=1e300"),
        ("compare", "technology.removal_cost=1e300"),
        ("compare", "regional.China.removal_potential=1e300"),
        ("compare", "elasticities.oil_supply=1e300"),
        ("compare", "price=1e300"),
        ("compare", f"horizon={-(10**18)}"),
        ("allocate", "cap=1e300"),
        ("allocate", "cap.2030=1e300"),
        ("allocate", "budget=1e300"),
        ("market", "others_cut=1e300"),
    ],
)
def test_a_huge_number_is_refused_by_its_name(name, setting):
    refusal = command(name, "--set", setting)
    assert refusal.exit_code == 2
    assert setting.partition("=")[0].rpartition(".")[2] in refusal.stderr
    assert "than" in refusal.stderr


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"technology": {"removal_potential": 1e7, "clean_decline": 0.02}}, "of technology.removal_potential, the"),
        ({"technology": {"removal_potential": 1e7, "industry_prices": [1e5] * 3}}, "prices, technology.removal_pot"),
        ({"regional": {"India": {"removal_potential": 1e7}}}, "of regional, the baseline of 'India'"),
    ],
)
def test_a_setting_that_breaks_the_baseline_is_named(settings, named):
    with pytest.raises(fairshare.InputError, match=named):
        fairshare.compare(step=25, **settings)
