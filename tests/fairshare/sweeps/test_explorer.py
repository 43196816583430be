"""A sweep's report as an explorer: its size, its script's policy, and what a reader sees in a browser."""

import base64
import hashlib
import json
import re
from dataclasses import replace

import pandas as pd
import pytest
from support import FIVE, ROOT

import fairshare
from fairshare.reports.page import as_html
from fairshare.reports.pictures import Gallery
from fairshare.sweeps import explorer

EXAMPLES = ROOT / "examples"
PHONE = {"width": 390, "height": 800}
HOSTILE = "</script><script>document.title='x'</script><!--<img src=x>\"'&amp;"
# By people the north gets a quarter of any cap, and by today's emissions three quarters.
TABLE = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})


def sweep(table=TABLE, **settings):
    return fairshare.sweep("allocate", file=table, workers=1, **settings)


def report(result):
    return as_html(result, gallery=Gallery({}, []))


def data_of(page):
    return json.loads(re.search(r'id="explorer-data">(.*?)</script>', page)[1])


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a result's report on a phone. The page must fit, load nothing else, and raise no error."""
    loaded, messages, pages, file = set(), [], [], tmp_path / "report.html"

    def opened(result, **options):
        pages.append(page := browser.new_page(viewport=PHONE, **options))
        page.set_default_timeout(10_000)
        page.on("request", lambda request: loaded.add(request.url))
        page.on("console", lambda message: messages.append(message.text))
        page.on("pageerror", messages.append)
        file.write_text(report(result), encoding="utf-8")
        page.goto(file.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        return page

    yield lambda result, **options: opened(result, reduced_motion="reduce", **options)
    for page in pages:
        page.close()
    assert (loaded, messages) == ({file.as_uri()}, [])


def number(text):
    return float(text.replace(",", ""))


def charted(page):
    names, values = (page.locator(f"#bars .{part}").all_text_contents() for part in ("name", "value"))
    return dict(zip(names, map(number, values), strict=True))


def tabled(page, title):
    titles = page.evaluate("[...document.querySelectorAll('#figures thead th')].map(th => th.firstChild.data)")
    names = page.locator("#figures tbody th").all_text_contents()
    cells = page.locator(f"#figures tbody td:nth-child({titles.index(title) + 1})").all_text_contents()
    return {name: number(cell) for name, cell in zip(names, cells, strict=True) if cell}


def boxes(page, part):
    return [one.bounding_box() for one in page.locator(f"#bars .{part}").all()]


def test_the_policy_allows_only_the_one_script():
    page = report(sweep(vary={"cap": [4, 8]}))
    (script,) = re.findall(r"<script>(.*?)</script>", page, re.DOTALL)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = re.search('Content-Security-Policy" content="(.*?)"', page)[1]
    assert policy == f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    assert script == (ROOT / "fairshare" / "sweeps" / "explorer.js").read_text(encoding="utf-8")


def test_a_single_result_and_a_notebook_get_no_script():
    assert "script" not in report(fairshare.allocate(TABLE))
    assert "<script" not in as_html(sweep(vary={"cap": [4, 8]}), whole_page=False, gallery=Gallery({}, []))


def test_a_report_is_not_lost_with_its_explorer(monkeypatch):
    monkeypatch.setattr(explorer, "figures_of", lambda _: {}["<b>"])
    page = report(sweep(vary={"cap": [4, 8]}))
    assert "The explorer could not be made, and is left out (KeyError: &#x27;&lt;b&gt;&#x27;)" in page
    assert "script-src 'none'" in page
    assert "<h2>Tables</h2>" in page


@pytest.mark.parametrize(
    "most, quantities, cases, points, note",
    [
        (24, 2, 2, 3, "leaves out: budget"),
        (6, 1, 1, 3, "the first 1 of 2 choices of rule"),
        (5, 1, 1, 2, "the first 2 of the 3 points"),
    ],
)
def test_what_does_not_fit_is_left_out_with_a_note(monkeypatch, most, quantities, cases, points, note):
    monkeypatch.setattr(explorer, "MOST_NUMBERS", most)
    page = report(sweep(vary={"cap": [4, 8, 12]}, rules=["egalitarian", "grandfathering"]))
    data = data_of(page)
    assert [len(data[part]) for part in ("quantities", "cases", "points")] == [quantities, cases, points]
    assert len(data["controls"][0]["labels"]) == points
    assert note in page


def test_too_many_sentences_leave_the_leading_ones(monkeypatch):
    monkeypatch.setattr(explorer, "MOST_LETTERS", 10)
    result = sweep(vary={"cap": [4, 8]})
    data = data_of(report(result))
    assert data["texts"][data["points"][1]["leading"][0]] == fairshare.allocate(TABLE, cap=8).summary.split("\n")[0]
    assert [data["texts"][i] for i in data["points"][1]["further"]] == ["The table sentences has the rest."]


@pytest.mark.slow
def test_a_grid_of_200_points_over_as_many_regions_as_there_are_countries_stays_under_5_mb():
    regions = range(1, 208)
    table = pd.DataFrame({"region": [f"region {i}" for i in regions], "population": regions, "emissions": 50.0})
    rules = ["egalitarian", "grandfathering", "sovereignty", "proportional"]
    page = as_html(sweep(table, vary={"cap": list(range(100, 5100, 100)), "rule": rules}))
    data = data_of(page)
    assert (len(data["points"]), len(data["rows"]), len(data["quantities"])) == (200, 207, 3)
    assert len(page.encode()) < 5e6


@pytest.mark.slow
def test_the_controls_show_their_points_figures_on_one_scale(visit):
    page = visit(sweep(vary={"cap": [8, 4, 16], "rule": ["egalitarian", "grandfathering"]}))
    page.select_option("#quantity", index=1)
    assert charted(page) == {"north": 2, "south": 6}
    pixels_a_tonne = boxes(page, "bar")[1]["width"] / 6

    page.get_by_role("slider", name="cap").fill("2")
    assert charted(page) == {"north": 4, "south": 12}
    page.get_by_label("grandfathering").check()
    assert charted(page) == tabled(page, "Budget") == {"north": 12, "south": 4}
    assert [bar["width"] / pixels_a_tonne for bar in boxes(page, "bar")] == pytest.approx([12, 4], abs=0.02)
    alone = fairshare.allocate(TABLE, cap=16, rule="grandfathering")
    assert page.locator("#answer p").all_text_contents() == alone.answer.split("\n")
    assert page.locator("#answer p, #further p").all_text_contents() == alone.summary.split("\n")


@pytest.mark.slow
def test_the_keyboard_alone_reaches_any_point(visit):
    rules = ["egalitarian", "grandfathering", "sovereignty", "cea", "cel"]
    page = visit(sweep(vary={"cap": [4, 8, 16], "claimants": ["people", "regions"], "rule": rules}))
    for keys, north in [
        ("Tab ArrowRight", 2),
        ("End", 4),
        ("Tab Tab ArrowDown", 12),
        ("ArrowDown ArrowDown", 6),  # equal awards among people, but the south claims only 10
        ("Shift+Tab ArrowRight", 8),  # and among regions
        ("Shift+Tab Home", 2),
    ]:
        for key in keys.split():
            page.keyboard.press(key)
        assert tabled(page, "Budget")["north"] == north
    assert page.get_by_role("slider").get_attribute("aria-valuetext") == "4 Mt CO2 a year"


@pytest.mark.slow
def test_a_failed_point_says_why_and_shows_no_figures(visit):
    result = sweep(vary={"cut": [7, 0.5]})
    page = visit(result)
    assert tabled(page, "Budget") == {"north": 5, "south": 15}  # it opens at a point that has an answer
    page.get_by_role("slider").press("End")
    assert result["points"]["reason"][0] in page.inner_text("#failure")
    assert page.locator("#chart:visible, #figures:visible, #answer p").count() == 0
    page.get_by_role("slider").press("Home")
    assert page.locator("#failure").is_hidden()
    assert page.locator("#chart").is_visible()


@pytest.mark.slow
def test_one_at_a_time_puts_the_other_controls_back(visit):
    page = visit(sweep(cap=8, vary={"cap": [4, 16], "rule": ["grandfathering"]}, one_at_a_time=True))
    assert tabled(page, "Budget")["north"] == 2
    page.get_by_role("slider").press("End")
    assert tabled(page, "Budget")["north"] == 4
    page.get_by_label("grandfathering").check()
    assert (tabled(page, "Budget")["north"], page.get_by_role("slider").input_value()) == (6, "1")
    page.get_by_role("slider").press("Home")
    assert (tabled(page, "Budget")["north"], page.get_by_label("equal rights per person").is_checked()) == (1, True)


@pytest.mark.slow
def test_a_slider_runs_through_the_draws_in_order_and_keeps_the_grids_cell(visit):
    draw = {"cap": "uniform(4,16)", "income_exponent": "uniform(0.1,1)"}
    result = sweep(vary={"rule": ["egalitarian", "grandfathering"]}, draw=draw, draws=4)
    page = visit(result)
    page.get_by_label("grandfathering").check()
    drawn = result["points"].query("rule == 'grandfathering'").sort_values("cap")
    for place, point in enumerate(drawn.itertuples()):
        page.get_by_role("slider", name="cap").fill(str(place))
        assert tabled(page, "Budget")["north"] == pytest.approx(0.75 * point.cap, rel=5e-4)
        assert page.inner_text("#control-2-value") == f"{point.income_exponent:.4g}"
        assert page.inner_text("#number") == str(point.point)


@pytest.mark.slow
def test_users_text_stays_text(visit):
    result = sweep(TABLE.assign(region=[HOSTILE, "__proto__"]), vary={"rule": ["egalitarian", HOSTILE]}, cap=4)
    said = result["sentences"].assign(sentence=HOSTILE)
    page = visit(replace(result, tables={**result.tables, "sentences": said}))
    assert tabled(page, "Budget") == {HOSTILE: 1, "__proto__": 3}
    assert HOSTILE in charted(page)
    assert page.locator("#answer p").first.text_content() == HOSTILE
    page.get_by_label(HOSTILE).check()
    assert "</script><script>" in page.inner_text("#failure")
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)
    assert page.title() != "x"


@pytest.mark.slow
def test_without_scripts_the_tables_show_and_no_dead_controls(visit):
    page = visit(sweep(vary={"cap": [4, 8]}), java_script_enabled=False)
    assert page.locator("input:visible, select:visible").count() == 0
    page.locator("summary", has_text=re.compile("^budgets")).click()
    assert "north" in page.locator("details[open] table").last.inner_text()


@pytest.mark.slow
def test_a_sweep_of_the_last_release_opens(visit):
    page = visit(fairshare.load(ROOT / "tests" / "released" / "26bbf10-folders" / "sweep"))
    assert tabled(page, "Permits in 2030")["north;-1"] == 0


@pytest.mark.slow
def test_a_sweep_without_sentences_or_budgets_opens_as_the_first_release_saved_it(visit):
    result = sweep(vary={"cap": [4, 8]})
    kept = {name: result[name] for name in ("summary", "points", "quantiles", "tornado", "entitlements")}
    page = visit(replace(result, tables=kept))
    page.get_by_role("slider").press("End")
    assert charted(page) == {"north": 2, "south": 2}


@pytest.mark.slow
def test_the_example_of_shares_lets_the_reader_find_any_country(visit):
    thinned = {"rule": ["convergence", "ability_to_pay"], "temperature": [2.0, 1.5]}
    page = visit(fairshare.sweep("allocate", EXAMPLES / "explore_shares.toml", vary=thinned, workers=1))
    assert list(charted(page))[:2] == ["India", "China"]
    page.select_option("#row", label="Tuvalu")
    page.get_by_role("radio").last.check()
    page.get_by_role("slider").press("Home")
    alone = fairshare.allocate(rule="ability_to_pay", temperature=1.5)
    own = alone["entitlements"].query("region == 'TUV' and year == 2035").iloc[0]
    assert charted(page)["Tuvalu"] == pytest.approx(own["per_head"], rel=5e-4)
    assert tabled(page, "Permits in 2035")["Tuvalu"] == pytest.approx(own["permits"], rel=5e-4)


@pytest.mark.slow
def test_groups_that_overlap_show_their_whole_shares(visit):
    page = visit(fairshare.sweep("allocate", vary={"cut": [0.5]}, countries=["LDC", "AOSIS"], workers=1))
    alone = fairshare.allocate(countries=["LDC"])["countries"]
    assert tabled(page, "Budget")["LDC"] == pytest.approx(alone["budget"].item(), rel=5e-4)


@pytest.mark.slow
def test_the_example_of_a_bargain_pays_for_patience_and_marks_no_deal(visit):
    thinned = {"discount.developing": [0.95, 0.99]}
    result = fairshare.sweep("bargain", EXAMPLES / "explore_bargain.toml", vary=thinned, workers=1)
    page = visit(result)
    before = charted(page)
    page.get_by_role("slider", name="Patience of developing").press("ArrowRight")
    offer = result["offers"].query("point == 1 and proposer == 'developed'")
    assert charted(page) == pytest.approx(dict(zip(offer["player"], offer["gain"], strict=True)), rel=5e-4)
    assert charted(page)["developing"] > 1.5 * before["developing"]
    label = page.locator("#ticks .zero")
    assert label.text_content() == "0\nno deal"
    box = label.bounding_box()
    assert box["x"] + box["width"] / 2 == pytest.approx(boxes(page, "bar")[0]["x"], abs=1)


@pytest.mark.slow
def test_among_many_players_the_chart_shows_the_offer_that_the_sentences_tell(visit):
    result = fairshare.sweep("bargain", players=FIVE, vary={"power": ["equal", "contribution"]}, workers=1)
    page = visit(result)
    told = []
    for button in page.get_by_role("radio").all():
        button.check()
        told.append(re.search(r"the offer of (\w+)", page.inner_text("#chart-title"))[1])
        assert f"{told[-1]} offers" in page.inner_text("#answer")
    assert told[0] != told[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "command, settings, table, row, column",
    [
        ("evaluate", {"permits": [8000, 13000], "vary": {"social_cost": [100, 185]}}, "gains", "developed", "gain"),
        ("negishi", {"vary": {"social_cost": [100, 185]}}, "weights", "developed", "gain"),
        ("coalitions", {"players": ["USA", "EU"], "vary": {"social_cost": [100, 185]}}, "shares", "EU", "gain"),
        ("compare", {"rules": ["egalitarian"], "vary": {"cut": [0.3, 0.5]}}, "welfare", "China", "change"),
        ("market", {"scenario": EXAMPLES / "linked_schemes.toml", "vary": {"edition": [2, 3]}}, "costs", "EU", "cost"),
        ("brief", {"scenario": "KEN", "finance": False, "vary": {"temperature": [1.7, 2]}}, "shares", None, "permits"),
        ("solve", {"file": EXAMPLES / "two_sectors.json", "vary": {"edition": [2, 3]}}, "variables", None, "value"),
    ],
)
def test_a_sweep_of_any_command_can_be_explored(visit, command, settings, table, row, column):
    own = {key: value for key, value in settings.items() if key != "scenario"}
    result = fairshare.sweep(command, settings.get("scenario"), workers=1, **own)
    page = visit(result)
    page.get_by_role("slider").press("End")
    rows = result[table].query("point == 1 and year == 2035" if command == "brief" else "point == 1")
    expected = (rows[rows.eq(row).any(axis=1)] if row else rows)[column].iloc[0]
    shown = charted(page)
    assert (shown[row] if row else next(iter(shown.values()))) == pytest.approx(expected, rel=5e-4)
    assert page.locator("#answer p").count() > 0
    zero, chart = (page.locator(part).bounding_box() for part in ("#ticks .zero", "#chart"))
    assert zero["x"] + zero["width"] <= chart["x"] + chart["width"]
    for choice in ("#quantity", "#case"):
        if page.locator(choice).is_visible():
            page.select_option(choice, index=1)
            assert charted(page) != shown
            shown = charted(page)


@pytest.mark.slow
def test_a_debt_points_left_of_zero_and_is_explained(visit):
    page = visit(sweep(TABLE.assign(gdp=[1e6, 1]), vary={"cap": [4, 8]}, rule="ability_to_pay"))
    debt, share = boxes(page, "bar")
    assert charted(page)["north"] < 0
    assert debt["x"] + debt["width"] == pytest.approx(share["x"], abs=1)
    assert "Below zero is a debt" in page.inner_text("#legend")


def test_a_sweeps_answer_has_its_ranges_and_its_failures():
    result = sweep(vary={"cut": [7, 0.2, 0.5]})
    assert list(result["summary"]["rank"][:3]) == ["answer", "qualification", "answer"]
    assert "leave out the failed points" in result.answer
    assert "The holding of north has a median" in result.answer
    alone = fairshare.allocate(TABLE, cut=0.5)["summary"]
    assert list(result["sentences"].query("point == 2")["rank"]) == list(alone["rank"])


def test_controls_and_cases_have_plain_names():
    varied = as_html(sweep(vary={"rule": ["cea", "cel"]}, cap=8))
    controls = re.findall(r"<label.*?</label>", varied, re.DOTALL)
    assert any("equal losses" in label for label in controls)
    assert not any(re.search(r"\bcel\b", label) for label in controls)
    cases = data_of(as_html(sweep(vary={"cap": [4, 8]}, rules=["cea", "cel"])))["cases"]
    assert cases == ["equal awards", "equal losses"]
