"""Stores that are read-only, or that another program is reading."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pandas as pd
import pytest

import fairshare
from fairshare.sweeps.store import open_store

TABLE = pd.DataFrame({"region": ["north", "south"], "population": [1, 3], "emissions": [30, 10]})


def swept(store, caps, **where):
    return fairshare.sweep("allocate", file=TABLE, vary={"cap": caps}, store=store, workers=1, **where)


@pytest.fixture
def store(tmp_path):
    swept(tmp_path / "points.sqlite", [4, 8])
    return tmp_path / "points.sqlite"


@pytest.fixture
def read_only(store, monkeypatch):
    """SQLite opens a protected file in this mode. The file's permissions alone would not hold back an administrator."""
    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda path, **how: connect(f"{path.as_uri()}?mode=ro", uri=True, **how))
    return store


@contextmanager
def queried(store):
    with closing(sqlite3.connect(store)) as other:
        other.execute("BEGIN")
        other.execute("SELECT key FROM points").fetchone()
        yield


def test_a_finished_sweep_is_read_from_a_read_only_store(read_only):
    result = swept(read_only, [4, 8])
    assert "2 points were already in" in result.summary
    assert list(result["entitlements"]["permits"]) == [1, 3, 2, 6]


def test_an_unfinished_sweep_refuses_a_read_only_store_before_it_runs(read_only):
    with ThreadPoolExecutor(1) as closed:
        pass
    with pytest.raises(fairshare.InputError, match=r"points\.sqlite: attempt to write a readonly"):
        swept(read_only, [4, 8, 12], executor=closed)


def test_a_finished_sweep_is_read_during_a_query_and_writes_nothing(store):
    before = store.read_bytes()
    with queried(store):
        assert "2 points were already in" in swept(store, [4, 8]).summary
    swept(store, [4, 8])
    assert store.read_bytes() == before


def test_a_query_that_never_ends_does_not_cost_the_answer(store, monkeypatch):
    monkeypatch.setattr("fairshare.sweeps.store._PATIENCE", 1)
    with queried(store):
        result = swept(store, [4, 8, 12, 16])
    assert list(result["entitlements"]["permits"][::2]) == [1, 2, 3, 4]
    assert "2 points could not be kept" in result.summary


def test_points_are_written_once_a_query_ends(store):
    with open_store(store) as kept, queried(store):
        kept.put("late", None, "no solution")
    with open_store(store) as kept:
        assert kept.get("late") == (None, "no solution")
