"""A result as a folder of files, written so that nothing of the user's is lost and two results never mix."""

import json
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from cge_core import InputError
from cge_core.data.folders import checksum, reason, replace_files, sole_writer
from cge_core.economy import building
from fairshare.reports import first_release
from fairshare.reports.iamc_paths import iamc_paths
from fairshare.reports.page import as_html
from fairshare.reports.pictures import draw_all
from fairshare.reports.record import RESULT_FILE, Record
from fairshare.reports.renderings import as_csv, as_workbook, file_stem

WORKBOOK = "result.xlsx"
PATHS = "paths_iamc.csv"
REPORT = "report.html"
CHECKSUMS = ".fairshare.json"  # for each file that we wrote, the SHA-256 sums of what we wrote
_PICTURES = ("svg", "png")

Checksums = dict[str, list[str]]


class Saved(NamedTuple):
    """A save returns the `paths` of the files that it wrote, and `notes` on those that it left out."""

    paths: list[Path]
    notes: list[str]


class Destination(NamedTuple):
    """A folder holds the files of an `earlier` result, and `users_files` that a save leaves in place of its own."""

    earlier: list[str]
    users_files: list[str]


def file_names(tables: Iterable[str], charts: Iterable[str] = ()) -> list[str]:
    """Return the names of the files of a result that has these `tables` and `charts`."""
    names = [f"{file_stem(table)}.csv" for table in ["summary", *tables]]
    names += [f"{chart}.{kind}" for chart in charts for kind in _PICTURES]
    return [RESULT_FILE, WORKBOOK, REPORT, *names, *([PATHS] if "entitlements.csv" in names else [])]


def refuse_to_overwrite(folder: Path, names: list[str] | None = None) -> None:
    """Raise an InputError if `folder` has a file of these `names`, by default the names that every result has."""
    for name in names or file_names([]):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists. Choose another folder, or use --overwrite (overwrite=True).")


def check_destination(folder: Path, names: list[str], overwrite: bool, inputs: Collection[Path]) -> None:
    """Raise an InputError unless files of these `names` could now be saved in `folder`.

    `overwrite` allows them to replace an earlier result. `inputs` are the files that the run reads.
    """
    _check_writable(folder)
    if os.path.isdir(folder):
        with sole_writer(folder):
            _inspect(folder, names, overwrite, inputs)


def save(result: Record, folder: Path, overwrite: bool) -> Saved:
    """Write all the files of `result` to `folder`, or else leave the folder as it was and raise an InputError.

    `overwrite` allows an earlier result to be replaced. It is replaced whole, so that no old table is mistaken for a
    new one. The folder is locked from the check to the last file, so that two runs cannot both pass the check.
    """
    _check_writable(folder)
    try:
        contents, notes = _contents(result)
    except OSError as error:  # openpyxl builds a workbook in temporary files
        raise InputError(f"Cannot write to {folder}: {reason(error)}, in a temporary file.") from None
    with sole_writer(folder):
        earlier, users_files = _inspect(folder, list(reversed(contents)), overwrite, result.inputs)
        for name in users_files:
            ours = ", so this result's file of that name is left out" if contents.pop(name, None) else ""
            notes.append(f"{folder / name} is not as fairshare wrote it. It stays{ours}.")
        checksums = json.dumps({name: [checksum(content)] for name, content in contents.items()}, indent=1)
        replace_files(folder, {CHECKSUMS: checksums.encode()} | contents, earlier)
    return Saved([folder / name for name in contents], notes)


def may_be_mixed(folder: Path) -> bool:
    """Tell whether release 0.2 was stopped as it replaced one result in `folder` by another.

    That release replaced the files one by one, and meanwhile listed both results' checksums.
    """
    try:
        return len(_listed(folder).get(RESULT_FILE, [])) > 1
    except (OSError, InputError):  # there is no list to say so
        return False


@building()
def _contents(result: Record) -> tuple[dict[str, bytes], list[str]]:
    """Return each file's bytes by name, with the JSON last, and a note on each chart that could not be drawn."""
    contents = {f"{file_stem(name)}.csv": as_csv(table) for name, table in result.tables.items()}
    if len(paths := iamc_paths(result)):
        contents[PATHS] = as_csv(paths)
    gallery = draw_all(result, with_png=True)
    for name, picture in gallery.pictures.items():
        contents |= {f"{name}.svg": picture.svg, f"{name}.png": picture.png}
    contents[WORKBOOK] = as_workbook(result)
    contents[REPORT] = as_html(result, gallery=gallery).encode()
    contents[RESULT_FILE] = result.to_json().encode()
    return contents, list(gallery.notes)


def _check_writable(folder: Path) -> None:
    """Raise unless the folder, or the nearest one above it that exists, can be written to."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(nearest):
        raise InputError(f"{nearest} is a file, not a folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write to {folder}: permission denied.")


def _inspect(folder: Path, names: list[str], overwrite: bool, inputs: Collection[Path]) -> Destination:
    """Sort out the files that a save would replace or remove, and raise if one of them must not be lost.

    A file of the user's does not stop the save if an earlier release left its name free. That is so of pictures, and
    of the IAMC paths of a result with no entitlements. The report and the tables hold the same anyway.
    """
    try:
        listed = _listed(folder) if (folder / CHECKSUMS).exists() else _recognised(folder)
        present = [name for name in dict.fromkeys([*names, *listed]) if os.path.lexists(folder / name)]
        ours = [name for name in present if _is_one_of(folder / name, listed.get(name, []))]
        touched = [name for name in present if overwrite or name in names or name in ours]
        for name in touched:
            if (folder / name).is_file() and any(path.is_file() and path.samefile(folder / name) for path in inputs):
                raise InputError(f"{folder / name} is an input of this run, and would be lost. Choose another folder.")
    except OSError as error:
        raise InputError(f"Cannot check {error.filename}: {reason(error)}.") from None
    users_files = [name for name in touched if name not in ours]
    for name in users_files:
        is_picture = name.rpartition(".")[2] in _PICTURES
        is_own_paths = name == PATHS and name not in listed and "entitlements.csv" not in names
        if not (is_picture or is_own_paths):
            raise InputError(f"{folder / name} {_doubt(listed.get(name))}. Move it, or choose another folder.")
    if ours and not overwrite:
        refuse_to_overwrite(folder, ours)
    return Destination(ours, users_files)


def _doubt(checksums: list[str] | None) -> str:
    """Say why a file with these listed checksums may be the user's."""
    if checksums is None:
        return "exists, and fairshare did not write it"
    if not checksums:
        return "has changed since fairshare wrote it, or cannot be recognised without its checksum"
    return "has changed since fairshare wrote it"


def _is_one_of(path: Path, checksums: list[str]) -> bool:
    """Tell whether the path is an ordinary file that has one of these checksums."""
    return bool(checksums) and path.is_file() and not path.is_symlink() and checksum(path.read_bytes()) in checksums


def _listed(folder: Path) -> Checksums:
    """Read the checksums that the last save left in the folder."""
    try:
        listed = json.loads((folder / CHECKSUMS).read_bytes())
        return {name: list(sums) for name, sums in listed.items() if Path(name).name == name}
    except (ValueError, AttributeError, TypeError):
        raise InputError(f"{folder / CHECKSUMS} is damaged. Remove it, or choose another folder.") from None


def _recognised(folder: Path) -> Checksums:
    """Work out the checksums of a folder that lists none. A file that its result does not give again has none."""
    result = first_release.saved_result(folder)
    if result is None:
        return {}
    paths = [folder / name for name in file_names(result.tables) if (folder / name).is_file()]
    checksums = {
        path.name: [checksum(path.read_bytes())] if first_release.is_unchanged(path, result) else [] for path in paths
    }
    if PATHS not in checksums and (folder / PATHS).is_file():
        checksums[PATHS] = [checksum(as_csv(iamc_paths(result)))]
    if any(next(folder.glob(f"*.{kind}"), None) for kind in _PICTURES):
        for name, picture in draw_all(result, with_png=True).pictures.items():
            checksums |= {f"{name}.svg": [checksum(picture.svg)], f"{name}.png": [checksum(picture.png)]}
    return checksums
