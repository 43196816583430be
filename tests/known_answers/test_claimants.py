"""The claims rules among people, and among regions."""

import numpy as np
import pandas as pd
import pytest

import fairshare
import games.claims
from fairshare.entitlements import RULES, Situation

CLAIMS_RULES = ["proportional", "cea", "cel", "talmud", "adjusted_proportional", "random_arrival"]

# Each person claims 20, 6 and 1 tonnes.
REGIONS = pd.DataFrame({"region": ["rich", "middle", "poor"], "population": [1, 10, 20], "emissions": [20, 60, 20]})


def permits(table, **settings):
    return fairshare.allocate(table, **settings)["entitlements"]["permits"].tolist()


@pytest.mark.parametrize(
    ("rule", "cap", "among_people", "among_regions"),
    [
        ("cea", 42, [2, 20, 20], [14, 14, 14]),  # everybody gets 2 t, or its claim
        ("cel", 58, [18, 40, 0], [6, 46, 6]),  # everybody loses 2 t, or its claim
        ("talmud", 32, [2, 20, 10], [10, 12, 10]),  # everybody gets 2 t, or half its claim
        ("talmud", 68, [18, 40, 10], [10, 48, 10]),  # everybody loses 2 t, or half its claim
    ],
)
def test_awards_and_losses_are_equal_per_head(rule, cap, among_people, among_regions):
    assert permits(REGIONS, rule=rule, cap=cap) == pytest.approx(among_people)
    assert permits(REGIONS, rule=rule, cap=cap, claimants="regions") == pytest.approx(among_regions)
    assert permits(REGIONS, rule=rule, cap=cap, edition=2) == pytest.approx(among_regions)
    assert RULES[rule](Situation.from_table(REGIONS).with_cap(cap))[:, 0] == pytest.approx(among_regions)


def test_each_year_counts_its_own_people():
    table = pd.concat([REGIONS.assign(year=2025), REGIONS.assign(year=2026, population=[2, 2, 2])])
    assert permits(table, rule="cea", cap=42) == pytest.approx([2, 14, 20, 14, 20, 14])


@pytest.mark.parametrize("cap", [15, 45, 90])
def test_splitting_a_region_changes_nobodys_share(cap):
    parts = pd.DataFrame({"region": ["east", "west"], "population": [3, 7], "emissions": [18, 42]})
    split = pd.concat([REGIONS.drop(index=1), parts])
    whole, joined = (
        fairshare.allocate(table, rules=CLAIMS_RULES, cap=cap, regions=regions)["budgets"]
        for table, regions in [(REGIONS, {}), (split, {"middle": ["east", "west"]})]
    )
    pd.testing.assert_frame_equal(*(table.pivot_table("budget", "region", "rule") for table in (whole, joined)))


@pytest.mark.parametrize(
    ("rule", "divide", "error"),
    [
        ("adjusted_proportional", games.claims.adjusted_proportional, 1e-12),
        ("random_arrival", games.claims.sampled_random_arrival, 0.01),
    ],
)
def test_two_rules_become_proportional_among_many_people(rule, divide, error):
    """The rule itself is applied to 1,550 people, one by one."""
    heads = 50 * REGIONS["population"]
    by_person = divide(30, np.repeat(REGIONS["emissions"] / heads, heads))
    result = fairshare.allocate(REGIONS, rule=rule, cap=30)
    expected = np.bincount(np.repeat(range(3), heads), by_person)
    assert result["entitlements"]["permits"].tolist() == pytest.approx(expected, rel=error)
    assert "are those of proportional" in result.summary


def test_the_notes_follow_the_claimants():
    table = pd.DataFrame({"region": [f"region {i}" for i in range(30)], "population": 1, "emissions": range(1, 31)})
    assert "sampled" not in fairshare.allocate(table, rule="random_arrival").summary
    among_regions = fairshare.allocate(table, rule="random_arrival", claimants="regions").summary
    assert "sampled" in among_regions
    assert "those of proportional" not in among_regions
    assert "Without effect: claimants" in fairshare.allocate(table, claimants="regions").summary
