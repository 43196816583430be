"""Whatever a region is called, every file is well formed and nothing in it runs."""

import csv
import html
import io
import math
import re
import tomllib
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import command

import fairshare
from fairshare.reports.page import as_html
from fairshare.reports.renderings import as_csv
from fairshare.running.manual import as_toml

CONTROLS = "\x1b\x0b\x07\r\x7f\x9b\uffff"


@pytest.mark.slow
def test_control_characters_reach_only_the_json(tmp_path):
    names = [f"a{sign}[8mb{i}" for i, sign in enumerate(CONTROLS)]
    result = fairshare.allocate(pd.DataFrame({"region": names, "population": 1, "emissions": 2}))
    for path in result.save(tmp_path):
        if path.suffix == ".svg":
            ElementTree.parse(path)
        if path.suffix in (".svg", ".csv", ".html"):
            assert set(path.read_bytes().decode()).isdisjoint(CONTROLS), path.name
    assert (tmp_path / "entitlements.svg").exists()
    assert "a [8mb6" in [cell.value for cell in openpyxl.load_workbook(tmp_path / "result.xlsx")["entitlements"]["A"]]
    assert set(str(result)).isdisjoint(CONTROLS)
    assert "a [8mb0" in str(result)
    assert fairshare.load(tmp_path) == result


def test_nor_do_they_reach_the_terminal_in_an_error():
    run = command("allocate", "no\x07such\x9b.csv")
    assert run.exit_code == 2
    assert "no such .csv" in run.stderr


@pytest.mark.slow
def test_the_reports_scenario_runs_with_any_name():
    result = fairshare.allocate(regions={"🌍 South": ["Africa"], 'C\u00f4te "\x7f\\': ["FRA"]})
    scenario = html.unescape(re.search('<pre id="scenario">(.*)</pre>', as_html(result), re.DOTALL)[1])
    assert fairshare.allocate(tomllib.loads(scenario)) == result


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.dictionaries(st.text(), st.text() | st.booleans() | st.integers(-(10**9), 10**9), max_size=3))
def test_toml_reads_back_what_is_written(table):
    assert tomllib.loads(f"x = {as_toml(table)}")["x"] == table


def test_toml_holds_infinity_and_keys_that_are_numbers():
    assert tomllib.loads(f"x = {as_toml({2030.5: -math.inf})}")["x"] == {"2030.5": -math.inf}


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("name", ["x;=1+1;", "x; @A1", 'x;"=1+1";', "x\t+1+1\t", "x\n-1+1", "x\r=1+1", "x,=1+1,"])
def test_no_way_of_splitting_a_line_gives_a_formula(name, separator):
    table = pd.DataFrame({"rule": ["equal"], name: [name], "permits": [1.0]})
    rows = csv.reader(io.StringIO(as_csv(table).decode(), newline=""), delimiter=separator)
    assert [cell for row in rows for cell in row if cell.strip().startswith(tuple("=+-@"))] == []


def test_ordinary_text_and_negative_numbers_are_written_as_they_are():
    table = pd.DataFrame({"text": ["Guinea-Bissau; USA + EU"], "gain": [-1.5]})
    assert as_csv(table) == b"text,gain\nGuinea-Bissau; USA + EU,-1.5\n"
