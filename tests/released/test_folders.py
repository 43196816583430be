"""Folders that a release saved open whole, and a new result can replace them.

They are kept in `COMMIT-folders`, exactly as that commit's `--out` wrote them.
"""

import json
import pickle
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, command

import fairshare
from cge_core.data.benchmark_files import benchmark_tables, read_benchmark

HERE = Path(__file__).parent
FOLDERS = sorted(HERE.glob("*-folders/*"))
ECONOMY = ROOT / "examples" / "two_sectors.json"


@pytest.fixture(params=FOLDERS, ids=lambda path: f"{path.parent.name[:7]}-{path.name}")
def folder(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_folder_opens_whole_and_with_no_warning(folder):
    stored = json.loads((folder / "result.json").read_text())
    with warnings.catch_warnings(action="error"):
        opened = json.loads(fairshare.load(folder).to_json())
    assert opened == stored | {"scenario": {"edition": 1} | stored["scenario"]}


def test_a_folder_stays_unless_it_may_be_overwritten(folder):
    before = held(folder)
    run = command("solve", ECONOMY, "--out", folder)
    assert run.exit_code == 2
    assert "use --overwrite" in run.stderr
    assert held(folder) == before


def test_another_result_replaces_all_of_a_folder_but_a_sweeps_store(folder):
    store = {name: content for name, content in held(folder).items() if name == "points.sqlite"}
    result = fairshare.solve(ECONOMY)
    with warnings.catch_warnings(action="error", category=UserWarning):
        written = result.save(folder, overwrite=True)
    assert held(folder).keys() == {".fairshare.json", *store, *(path.name for path in written)}
    assert store.items() <= held(folder).items()
    assert fairshare.load(folder) == result


@pytest.mark.slow
def test_a_folders_own_result_can_be_saved_over_it(folder):
    names = held(folder).keys()
    result = fairshare.load(folder)
    result.save(folder, overwrite=True)
    assert names <= held(folder).keys()
    assert fairshare.load(folder) == result


def test_an_edit_in_a_folder_stays(folder):
    (folder / "summary.csv").write_text("mine")
    before = held(folder)
    with pytest.raises(fairshare.InputError, match="summary.csv has changed"):
        fairshare.solve(ECONOMY).save(folder, overwrite=True)
    assert held(folder) == before


def test_a_saved_benchmark_is_read_as_its_result_holds_it():
    folder = HERE / "26bbf10-folders" / "benchmark"
    for name, table in benchmark_tables(read_benchmark(folder)).items():
        pd.testing.assert_frame_equal(table, fairshare.load(folder)[name], rtol=1e-14, check_dtype=False)


@pytest.mark.parametrize("release, edition", [("346fac4", 1), ("26bbf10", 2)])
def test_a_pickled_result_names_its_edition_as_a_loaded_one_does(release, edition):
    result = pickle.loads((HERE / f"{release}-pickles" / "result.pickle").read_bytes())
    assert result.scenario["edition"] == edition
    assert fairshare.Result.from_json(result.to_json()) == result


def test_a_result_of_the_users_own_keeps_its_scenario():
    assert fairshare.Result({"mine": 1}, {"own": pd.DataFrame({"x": [1]})}, {}, {}).scenario == {"mine": 1}
