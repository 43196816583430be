"""A store keeps finished points on disk, so that a stopped sweep resumes."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from cge_core import InputError
from fairshare.running.version import program_fingerprint as program_fingerprint  # released programs import it here

FORMAT = 1
_PATIENCE = 5000  # milliseconds to wait for another program that holds the store


class Store:
    """A store keeps each point as one row of a `database`, under a fingerprint of all that its answer depends on.

    SQLite cannot write while another program reads. Points then wait in `unsaved`, and the sweep goes on.
    """

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self.unsaved: list[tuple[str, str | None, str | None]] = []

    def get(self, key: str) -> tuple[str | None, str | None] | None:
        """Return the result and the reason that are kept under the fingerprint `key`, or None if there are none."""
        return self._database.execute("SELECT result, reason FROM points WHERE key = ?", (key,)).fetchone()

    def put(self, key: str, result: str | None, reason: str | None) -> None:
        """Keep a point's `result` in JSON, or the `reason` why it has none, under the fingerprint `key`."""
        self.unsaved.append((key, result, reason))
        self.write()

    def write(self, patience: int = 0) -> None:
        """Write the unsaved points, unless another program holds the store for over `patience` milliseconds.

        A store that can never be written raises an error, even if no point is waiting.
        """
        self._database.execute(f"PRAGMA busy_timeout = {patience}")
        try:
            with self._database:
                self._database.execute("BEGIN EXCLUSIVE")
                self._database.execute(f"PRAGMA user_version = {FORMAT}")
                self._database.executemany("INSERT OR REPLACE INTO points VALUES (?, ?, ?)", self.unsaved)
            self.unsaved.clear()
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise
        finally:
            self._database.execute(f"PRAGMA busy_timeout = {_PATIENCE}")


@contextmanager
def open_store(path: str | Path | None) -> Iterator[Store]:
    """Open the store in the file `path`, or one in memory if that is None. Opening writes only to a new store."""
    try:
        if path is not None:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot keep the sweep's points in {path}: {error}.") from None
    try:
        with closing(sqlite3.connect(":memory:" if path is None else path, timeout=_PATIENCE / 1000)) as database:
            ((version,),) = database.execute("PRAGMA user_version")
            tables = database.execute("SELECT name FROM sqlite_master").fetchall()
            if (version or tables) and (version != FORMAT or (tables and ("points",) not in tables)):
                raise InputError(f"{path} is not a store of sweep points in format {FORMAT}.")
            if not tables:
                database.execute(f"PRAGMA user_version = {FORMAT}")
                database.execute("CREATE TABLE IF NOT EXISTS points (key TEXT PRIMARY KEY, result TEXT, reason TEXT)")
            store = Store(database)
            try:
                yield store
            finally:
                if store.unsaved:
                    store.write(_PATIENCE)
    except sqlite3.Error as error:
        raise InputError(f"Cannot keep the sweep's points in {path}: {error}.") from None


def fingerprint(*parts: Any) -> str | None:
    """Return a SHA-256 hash of `parts`, such as a point's command, settings and files.

    Return None if JSON cannot hold them. That is so for a function, whose meaning cannot be known.
    """
    try:
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()
    except TypeError:
        return None
