"""Dask workers that cannot do our work are refused by name, and live on."""

import operator
import os
import subprocess
import sys
from contextlib import contextmanager

import pytest
from distributed import Client, LocalCluster
from support import ROOT, command

from fairshare.running.workers import WorkerLostError, Workers

pytestmark = pytest.mark.slow


@contextmanager
def cluster_with_worker_in(folder):
    """Give the client of a scheduler on the loopback, whose one worker imports from `folder` first."""
    where = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **where) as cluster, Client(cluster, set_as_default=False) as client:
        start = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--host", "127.0.0.1"]
        start += ["--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--nthreads", "1"]
        worker = subprocess.Popen(start, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)})
        try:
            client.wait_for_workers(1, timeout=120)
            yield client
            assert client.submit(os.getpid).result(timeout=60) == worker.pid
        finally:
            worker.kill()
            worker.wait()


@pytest.mark.parametrize(
    "files",
    [
        {"__init__.py": ""},
        {"__init__.py": "raise ModuleNotFoundError('No module named fairshare')"},
        {"__init__.py": "", "running/version.py": "def program_fingerprint(): return 'another'"},
    ],
    ids=["other modules", "not installed", "other code"],
)
def test_a_worker_with_another_version_is_refused_and_lives(files, tmp_path):
    (tmp_path / "fairshare" / "running").mkdir(parents=True)
    for name, text in files.items():
        (tmp_path / "fairshare" / name).write_text(text)
    with cluster_with_worker_in(tmp_path) as client:
        address, (worker,) = client.scheduler.address, client.nthreads()
        run = command(
            "sweep", "allocate", ROOT / "examples/regions.csv", "--vary", "cut=0.1,0.2", "--scheduler", address
        )
        assert run.exit_code == 3
        assert f"The Dask worker at {worker} has another version of fairshare" in run.stderr
        with pytest.raises(WorkerLostError, match="another version"):  # as `coalitions` asks
            list(Workers(scheduler=address).map(operator.neg, [1, 2]))


def test_a_worker_that_lacks_a_users_module_is_refused_and_lives(tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def double(x): return 2 * x")
    monkeypatch.syspath_prepend(tmp_path)
    from only_here import double

    with cluster_with_worker_in(ROOT) as client:
        workers = Workers(scheduler=client.scheduler.address)
        assert dict(workers.map(operator.neg, [1, 2])) == {0: -1, 1: -2}
        with pytest.raises(WorkerLostError, match="lacks code that the work needs: No module named 'only_here'"):
            list(workers.map(double, [1, 2]))
