"""Replace a set of files in a folder, so that it never holds some of the old set beside some of the new.

The folder may hold the user's own files too, so it cannot be swapped as a whole. The new files are first written in
full to a hidden staging folder inside it. All the old files then move out to the staging folder, and only then do the
new ones move in. The last of these moves completes the change. Until then it can be undone from what the staging
folder holds: at once after an error or Ctrl-C, or by the next writer if the process was killed.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from cge_core.errors import InputError

_LOCK = ".fairshare.lock"
_PATIENCE = 10  # seconds to wait for another writer
_STAGING = ".writing-"  # tempfile adds eight characters
_NEW = "new"  # in a staging folder, the files that have yet to move in
_OLD = "old"  # the files that have moved out
_PLAN = "plan.json"  # the new files' names and checksums


def checksum(content: bytes) -> str:
    """Return the SHA-256 sum of the bytes `content`, in hexadecimal digits."""
    return hashlib.sha256(content).hexdigest()


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make `folder` if need be, keep other writers out of it, and clear up after any that were killed.

    The system frees the lock when its process ends, however that happens.
    """
    from filelock import FileLock, Timeout

    try:
        with _writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK, timeout=_PATIENCE):
            try:
                for staging in _staging_folders(folder):
                    _clear(staging)
                yield
            finally:
                # filelock discards a lock on a file that has been removed. On Windows it removes the file itself.
                with suppress(OSError):
                    (folder / _LOCK).unlink()
    except Timeout:
        raise InputError(f"Another run is writing to {folder}. Wait for it, or choose another folder.") from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {reason(error)}.") from None


def replace_files(folder: Path, contents: Mapping[str, bytes], outdated: Iterable[str] = ()) -> None:
    """Write `contents`, by file name, to `folder` and remove the files named `outdated`; or else change nothing.

    Call this inside `sole_writer`. The last file of `contents` is the first to leave and the last to arrive, so all
    the others are there whenever it is.
    """
    leaving = [name for name in dict.fromkeys([*reversed(list(contents)), *outdated]) if os.path.lexists(folder / name)]
    for name in leaving:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name} is a folder. Move it, or choose another folder.")
    staging = Path(tempfile.mkdtemp(prefix=_STAGING, dir=folder))
    try:
        (staging / _NEW).mkdir()
        (staging / _OLD).mkdir()
        for name, content in contents.items():
            with _writing(folder / name):
                _write(staging / _NEW / name, content)
        _write(staging / _PLAN, json.dumps({name: checksum(content) for name, content in contents.items()}).encode())
        for name in leaving:
            with _writing(folder / name):
                os.replace(folder / name, staging / _OLD / name)
        for name in contents:
            with _writing(folder / name):
                os.replace(staging / _NEW / name, folder / name)
    finally:
        _clear(staging)


def set_aside(folder: Path) -> Path | None:
    """Return the place of the old files if those of `folder` are only partly replaced, and otherwise None."""
    return next((staging / _OLD for staging in _staging_folders(folder) if _unfinished_plan(staging)), None)


def reason(error: OSError) -> str:
    """Return the system's words for `error`, with no full stop."""
    return (error.strerror or str(error)).rstrip(".")


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    """Turn the system's error into one that names the file."""
    try:
        yield
    except OSError as error:
        advice = " If another program has it open, close it there." if isinstance(error, PermissionError) else ""
        raise InputError(f"Cannot write to {path}: {reason(error)}.{advice}") from None


def _write(path: Path, content: bytes) -> None:
    """Write a file, and wait until it is on the disk."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _staging_folders(folder: Path) -> list[Path]:
    """Return the staging folders of changes that are running or were killed."""
    return [path for path in folder.glob(_STAGING + "[a-z0-9_]" * 8) if path.is_dir() and not path.is_symlink()]


def _unfinished_plan(staging: Path) -> dict[str, str]:
    """Return the new files' checksums by name, or nothing if the moves are complete or cannot have begun."""
    try:
        plan = json.loads((staging / _PLAN).read_bytes())
        has_files_to_move = any((staging / _NEW).iterdir())
    except (FileNotFoundError, ValueError):  # no file moves before the plan is written in full
        return {}
    return {name: plan[name] for name in plan if Path(name).name == name} if has_files_to_move else {}


def _clear(staging: Path) -> None:
    """Undo an unfinished change, and remove its staging folder. If this is itself stopped, it can be repeated.

    A file that the user has edited or added in the meantime stays where it is.
    """
    folder = staging.parent
    if plan := _unfinished_plan(staging):
        for name, written in plan.items():
            has_moved_in = not (staging / _NEW / name).exists() and (folder / name).is_file()
            if has_moved_in and checksum((folder / name).read_bytes()) == written:
                (folder / name).rename(staging / _NEW / name)
        last = list(plan)[-1]
        for path in sorted((staging / _OLD).iterdir(), key=lambda path: path.name == last):
            if not os.path.lexists(folder / path.name):
                path.rename(folder / path.name)
        (staging / _PLAN).unlink()
    shutil.rmtree(staging, ignore_errors=True)  # the next writer removes whatever is left
