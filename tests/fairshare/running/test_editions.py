import json

import pytest
from support import ROOT

import fairshare
from cge_core.data.groups import group_since, named_groups
from fairshare.questions import QUESTIONS, settings_of
from fairshare.running.commands import run
from fairshare.running.editions import EDITIONS, LATEST, keys_of, oldest_edition

TABLE = ROOT / "examples" / "regions.csv"
RELEASED = ROOT / "tests" / "released"
# The region holds Chile, which is in the OECD, and outsiders too. The data of edition 1 do not have Chile.
SPLITTING_CHILE = {"players": ["OECD", "IND"], "regions": {"north": ["OECD", "-R11_LAM"], "south": ["R11_LAM", "-MEX"]}}


def test_a_result_records_its_edition():
    assert fairshare.allocate(TABLE).scenario["edition"] == LATEST
    assert fairshare.allocate(TABLE, edition=1).scenario["edition"] == 1
    assert fairshare.load(ROOT / "tests" / "released" / "346fac4" / "bargain.json").scenario["edition"] == 1
    with pytest.raises(fairshare.InputError, match="edition"):
        fairshare.allocate(TABLE, edition=LATEST + 1)


def test_an_edition_is_a_table_of_settings(monkeypatch):
    monkeypatch.setitem(EDITIONS[1], "allocate", {"rule": "grandfathering"})
    for given, rule in [({}, "grandfathering"), ({"rule": "egalitarian"}, "egalitarian")]:
        first = fairshare.allocate(TABLE, edition=1, **given)
        assert first["entitlements"].equals(fairshare.allocate(TABLE, rule=rule)["entitlements"])


def test_a_scenario_that_suits_only_the_first_edition_runs_under_it(monkeypatch):
    monkeypatch.setitem(EDITIONS[1], "evaluate", {"players": ["USA", "EU", "CHN"]})
    result = fairshare.evaluate(permits=[4000, 2000, 9000])
    assert result.scenario["edition"] == 1
    assert "ran under edition 1" in result.summary.split("\n")[0]
    for settings in ({"edition": 2}, {"model": "static"}, {"disagreement": "nash"}, {"permits": [1, 2, 3, 4]}):
        with pytest.raises(fairshare.InputError, match="developed"):
            fairshare.evaluate(**{"permits": [4000, 2000, 9000]} | settings)


@pytest.mark.slow
def test_a_real_fall_back_is_said_first():
    result = fairshare.evaluate(**SPLITTING_CHILE, permits=[10000, 2000])
    assert result.summary.startswith("This ran under edition 1")
    assert result["gains"].equals(fairshare.evaluate(**SPLITTING_CHILE, permits=[10000, 2000], edition=1)["gains"])


@pytest.mark.parametrize("south", ["G77", "g-77", "South America"])
def test_a_scenario_with_a_later_group_does_not_fall_back(south):
    with pytest.raises(fairshare.InputError, match="lies partly in"):
        fairshare.bargain(players=["OECD", "IND"], regions={"south": [south, "-IND"]})


@pytest.mark.slow
@pytest.mark.parametrize(
    "players",
    [["G77", "OECD"], {"north": ["OECD"], "south": ["South America", "Africa", "India"]}, ["g-77", "OECD"]],
)
def test_players_that_share_chile_get_an_answer_on_todays_data(players):
    result = fairshare.evaluate(players=players, permits=[10000, 10000], regions="players")
    assert (result.scenario["edition"], result.scenario["data"]) == (LATEST, "oecd")
    assert "The players overlap" in result.summary
    assert "Chile, Colombia" in result.summary


def test_an_earlier_edition_that_finds_no_solution_leaves_the_refusal():
    def work(settings):
        raise fairshare.NoSolutionError("on old data") if settings.edition == 1 else fairshare.InputError("refused")

    with pytest.raises(fairshare.InputError, match="refused"):
        run(work, settings_of("bargain"), None, {})


@pytest.mark.parametrize(
    ("command", "given", "edition"),
    [
        ("bargain", {"players": ["USA", "OPEC"], "disagreement": "kyoto", "elasticities": {"coal": 1}}, 1),
        (
            "bargain",
            {"players": {"Europe": ["EU"], "Asia": "CHN"}, "capped": ["Europe"], "damage_shares": {"Asia": 1}},
            1,
        ),
        ("bargain", {"players": ["Asia", "Africa"], "benchmark": "mine"}, 1),
        ("bargain", {"players": {"G77": ["G77"], "OECD": ["OECD"]}}, 2),
        ("bargain", {"players": {"south": ["all", "-High income"]}}, 2),
        ("bargain", {"capped": "G7"}, 2),
        ("bargain", {"damage_shares": {"Africa": 1}}, 2),
        ("bargain", {"damage_shares": "TOL"}, 2),
        ("bargain", {"damage_shares": "temperature"}, 3),
        ("bargain", {"regions": "auto"}, 2),
        ("bargain", {"nash_weights": "gdp"}, 2),
        ("bargain", {"elasticities": {"renewable_supply": 1}}, 2),
        ("bargain", {"negative_permits": True}, 1),
        ("coalitions", {"negative_permits": True}, 2),
        ("compare", {"rules": ["cea", "equal_cost"]}, 2),
        ("compare", {"regions": {"a": ["Asia (R5)"]}}, 2),
        ("compare", {"baseline": [{"region": "Asia", "year": 2030, "gdp": 1}]}, 1),
        ("allocate", {"cap": "pledges"}, 2),
        ("compare", {"outlook": "B2"}, 2),
        ("compare", {"outlook": "Current policies"}, 3),
        ("allocate", {"outlook": "latest"}, 3),
        ("market", {"designs": {"mine": {"caps": [{"regions": ["EU"], "market": "Europe"}]}}}, 1),
        ("market", {"designs": {"mine": {"caps": [{"regions": ["EU"], "tax": 50}]}}}, 2),
        ("market", {"designs": {"mine": {"caps": [{"regions": ["G7"]}]}}}, 2),
    ],
)
def test_each_key_value_and_group_knows_its_edition(command, given, edition):
    assert oldest_edition(settings_of(command), given) == edition


@pytest.mark.parametrize(("release", "edition"), [("346fac4", 1), ("26bbf10", 2)])
def test_the_keys_of_an_edition_are_those_that_its_release_saved(release, edition):
    for name, (command, _, _) in json.loads((RELEASED / release / "interface.json").read_text())["calls"].items():
        scenario = json.loads((RELEASED / release / f"{name}.json").read_text())["scenario"]
        assert keys_of(settings_of(command).for_model(scenario), edition) == scenario.keys() - {"edition"}, name


def test_no_group_or_setting_is_newer_than_the_latest_edition():
    assert max(map(group_since, named_groups())) <= LATEST
    assert sum(group_since(group) == 1 for group in named_groups()) == 19
    for kind in (variant for command in QUESTIONS.keys() - {"sweep"} for variant in settings_of(command).variants()):
        assert keys_of(kind, LATEST) == kind.model_fields.keys() - {"edition"}


def test_a_scenario_as_release_0_1_stored_it_repeats_its_numbers():
    stored = json.loads((RELEASED / "346fac4" / "evaluate.json").read_text())
    gains = [row["gain"] for row in stored["tables"]["gains"]]
    for result in (fairshare.evaluate(stored["scenario"]), fairshare.evaluate(**stored["scenario"])):
        assert result["gains"]["gain"].tolist() == pytest.approx(gains)
        assert result.summary.startswith("This ran under edition 1")


@pytest.fixture
def one_more_edition(monkeypatch):
    """A made-up edition, which changes two defaults of `allocate`."""
    monkeypatch.setitem(EDITIONS, LATEST, {"allocate": {"convergence_year": 2040, "iamc": {"gdp": "GDP|MER"}}})
    monkeypatch.setitem(EDITIONS, LATEST + 1, {})


def test_an_edition_keeps_the_defaults_that_later_ones_changed(one_more_edition, monkeypatch):
    monkeypatch.setitem(EDITIONS[1], "allocate", {"cut_year": 2045, "iamc": {"model": "old"}})
    first, before, latest = (
        settings_of("allocate").read(None, given) for given in ({"edition": 1}, {"edition": LATEST}, {})
    )
    assert (first.cut_year, first.convergence_year, first.iamc.model, first.iamc.gdp) == (2045, 2040, "old", "GDP|MER")
    assert (before.cut_year, before.convergence_year, before.iamc.model) == (None, 2040, None)
    assert (latest.edition, latest.convergence_year) == (LATEST + 1, 2050)


def test_a_scenario_falls_back_to_the_newest_edition_that_takes_it(one_more_edition, monkeypatch):
    monkeypatch.setitem(EDITIONS[LATEST], "evaluate", {"players": ["USA", "EU", "CHN"]})
    result = fairshare.evaluate(permits=[4000, 2000, 9000], regions="players", taxes=True)
    assert result.summary.startswith(f"This ran under edition {LATEST},")
    assert result.scenario["data"] == "oecd"


@pytest.mark.slow
def test_a_fall_back_is_said_first_on_a_map_and_in_a_sweep():
    game = fairshare.utility_map(**SPLITTING_CHILE)
    assert fairshare.evaluate(game, permits=[10000, 2000]).summary.startswith("This ran under edition 1")
    vary = {"regions": [SPLITTING_CHILE["regions"], "players"]}
    swept = fairshare.sweep("evaluate", vary=vary, permits=[10000, 2000], players=["OECD", "IND"], workers=1)
    assert swept.summary.startswith("This ran under edition 1 at 1 of the points.")
