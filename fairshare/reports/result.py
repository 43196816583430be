"""The one shape of every answer."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from cge_core import InputError, NoSolutionError
from cge_core.data.folders import set_aside
from cge_core.data.formats.text import read_text
from cge_core.schema import Schema
from fairshare.questions import QUESTIONS
from fairshare.reports import files, page, presentation, ranks, terminal
from fairshare.reports.basket import in_basket
from fairshare.reports.names import place_names, with_names
from fairshare.reports.record import FORMAT, RESULT_FILE, Record, as_rows
from fairshare.running.editions import FELL_BACK, FIRST
from fairshare.running.inputs import input_files

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result(Record):
    """A result holds a command's answer: named tables, with the scenario, units and checks that go with them.

    `result["offers"]` is a table, `result.summary` is the answer in sentences, and `print(result)` shows both.
    `result.answer` is the summary without its details, and the table `summary` gives each sentence's rank.
    `scenario` holds every setting, and `units` gives each column's unit. Each of `checks` is a residual measured on the
    final answer.
    """

    def __post_init__(self) -> None:
        # Only the first release gave a command's answer no edition, and its pickles are rebuilt through here.
        if "edition" not in self.scenario and any(one.main_table in self.tables for one in QUESTIONS.values()):
            object.__setattr__(self, "scenario", {**self.scenario, "edition": FIRST})
        super().__post_init__()

    @property
    def charts(self) -> list[str]:
        """Return the names of this result's charts, which `plot` takes. The main one is first."""
        return list(presentation.available(self))

    def plot(self, chart: str | None = None, ax: Axes | None = None, *, name: str | None = None) -> Figure:
        """Draw the main chart, or the one of `charts` that `chart` (or `name`) names, and return its matplotlib figure.

        With `ax`, it is drawn on those axes of your own figure. A chart with several panels divides their place.
        """
        return presentation.draw(self, chart or name, ax)

    def save(self, folder: str | Path, overwrite: bool = False) -> list[Path]:
        """Write the tables, JSON, IAMC paths, charts and HTML report to `folder`, and return the files' paths.

        `overwrite` replaces an earlier result, but never an input, a changed file, or one that is not ours. If the
        save fails, the folder stays as it was. A warning names each file that is left out, and says why.
        """
        saved = files.save(self, Path(folder), overwrite)
        for note in saved.notes:
            warnings.warn(note, stacklevel=2)
        return saved.paths

    def __repr__(self) -> str:
        return terminal.as_text(self)

    def _repr_html_(self) -> str:
        return page.as_html(self, whole_page=False)

    def with_note(self, note: str, first: bool = False) -> Self:
        """Return this result with the sentence `note` at the end of its summary, or at its start if `first` is true."""
        sentences = ranks.from_table(self["summary"])
        sentences.insert(0 if first else len(sentences), ranks.Qualification(note) if first else note)
        return replace(self, tables={**self.tables, "summary": ranks.as_table(sentences)})

    def with_input(self, file: str | PathLike) -> Self:
        """Return this result with the name of one more `file` that its run read, such as its scenario."""
        return replace(self, input_names=tuple(dict.fromkeys([Path(file).name, *self.input_names])))

    @classmethod
    def from_json(cls, text: str) -> Result:
        """Read a result from `text`, as `to_json` wrote it. One that names no edition is of the first."""
        try:
            content = json.loads(text)
            if content["format"] != FORMAT:
                raise InputError(
                    f"its format is {content['format']!r}, and this version reads format {FORMAT}. Upgrade fairshare."
                )
            tables = {name: pd.DataFrame(rows) for name, rows in content["tables"].items()}
            scenario = content["scenario"] | {"edition": content["scenario"].get("edition", FIRST)}
            return cls(
                scenario, tables, content["units"], content["checks"], (), tuple(map(str, content.get("inputs", ())))
            )
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(f"it is not a fairshare result ({type(error).__name__}: {error}).") from None


def load(path: str | Path) -> Result:
    """Read a saved result from `path`, which is its folder or its JSON file.

    A warning says so if a save to that folder was stopped halfway.
    """
    file = Path(path) / RESULT_FILE if Path(path).is_dir() else Path(path)
    if file.name == RESULT_FILE:
        file = _last_whole_result(file.parent)
    text = read_text(file, limit=4 * 10**9)
    try:
        result = Result.from_json(text)
    except InputError as error:
        raise InputError(f"Cannot load {file}: {error}") from None
    return replace(result, inputs=tuple(input_files(result.scenario)))


def _last_whole_result(folder: Path) -> Path:
    """Return the JSON file of the last result that was saved in full, and warn if the folder holds anything else."""
    if old_files := set_aside(folder):
        file = next((place / RESULT_FILE for place in (old_files, folder) if (place / RESULT_FILE).exists()), None)
        stopped = f"A save to {folder} was stopped halfway, or is still running, so its files are incomplete."
        if file is None:
            raise InputError(f"{stopped} Save the result again.")
        warnings.warn(f"{stopped} This is the result from before it. The next save mends the folder.", stacklevel=3)
        return file
    if files.may_be_mixed(folder):
        warnings.warn(f"A save to {folder} was stopped halfway, so its files may mix two results.", stacklevel=3)
    return folder / RESULT_FILE


def conclude(
    scenario: Schema | Mapping[str, Any],
    summary: Iterable[str],
    tables: Mapping[str, pd.DataFrame],
    units: Mapping[str, str],
    checks: Mapping[str, tuple[float, float]],
    arguments: Iterable[Any] = (),
) -> Result:
    """Make a command's result, or raise a NoSolutionError if one of its checks fails.

    `scenario` holds the settings, `summary` the sentences, and `units` each column's unit. `tables` take the types that
    they would have on loading, and those with no rows are left out. Each of `checks` is a residual and the most that it
    may be; a residual that is not a number fails. `arguments` are the files that the command read besides those that
    its settings name. If the scenario counts all gases, units of CO2 become CO2e.
    """
    for name, (residual, tolerance) in checks.items():
        if not abs(residual) <= tolerance:
            raise NoSolutionError(f"The answer fails its check {name!r}: {residual:.2g} is more than {tolerance:g}.")
    filled = {name: _as_loaded(table) for name, table in tables.items() if len(table)}
    settings = scenario.model_dump(mode="json") if isinstance(scenario, Schema) else scenario
    sentences = sorted(summary, key=lambda sentence: not sentence.startswith(FELL_BACK))
    inputs = input_files(settings, arguments)
    if any(isinstance(sentence, ranks.Answer) for sentence in sentences):
        sentences = _with_places_named(sentences, place_names(settings, filled), has_inputs=bool(inputs))
    return Result(
        settings,
        {"summary": ranks.as_table(sentences)} | filled,
        {
            column: in_basket(unit, settings)
            for column, unit in units.items()
            if any(column in table for table in filled.values())
        },
        {name: abs(float(residual)) for name, (residual, _) in checks.items()},
        tuple(inputs),
        tuple(dict.fromkeys(path.name for path in inputs)),
    )


def _with_places_named(sentences: list[str], places: Mapping[str, str], has_inputs: bool) -> list[str]:
    """Put the names of `places` for their codes in `sentences`.

    If the run `has_inputs`, its unmarked notes stay as they are, since they quote the files' own spellings.
    """
    return [
        ranks.reworded(one, with_names(one, places)) if isinstance(one, ranks.Ranked) or not has_inputs else one
        for one in sentences
    ]


def _as_loaded(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table the types that it would have after saving and loading.

    Columns of plain numbers or text with no gaps have them already, which spares a long table the slow way through its
    rows.
    """
    columns = {}
    for name, column in table.items():
        is_plain = column.dtype in (np.float64, np.int64, np.bool_) or infer_dtype(column, skipna=False) == "string"
        if is_plain and column.notna().all():
            columns[name] = pd.Series(column.to_numpy())
        else:
            columns[name] = pd.DataFrame(as_rows(column.to_frame()))[name]
    return pd.DataFrame(columns)
