"""A report calls things by their names, explains its terms, names its files, and shows no deal beside the gains."""

import html
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import fairshare
from fairshare.deals.solutions import NEGOTIATED_RULES
from fairshare.entitlements import RULES
from fairshare.reports.formatting import readable
from fairshare.reports.glossary import section
from fairshare.reports.names import place_names, with_names
from fairshare.reports.page import as_html

TWO = {"developed": ["annex_b"], "developing": ["all", "-annex_b"]}


def explained(page):
    terms = page.partition('<h2 id="terms">')[2].partition("<h2>")[0]
    return [html.unescape(re.sub("<.*?>", "", name)) for name in re.findall("<dt>(.*?)</dt>", terms)]


def test_every_rule_has_a_name_of_its_own_that_fits_a_chart():
    assert set(section("rules")) == {*RULES, *NEGOTIATED_RULES, "pledges", "equal_cost"}
    for title in ("rules", "sharing", "regimes", "markets"):
        names = [entry.name for entry in section(title).values()]
        assert len(set(names)) == len(names) and max(map(len, names)) <= 30


@pytest.mark.slow
def test_readers_see_names_and_saved_tables_keep_codes():
    result = fairshare.allocate(countries="KEN", rules=["cel", "greenhouse_development_rights"])
    assert set(result["countries"]["rule"]) == {"cel", "greenhouse_development_rights"}
    assert set(result["countries"]["region"]) == {"KEN"}
    assert "(equal losses)" in result.answer and "_" not in result.answer
    labels = {label.get_text() for label in result.plot("country").axes[1].get_yticklabels()}
    assert labels == {"equal losses", "greenhouse development rights"}
    page = as_html(result)
    assert "<td>Kenya</td>" in page and "<td>KEN</td>" not in page and "<td>cel</td>" not in page
    assert {"Equal losses (cel)", "Greenhouse development rights (greenhouse_development_rights)"} < set(
        explained(page)
    )
    assert "pledge" in explained(page) and not {"Nash point", "Equal awards (cea)"} & set(explained(page))


def test_a_users_own_names_are_not_taken_for_codes():
    table = pd.DataFrame({"region": ["IND", "DEV"], "population": [1, 3], "emissions": [30, 10]})
    result = fairshare.allocate(table, cap=20, countries="IND")
    assert "India" not in result.summary + as_html(result)
    places = place_names({"year": 2023, "players": {"IND": ["annex_b"], "CHN": ["China"]}}, {})
    assert with_names("IND pays CHN. Set absent = CHN.", places) == "IND pays China. Set absent = CHN."


@pytest.mark.slow
def test_a_report_names_its_files_without_their_folder_also_after_loading(tmp_path):
    folder = tmp_path / "private"
    folder.mkdir()
    shutil.copy(ROOT / "examples" / "regions.csv", folder / "mine.csv")
    pd.read_csv(folder / "mine.csv")[["region"]].assign(permits=1).to_csv(folder / "rule.csv", index=False)
    (folder / "plan.toml").write_text('rule = "rule.csv"\n')
    fairshare.allocate(folder / "mine.csv", folder / "plan.toml").save(tmp_path / "out")
    saved = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    shutil.rmtree(folder)
    for page in (saved, as_html(fairshare.load(tmp_path / "out"))):
        assert "This run read plan.toml, rule.csv, mine.csv." in page
        assert "private" not in page


def test_a_tiny_amount_shows_its_digits_and_rounding_does_not():
    shown = readable(pd.DataFrame({"gain": [12345.678, 0.0123, -0.00456, 1e-12, 0.0, np.nan]}))
    assert list(shown["gain"]) == ["12,346", "0.012", "-0.0046", "0", "0", ""]


def test_a_negative_cost_is_told_as_a_gain():
    rows = [("seller", "EIS", -5, 1, 0, 0), ("buyer", "EIS", 10, 1, 0, 0)]
    curves = pd.DataFrame(rows, columns=["region", "sector", "target", "a1", "a2", "a3"])
    result = fairshare.market(
        curves=curves,
        group=["seller"],
        hosts=[],
        regimes=["X"],
        designs={"X": {"caps": [{"regions": ["all"], "market": "world"}]}},
    )
    assert result["costs"].set_index("region")["cost"]["Group"] < 0
    assert "Under X, the group gains " in result.answer


@pytest.mark.slow
def test_a_bargain_says_who_why_and_what_could_overturn_it():
    deal = fairshare.bargain(absent="USA", discount=[0.95, 0.99], lens=False)
    assert "developed is the industrialised countries of Annex B; developing is China and India" in deal.answer
    assert "developing is more patient than developed" in deal.answer
    assert "So developed would do better there than under this deal" in deal.answer
    assert "a social cost of carbon of 185 $" in deal.answer and "first mover" not in deal.answer
    own = deal["parts"].query("proposer == 'developed' and region in ['developed', 'developing']")
    parts = own.groupby("part")["gain"].sum()
    assert (
        f"avoid {parts['damages']:,.1f} bn $ of climate damage a year, spend {-parts['abatement']:,.1f}" in deal.answer
    )


@pytest.mark.slow
def test_the_charts_of_compare_mark_no_deal():
    rules = ["nash", "egalitarian", "convergence"]
    settings = {"temperature": 2.4, "banking": True, "warming_damage": 6.7, "disagreement": "nash", "step": 25}
    result = fairshare.compare(regions=TWO, rules=rules, regimes="trade", **settings)
    welfare = result["welfare"].query("region != 'World'")
    assert (welfare["change"] > 0).all() and not welfare["signs"].all()
    assert list(welfare["signs"]) == list(welfare["change"] > welfare["no_deal_change"])
    (marks,) = [one for one in result.plot("negotiated").axes[0].collections if one.get_label() == "no deal"]
    assert [segment[0, 0] for segment in marks.get_segments()] == pytest.approx(list(welfare["no_deal_change"][:2]))
    assert result.plot("welfare").axes[0].get_xticklabels()[-1].get_text() == "no deal"
    assert "1 of the 3 rules would be signed by every party" in result.answer


@pytest.mark.slow
def test_the_charts_of_coalitions_mark_no_deal():
    result = fairshare.coalitions(players=["USA", "CHN", "IND"], regions="players", workers=1)
    alone = result["free_riding"]["no_deal_gain"]
    assert f"best replies gain them {alone.sum():,.1f} bn $" in result.answer
    for chart in ("shares", "free_riding", "treaties"):
        (marks,) = result.plot(chart).axes[0].collections
        assert [segment[0, 0] for segment in marks.get_segments()] == pytest.approx(list(alone))


@pytest.mark.slow
def test_a_market_says_what_the_group_must_cut():
    result = fairshare.market(regimes=["NTR"], cut=0.2)
    group = result["costs"].set_index("region").loc["Group"]
    cut = group["baseline"] - group["emissions"]
    assert f"a cut of {cut:,.0f} Mt a year, which is 20.0% of its emissions" in result.answer


@pytest.mark.slow
def test_negishi_gives_the_weights_that_it_speaks_of():
    result = fairshare.negishi()
    before = result.answer.partition("With these weights")[0]
    assert all(f"{row.region} {row.weight:.3f}" in before for row in result["weights"].itertuples())


@pytest.mark.slow
def test_a_small_duty_to_remove_is_not_told_as_none():
    result = fairshare.allocate(temperature=2, rule="convergence")
    cap = result["entitlements"].groupby("year")["permits"].sum()
    assert 0 < -cap[cap < 0].sum() / cap[cap > 0].sum() < 0.01
    assert "each region removes under 1% of what it is given" in result.summary
