"""The HTML report, in a real browser where there is one."""

import html
import os
import re
import shutil
import tomllib

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from support import ROOT

import fairshare
from fairshare.reports.page import as_html

HOSTILE = "</option></title><script>document.title='x'</script> $x^$"
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
ONE_MARKET = {"caps": [{"regions": ["all"], "market": "world"}]}
TWO = {"rich": ["OECD"], "rest": ["all", "-OECD"]}
PHONE = {"width": 375, "height": 700}


@pytest.fixture
def visit(tmp_path):
    """Opens a result's report on a phone. The page may load nothing else, and raise no error."""
    if not shutil.which("chromium") and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    with sync_playwright() as playwright:
        flags = [*QUIET.split(), "--disable-sync"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page(viewport=PHONE)
        requests, messages, file = [], [], tmp_path / "report.html"
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: messages.append(message.text))

        def opened(result):
            file.write_text(as_html(result), encoding="utf-8")
            page.goto(file.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
            assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * len(
                result.charts
            )
            return page

        yield opened
        assert (set(requests), messages) == ({file.as_uri()}, [])


@pytest.mark.slow
def test_the_reader_picks_a_country_and_reads_its_figures(visit):
    result = fairshare.allocate(rules=["egalitarian", "sovereignty"], temperature=2, countries=["IDN"])
    page = visit(result)
    assert page.title() == "Fair shares of 2 C for Indonesia"
    assert page.locator(".region:visible h3").all_inner_texts() == ["Indonesia (IDN)"]

    page.select_option("#region", label="Kenya (KEN)")
    assert page.locator(".region:visible h3").all_inner_texts() == ["Kenya (KEN)"]
    rows = [row.split("\t") for row in page.locator(".region:visible table").first.locator("tr").all_inner_texts()]
    shown = {row[0]: float(row[rows[0].index("budget")].replace(",", "")) for row in rows[1:]}
    kenya = result["budgets"].query("region == 'KEN'").set_index("rule")["budget"]
    kenya = kenya.rename({"egalitarian": "equal rights per person"})
    assert shown == pytest.approx(kenya.to_dict(), rel=1e-3)


@pytest.mark.slow
def test_on_a_phone_a_chart_fits_below_its_finding_and_can_be_enlarged(visit):
    page = visit(fairshare.allocate(ROOT / "examples" / "regions.csv"))
    figure = page.locator("figure").first
    finding, chart = (figure.locator(part).bounding_box() for part in (".finding", "img"))
    assert finding["y"] < chart["y"] and chart["x"] + chart["width"] <= PHONE["width"]
    figure.get_by_label("Enlarge").check()
    assert figure.locator("img").bounding_box()["width"] > 2 * PHONE["width"]
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_names_stay_text_in_the_title_the_choice_and_the_assumptions(visit):
    table = pd.DataFrame({"region": [HOSTILE, *"abcdefghijk"], "population": range(1, 13), "emissions": 5})
    page = visit(fairshare.allocate(table, countries=[HOSTILE], cap=39))
    assert page.title() == f"Fair shares of a cap on CO2 for {HOSTILE}"
    assert page.locator("script").count() == 0
    assert page.locator("#region option").first.inner_text() == HOSTILE
    assert tomllib.loads(page.locator("#scenario").inner_text())["countries"] == [HOSTILE]


@pytest.mark.parametrize(
    "command, settings",
    [
        ("evaluate", {"permits": [7000, 12000], "year": 2011, "elasticities": {"armington": [2, 4]}}),
        ("compare", {"year": 2000, "step": 50, "regions": TWO, "rules": ["egalitarian"], "regimes": ["trade"]}),
        ("market", {"curves": "curves.csv", "regimes": ["X"], "designs": {"X": ONE_MARKET}}),
        ("allocate", {"budget": 5e5, "regions": {"a b": ["G7"], "rest": ["all", "-G7"]}, "edition": 1}),
    ],
)
def test_the_scenario_in_a_brief_is_short_and_repeats_the_run(command, settings, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")  # a report names a file without its folder
    result = getattr(fairshare, command)(**settings)
    page = as_html(result)
    scenario = tomllib.loads(html.unescape(re.search(r'<pre id="scenario">(.*?)</pre>', page, re.DOTALL)[1]))
    assert set(scenario) <= {*settings, "edition", "model"}
    assert getattr(fairshare, command)(scenario).scenario == result.scenario


def test_assumptions_are_in_words_with_units_and_sources():
    page = html.unescape(as_html(fairshare.evaluate(permits=[7000, 12000], social_cost=120, regions="players")))
    assert "social_cost: 120 dollars a tonne of CO2 <mark>set for this run</mark>" in page
    assert "Rennert et al. (2022)" in page
    assert "OECD's input-output tables" in page
    assert '{"' not in page


def test_the_limits_and_assumptions_are_those_of_the_run():
    page = as_html(
        fairshare.compare(year=2000, outlook="B2", regions=TWO, step=50, rules="egalitarian", regimes="trade")
    )
    assert "SRES scenario B2" in page
    assert "EIA" not in page
    assert "<dt>data:" not in as_html(fairshare.market(curves=ROOT / "examples" / "curves.csv"))


@pytest.mark.parametrize("edition", [2, 3])
def test_the_limits_of_a_deal_tell_its_own_warming_and_inertia(edition):
    deal = fairshare.evaluate(model="intertemporal", step=50, permits=[6e5, 9e5], edition=edition)
    page = as_html(deal)
    assert ("only the warming of its own CO2" in page) == (edition == 3)
    assert ("lag by the calendar" in page) == (edition == 3)
