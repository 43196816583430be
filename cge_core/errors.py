"""The ways a calculation ends without an answer, and the wording that their messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input is at fault. The message names the item."""


class InstallError(InputError):
    """The run needs something that this installation lacks. It says nothing about the scenario."""


class NoSolutionError(RuntimeError):
    """The input is valid, but no solution exists or none was found. The message says why."""


class RuinError(NoSolutionError):
    """A consumer owes more than all that it has."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Return an `InputError` for a `name` that is not among the `known` ones, which suggests the nearest.

    `kind` says what sort of thing was meant, such as "region". The caller raises the error.
    """
    spelling = {choice.lower(): choice for choice in known}
    if nearest := get_close_matches(name.lower(), spelling, n=1):
        return InputError(f"Unknown {kind} {name!r}. Did you mean {spelling[nearest[0]]!r}?")
    choices = f" Choose from: {', '.join(spelling.values())}." if 0 < len(spelling) <= 60 else ""
    return InputError(f"Unknown {kind} {name!r}.{choices}")


def listing(names: Iterable[object], most: int = 300) -> str:
    """Join `names` with commas for a message. Beyond the first `most`, only say how many more there are."""
    words = [str(name) for name in names]
    if len(words) > most:
        return f"{', '.join(words[:most])} and {len(words) - most:,} more"
    return ", ".join(words)
