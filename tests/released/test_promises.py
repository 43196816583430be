"""The two promises to users of a release: their programs keep working, and what they stored keeps opening.

Each folder here is named after a released commit, and holds what that release offered and saved. Its pickles were
written by record_objects.py.
"""

import importlib
import inspect
import json
import pickle
import shutil
import sqlite3
from contextlib import closing
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import command

import cge_core
import fairshare
import games
from cge_core.data.benchmark_files import benchmark_tables, read_benchmark
from cge_core.models.elasticities import Elasticities
from cge_core.models.static import static_economy

HERE = Path(__file__).parent
FIRST = "346fac4"
RELEASES = {FIRST: 1, "26bbf10": 2}  # with their editions
OFFERED = {release: json.loads((HERE / release / "interface.json").read_text()) for release in RELEASES}
LABELS = ["player", "proposer", "region", "rule", "regime", "commodity", "part"]
QUICK = {"allocate", "curves", "solve", "shares", "negishi", "evaluate", "bargain_2011", "price", "temperature"}


def each(part):
    return [(release, name) for release, offered in OFFERED.items() for name in offered[part]]


CALLS = [pytest.param(*call, marks=[] if call[1] in QUICK else [pytest.mark.slow]) for call in each("calls")]


@pytest.fixture
def records(release, tmp_path, monkeypatch):
    shutil.copytree(HERE / release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("release", RELEASES)
def test_every_module_imports(release):
    assert all(inspect.ismodule(importlib.import_module(name)) for name in OFFERED[release]["modules"])


@pytest.mark.parametrize(("release", "module"), each("names"))
def test_every_name_takes_the_arguments_that_it_took(release, module):
    for path, parameters in OFFERED[release]["names"][module].items():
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


@pytest.mark.parametrize(("release", "name"), each("flags"))
def test_every_flag_is_still_there(release, name):
    words = command(name, "--help").stdout.replace(",", " ").replace(".", " ").split()
    assert set(OFFERED[release]["flags"][name]) <= set(words)


@pytest.mark.parametrize(("release", "name"), each("calls"))
def test_a_saved_result_opens_whole(release, name):
    stored = json.loads((HERE / release / f"{name}.json").read_text())
    opened = json.loads(fairshare.load(HERE / release / f"{name}.json").to_json())
    assert opened["scenario"]["edition"] == RELEASES[release]
    for part in ("tables", "units", "checks"):
        assert opened[part] == stored[part]
    assert stored["scenario"].items() <= opened["scenario"].items()


@pytest.mark.parametrize(("release", "name"), CALLS)
def test_a_saved_scenario_repeats_its_numbers(records, release, name):
    function, files, settings = OFFERED[release]["calls"][name]
    saved = fairshare.load(f"{name}.json")
    where = {"workers": 1} if "workers" in settings else {}
    repeated = getattr(fairshare, function)(*files, dict(saved.scenario), **where)
    for table in saved.tables.keys() - {"summary"}:
        columns = list(saved[table])
        if (release, name, table) == (FIRST, "market", "costs"):  # the release's split was a residual, and wrong
            columns = [column for column in columns if column not in ("domestic", "terms_of_trade")]
        if (release, name, table) == (FIRST, "coalitions", "rules"):
            columns.remove("coalition")  # at the nucleolus several tie, and the release chose by rounding
        pd.testing.assert_frame_equal(repeated[table][columns], saved[table][columns], rtol=1e-5, atol=1e-5, obj=table)


@pytest.mark.slow
@pytest.mark.parametrize(("release", "name"), each("calls"))
def test_a_released_call_keeps_its_columns_and_labels(records, release, name):
    function, files, settings = OFFERED[release]["calls"][name]
    saved, result = fairshare.load(f"{name}.json"), getattr(fairshare, function)(*files, **settings)
    for table in saved.tables:
        assert set(saved[table]) <= set(result[table])
        for labels in saved[table].columns.intersection(LABELS):
            assert set(saved[table][labels].dropna()) <= set(result[table][labels])


@pytest.mark.parametrize("release", RELEASES)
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
    tables = benchmark_tables(read_benchmark(HERE / FIRST / "template"))
    for path in (HERE / FIRST / "template").iterdir():
        pd.testing.assert_frame_equal(tables[path.stem], pd.read_csv(path), rtol=1e-14, check_dtype=False)


def unpickled(release, name):
    return pickle.loads((HERE / f"{release}-pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("release", RELEASES)
class TestPickles:
    """The economy has four times the work and as much land, so with Cobb-Douglas it has twice the corn."""

    @pytest.mark.parametrize("name", ["economy", "conditions"])
    def test_an_economy_solves(self, release, name):
        assert cge_core.solve(unpickled(release, name))["level:farm"] == pytest.approx(2)

    def test_an_economy_takes_new_parts(self, release):
        economy = unpickled(release, "economy")
        economy.add_pool("air", 10)
        assert economy.pools == {"air": 10}
        assert unpickled(release, "economy").pools == {}

    def test_an_optimum_starts_a_solve(self, release):
        optimum = unpickled(release, "optimum")
        assert optimum["price:work"] == pytest.approx(0.5, rel=1e-4)
        assert optimum.weights == pytest.approx([1])
        assert cge_core.solve(optimum.conditions, start=optimum.as_start())["level:farm"] == pytest.approx(2)

    def test_a_benchmark_replicates(self, release):
        benchmark, sigma, damages = (unpickled(release, name) for name in ("benchmark", "elasticities", "damages"))
        assert sigma.model_dump() == Elasticities(coal=0.7).model_dump()
        economy = static_economy(benchmark.aggregate(), sigma, damages=damages)
        assert cge_core.solve(economy).values("level") == pytest.approx(1)

    def test_settings_keep_their_values(self, release):
        growth, sigma = unpickled(release, "growth")
        assert growth.model_dump() == type(growth)(step=25).model_dump()
        assert sigma.model_dump() == type(sigma)().model_dump()

    def test_a_situation_is_divided(self, release):
        situation = unpickled(release, "situation").with_cap([40])
        assert fairshare.entitlements.RULES["egalitarian"](situation).ravel() == pytest.approx([10, 30])

    def test_a_result_is_saved(self, release, tmp_path):
        unpickled(release, "result").save(tmp_path)
        assert fairshare.load(tmp_path)["entitlements"]["permits"].tolist() == [5, 15]

    def test_games_are_solved(self, release):
        assert games.nash(unpickled(release, "points"), [0, 0]).utilities == pytest.approx([2, 1], abs=1e-6)
        assert games.shapley(unpickled(release, "game")) == pytest.approx([3, 3])


def test_a_pickled_equilibrium_starts_a_solve():
    equilibrium = unpickled("26bbf10", "equilibrium")
    assert equilibrium.table.set_index("name")["value"]["price:work"] == pytest.approx(0.5)
    assert cge_core.solve(equilibrium.conditions, start=equilibrium)["level:farm"] == pytest.approx(2)
