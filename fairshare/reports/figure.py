"""Figures as files, and their fonts. Apart from `drawing`, because matplotlib is slow to import."""

import io
import logging
import warnings
from contextlib import suppress
from functools import cache

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from fairshare.reports.text import printable

_USUAL_FONT = "DejaVu Sans"
# A font for another script may have no bold, and its regular weight will do.
logging.getLogger("matplotlib.font_manager").addFilter(lambda record: "font weight" not in record.getMessage())


class NotebookFigure(Figure):
    """A figure that shows itself in a notebook, with or without pyplot."""

    def _repr_svg_(self) -> str:
        return as_file(self, "svg").decode()


def as_file(figure: Figure, kind: str) -> bytes:
    """`svg` or `png`. The same figure gives the same bytes."""
    stream = io.BytesIO()
    with rc_context({"svg.hashsalt": "fairshare"}), warnings.catch_warnings(action="ignore"):  # of missing glyphs
        figure.savefig(stream, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else {"Software": None})
    content = stream.getvalue()
    return printable(content.decode()).encode() if kind == "svg" else content  # an SVG repeats its text in comments


@cache
def fonts_for(letters: frozenset[str]) -> list[str]:
    """The usual font, and then installed ones that have the letters which it lacks."""
    families, lacking = [_USUAL_FONT], _lacking(font_manager.findfont(_USUAL_FONT), letters)
    for path in sorted(font_manager.findSystemFonts(), key=_plainest_first) if lacking else ():
        with suppress(RuntimeError, OSError, ValueError):  # a font that matplotlib cannot use
            if (left := _lacking(path, lacking)) != lacking:
                font_manager.fontManager.addfont(path)  # it may be newer than matplotlib's list
                families.append(FT2Font(path).family_name)
                lacking = left
        if not lacking:
            break
    return families


def _plainest_first(path: str) -> tuple[bool, bool, str]:
    return "Sans" not in path, "Regular" not in path, path


def _lacking(path: str, letters: frozenset[str]) -> frozenset[str]:
    font = FT2Font(path)
    return frozenset(letter for letter in letters if letter.isprintable() and not font.get_char_index(ord(letter)))
