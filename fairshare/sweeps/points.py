"""A job runs one point of a sweep on any machine, with copies of the files that the sweep's own machine has."""

import hashlib
import json
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from cge_core import InputError, NoSolutionError
from cge_core.data.formats.text import read_bytes
from cge_core.errors import InstallError
from fairshare.questions import QUESTIONS, function_of
from fairshare.running.inputs import files_behind, named_files, names_a_file
from fairshare.running.progress import silenced
from fairshare.running.version import program_fingerprint
from fairshare.sweeps.store import fingerprint

BAD_INPUT = "bad input: "
_LARGEST_INPUT = 10**9  # bytes


class Answer(NamedTuple):
    """An answer holds one point's result, or the reason why it has none."""

    result: str | None  # the result in JSON
    reason: str | None  # why there is no result
    is_verdict: bool = True  # whether the answer would be the same on any machine at any time, and so may be stored


class Snapshot(NamedTuple):
    """A snapshot holds what a path stood for when the sweep began: a file, the files of a benchmark, or nothing."""

    contents: dict[str, bytes]  # by file name
    is_folder: bool
    digest: str  # a fingerprint of the contents

    @classmethod
    def of(cls, name: str) -> "Snapshot":
        """Read the file or the benchmark's folder at the path `name`, and return its snapshot."""
        contents = {path.name: read_bytes(path, _LARGEST_INPUT) for path in files_behind(name)}
        sums = [(file, hashlib.sha256(content).hexdigest()) for file, content in contents.items()]
        return cls(contents, Path(name).is_dir(), str(fingerprint(sums)))


@dataclass(frozen=True)
class Job:
    """A job holds all that the points of a sweep share. Call it with one point's settings."""

    command: str
    file: Any
    scenario: dict[str, Any]
    overrides: dict[str, Any]
    snapshots: Mapping[str, Snapshot]
    program: str  # the fingerprint of the fairshare that started the sweep

    @classmethod
    def of(
        cls, command: str, file: Any, scenario: dict[str, Any], overrides: dict[str, Any], points: Iterable[dict]
    ) -> "Job":
        """Return the job that runs `command`, with a snapshot of every file that any of the `points` needs.

        `file` is the command's own input, or None. A point's settings go on top of `overrides`, and those on top of
        `scenario`.
        """
        names = {name for settings in (scenario, overrides, *points) for name in named_files(settings)}
        names |= {file} if isinstance(file, str) else set()
        return cls(
            command, file, scenario, overrides, {name: Snapshot.of(name) for name in names}, program_fingerprint()
        )

    def keys(self, points: Iterable[dict[str, Any]]) -> list[str | None]:
        """Return a fingerprint for each of the `points`, which covers all that its answer depends on.

        The store keeps the answer under it. It is None for a point whose settings hold a function.
        """
        shared = fingerprint(self.program, self.command, self.file, self.scenario, self.overrides)
        return [
            shared and fingerprint(shared, point, [self.snapshots[n].digest for n in self._names(point)])
            for point in points
        ]

    def __call__(self, point: dict[str, Any]) -> Answer:
        """Run the command with the settings of `point`, and return its answer. An error becomes the answer's reason."""
        if program_fingerprint() != self.program:
            return Answer(None, "its worker has another version of fairshare. Install the same one everywhere.", False)
        try:
            with tempfile.TemporaryDirectory() as folder:
                copies = {name: self._unpack(name, Path(folder, str(i))) for i, name in enumerate(self._names(point))}
                result, reason, is_verdict = self._run(point, copies)
        except Exception as error:  # a lack of memory or disk, or a fault of ours, should not cost all other points
            return Answer(None, f"{type(error).__name__}: {error}", False)
        for name, copy in copies.items():  # the answer must name the user's files, and not our copies
            for old, new in [(copy, name), (str(Path(copy).parent), str(Path(name).parent))]:
                result = result and result.replace(json.dumps(old)[1:-1], json.dumps(new)[1:-1])
                reason = reason and reason.replace(old, new)
        return Answer(result, reason, is_verdict)

    def _names(self, point: dict[str, Any]) -> list[str]:
        """Return the paths of the files that `point` reads, each once."""
        names = [self.file] if isinstance(self.file, str) else []
        return list(dict.fromkeys([*names, *named_files(self.scenario), *named_files(self.overrides | point)]))

    def _unpack(self, name: str, folder: Path) -> str:
        """Write the snapshot of `name` into `folder`, and return the copy's path.

        The copy keeps the file's name, because that may say what it holds.
        """
        snapshot = self.snapshots[name]
        copy = folder / "input" / Path(name).name.replace("..", "folder")
        home = copy if snapshot.is_folder else folder / "input"
        home.mkdir(parents=True)
        for file, content in snapshot.contents.items():
            (home / file).write_bytes(content)
        return str(copy)

    def _run(self, point: dict[str, Any], copies: Mapping[str, str]) -> Answer:
        """Run `point` on the `copies` of its files, which are given by the paths of the originals."""

        def local(key: str, value: Any) -> Any:
            if isinstance(value, list):
                return [local(key, item) for item in value]
            return copies[value] if names_a_file(key, value) else value

        scenario = {key: local(key, value) for key, value in self.scenario.items()}
        overrides = {key: local(key, value) for key, value in (self.overrides | point).items()}
        if QUESTIONS[self.command].parallel:
            overrides["workers"] = 1
        file = copies[self.file] if isinstance(self.file, str) else self.file
        arguments = [file, scenario] if QUESTIONS[self.command].file else [scenario]
        try:
            with silenced():
                return Answer(function_of(self.command)(*arguments, **overrides).to_json(), None)
        except InputError as error:
            return Answer(None, f"{BAD_INPUT}{error}", not isinstance(error, InstallError))
        except NoSolutionError as error:
            return Answer(None, f"no solution: {error}")
