"""What every command does around its own work: read the settings, and describe them."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from os import PathLike
from typing import Any, Protocol, Self, TypeVar

from cge_core.errors import InputError, InstallError, NoSolutionError, listing
from cge_core.schema import Schema
from fairshare.questions import command_with
from fairshare.running import manual
from fairshare.running.editions import EDITIONS, FELL_BACK, defaults_of, edition_that_saved, oldest_edition
from fairshare.running.inputs import saved_result
from fairshare.running.progress import working
from fairshare.running.scenario import Scenario, merged, read_saved, read_scenario
from fairshare.running.settings import Settings


class Noted(Protocol):
    """This stands for any answer of a command to which a note can be added, such as a `Result`."""

    def with_note(self, note: str, first: bool = False) -> Self:
        """Return this answer with the sentence `note` at the end of its summary, or at its start if `first` is true."""
        ...


Answer = TypeVar("Answer", bound=Noted)
Function = TypeVar("Function", bound=Callable)


def run(
    work: Callable[[Any], Answer], kind: type[Settings], scenario: Scenario, overrides: Mapping[str, Any]
) -> Answer:
    """Read the settings `kind` from `scenario` and `overrides`, and return what `work` makes of them.

    A scenario that names no edition and is refused runs under an earlier one if it uses nothing newer, and that
    edition's defaults mend it. The answer's first sentence then says so.
    """
    work = _within_memory()(working(kind.command)(work))
    with saying_whose_result(scenario, kind):
        answer = _run(work, kind, read_scenario(scenario), overrides)
    if isinstance(scenario, str | PathLike) and hasattr(answer, "with_input") and not saved_result(scenario):
        return answer.with_input(scenario)  # a saved result is left unnamed, so that its repetition equals it
    return answer


@contextmanager
def saying_whose_result(scenario: Scenario, kind: type[Settings]) -> Iterator[None]:
    """Replace a refusal with its cause, if the `scenario` is another command's result with keys that `kind` lacks."""
    try:
        yield
    except InputError:
        if not (saved := read_saved(scenario)) or (other := command_with(saved["tables"])) == kind.command:
            raise
        known = {"sweep", *kind.for_model(saved["scenario"]).model_fields}
        if not (foreign := [key for key in saved["scenario"] if key not in known]):
            raise
        whose, again = (f"a sweep of {other}", f"sweep {other}") if "sweep" in saved["scenario"] else (other, other)
        raise InputError(
            f"{scenario} is a result of {whose}, and {kind.command} does not take its settings {listing(foreign)}. "
            f"Run {kind.command} without it, or repeat it with: fairshare {again} {scenario}"
        ) from None


def _run(
    work: Callable[[Any], Answer], kind: type[Settings], scenario: Mapping[str, Any], overrides: Mapping[str, Any]
) -> Answer:
    given = merged(kind, scenario, overrides)
    if "edition" in given:
        return work(kind.read(scenario, overrides))
    variant = kind.for_model(given)
    saved = edition_that_saved(variant, given)
    if saved and defaults_of(saved, kind.command):
        note = f"{FELL_BACK} {saved}, because the scenario holds all its settings and names no other."
        return work(kind.read(scenario, overrides)).with_note(note, first=True)
    try:
        return work(kind.read(scenario, overrides))
    except InstallError:
        raise
    except InputError as refusal:
        for edition in _other_defaults(kind.command, oldest_edition(variant, given)):
            with suppress(InputError, NoSolutionError):  # then the user needs the latest edition's reason
                answer = work(kind.read(scenario, {**overrides, "edition": edition}))
                why = f"edition {max(EDITIONS)} refuses the scenario: {refusal}"
                note = f"{FELL_BACK} {edition}, with its older data and defaults, because {why}"
                return answer.with_note(note, first=True)
        raise


@contextmanager
def _within_memory() -> Iterator[None]:
    """Turn a lack of memory into one sentence. The same scenario may run on a larger machine."""
    try:
        yield
    except MemoryError:
        raise InstallError(
            "This run needs more memory than is free: merge regions, players or sectors, or over time raise step."
        ) from None


def _other_defaults(command: str, oldest: int) -> list[int]:
    """List the editions that differ from the next in a default of `command`, from the newest back to `oldest`."""
    return [edition for edition in sorted(EDITIONS, reverse=True) if edition >= oldest and command in EDITIONS[edition]]


def documented(kind: type[Schema]) -> Callable[[Function], Function]:
    """Add the settings `kind` to a command's docstring and signature, for `help` and for completion in a notebook."""

    def describe(function: Function) -> Function:
        *own, rest = inspect.signature(function).parameters.values()
        keywords = [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=_Shown(default))
            for key, default in manual.defaults(kind).items()
        ]
        bare = [parameter.replace(annotation=parameter.empty) for parameter in [*own, *keywords, rest]]
        function.__signature__ = inspect.Signature(bare)  # type: ignore[attr-defined]
        function.__doc__ = f"{inspect.getdoc(function)}\n\n{manual.as_help(kind)}"
        return function

    return describe


class _Shown:
    """This is a default value as a signature shows it."""

    def __init__(self, default: Any) -> None:
        self._text = repr(default) if len(repr(default)) <= 30 else "..."

    def __repr__(self) -> str:
        return self._text
