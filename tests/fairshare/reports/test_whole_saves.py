"""A folder never mixes two results, and no mishap in saving or printing loses one."""

import errno
import json
import os
import shutil
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, command, taxed_benchmark

import fairshare
from cge_core.data import folders
from cge_core.data.benchmark_files import read_benchmark, write_benchmark
from fairshare.entitlements import report
from fairshare.reports import files

TABLE = ROOT / "examples" / "regions.csv"
ECONOMY = ROOT / "examples" / "two_sectors.json"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, pipes or limits")


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def old():
    """A result with no charts, so that it is quick to save. It is saved in `d`."""
    result = fairshare.solve(ECONOMY)
    result.save("d")
    return result


@pytest.fixture
def new(old):
    """A result that lacks one of the old tables, adds one, and differs in the others."""
    tables = {"summary": old["summary"], "variables": old["variables"].head(3), "extra": old["consumers"]}
    return replace(old, tables=tables).with_note("This is the new one.")


def held(folder):
    """Every entry of a folder, hidden ones too, with the bytes of its files."""
    return {path.name: path.read_bytes() if path.is_file() else None for path in Path(folder).iterdir()}


@contextmanager
def before_each_move(action):
    """Call `action` with the target before each file is moved."""
    move = os.replace
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "replace", lambda source, target: (action(Path(target)), move(source, target)))
        yield


def failing_at(step, error):
    steps = count()

    def action(_):
        if next(steps) == step:
            raise error

    return action


def copies_at_each_move(save):
    """The folder `d` as a process that was killed would leave it, for each moment between two moves."""
    copies = []
    with before_each_move(lambda _: copies.append(shutil.copytree("d", Path(f"killed{len(copies)}")))):
        save()
    assert len(copies) > 10
    return copies


def program(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    options["env"] = os.environ | {"PYTHONPATH": str(ROOT)} | options.get("env", {})
    return subprocess.run([sys.executable, *map(str, arguments)], **options)


@pytest.mark.parametrize("name", ["result.xlsx", "result.json", "consumers.csv", "extra.csv", files.CHECKSUMS])
def test_a_locked_file_is_named_and_the_old_result_stays(new, name):
    def locked(target):
        if target.name == name:
            raise PermissionError(errno.EACCES, "Access is denied.")

    before = held("d")
    with before_each_move(locked), pytest.raises(fairshare.InputError, match=rf"{name}: Access is denied\. If"):
        new.save("d", overwrite=True)
    assert held("d") == before


@pytest.mark.parametrize("step", range(14))
def test_ctrl_c_between_two_moves_undoes_them(new, step):
    before = held("d")
    with before_each_move(failing_at(step, KeyboardInterrupt)), pytest.raises(KeyboardInterrupt):
        new.save("d", overwrite=True)
    assert held("d") == before


def test_a_killed_save_never_mixes_and_the_next_one_mends_it(old, new):
    before = held("d")
    copies = copies_at_each_move(lambda: new.save("d", overwrite=True))
    after = held("d")
    for copy in copies:
        visible = {name: content for name, content in held(copy).items() if not name.startswith(".")}.items()
        assert visible <= before.items() or visible <= after.items()
        with pytest.warns(UserWarning, match="stopped halfway"):
            assert fairshare.load(copy) == old
        with pytest.raises(fairshare.InputError, match="use --overwrite"):
            files.check_destination(copy, files.file_names([]), False, [])
        assert held(copy) == before


def test_a_first_save_that_was_killed_is_no_result_and_no_obstacle(new):
    shutil.rmtree("d")
    with before_each_move(lambda target: target.name == "result.json" and shutil.copytree("d", "killed")):
        new.save("d")
    with pytest.raises(fairshare.InputError, match="stopped halfway"):
        fairshare.load("killed")
    new.save("killed")
    assert held("killed").keys() == held("d").keys()


def test_an_edit_after_a_killed_save_stays(new):
    last = copies_at_each_move(lambda: new.save("d", overwrite=True))[-1]
    (last / "variables.csv").write_text("mine")
    with pytest.raises(fairshare.InputError, match="variables.csv has changed"):
        new.save(last, overwrite=True)
    assert (last / "variables.csv").read_text() == "mine"


@pytest.mark.slow
@posix_only
def test_a_process_that_is_really_killed_leaves_no_lock(old):
    script = """if True:
        import itertools, os, signal, sys, fairshare
        move, steps = os.replace, itertools.count(1)
        def replace(source, target):
            if ".writing-" in str(target) and next(steps) == 4:
                os.kill(os.getpid(), signal.SIGKILL)
            move(source, target)
        os.replace = replace
        fairshare.load("d").with_note("Another.").save("d", overwrite=True)
    """
    before = held("d")
    assert program("-c", script).returncode == -9
    with pytest.warns(UserWarning, match="stopped halfway"):
        assert fairshare.load("d") == old
    assert command("solve", ECONOMY, "--out", "d", "--overwrite").exit_code == 0
    assert held("d").keys() == before.keys()


def test_what_release_0_2_left_of_a_killed_save_is_warned_of_and_mended(old, new):
    new.save("other")
    earlier, later = (json.loads(Path(folder, files.CHECKSUMS).read_text()) for folder in ("d", "other"))
    both = {name: later.get(name, []) + earlier.get(name, []) for name in later | earlier}
    Path("d", files.CHECKSUMS).write_text(json.dumps(both))
    shutil.copy("other/variables.csv", "d")
    shutil.copytree("other", "d/.writing-a1b2c3_4")
    with pytest.warns(UserWarning, match="may mix two results"):
        assert fairshare.load("d") == old
    new.save("d", overwrite=True)
    assert held("d").keys() == held("other").keys()


def test_of_two_racing_saves_one_is_refused(old, new):
    """Each waits at its first move for the other, which the lock keeps from getting that far."""
    both_have_checked = threading.Barrier(2)

    def wait(_):
        try:
            both_have_checked.wait(0.3)
        except threading.BrokenBarrierError:
            return

    with before_each_move(wait), ThreadPoolExecutor(2) as pool:
        saves = [pool.submit(result.save, "race") for result in (old, new)]
        errors = [save.exception() for save in saves]
    winner = errors.index(None)
    assert "use --overwrite" in str(errors[1 - winner])
    assert fairshare.load("race") == (old, new)[winner]
    assert held("race").keys() == {files.CHECKSUMS, *(path.name for path in saves[winner].result())}


def test_a_folder_that_another_run_holds_is_refused(new, monkeypatch):
    monkeypatch.setattr(folders, "_PATIENCE", 0)
    with folders.sole_writer(Path("d")), ThreadPoolExecutor(1) as pool:
        assert "Another run is writing to d" in str(pool.submit(new.save, "d", True).exception())


def test_tables_left_of_an_earlier_result_are_not_joined_by_a_new_one(new):
    for name in held("d").keys() - {"consumers.csv", files.CHECKSUMS}:
        Path("d", name).unlink()
    with pytest.raises(fairshare.InputError, match="consumers.csv exists"):
        new.save("d")


@pytest.mark.parametrize(
    "arguments",
    [["solve", ECONOMY], ["sweep", "solve", ECONOMY, "--vary", "method=newton,negishi", "--workers", "1"]],
    ids=["command", "sweep"],
)
def test_a_result_that_cannot_be_saved_is_still_printed(old, arguments):
    before = held("d")
    with before_each_move(failing_at(9, OSError(errno.ENOSPC, "No space left on device"))):
        run = command(*arguments, "--out", "d", "--overwrite", "--json")
    assert run.exit_code == 2
    assert "No space left" in run.stderr
    assert "variables" in json.loads(run.stdout)["tables"]
    assert {name: content for name, content in held("d").items() if name != "points.sqlite"} == before


@pytest.mark.parametrize("part", ["draw", "applies"])
def test_a_chart_that_cannot_be_drawn_is_left_out_with_a_note(monkeypatch, part):
    charts = report.PRESENTATION.charts
    monkeypatch.setitem(charts, "entitlements", charts["entitlements"]._replace(**{part: lambda _: 1 / 0}))
    note = "could not be drawn, and is left out (ZeroDivisionError"
    run = command("allocate", TABLE, "--out", "d")
    assert run.exit_code == 0
    assert note in run.stderr
    assert note in Path("d/report.html").read_text()
    assert note in fairshare.load("d")._repr_html_()
    with pytest.warns(UserWarning, match="'entitlements' could not be drawn"):
        fairshare.load("d").save("e")
    assert fairshare.load("e") == fairshare.allocate(TABLE)


@pytest.mark.slow
@pytest.mark.parametrize("is_saved_first", [True, False])
def test_the_users_picture_stays(is_saved_first):
    result = fairshare.allocate(TABLE)
    result.save("d") if is_saved_first else Path("d").mkdir()
    result.plot().savefig("d/entitlements.png", dpi=30)
    picture = Path("d/entitlements.png").read_bytes()
    for overwrite in (is_saved_first, True):
        with pytest.warns(UserWarning, match="entitlements.png is not as fairshare wrote it.* left out"):
            names = [path.name for path in result.save("d", overwrite)]
        assert "entitlements.svg" in names
        assert "entitlements.png" not in names
    assert command("solve", ECONOMY, "--out", "d", "--overwrite").exit_code == 0
    assert [path.read_bytes() for path in Path("d").glob("entitlements.*")] == [picture]


@pytest.mark.slow
def test_no_backend_is_needed_and_a_good_one_is_kept():
    missing = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    run = program("-m", "fairshare", "allocate", TABLE, "--out", "d", env=missing)
    assert run.returncode == 0
    assert Path("d/entitlements.png").exists()
    script = "import fairshare; fairshare.load('d').plot(); import matplotlib; print(matplotlib.get_backend())"
    assert program("-c", script, env={"MPLBACKEND": "pdf"}).stdout == "pdf\n"


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("limit", [0, 2048, 20_000])
def test_a_full_disk_is_one_sentence(old, limit):
    script = f"""if True:
        import resource, matplotlib.font_manager, fairshare.cli
        resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
        fairshare.cli.main()
    """
    before = held("d")
    run = program("-B", "-c", script, "allocate", TABLE, "--out", "d", "--overwrite")
    assert run.returncode == 2
    assert run.stderr.startswith("Cannot write to d")
    assert run.stderr.count("\n") == 1
    assert held("d") == before


@pytest.mark.slow
@posix_only
def test_a_result_is_saved_though_its_reader_has_gone():
    reader, writer = os.pipe()
    os.close(reader)
    run = program("-m", "fairshare", "solve", ECONOMY, "--out", "d", stdout=writer)
    os.close(writer)
    assert (run.returncode, run.stderr) == (0, "Saved in d. Open d/report.html.\n")
    assert fairshare.load("d") == fairshare.solve(ECONOMY)


@pytest.fixture(scope="module")
def benchmarks():
    """One with elasticities of its own, and one without them whose flows differ."""
    plain = taxed_benchmark()
    return replace(plain, elasticities={"home": np.full(plain.domestic.shape, 3.0)}), replace(plain, use=2 * plain.use)


def test_a_benchmark_is_written_whole_or_not_at_all(benchmarks):
    write_benchmark(benchmarks[0], "d")
    before = held("d")
    with before_each_move(failing_at(10, KeyboardInterrupt)), pytest.raises(KeyboardInterrupt):
        write_benchmark(benchmarks[1], "d")
    assert held("d") == before
    with warnings.catch_warnings(action="ignore"):
        copies = copies_at_each_move(lambda: write_benchmark(benchmarks[1], "d"))
    for copy in copies:
        with pytest.raises(fairshare.InputError, match="stopped halfway"):
            read_benchmark(copy)


def test_a_benchmark_does_not_inherit_the_last_ones_elasticities(benchmarks):
    write_benchmark(benchmarks[0], "d")
    elasticities = Path("d/elasticities.csv").read_bytes()
    with pytest.warns(UserWarning, match="is now called elasticities.csv.1.old"):
        write_benchmark(benchmarks[1], "d")
    assert read_benchmark("d").elasticities == {}
    assert Path("d/elasticities.csv.1.old").read_bytes() == elasticities


def test_a_folder_under_a_tables_name_is_never_removed(benchmarks):
    Path("d/use.csv").mkdir(parents=True)
    with pytest.raises(fairshare.InputError, match="use.csv is a folder"):
        write_benchmark(benchmarks[1], "d")
    assert held("d") == {"use.csv": None}
