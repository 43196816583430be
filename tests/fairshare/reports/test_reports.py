import csv
import os
from functools import cache
from itertools import combinations

import openpyxl
import pandas as pd
import pytest
from support import command

import fairshare
from fairshare.questions import settings_of

HOSTILE = ["=1+1", "<script>alert(1)</script> $x^$"]
TABLE = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})
THREE = {"rich": ["OECD"], "Asia": ["CHN", "IND"], "rest": ["all", "-OECD", "-CHN", "-IND"]}
RESULTS = {
    "bargain": lambda: fairshare.bargain(players=dict(zip(HOSTILE, ["annex_b", "CHN"], strict=True))),
    "evaluate": lambda: fairshare.evaluate(permits=[7000, 12000]),
    "compare": lambda: fairshare.compare(regions=THREE, step=20, rules=["sovereignty", "cumulative_per_capita"]),
    "static": lambda: fairshare.compare(model="static", regions=THREE, cut=0.2),
    "market": lambda: fairshare.market(regions=THREE, group=["rich", "Asia"]),
    "coalitions": lambda: fairshare.coalitions(players=THREE, workers=1),
    "negishi": lambda: fairshare.negishi(weights="equal"),
    "allocate": lambda: fairshare.allocate(TABLE),
    "sweep": lambda: fairshare.sweep("allocate", file=TABLE, vary={"cap": [1, 2], "rule": ["cea", "cel"]}, workers=1),
}


@cache
def result(name):
    return RESULTS[name]()


@pytest.mark.slow
@pytest.mark.parametrize("name", RESULTS)
def test_a_saved_result_loads_whole_and_its_charts_are_legible(tmp_path, name):
    original = result(name)
    original.save(tmp_path)
    loaded = fairshare.load(tmp_path)
    assert (loaded.scenario, loaded.units, loaded.checks) == (original.scenario, original.units, original.checks)
    assert (
        list(loaded.tables) == list(original.tables) == openpyxl.load_workbook(tmp_path / "result.xlsx").sheetnames[:-1]
    )
    for table in original.tables:
        pd.testing.assert_frame_equal(loaded[table], original[table], check_exact=True)
        assert pd.read_csv(tmp_path / f"{table}.csv").shape == original[table].shape
    if name != "sweep":
        settings = settings_of({"static": "compare"}.get(name, name)).read(loaded.scenario, {})
        assert set(loaded.tables) <= {"summary", *settings.tables()}
    assert "Checks passed" in str(loaded)
    for chart in loaded.charts:
        figure = loaded.plot(chart)
        figure.draw_without_rendering()
        assert figure.get_supxlabel() or figure.get_supylabel() or any(axes.get_xlabel() for axes in figure.axes)
        assert figure.get_suptitle()
        assert (tmp_path / f"{chart}.png").read_bytes().startswith(b"\x89PNG")
        assert b"<svg" in (tmp_path / f"{chart}.svg").read_bytes()
        texts = [
            *figure.legends,
            *figure.texts,
            *(axes.title for axes in figure.axes if axes.get_visible() and axes.get_title()),
        ]
        assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(texts, 2))


def test_a_notebook_shows_the_main_chart():
    assert result("allocate")._repr_html_().count("<img") == 1


def test_hostile_names_stay_text(tmp_path):
    result("bargain").save(tmp_path)
    cells = [
        cell
        for row in openpyxl.load_workbook(tmp_path / "result.xlsx")["offers"]
        for cell in row
        if cell.value == "=1+1"
    ]
    assert {cell.data_type for cell in cells} == {"s"}
    for path in tmp_path.glob("*.csv"):
        assert not any(cell.startswith("=") for row in csv.reader(path.read_text().splitlines()) for cell in row)
    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page


@pytest.mark.slow
def test_paths_in_iamc_format(tmp_path):
    result("compare").save(tmp_path)
    paths = pd.read_csv(tmp_path / "paths_iamc.csv").set_index(["Model", "Scenario", "Region", "Variable", "Unit"])
    price = result("compare")["prices"].query("rule == 'sovereignty' and regime == 'trade' and year == 2060")["price"]
    assert paths.loc[
        ("fairshare", "sovereignty trade", "World", "Price|Carbon", "USD_2023/t CO2"), "2060"
    ] == pytest.approx(price.item())


def test_a_result_is_not_overwritten_without_the_flag(tmp_path):
    TABLE.to_csv(tmp_path / "regions.csv", index=False)
    arguments = ["allocate", tmp_path / "regions.csv", "--out", tmp_path]
    result("evaluate").save(tmp_path / "other")
    assert command(*arguments).exit_code == 0
    refused = command(*arguments, "--set", "cap=4")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert command(*arguments, "--set", "cap=4", "--overwrite").exit_code == 0
    assert list(fairshare.load(tmp_path)["entitlements"]["permits"]) == [1, 3]
    result("allocate").save(tmp_path / "other", overwrite=True)
    assert not (tmp_path / "other" / "gains.csv").exists()


def test_a_failed_write_leaves_the_old_result(tmp_path, monkeypatch):
    result("allocate").save(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(fairshare.InputError, match="No space left"):
        result("evaluate").save(tmp_path, overwrite=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("text, message", [('{"format": 2}', "format is 2"), ("[", "not a fairshare result")])
def test_foreign_json(tmp_path, text, message):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(fairshare.InputError, match=message):
        fairshare.load(tmp_path)


def test_many_cases_side_by_side_fit_the_terminal():
    regions = {"north": ["annex_b"], "south": ["all", "-annex_b"]}
    result = fairshare.compare(
        model="static", data="wiod", regions=regions, rules=["sovereignty", "cea", "cel", "talmud"]
    )
    welfare = str(result).partition("welfare (change: per cent)\n")[2].partition("\nprices")[0].splitlines()
    assert max(map(len, welfare)) <= 110
    shown = [float(cell) for line in welfare if line.startswith("  north") for cell in line.split()[1:]]
    assert shown == pytest.approx(list(result["welfare"].query("region == 'north'")["change"]), abs=0.005)


def test_a_note_ends_the_summary_or_opens_it():
    result = fairshare.Result({}, {"summary": pd.DataFrame({"text": ["The answer."]})}, {}, {})
    assert result.with_note("Last.").with_note("First.", first=True).summary == "First.\nThe answer.\nLast."
    assert result.summary == "The answer."
