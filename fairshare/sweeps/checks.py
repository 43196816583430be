"""These checks spare a user from waiting for a sweep in which nothing can succeed."""

import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from cge_core import InputError
from cge_core.schema import plain_key
from fairshare.questions import settings_of
from fairshare.running.editions import FIRST, LATEST
from fairshare.sweeps.points import BAD_INPUT, Answer
from fairshare.sweeps.settings import Plan

_MOST_READ = 1000  # the most points whose settings are read before a sweep is refused
_MOST_DRAWS_REFUSED = 200  # a sweep stops if this many of its first draws are refused for one reason


def check_settings(command: str, scenario: Mapping[str, Any], overrides: Mapping[str, Any], plan: Plan) -> None:
    """Raise an `InputError` if `command` accepts the settings of none of the points of `plan`.

    Each point goes on top of `overrides`, and those on top of `scenario`. If the keys change one at a time, each needs
    a value that is accepted. A single bad value is no reason to refuse a sweep: it costs only its own points.
    """
    if plan.one_at_a_time:
        groups = [[{key: value} for value in values] for key, values in plan.vary.items()]
    else:
        groups = [plan.model_copy(update={"draws": min(plan.draws, _MOST_READ)}).points()]
    for first, *others in groups:
        errors = []
        for point in [first, *random.Random(0).sample(others, min(len(others), _MOST_READ - 1))]:
            try:
                read_settings(command, scenario, {**overrides, **point})
                break
            except InputError as error:
                errors.append(error)
        else:
            raise errors[0]


def read_settings(command: str, scenario: Mapping[str, Any], overrides: Mapping[str, Any]) -> Any:
    """Return the settings of `command` that `scenario` and `overrides` give, under any edition that may run them."""
    kind = settings_of(command)
    try:
        return kind.read(scenario, overrides)
    except InputError:
        if "edition" not in map(plain_key, [*scenario, *overrides]):
            for edition in reversed(range(FIRST, LATEST)):
                with suppress(InputError):
                    return kind.read(scenario, {**overrides, "edition": edition})
        raise


def telling_points(plan: Plan) -> int:
    """Count the first points of a sweep's `plan` that must all have the same bad input for the sweep to stop.

    They are the first draws in every cell of the grid. Without draws, every point may tell something new.
    """
    return plan.size // plan.draws * min(plan.draws, _MOST_DRAWS_REFUSED) if plan.draw else plan.size


def check_first_answers(answers: Sequence[Answer]) -> None:
    """Raise an `InputError` if all `answers` name the same fault in the input, such as a file that is missing."""
    reason = answers[0].reason or ""
    if reason.startswith(BAD_INPUT) and all(answer.reason == reason for answer in answers):
        raise InputError(f"The first {len(answers):,} points all failed alike: {reason.removeprefix(BAD_INPUT)}")
