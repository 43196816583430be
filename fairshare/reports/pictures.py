"""A result's charts as pictures. A chart that cannot be drawn becomes a note, so that the result is not lost."""

import base64
import re
from typing import NamedTuple

from fairshare.reports.presentation import draw, has_something_to_show, presentation_of
from fairshare.reports.record import Record


class Picture(NamedTuple):
    """A picture is a chart's `finding` and `caption`, with the bytes of its `svg` and, if asked for, `png` files."""

    finding: str
    caption: str
    svg: bytes
    png: bytes

    @property
    def address(self) -> str:
        """Return the SVG as a data address, which lets a page hold the picture itself."""
        return f"data:image/svg+xml;base64,{base64.b64encode(self.svg).decode()}"


class Gallery(NamedTuple):
    """A gallery holds `pictures` by the name of their chart, and `notes` on the charts that could not be drawn."""

    pictures: dict[str, Picture]
    notes: list[str]


def draw_all(result: Record, with_png: bool = False, most: int | None = None) -> Gallery:
    """Draw the charts of `result`, or the first `most` of them, as SVG, and as PNG too if `with_png` is true."""
    gallery = Gallery({}, [])
    for name, chart in presentation_of(result).charts.items():
        if len(gallery.pictures) == most:
            break
        try:
            if has_something_to_show(chart, result):
                gallery.pictures[name] = _picture(result, name, chart.caption, with_png)
        except Exception as error:  # of any kind, since the numbers matter more than their chart
            cause = f"{type(error).__name__}: {error}".strip().partition("\n")[0].rstrip(".")
            gallery.notes.append(f"The chart {name!r} could not be drawn, and is left out ({cause}).")
    return gallery


def _picture(result: Record, name: str, caption: str, with_png: bool) -> Picture:
    figure = draw(result, name)
    from fairshare.reports.figure import as_file, lay_out  # after `draw`, which sees to the import of matplotlib

    lay_out(figure)
    svg = as_file(figure, "svg")
    png = as_file(figure, "png") if with_png else b""
    finding = re.sub(r"(?<=\w-)\n", "", figure.get_suptitle()).replace("\n", " ")  # a line may end in a hyphen
    return Picture(finding, caption, svg, png)
