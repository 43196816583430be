"""Finished points, kept on disk so that a stopped sweep resumes."""

import hashlib
import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import cge_core
import games
from cge_core import InputError
from fairshare.scenario import FILE_KEYS

FORMAT = 1


class Store:
    """Each point is one row, under a fingerprint of all that its answer depends on."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def get(self, key: str) -> tuple[str | None, str | None] | None:
        return self._database.execute("SELECT result, reason FROM points WHERE key = ?", (key,)).fetchone()

    def put(self, key: str, result: str | None, reason: str | None) -> None:
        with self._database:
            self._database.execute("INSERT OR REPLACE INTO points VALUES (?, ?, ?)", (key, result, reason))


@contextmanager
def open_store(path: str | Path | None) -> Iterator[Store]:
    try:
        if path is not None:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(":memory:" if path is None else path)) as database:
            ((version,),), tables = (
                database.execute("PRAGMA user_version"),
                database.execute("SELECT name FROM sqlite_master").fetchall(),
            )
            if version != FORMAT and (version or tables):
                raise InputError(f"{path} is not a store of sweep points in format {FORMAT}.")
            database.execute(f"PRAGMA user_version = {FORMAT}")
            database.execute("CREATE TABLE IF NOT EXISTS points (key TEXT PRIMARY KEY, result TEXT, reason TEXT)")
            yield Store(database)
    except (sqlite3.Error, FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot keep the sweep's points in {path}: {error}.") from None


class Fingerprints:
    """Of a command, its settings, the files that they name, and the program itself."""

    def __init__(self) -> None:
        self._content = cache(_content)
        packages = [Path(str(module)).parent for module in (cge_core.__file__, games.__file__, Path(__file__).parent)]
        files = [
            path
            for package in packages
            for path in sorted(package.rglob("*"))
            if path.suffix in (".py", ".csv", ".json")
        ]
        self._program = _digest(files)

    def __call__(self, command: str, file: Any, base: Mapping[str, Any], changes: Mapping[str, Any]) -> str:
        values = [file, *(value for settings in (base, changes) for key, value in settings.items() if key in FILE_KEYS)]
        names = [
            name
            for value in values
            for name in (value if isinstance(value, list) else [value])
            if isinstance(name, str)
        ]
        description = [self._program, command, file, base, changes, [self._content(name) for name in names]]
        return hashlib.sha256(json.dumps(description, default=repr).encode()).hexdigest()


def _content(name: str) -> str:
    path = Path(name)
    try:
        folder = path if path.is_dir() else path.parent if path.suffix.casefold() == ".har" else None
        return _digest(sorted(file for file in folder.iterdir() if file.is_file()) if folder else [path])
    except (OSError, ValueError):  # a word, not a file
        return ""


def _digest(files: list[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()
