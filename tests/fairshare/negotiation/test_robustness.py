"""Which cases `robustness` tries."""

import pytest

import fairshare
from fairshare.questions import settings_of

OVER_TIME = {"model": "intertemporal"}
SECOND_EDITION = [
    "disagreement nash",
    "disagreement pledges",
    "damage_shares population",
    "damage_shares tol",
    "damage_shares rice",
    "warming_damage halved",
    "warming_damage doubled",
    "low trade elasticities",
    "high trade elasticities",
    "low energy elasticities",
    "high energy elasticities",
]


def cases(**given):
    return list(settings_of("bargain").read(None, given).other_cases())


@pytest.mark.parametrize("given", [{}, {"year": 2000, "outlook": "B2"}])
def test_the_second_edition_keeps_its_cases(given):
    assert cases(**OVER_TIME, **given, edition=2) == SECOND_EDITION


@pytest.mark.parametrize(
    "given, added",
    [
        ({}, {"damage_shares temperature"}),
        (OVER_TIME, {"damage_shares temperature", "outlook current_policies"}),
        (OVER_TIME | {"outlook": "current_policies", "damage_shares": "temperature"}, {"outlook latest"}),
    ],
)
def test_the_third_edition_adds_those_that_apply_and_differ(given, added):
    assert set(cases(**given)) - set(cases(**given, edition=2)) == added


def test_the_lists_are_checked_and_named_when_idle():
    with pytest.raises(fairshare.InputError, match=r"robustness_shares.* is 'heat'.*'temperature'"):
        cases(robustness_shares="heat")
    with pytest.raises(fairshare.InputError, match="only with model = intertemporal"):
        cases(robustness_outlooks="latest")
    for command, others in [("bargain", {}), ("evaluate", {"permits": [1, 2]})]:
        (note,) = settings_of(command).read(OVER_TIME | others, {"robustness_outlooks": []}).unused()
        assert note.startswith("Without effect: robustness_outlooks.")


@pytest.mark.slow
def test_the_cases_over_time_are_the_bargains_that_their_settings_give():
    """The lists are given beside a map, which was built without them."""
    small = OVER_TIME | {"step": 25, "nash_point": False}
    lists = {"robustness_shares": "Temperature", "robustness_outlooks": ["current_policies", "B2"]}
    result = fairshare.bargain(fairshare.utility_map(small), robustness=True, **lists)
    table, columns = result["assumptions"].set_index("case"), ["permits", "bought", "gain", "price"]
    for key, value in [("damage_shares", "temperature"), ("outlook", "current_policies")]:
        offer = fairshare.bargain(small | {key: value})["offers"][:2]
        assert table.loc[f"{key} {value}", columns].to_numpy() == pytest.approx(offer[columns].to_numpy(), rel=1e-5)
    assert "damage_shares tol" not in table.index
    assert "The case 'outlook B2' is left out. outlook B2 is a projection from 2000" in result.summary
