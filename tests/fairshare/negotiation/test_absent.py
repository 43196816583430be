import pytest

import fairshare
from cge_core import InputError

SMALL = {"sectors": {"other": ["agriculture", "services"]}, "data": "wiod", "regions": "players"}
THREE = ["USA", "EU", "CHN"]
OVER_TIME = {"model": "intertemporal", "step": 25}


def by_region(result):
    return result["regions"].set_index("region")


@pytest.mark.parametrize("model", [SMALL, OVER_TIME])
def test_an_absent_player_is_an_outsider_with_a_row_of_its_own(model):
    absent = fairshare.evaluate(players=THREE, absent="USA", permits=[2e3, 9e3], **model)
    regions = {"EU": ["EU"], "CHN": ["CHN"], "USA": ["USA"], "outsiders": ["all", "-EU", "-CHN", "-USA"]}
    never_asked = fairshare.evaluate(players=["EU", "CHN"], permits=[2e3, 9e3], **model | {"regions": regions})
    for column in ("gain", "emissions", "no_deal"):
        assert by_region(absent)[column].to_dict() == pytest.approx(by_region(never_asked)[column].to_dict(), rel=1e-6)
    assert "USA is absent" in absent.summary.splitlines()[3 if model is SMALL else 2]  # after Croatia's estimate


def test_the_absent_keep_no_pledge_while_other_outsiders_do():
    given = {"players": ["EU", "CHN"], "permits": [2e3, 9e3], "disagreement": "pledges", **SMALL}
    rows = by_region(fairshare.evaluate(absent="USA", **given))
    assert rows.loc["USA", "emissions"] > rows.loc["USA", "no_deal"] > rows.loc["USA", "today"]  # by leakage
    assert rows.loc["outsiders", "emissions"] == pytest.approx(rows.loc["outsiders", "no_deal"])
    assert rows.loc["outsiders", "no_deal"] < rows.loc["outsiders", "today"]


@pytest.mark.parametrize(
    "regions", ["players", "auto", {"north": ["annex_b"], "rest": ["all", "-annex_b", "-CHN", "-IND"]}]
)
def test_an_absent_country_leaves_its_player_and_its_cap(regions):
    given = {"permits": [5e3, 12e3], "capped": ["developed"], **SMALL, "regions": regions}
    result = fairshare.evaluate(absent="United States", **given)
    usa = by_region(result).loc["United States"]
    assert usa["no_deal"] > usa["today"]
    everybody = fairshare.evaluate(**given)["gains"]["today"][0]
    assert result["gains"]["today"][0] == pytest.approx(everybody - usa["today"])


@pytest.mark.parametrize(
    "permits", [[1, 2e3, 9e3], [2e3, 9e3], {"CHN": 9e3, "EU": 2e3}, {"CHN": 9e3, "EU": 2e3, "USA": 1}]
)
def test_values_by_player_may_leave_out_the_absent(permits):
    gains = fairshare.evaluate(players=THREE, absent="USA", permits=permits, **SMALL)["gains"]
    assert dict(zip(gains["player"], gains["permits"], strict=True)) == {"EU": 2e3, "CHN": 9e3}


@pytest.mark.slow
def test_those_present_bargain_with_their_own_patience_and_form_coalitions():
    result = fairshare.bargain(players=THREE, absent="USA", discount=[0.5, 0.9, 0.99], **SMALL)
    gains = result["offers"].pivot(index="proposer", columns="player", values="gain")
    assert gains.loc["CHN", "EU"] == pytest.approx(0.9 * gains.loc["EU", "EU"])
    assert fairshare.bargain(result.scenario)["offers"].equals(result["offers"])
    shares = fairshare.coalitions(players=THREE, absent="USA", **SMALL)["shares"]
    assert set(shares["player"]) == {"EU", "CHN"}


@pytest.mark.parametrize(
    "given, message",
    [
        ({"absent": "developed"}, "only developing is left"),
        ({"absent": "all"}, "no player is left"),
        ({"absent": "Atlantis"}, "Atlantis"),
        ({"absent": "-USA"}, "only takes away"),
        ({"absent": "USA", "frontier": "first_best"}, "nobody can be absent"),
        ({"absent": "USA", "discount": [0.9]}, "discount has 1 entries"),
    ],
)
def test_an_absence_that_cannot_be_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        fairshare.bargain(**SMALL, **given)


def test_one_of_two_that_stays_out_leaves_the_nash_point():
    result = fairshare.bargain(staying_out=True, disagreement="nash", **SMALL)
    assert result["staying_out"]["gain"].abs().max() < 1e-5
    assert "No player would gain by staying out" in result.summary


@pytest.mark.slow
@pytest.mark.parametrize("model", [{}, {"model": "intertemporal", "step": 20}])
def test_who_stays_out_gains_about_what_coalitions_finds_and_a_tiny_one_costs_the_others_little(model):
    given = {"players": [*THREE, "IND", "Tuvalu"], "disagreement": "nash", **model}
    table = fairshare.bargain(staying_out=True, **given)["staying_out"].set_index(["absent", "player"])
    outside = fairshare.coalitions(rules="shapley", workers=1, **given)["free_riding"].set_index("player")[
        "as_outsider"
    ]
    for player, gain in outside.items():
        assert table.loc[(player, player), "gain"] == pytest.approx(gain, rel=0.05)
    assert table.loc["Tuvalu", "difference"].abs().max() < 0.01


@pytest.mark.slow
def test_a_tariff_makes_staying_out_dear():
    def advantage(border):
        table = fairshare.bargain(players=THREE, staying_out=True, border=border, capped=[], **SMALL)["staying_out"]
        return table.query("absent == player == 'EU'")["difference"].item()

    assert advantage("none") > 0 > advantage(0.2)


@pytest.mark.slow
def test_others_that_would_lose_by_a_deal_of_their_own_make_none():
    """The USA and the EU together are worse off than at the Nash point, as `coalitions` finds, since China replies."""
    result = fairshare.bargain(players=THREE, disagreement="nash", staying_out=True)
    assert "Without China, the others find no deal" in result.summary
    assert result["staying_out"].query("absent == 'CHN'")["gain"].abs().max() < 1e-9


def test_nobody_stays_out_of_the_first_best():
    with pytest.raises(InputError, match="nobody can stay out"):
        fairshare.bargain(staying_out=True, frontier="first_best", **SMALL)
