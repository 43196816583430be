"""One point of a sweep, run on any machine with the files that the sweep's own machine has."""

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
    result: str | None  # as JSON
    reason: str | None  # why there is none
    is_verdict: bool = True  # whether it would be the same on any machine, at any time


class Snapshot(NamedTuple):
    """What a name stood for when the sweep began: a file, the files of a benchmark, or nothing."""

    contents: dict[str, bytes]
    is_folder: bool
    digest: str

    @classmethod
    def of(cls, name: str) -> "Snapshot":
        contents = {path.name: read_bytes(path, _LARGEST_INPUT) for path in files_behind(name)}
        sums = [(file, hashlib.sha256(content).hexdigest()) for file, content in contents.items()]
        return cls(contents, Path(name).is_dir(), str(fingerprint(sums)))


@dataclass(frozen=True)
class Job:
    """All that the points share. Call it with one point's settings."""

    command: str
    file: Any
    scenario: dict[str, Any]
    overrides: dict[str, Any]
    snapshots: Mapping[str, Snapshot]
    program: str

    @classmethod
    def of(
        cls, command: str, file: Any, scenario: dict[str, Any], overrides: dict[str, Any], points: Iterable[dict]
    ) -> "Job":
        names = {name for settings in (scenario, overrides, *points) for name in named_files(settings)}
        names |= {file} if isinstance(file, str) else set()
        return cls(
            command, file, scenario, overrides, {name: Snapshot.of(name) for name in names}, program_fingerprint()
        )

    def keys(self, points: Iterable[dict[str, Any]]) -> list[str | None]:
        """For each point, a fingerprint of all that its answer depends on; None if that cannot be known."""
        shared = fingerprint(self.program, self.command, self.file, self.scenario, self.overrides)
        return [
            shared and fingerprint(shared, point, [self.snapshots[n].digest for n in self._names(point)])
            for point in points
        ]

    def __call__(self, point: dict[str, Any]) -> Answer:
        if program_fingerprint() != self.program:
            return Answer(None, "its worker has another version of fairshare. Install the same one everywhere.", False)
        try:
            with tempfile.TemporaryDirectory() as folder:
                copies = {name: self._unpack(name, Path(folder, str(i))) for i, name in enumerate(self._names(point))}
                result, reason, is_verdict = self._run(point, copies)
        except Exception as error:  # a lack of memory or disk, or a fault of ours, should not cost all other points
            return Answer(None, f"{type(error).__name__}: {error}", False)
        for name, copy in copies.items():  # the answer speaks of the user's files
            for old, new in [(copy, name), (str(Path(copy).parent), str(Path(name).parent))]:
                result = result and result.replace(json.dumps(old)[1:-1], json.dumps(new)[1:-1])
                reason = reason and reason.replace(old, new)
        return Answer(result, reason, is_verdict)

    def _names(self, point: dict[str, Any]) -> list[str]:
        names = [self.file] if isinstance(self.file, str) else []
        return list(dict.fromkeys([*names, *named_files(self.scenario), *named_files(self.overrides | point)]))

    def _unpack(self, name: str, folder: Path) -> str:
        """Write a copy under its own name, which may say what it holds. Returns its path."""
        snapshot, copy = self.snapshots[name], folder / "input" / Path(name).name.replace("..", "folder")
        home = copy if snapshot.is_folder else folder / "input"
        home.mkdir(parents=True)
        for file, content in snapshot.contents.items():
            (home / file).write_bytes(content)
        return str(copy)

    def _run(self, point: dict[str, Any], copies: Mapping[str, str]) -> Answer:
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
