import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import LocalCluster
from support import command

import fairshare
from benchmarks import convergence
from fairshare.running.workers import WorkerLostError, Workers
from fairshare.sweeps import points

# A tiny market; very patient players; first bests with a very long frontier.
HARD = [477, 840, 730258, 730338, 913356, 913518]
TABLE = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})
COSTS = list(range(100, 220, 10))
LONG = [sys.executable, "-m", "fairshare", "sweep", "evaluate", "--set", "permits=[7000,12000]", "--json"]
LONG += ["--set", "data=wiod", "--set", "regions={EU=[EU,-CYP,-MLT],rest=[all,-annex_b,-CHN,-IND]}"]
LONG += ["--vary", f"social_cost={','.join(map(str, COSTS))}"]


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


@pytest.mark.slow
def test_the_same_numbers_everywhere(cluster):
    plan = {
        "vary": {"permits": [[7000, 12000], [8000, 11000]]},
        "draw": {"social_cost": "uniform(50, 300)"},
        "draws": 2,
        "edition": 1,
    }
    serial = fairshare.sweep("evaluate", workers=1, **plan)
    with ThreadPoolExecutor(2) as threads:
        for where in ({"workers": 2}, {"scheduler": cluster.scheduler_address}, {"executor": threads}):
            assert fairshare.sweep("evaluate", **where, **plan) == serial
    last = serial["gains"].iloc[-1]
    assert (
        fairshare.evaluate(permits=last["permits_setting"], social_cost=last["social_cost"], edition=1)["gains"][
            "gain"
        ][1]
        == last["gain"]
    )
    game = {"players": ["USA", "CHN", "IND", "EU"], "edition": 1}
    assert fairshare.coalitions(game, scheduler=cluster.scheduler_address) == fairshare.coalitions(game, workers=1)


def stored(path):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        return dict(database.execute("SELECT key, result FROM points"))
    return {}


def under_way(store, *arguments):
    """A sweep of our own that has finished some points, but not all."""
    process = subprocess.Popen([*LONG, "--store", store, *arguments], stdout=subprocess.PIPE, text=True)
    while not stored(store):
        assert process.poll() is None
        time.sleep(0.01)
    return process


def assert_each_point_once(printed):
    tables = json.loads(printed)["tables"]
    assert [(row["social_cost"], row["status"]) for row in tables["points"]] == [(cost, "done") for cost in COSTS]
    assert [row["social_cost"] for row in tables["gains"]] == list(np.repeat(COSTS, 2))
    return tables


@pytest.mark.slow
def test_a_killed_sweep_resumes(tmp_path):
    process = under_way(store := tmp_path / "points.sqlite", "--workers", "2")
    process.kill()
    process.communicate()
    with closing(sqlite3.connect(store)) as database:
        finished = dict(database.execute("SELECT key, result FROM points"))
    tables = assert_each_point_once(subprocess.check_output([*LONG, "--store", store]))
    assert f"{len(finished)} points were already in" in tables["summary"][1]["text"]
    assert finished.items() < stored(store).items()


@pytest.mark.slow
@pytest.mark.parametrize("on_dask", [False, True])
def test_a_killed_worker_loses_nothing(tmp_path, cluster, on_dask):
    process = under_way(
        tmp_path / "points.sqlite", *(["--scheduler", cluster.scheduler_address] if on_dask else ["--workers", "2"])
    )
    children = [
        child.pid for child in psutil.Process(process.pid).children() if "LokyProcess" in " ".join(child.cmdline())
    ]
    os.kill(cluster.workers[0].pid if on_dask else children[0], signal.SIGTERM)
    assert_each_point_once(process.communicate(timeout=200)[0])


def test_a_changed_file_is_not_served_from_the_store(tmp_path):
    for people, expected in [(3, 1), (1, 2)]:
        TABLE.assign(population=[1, people]).to_csv(tmp_path / "t.csv", index=False)
        result = fairshare.sweep("allocate", file=tmp_path / "t.csv", vary={"cap": [4]}, store=tmp_path / "points")
        assert result["entitlements"]["permits"][0] == expected


def test_a_failed_point_does_not_stop_the_rest():
    result = fairshare.sweep("allocate", file=TABLE, vary={"cap": [4, -1, 8]}, workers=1)
    assert list(result["points"]["status"]) == ["done", "failed", "done"]
    assert "cap is -1" in result["points"]["reason"][1]
    assert result["quantiles"].iloc[0][["points", "median"]].tolist() == [2, 1.5]


@pytest.mark.slow
def test_draws_quantiles_and_the_tornado():
    result = fairshare.sweep("allocate", file=TABLE, draw={"cap": "uniform(0, 400)"}, draws=100, seed=1, workers=1)
    assert result["quantiles"].iloc[0][["p25", "median", "p75"]].tolist() == pytest.approx([25, 50, 75], abs=8)
    assert result["tornado"].iloc[0][["low", "high"]].tolist() == pytest.approx([12.5, 87.5], abs=5)
    fewer = fairshare.sweep("allocate", file=TABLE, draw={"cap": "uniform(0, 400)"}, draws=3, seed=1, workers=1)
    assert list(fewer["points"]["cap"]) == list(result["points"]["cap"][:3])


def test_one_at_a_time():
    vary = {"cap": [4, 16], "rule": ["grandfathering"]}
    result = fairshare.sweep("allocate", {"cap": 8}, file=TABLE, vary=vary, one_at_a_time=True, workers=1)
    assert list(result["points"]["cap"]) == [8, 4, 16, 8]
    north = result["tornado"].query("outcome == 'permits: north'")
    assert north[["centre", "low", "high"]].to_numpy().tolist() == [[2, 1, 4], [2, 2, 6]]


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["bargan", "--vary", "social_cost=1,2"], "Did you mean 'bargain'"),
        (["bargain"], "something to change"),
        (["bargain", "--vary", "socal_cost=1,2"], "Did you mean 'social_cost'"),
        (["bargain", "--vary", "social_cost=1,1"], "must differ"),
        (["bargain", "--draw", "social_cost=uniform(1)"], "low, high"),
        (["solve", "--vary", "method=a,b"], "needs a file"),
    ],
)
def test_bad_input(arguments, message):
    run = command("sweep", *arguments, "--workers", "1")
    assert run.exit_code == 2
    assert message in run.stderr


@pytest.mark.parametrize(
    "seed, edition",
    [*((seed, 2) for seed in [0, 1, 2, 4, 26, 9, 2621084, 5210265]), *((seed, 1) for seed in HARD)],
)
def test_random_scenarios_converge_or_show_why_not(seed, edition):
    verdict, reason, _ = convergence.attempt(seed, edition)
    assert verdict != "failed", reason


def test_workers_get_the_clients_files(tmp_path, monkeypatch, cluster):
    """The cluster's workers are in the project's folder, which has examples/regions.csv and no examples/mine.csv."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").mkdir()
    TABLE.to_csv("examples/regions.csv", index=False)
    TABLE.assign(permits=1).to_csv("examples/mine.csv", index=False)
    plan = {
        "file": "examples/regions.csv",
        "cap": 4,
        "vary": {"rule": ["egalitarian", "examples/mine.csv", "examples/curves.csv"]},
    }
    result = fairshare.sweep("allocate", scheduler=cluster.scheduler_address, **plan)
    assert list(result["entitlements"]["permits"]) == [1, 3, 2, 2]
    assert result["points"]["reason"][2].startswith("bad input: Cannot read examples/curves.csv")
    assert result == fairshare.sweep("allocate", workers=1, **plan)

    fairshare.benchmark(regions={"rest": ["all", "-USA"]}).save("tm")
    plan = {"benchmark": "tm", "players": ["USA", "rest"], "vary": {"permits": [[4000, 25000]]}}
    result = fairshare.sweep("evaluate", scheduler=cluster.scheduler_address, **plan)
    assert (result.scenario["benchmark"], list(result["points"]["status"])) == ("tm", ["done"])


def test_only_verdicts_are_stored(tmp_path, monkeypatch):
    allocate = fairshare.allocate

    def short_of_memory(*arguments, cap):
        if cap == 8:
            raise MemoryError
        return allocate(*arguments, cap=cap)

    plan = {"file": TABLE, "vary": {"cap": [4, -1, 8]}, "workers": 1, "store": tmp_path / "points"}
    with monkeypatch.context() as patch:
        patch.setattr("fairshare.entitlements.command.allocate", short_of_memory)
        assert "MemoryError" in fairshare.sweep("allocate", **plan)["points"]["reason"][2]
    again = fairshare.sweep("allocate", **plan)
    assert list(again["points"]["status"]) == ["done", "failed", "done"]
    assert "2 points were already" in again.summary


def test_a_worker_with_another_version_gives_no_verdict():
    job = points.Job("allocate", TABLE, {}, {}, {}, program="another")
    assert job({"cap": 4}) == (
        None,
        "its worker has another version of fairshare. Install the same one everywhere.",
        False,
    )


@pytest.mark.parametrize("fate, message", [("stopped", "Lost the Dask scheduler"), ("idle", "no worker for 1 s")])
def test_a_cluster_that_cannot_work_is_one_message(fate, message):
    with LocalCluster(n_workers=0, host="127.0.0.1", protocol="tcp://", dashboard_address="127.0.0.1:0") as empty:
        arguments = ["--scheduler", empty.scheduler_address, "--wait", "1" if fate == "idle" else "100"]
        process = subprocess.Popen([*LONG, *arguments], stderr=subprocess.PIPE, text=True)
        while fate == "stopped" and len(empty.scheduler.tasks) < len(COSTS):
            assert process.poll() is None
            time.sleep(0.05)
        if fate == "stopped":
            empty.close()
        lines = process.communicate(timeout=90)[1].splitlines()
    assert (process.returncode, len(lines)) == (3, 1), lines
    assert message in lines[0]


@pytest.mark.slow
def test_a_worker_that_grows_is_replaced_in_silence(monkeypatch, recwarn):
    def grow(task):
        vars(sys).setdefault("ballast", []).append(np.ones(10**6))
        time.sleep(0.6)  # loky looks at the memory once a second
        return os.getpid()

    monkeypatch.setenv("LOKY_MAX_MEMORY_LEAK_SIZE", "1e6")
    processes = dict(Workers(2).map(grow, range(8)))
    assert len(processes) == 8
    assert len(set(processes.values())) > 2
    assert not recwarn.list


def test_a_crash_costs_only_its_own_point(tmp_path):
    def meet(task):
        """The first task kills its worker. The others can finish only in pairs, so two must run at once."""
        if task == 0:
            os._exit(1)
        (tmp_path / str(task)).touch()
        partner = tmp_path / str(task + 1 if task % 2 else task - 1)
        for _ in range(3000):
            if partner.exists():
                return True
            time.sleep(0.02)
        return False

    answers = dict(Workers(2).map(meet, range(7)))
    assert isinstance(answers.pop(0), WorkerLostError)
    assert answers == dict.fromkeys(range(1, 7), True)


def test_scheduling_looks_at_each_future_a_few_times():
    looks = []

    class Watched(Future):
        def __getattribute__(self, name):
            looks.append(name)
            return super().__getattribute__(name)

    class OneByOne(Executor):
        def submit(self, function, task):
            future = Watched()
            threads.submit(lambda: (time.sleep(1e-4), future.set_result(function(task))))
            return future

    with ThreadPoolExecutor(1) as threads:
        assert sorted(Workers(executor=OneByOne()).map(abs, range(1000))) == list(enumerate(range(1000)))
    assert len(looks) < 50 * 1000


def test_the_summary_gives_medians_ranges_and_the_strongest_key():
    """Per head, north gets a quarter of the cap, whichever population counts."""
    vary = {"cap": [8, 16, 40], "population_basis": ["current", "start_year"]}
    result = fairshare.sweep("allocate", file=TABLE, vary=vary, workers=1)
    assert "of north has a median of 4 Mt CO2 a year, and runs from 2 to 10. cap moves it most." in result.summary
    assert result.plot().get_suptitle().startswith("cap moves the holding of north most, from 2 to 10")


@pytest.mark.slow
def test_draws_have_a_distribution():
    result = fairshare.sweep("allocate", file=TABLE, draw={"cap": "uniform(10,30)"}, draws=25, workers=1)
    north = result.plot("distribution").axes[0]
    assert sum(bar.get_height() for bar in north.containers[0]) == 25
    assert north.lines[0].get_xdata()[0] == pytest.approx(result["points"]["cap"].median() / 4)


def test_points_stay_comparable_where_the_sweep_varies_a_label():
    vary = {"rules": ["egalitarian", "sovereignty"]}
    result = fairshare.sweep("allocate", {"cap": 8}, file=TABLE, vary=vary, workers=1)
    assert "runs from 2 (rules equal rights per person) to 6 (sovereignty)" in result.summary
    result = fairshare.sweep("bargain", {"edition": 1}, vary={"solution": ["rubinstein", "nash"]}, workers=1)
    assert set(result["quantiles"]["points"]) == {2}


def test_a_large_figure_does_not_flatten_a_small_one():
    result = fairshare.sweep("allocate", file=TABLE, vary={"cap": [100, 101]}, workers=1)
    small, large = (axes.get_ylim() for axes in result.plot("response").axes)
    assert np.ptp(small) == pytest.approx(np.ptp(large))
    assert np.ptp(large) < 1


@pytest.mark.slow
@pytest.mark.parametrize("draws", [4, 40])
def test_few_draws_cannot_tell_which_key_matters(draws):
    draw = {"cap": "uniform(10,30)", "debt_discount": "uniform(0,0.05)"}
    result = fairshare.sweep("allocate", file=TABLE, draw=draw, draws=draws, workers=1)
    assert ("may be chance" in result.summary) == (draws == 4)
    assert ("chance" in result.plot("tornado").get_suptitle().replace("\n", " ")) == (draws == 4)
