"""Figures as files, and their fonts. This is kept apart from `drawing`, because matplotlib is slow to import."""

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
_NO_LAYOUT = {"figure.constrained_layout.use": False, "figure.autolayout": False}
# A font for another script may have no bold, and its regular weight will do.
logging.getLogger("matplotlib.font_manager").addFilter(lambda record: "font weight" not in record.getMessage())


class NotebookFigure(Figure):
    """This figure shows itself in a notebook, with or without pyplot."""

    def _repr_svg_(self) -> str:
        return as_file(self, "svg").decode()


def lay_out(figure: Figure) -> None:
    """Settle where the parts of `figure` stand, once and for all. Otherwise every file of it is drawn twice."""
    if engine := figure.get_layout_engine():
        with warnings.catch_warnings(action="ignore"), rc_context(_NO_LAYOUT):
            engine.execute(figure)
            figure.set_layout_engine(None)


def as_file(figure: Figure, kind: str) -> bytes:
    """Return the bytes of `figure` as a file of this `kind`, "svg" or "png". They are the same in every run."""
    stream = io.BytesIO()
    # Warnings of missing glyphs are silenced: `fonts_for` has already tried every installed font.
    with rc_context({"svg.hashsalt": "fairshare"}), warnings.catch_warnings(action="ignore"):
        figure.savefig(stream, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else {"Software": None})
    content = stream.getvalue()
    return printable(content.decode()).encode() if kind == "svg" else content  # an SVG repeats its text in comments


@cache
def fonts_for(letters: frozenset[str]) -> list[str]:
    """Return the font families that can show `letters`: the usual one, then installed ones for what it lacks."""
    families = [_USUAL_FONT]
    lacking = _lacking(font_manager.findfont(_USUAL_FONT), letters)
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
    """Rank a font's file, so that regular sans-serif fonts are tried first."""
    return "Sans" not in path, "Regular" not in path, path


def _lacking(path: str, letters: frozenset[str]) -> frozenset[str]:
    """Return the letters that the font in this file cannot show."""
    font = FT2Font(path)
    return frozenset(letter for letter in letters if letter.isprintable() and not font.get_char_index(ord(letter)))
