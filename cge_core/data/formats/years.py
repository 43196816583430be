"""Years as files write them: plain, as dates, with a publisher's prefix, or with a footnote's mark."""

import re
from collections.abc import Sequence

_TIME = r"([ _t]\d\d:\d\d.*)?"
_YEAR = re.compile(
    r"((x|y|yr|f|fy)_?|\d\d?[./_-]\d\d?[./_-])?(?P<year>\d{4})"
    rf"([.,]0*|([./_-])\d\d?\5\d\d?|_\[yr\d{{4}}\])?{_TIME}"
    r"[ _]?(?P<mark>[*\u2020\u2021\u00b9\u00b2\u00b3]+|[(\[][^()\[\]]{1,20}[)\]]|[efp]|est\.?|proj\.?)?",
    re.IGNORECASE | re.ASCII,
)


def year_in(text: str) -> int | None:
    """Return the year that a cell's `text` stands for, or None if it is no year of four digits.

    >>> [year_in(text) for text in ("2030", "YR2030", "2030-01-01 00:00:00", "31.12.2030", "2030*", "2021-2030")]
    [2030, 2030, 2030, 2030, 2030, None]
    """
    match = _YEAR.fullmatch(text)
    return int(match["year"]) if match else None


def is_marked(text: str) -> bool:
    """Tell whether `text` is a year with a mark, such as `2050*` or `2024 (est.)`."""
    match = _YEAR.fullmatch(text)
    return bool(match and match["mark"])


def year_columns(header: Sequence[str]) -> list[str]:
    """Return the columns of a `header` that are years. A marked year gives way to the same year without a mark."""
    plain = {year_in(column) for column in header if not is_marked(column)}
    return [column for column in header if year_in(column) and not (is_marked(column) and year_in(column) in plain)]
