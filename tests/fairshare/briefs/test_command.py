"""`brief` beside `allocate` and `compare`, as a command like the others, and on bad input."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import command

import fairshare
from cge_core.data.countries import embedded_countries
from fairshare.briefs.places import name_of, place_named
from fairshare.briefs.principles import FAIR, question_between
from fairshare.entitlements.settings import ALL_RULES
from fairshare.reports.names import place_names

RULES = {
    "equality": "convergence",
    "responsibility": "cumulative_per_capita",
    "capability": "ability_to_pay",
    "development": "greenhouse_development_rights",
    "status_quo": "grandfathering",
}
OPTIONS = {"history_from": 1850, "land_use": True, "outlook": "current_policies", "convergence_year": 2040}
slow = pytest.mark.slow


def quick(*arguments, **given):
    return fairshare.brief(*arguments, finance=False, **given)


def by_rule(result):
    return result["shares"].assign(rule=lambda table: table["principle"].map(RULES))


@pytest.fixture(scope="module")
def kenya():
    return quick("Kenya", temperature=1.5)


@slow
@pytest.mark.parametrize(
    "place, key, options",
    [
        ("Kenya", "KEN", {"gases": "all", "temperature": 1.5}),
        ("Germany", "DEU", {"gases": "fuels", "temperature": 1.5, "pledges": "2021"}),
        (
            "Alliance of Small Island States",
            "AOSIS",
            {"gases": "all", "temperature": 1.8, "probability": 0.67} | OPTIONS,
        ),
    ],
)
def test_shares_and_pledges_are_those_of_allocate(place, key, options):
    theirs = fairshare.allocate(countries=place, rules=list(RULES.values()), **options)["entitlements"]
    both = by_rule(quick(place, **options)).merge(theirs[theirs["region"] == key], on=["rule", "year"])
    assert len(both) == 15
    for column in ("permits", "per_head", "pledge"):
        assert list(both[f"{column}_x"]) == pytest.approx(list(both[f"{column}_y"]), rel=1e-10)
    assert list(both["meets"]) == list(both["pledge_y"] <= both["permits_y"])


@slow
@pytest.mark.parametrize("place, key, gases", [("Kenya", "KEN", "all"), ("EU", "EU", "fuels")])
def test_finance_and_welfare_are_those_of_compare(place, key, gases):
    ours = fairshare.brief(place, temperature=1.5, gases=gases)
    theirs = fairshare.compare(
        countries=place, temperature=1.5, gases=gases, rules=list(RULES.values()), regimes="trade"
    )
    both = by_rule(ours).merge(theirs["finance"].query("region == @key"))
    assert len(both) == 15
    assert list(both["finance"]) == pytest.approx(list(both["received"]), rel=1e-6)
    assert list(ours["verdicts"]["welfare"]) == pytest.approx(
        list(theirs["countries"].set_index("rule")["change"][list(RULES.values())])
    )


@slow
def test_allocate_gives_the_pledge_at_the_warming_that_it_stands_for():
    verdicts = quick("EU")["verdicts"]
    found = verdicts[verdicts["bound"].isna()]
    assert len(found) >= 2
    for row in found.itertuples():
        theirs = fairshare.allocate(countries="EU", rule=RULES[row.principle], temperature=row.warming, gases="all")
        own = theirs["entitlements"].query("region == 'EU' and year == 2035")
        assert own["permits"].item() == pytest.approx(own["pledge"].item(), rel=1e-6)


@slow
@settings(max_examples=12, deadline=None)
@given(
    st.sampled_from(["KEN", "ETH", "BRA", "EU", "TUV", "USA", "AOSIS", "DEU"]),
    st.sampled_from(["all", "fuels"]),
    st.sampled_from([2030, 2035]),
    st.lists(st.integers(0, 100), min_size=2, max_size=2, unique=True).map(sorted),
)
def test_a_stricter_pledge_is_never_judged_worse(place, gases, year, cuts):
    scope = ", without land use" * (place == "AOSIS")  # its sinks leave next to no net base
    weak, strict = (quick(place, gases=gases, pledges={place: f"{cut}% below 2019{scope} by {year}"}) for cut in cuts)
    assert (strict["shares"]["meets"] >= weak["shares"]["meets"]).all()
    assert (strict["verdicts"]["warming"] <= weak["verdicts"]["warming"] + 1e-7).all()


@slow
def test_the_base_year_is_the_record():
    """The Global Carbon Budget has about 1,010 Mt of CO2 from fuels for Germany in 1990."""
    result = quick("Germany", gases="fuels", base_year=1990)
    shares = result["shares"]
    base = shares["permits"] / (1 + shares["change"] / 100)
    assert np.allclose(base, 1020, rtol=0.03)
    assert "below 1990" in result.summary


@slow
def test_a_peer_is_judged_as_in_its_own_brief(kenya):
    beside = quick("Ghana", temperature=1.5, peers=["Kenya", "LDC"])["standing"]
    assert beside.query("role == 'peer'")["name"].unique().tolist() == ["Kenya", "Least Developed Countries"]
    assert beside.query("role == 'large_emitter'")["region"].unique().tolist() == ["CHN", "USA", "IND", "EU", "RUS"]
    assert list(beside.query("region == 'KEN'")["warming"]) == list(kenya["verdicts"]["warming"][:4])


@slow
def test_the_other_choices_are_briefs_with_those_settings(kenya):
    rows = kenya["choices"].query("setting == 'history_from'").set_index("principle")["permits"]
    other = quick("Kenya", temperature=1.5, history_from=1850)["verdicts"].set_index("principle")["permits_2035"]
    assert rows.to_dict() == pytest.approx(other[["responsibility", "development"]].to_dict())


@slow
def test_the_answer_comes_first_and_names_no_rule(kenya):
    first = kenya.summary.split("\n")[0]
    within, _, over = first.partition("but not")
    for row in kenya["shares"].query("year == 2035 and principle in @FAIR").itertuples():
        assert row.principle in (within if row.meets else over)
    assert "status quo" not in first
    assert not set(re.findall(r"\w+", kenya.summary)) & set(ALL_RULES)
    assert "35% below BAU of 215 Mt with support" in kenya.summary
    assert "model-transcribed" in kenya.summary


@slow
def test_striking_figures_are_explained_only_where_they_occur(kenya):
    usa = quick("USA", temperature=1.5).summary
    assert ("times the baseline, because" in kenya.summary, "times the baseline, because" in usa) == (True, False)
    assert ("A share below zero" in kenya.summary, "A share below zero" in usa) == (False, True)
    assert "Its pledge is withdrawn" in usa
    assert "Forests and other land use are outside" in quick("Brazil").summary


@slow
def test_money_that_rests_on_giving_up_herds_says_so_beside_the_sum():
    result = fairshare.brief("Mongolia", temperature=1.5)
    (money,) = result["findings"].query("topic == 'money'")["text"]
    assert "of its herds" in money
    assert "are no forecast" in money
    assert f"it loses {-result['verdicts']['welfare'][:4].min():.0f}% of its consumption" in result.summary


@slow
def test_a_poor_country_is_not_blamed_for_a_cap_below_zero():
    summary = quick("Ethiopia", gases="fuels", temperature=1.5).summary
    assert "the world's cap is itself below zero" in summary
    assert "emitted above an equal share" not in summary


@slow
@pytest.mark.parametrize(
    "place, warning",
    [
        ("Brazil", "what we assume of its forests"),
        ("Saudi Arabia", "a projection that we lack"),
        ("Tuvalu", "has filed a new pledge since 2021"),
        ("AOSIS", "Singapore weighs heavily"),
        ("Germany", "our division of a joint pledge"),
    ],
)
def test_what_a_verdict_rests_on_is_said_next_to_it(place, warning):
    assert warning in quick(place).summary.split("\n")[1]


@slow
def test_every_country_answers_to_the_name_that_a_brief_prints():
    codes = embedded_countries().regions
    assert tuple(place_named(name_of(code)).key for code in codes) == codes


def test_a_question_is_the_same_from_either_side():
    assert question_between(["equality"]) == question_between(FAIR[1:])
    assert question_between(["responsibility", "capability"]) is None


@slow
def test_a_saved_brief_loads_and_repeats(kenya, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = command("brief", "Kenya", "--set", "temperature=1.5", "--set", "finance=false", "--out", "kenya")
    assert run.exit_code == 0, run.stderr
    assert fairshare.load("kenya") == kenya
    assert fairshare.brief("./kenya") == fairshare.brief(kenya.scenario) == kenya
    assert fairshare.brief("Ghana", "./kenya").scenario == kenya.scenario | {"country": "Ghana"}
    fairshare.load("kenya").save("again")
    assert (tmp_path / "again" / "report.html").read_bytes() == (tmp_path / "kenya" / "report.html").read_bytes()

    run = command("brief", "kenya", "--set", "finance=false")  # the country, and not the folder
    assert "fair share of 2 C" in run.stdout
    assert "./kenya" in run.stderr


@slow
def test_sweeps_vary_the_temperature_or_the_country(kenya, tmp_path):
    arguments = ["--vary", "temperature=1.5,2", "--set", "finance=false", "--workers", 1, "--out", tmp_path / "out"]
    run = command("sweep", "brief", "Kenya", *arguments)
    assert run.exit_code == 0, run.stderr
    swept = fairshare.load(tmp_path / "out")["shares"]
    assert list(swept.query("temperature == 1.5")["permits"]) == list(kenya["shares"]["permits"])
    assert "EDGAR" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    by_country = fairshare.sweep("brief", vary={"country": ["Kenya", "EU"]}, finance=False, workers=1)
    assert by_country["verdicts"]["country"].unique().tolist() == ["Kenya", "EU"]


@slow
def test_a_warming_that_no_cap_can_give_is_a_bound_at_the_nearest_that_one_can():
    verdicts = quick("USA", gases="fuels", outlook="current_policies", probability=0.2)["verdicts"]
    assert verdicts.query("bound == 'above'")["warming"].max() < 3


@pytest.mark.parametrize(
    "arguments, keywords, message",
    [
        ([], {}, "needs a country or a group"),
        (["Kenia"], {}, "Kenya"),
        (["Cook Islands"], {}, "for which we have data"),
        (["all"], {}, "whole world"),
        (["World"], {}, "whole world"),
        (["United", "States"], {}, "in quotes"),
        (["Kenya"], {"rules": "all"}, "use allocate or compare"),
        (["Kenya"], {"repayment_end": 2026}, "repayment_end is 2026"),
        (["-USA"], {}, "minus"),
        (["Kenya"], {"country": "Ghana"}, "given twice"),
        (["Kenya"], {"base_year": 1980}, "base_year"),
        (["Kenya"], {"temperature": 4}, "temperature"),
        (["Kenya"], {"edition": 2}, "came with edition 3"),
        (["Kenya"], {"peers": ["Atlantis"]}, "In peers"),
        (["Kenya"], {"peers": ["KEN"]}, "which the brief is about"),
        (["Kenya"], {"peers": ["Ghana", "GHA"]}, "twice"),
    ],
)
def test_bad_input_is_named(arguments, keywords, message):
    with pytest.raises(fairshare.InputError, match=message):
        fairshare.brief(*arguments, **keywords)


@slow
@pytest.mark.parametrize("name", ["India", "Brazil", "Kenya", "EU", "Tuvalu"])
def test_the_pledge_that_a_brief_advises_meets_all_four_principles(name):
    summary = re.sub(r"(?<=\d),(?=\d)", "", quick(name).summary)
    advised = [re.search(r"A pledge of ([\d,.]+ \w+)", summary)[1] + " in our accounts"]
    if own := re.search(r"four\. That is ([\d,.]+ \w+) .*?\(all gases, (net|without)", summary):
        advised.append(own[1] + (", without land use" if own[2] == "without" else ""))
    for terms in advised:
        shares = quick(name, pledges={name: {2035: terms}})["shares"].query("year == 2035 and principle in @FAIR")
        assert shares["meets"].all()
        assert shares["pledge"].iloc[0] == pytest.approx(shares["permits"].min(), rel=0.015)


@slow
def test_a_figure_that_nobody_pledged_is_not_called_a_target():
    chad, brazil = quick("Chad"), quick("Brazil")
    assert chad.summary.startswith("Chad's pledge, carried on to 2035,") and "2030 is held flat" in chad.summary
    assert brazil.summary.startswith("Brazil's pledge for 2035")
    assert list(brazil["figures"].query("is_target")["year"]) == [2035]


@slow
def test_a_later_target_of_ones_own_leaves_the_verdict_on_2035_to_the_filed_pledge():
    filed, with_net_zero = (
        quick("India", **given)["shares"] for given in ({}, {"pledges": {"India": "net zero by 2070"}})
    )
    assert with_net_zero.query("year == 2035")["meets"].equals(filed.query("year == 2035")["meets"])
    revived = quick("USA", pledges={"USA": "net zero by 2050"})
    assert revived["standing"]["basis"].iloc[0] == "other_years" and "The pledge comes to" in revived.summary


def test_land_use_that_ones_own_terms_do_not_mention_is_told_beside_the_verdict():
    assert "without land use" in quick("Kenya", pledges={"Kenya": "30% below 2019 by 2035"}).summary.split("\n")[1]


def test_a_brief_names_countries_as_the_reports_do_but_for_two_short_forms():
    in_reports = place_names({"year": 2023}, {})
    assert {code for code, name in in_reports.items() if name_of(code) != name} == {"USA", "COD"}
