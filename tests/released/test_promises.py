"""The two promises to users of a release: their programs keep working, and what they stored keeps opening.

Each folder here is named after a released commit, and holds what that release offered and saved.
"""

import importlib
import inspect
import json
import shutil
import sqlite3
from contextlib import closing
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import command

import fairshare
from cge_core.data.benchmark_files import benchmark_tables, read_benchmark

RELEASE = Path(__file__).parent / "346fac4"
OFFERED = json.loads((RELEASE / "interface.json").read_text())


@pytest.fixture
def records(tmp_path, monkeypatch):
    shutil.copytree(RELEASE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_every_module_imports():
    assert all(inspect.ismodule(importlib.import_module(name)) for name in OFFERED["modules"])


@pytest.mark.parametrize("module", OFFERED["names"])
def test_every_name_takes_the_arguments_that_it_took(module):
    for path, parameters in OFFERED["names"][module].items():
        offered = reduce(getattr, path.split("."), importlib.import_module(module))
        if not parameters:
            continue
        signature = inspect.signature(offered)
        positional = [name for name, kind, _ in parameters if kind != "KEYWORD_ONLY"]
        assert list(signature.parameters)[: len(positional)] == positional, path
        assert {name for name, _, _ in parameters} <= set(signature.parameters), path
        required = [(name, kind) for name, kind, is_required in parameters if is_required]
        by_position = [name for name, kind in required if kind != "KEYWORD_ONLY"]
        signature.bind(*by_position, **{name: name for name, kind in required if kind == "KEYWORD_ONLY"})


@pytest.mark.parametrize("name", OFFERED["flags"])
def test_every_flag_is_still_there(name):
    words = command(name, "--help").stdout.replace(",", " ").replace(".", " ").split()
    assert set(OFFERED["flags"][name]) <= set(words)


@pytest.mark.parametrize("name", OFFERED["calls"])
def test_a_saved_result_opens_whole(name):
    stored = json.loads((RELEASE / f"{name}.json").read_text())
    opened = json.loads(fairshare.load(RELEASE / f"{name}.json").to_json())
    for part in ("tables", "units", "checks"):
        assert opened[part] == stored[part]
    assert stored["scenario"].items() <= opened["scenario"].items()


@pytest.mark.parametrize("name", OFFERED["calls"])
def test_a_saved_scenario_repeats_its_numbers(records, name):
    function, files, settings = OFFERED["calls"][name]
    saved = fairshare.load(f"{name}.json")
    where = {"workers": 1} if "workers" in settings else {}
    repeated = getattr(fairshare, function)(*files, dict(saved.scenario), **where)
    for table in saved.tables.keys() - {"summary"}:
        columns = list(saved[table])
        if (name, table) == ("market", "costs"):  # the release's split was a residual, and wrong
            columns = [column for column in columns if column not in ("domestic", "terms_of_trade")]
        if (name, table) == ("coalitions", "rules"):
            columns.remove("coalition")  # at the nucleolus several tie, and the release chose by rounding
        pd.testing.assert_frame_equal(repeated[table][columns], saved[table][columns], rtol=1e-5, atol=1e-5, obj=table)


@pytest.mark.slow
@pytest.mark.parametrize("name", OFFERED["calls"])
def test_a_released_call_keeps_its_columns_and_labels(records, name):
    function, files, settings = OFFERED["calls"][name]
    saved, result = fairshare.load(f"{name}.json"), getattr(fairshare, function)(*files, **settings)
    for table in saved.tables:
        assert set(saved[table]) <= set(result[table])
        for labels in saved[table].columns.intersection(["player", "region"]):
            assert set(saved[table][labels].dropna()) <= set(result[table][labels])


def test_a_sweep_store_keeps_its_points(records):
    def points():
        with closing(sqlite3.connect("points.sqlite")) as database:
            return dict(database.execute("SELECT key, result FROM points"))

    before = points()
    swept = fairshare.sweep("allocate", file="regions.csv", vary={"cut": [0.2, 0.5]}, workers=1, store="points.sqlite")
    assert before.items() <= points().items()
    stored = [fairshare.Result.from_json(text) for text in before.values()]
    stored.sort(key=lambda result: result.scenario["cut"])
    expected = np.concatenate([result["entitlements"]["permits"] for result in stored])
    np.testing.assert_allclose(swept["entitlements"]["permits"], expected)


def test_a_benchmark_folder_opens_whole():
    tables = benchmark_tables(read_benchmark(RELEASE / "template"))
    for path in (RELEASE / "template").iterdir():
        pd.testing.assert_frame_equal(tables[path.stem], pd.read_csv(path), rtol=1e-14, check_dtype=False)
