"""The units that a file states, wherever it states them. A stated unit is converted or refused, never passed over.

The user's setting comes first. Without one, a cell's unit may stand in the cell, as in "3 Gt", in its column's
name, in a row of units next to the header, or in a column of units; where several do, they must agree. If none does,
the lines above and below the table are searched.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cge_core.data.formats.numbers import is_number
from cge_core.data.formats.tables import Grid
from cge_core.data.formats.units import KINDS, is_unit, some_units, unit_factor
from cge_core.data.formats.years import year_in
from cge_core.errors import InputError, listing

_SHARED = re.compile(
    r"units?(_?\(.*\))?|uom|units?_(of_)?measure(ment)?|unit_(name|code|label)|einheit|unit[e\u00e9]|unidad"
)
_OWN = re.compile(r"(.+)_units?|units?_(?:of_)?(.+)")  # a column of units for one quantity
MULTIPLIER = "unit_mult"  # in SDMX files, the power of ten by which figures are multiplied
_LIKE_A_UNIT = re.compile(
    r"[%/$\u20ac\u00a3]|\b(per|index|tons?|tonnes?|lbs?|pounds|eur|euros?|\w*illions?|thousands?|[kmg]?t|bn|mn|000s?)\b"
)
_ANNOUNCED = re.compile(r"(?im)^\W*units? ?[:=] *(?! |see\b|as\b|var)([^()\[\]:,;\n]+)")
_BEFORE_ANOTHER_UNIT = ("from", "to", "by", "than", "not", "per", "a", "one")
_OTHER_TONS = ("short", "long", "us", "imperial")


def in_our_units(
    grid: Grid, cells: pd.DataFrame, settled: Mapping[Any, str], is_users: bool = True
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Convert the `cells` of a `grid` to our units. Return them, and the units that were stated, by quantity.

    `settled` has the units that the user has set. A cell whose unit cannot be converted becomes a fault. Unless
    the table `is_users` own, it is a publisher's with known units, and what only looks like a unit does not count.
    """
    cells = cells.reset_index(drop=True)
    by_row = unit_columns(grid.header)
    rows = [row for row, _ in grid.rows]
    texts = [cells["row"].map(pd.Series(grid.texts(column), rows)) for column in by_row]
    quantities = list(cells["quantity"].unique())
    is_wide = cells.groupby("row")["quantity"].nunique().max() > 1  # a row may hold several quantities
    in_columns = [*(quantities if is_wide else []), *(kind for kind in KINDS if kind in grid.header)]
    in_cells = set(cells["quantity"][~cells["sign"].isin(["", "%"])])
    stated: dict[str, list[str]] = {}
    factors = cells["factor"].to_numpy(float, copy=True)
    alike = cells.groupby([cells["quantity"], cells["column"], cells["sign"], *texts], sort=False).indices
    for (quantity, column, sign, *in_row), at in alike.items():
        row_units = dict(zip(by_row, in_row, strict=True))
        try:
            if quantity in settled:
                units = [sign or settled[quantity]]
            else:
                in_name = unit_in_name(column, quantity)
                in_name = in_name if is_users or unit_factor(quantity, in_name) else ""
                units = [sign, grid.units.get(column, ""), in_name]
                beside = [other for other in in_columns if other != quantity]
                units += _units_in_row(grid, row_units, quantity, column, beside, bool(settled))
                if not any(units) and quantity in in_cells:
                    raise InputError(f"other cells of {quantity} have a unit in them, but this one has none.")
                if not any(units) and is_users:
                    units = _units_in_text(f"{grid.title}\n{grid.footer}", quantity, len(quantities) == 1)
            if units := list(dict.fromkeys(filter(None, units))):
                factors[at] = _one_factor(quantity, units)
                stated.setdefault(quantity, []).extend(units)
            is_for_another = is_wide and not units and any(is_unit(unit) for unit in in_row if not is_number(unit))
            if quantity not in settled and row_units.get(MULTIPLIER) and not is_for_another:
                factors[at] *= _power_of_ten(row_units[MULTIPLIER], bool(units))
        except InputError as error:
            advice = f"Set files.{{file}}.units.{quantity} to its unit, such as {some_units(quantity)}."
            at = at[np.isfinite(cells["value"][at])] if quantity in in_cells else at  # a faulty cell keeps its cause
            cells.loc[at, "fault"] = [str(grid.fault(row, f"{error} {advice}")) for row in cells["row"][at]]
            cells.loc[at, "value"] = np.inf
    cells = cells.assign(value=cells["value"] * factors, factor=factors)
    return cells, {quantity: " or ".join(dict.fromkeys(units)) for quantity, units in stated.items()}


def unit_columns(header: Sequence[str]) -> list[str]:
    """Return the columns of a `header` that state units: for a whole row, or for one other column."""
    own = {column: _owner(column) for column in header}
    return [c for c in header if _SHARED.fullmatch(c) or c == MULTIPLIER or (own[c] and own[c] in header)]


def unit_in_name(column: str, quantity: str) -> str:
    """Return the unit that a `column` of a `quantity` has in its name, in brackets or at its end; or else "".

    >>> [unit_in_name(name, "emissions") for name in ("co2_(kt)", "cap_in_gt_co2", "co2_(fossil)", "co2_[t/head]")]
    ['kt', 'gt co2', '', 't/head']
    """
    words = column.replace("_", " ")
    brackets = re.findall(r"[(\[]([^()\[\]]+)", words)
    if other_tons := re.search(rf"\b({'|'.join(_OTHER_TONS)}) tons?\b", words):
        return other_tons[0]
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]", "", words).strip()  # a bracket is one unit, or none
    endings = [bare[gap.end() :] for gap in re.finditer(r"(?: in |[ ,/])+", bare)]
    if quantity == "population":  # a column called "total people" may well be in millions
        endings = [ending for ending in endings if re.search("illion|thousand", ending)]
    for unit in [*brackets, *(ending for ending in endings if ending not in ("g", "1"))]:
        if unit_factor(quantity, unit):
            return unit
    unknown = (unit for unit in brackets if _LIKE_A_UNIT.search(unit))
    per_head = re.search(r"per (capita|person|head)", words)
    return next(unknown, per_head[0] if per_head else "")


def stated_quantity(grid: Grid, quantities: Sequence[str]) -> str | None:
    """Return the first of the `quantities` that all the stated units of a `grid` fit, if there is one."""
    for quantity in quantities:
        units = units_of_rows(grid) or _units_in_text(grid.title, quantity, is_alone=False)
        if units and all(unit_factor(quantity, unit) for unit in units):
            return quantity
    return None


def units_of_rows(grid: Grid) -> list[str]:
    """Return the different units that a `grid` states in its column or its row of units."""
    shared = [column for column in grid.header if _SHARED.fullmatch(column)][:1]
    units = [*(unit for column in shared for unit in grid.texts(column)), *grid.units.values()]
    return list(dict.fromkeys(filter(None, units)))


def _owner(column: str) -> str | None:
    match = _OWN.fullmatch(column)
    return (match[1] or match[2]) if match else None


def _units_in_row(
    grid: Grid, in_row: Mapping[str, str], quantity: str, column: str, beside: Sequence[str], is_any_settled: bool
) -> list[str]:
    """Return what the columns of units `in_row` say of the `quantity` in one `column`.

    With other quantities `beside` it, the row's one unit is for those that it fits. If it fits none, nobody can tell
    which it is for, so it counts for all, unless the user has settled one of them.
    """
    own = [unit for name, unit in in_row.items() if not _SHARED.fullmatch(name) and _owner(name) == column]
    shared = {name: unit for name, unit in in_row.items() if _SHARED.fullmatch(name)}
    fitting = [unit for unit in shared.values() if unit_factor(quantity, unit)]
    if own or fitting:
        return own + fitting
    for name, unit in shared.items():
        if not unit and any(unit_factor(quantity, other) for other in set(grid.texts(name))):
            raise InputError(f"the column {name!r} is empty here, but not in other rows.")
    if beside and (is_any_settled or any(unit_factor(other, unit) for other in beside for unit in shared.values())):
        return []
    return list(shared.values())


def _units_in_text(text: str, quantity: str, is_alone: bool) -> list[str]:
    """Return the units of a quantity in the lines around a table, as in "All figures in kt CO2" or "(thousands)".

    A bare count such as "thousands" is a population's only if that `is_alone` in the table, or is named beside it.
    A mass that ends a line counts too, unless it belongs to an amount or a comparison, as in "500 Gt" or "from Gt C".
    Whatever follows "Unit:" is returned even if it is no unit that we know, so that it is refused.
    """
    units = []
    for match in re.finditer(r"(?im)(?:^|[(\[:,;]|\bin\b|\bunits?\b)(?=\s*([^()\[\]:,;\n]+))", text):
        words = match[1].rstrip(". ").split()[:8]
        runs = [" ".join(words[:end]).rstrip(".") for end in range(len(words), 0, -1)]
        unit = next((run for run in runs if is_unit(run)), "")
        after = " ".join(words)[len(unit) :].strip()
        if len(unit) < 2 or not unit_factor(quantity, unit) or (after and not match[0]) or unit.isdigit():
            continue
        is_named = re.search(r"(?i)population\W*$", text[: match.start()]) or re.search("(?i)people|person|inhab", unit)
        if quantity != "population" or (re.search("(?i)illion|thousand", unit) and (is_alone or is_named)):
            units.append(f"{unit} {after}" if re.match(r"(per|of|/)", after) else unit)
    if units or not unit_factor(quantity, "Mt"):
        return units
    announced = [unit.strip(". ") for unit in _ANNOUNCED.findall(text)]
    unknown = [unit for unit in announced if not any(map(is_unit, [unit, *unit.split()[:1]])) or "ton" in unit]
    return [unit for line in text.splitlines() if (unit := _mass_at_end(line))] or unknown


def _mass_at_end(line: str) -> str:
    """Return the unit of mass in which a `line` ends, as "Global cap - Gt CO2" does; or else ""."""
    words = line.rstrip(". ").split()[-9:]
    for at in range(1, len(words)):
        unit = " ".join(words[at:])
        if unit_factor("emissions", unit) and re.search(r"\b[kMGTP][tg]|[Tt]on", unit):
            before = words[at - 1].casefold()
            is_other = before in _BEFORE_ANOTHER_UNIT or (is_number(before) and not year_in(before))
            is_other = is_other or words[at].casefold() == "of"
            return "" if is_other else f"{before} {unit}" if before in _OTHER_TONS else unit
    return ""


def _one_factor(quantity: str, units: Sequence[str]) -> float:
    """Return the factor that all these units have."""
    factors = []
    for unit in units:
        if (factor := unit_factor(quantity, unit)) is None:
            raise InputError(f"{unit!r} is not a unit of {quantity} that can be converted.")
        factors.append(factor)
    if not math.isclose(min(factors), max(factors)):
        raise InputError(f"the file gives {quantity} in several units at once: {listing(units)}.")
    return factors[0]


def _power_of_ten(exponent: str, has_unit: bool) -> float:
    """Return the factor that a cell of the multiplier's column stands for."""
    if not re.fullmatch(r"-?\d\d?", exponent) or not has_unit:
        raise InputError(f"the column {MULTIPLIER!r} has {exponent!r}, which needs to be a power of ten, and a unit.")
    return 10.0 ** int(exponent)
