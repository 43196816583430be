"""Drawing a chart on a user's own axes, in place of a figure of ours."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

import numpy as np

from cge_core.errors import InputError
from fairshare.reports.labels import wrapped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

host: ContextVar[Host | None] = ContextVar("host", default=None)  # the one that is being drawn on, if any


class Host:
    """This stands in for a matplotlib figure, and puts what a chart draws in the place of the axes `ax`.

    A chart with one panel is drawn on `ax` itself. One with several divides that place, and `ax` is its first panel.
    """

    def __init__(self, ax: Axes) -> None:
        self._ax = ax
        self._place = ax.get_subplotspec()
        self._width = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
        self._grid: Any = None
        self.axes: list[Axes] = []

    def add_subplot(self, rows: int, columns: int, number: int, **shared: Axes | None) -> Axes:
        """Return the panel with this `number`, counted from 1, which has the axes in `shared` in common."""
        if rows * columns > 1 and self._grid is None:
            if self._place is None:
                raise InputError("This chart has several panels, so ax must be a subplot, as from plt.subplots().")
            self._grid = self._place.subgridspec(rows, columns)
            self._ax.set_subplotspec(self._grid[0])
        self.axes.append(self._ax.figure.add_subplot(self._grid[number - 1], **shared) if self.axes else self._ax)
        return self.axes[-1]

    def subplots(
        self, rows: int = 1, columns: int = 1, sharex: bool = False, sharey: bool = False, squeeze: bool = True
    ) -> Any:
        """Return a grid of panels, as a figure's method of this name does."""
        shared = {"sharex": self._ax if sharex else None, "sharey": self._ax if sharey else None}
        grid = np.empty((rows, columns), dtype=object)
        for row, column in np.ndindex(rows, columns):
            grid[row, column] = axes = self.add_subplot(rows, columns, row * columns + column + 1, **shared)
            axes.tick_params(labelleft=column == 0 or not sharey, labelbottom=row == rows - 1 or not sharex)
        return grid.squeeze()[()] if squeeze else grid

    def suptitle(self, text: str, **_: Any) -> None:
        """Write `text` above the first panel, and above any title of its own."""
        own = self._ax.get_title("left") or "\n".join(" " for _ in self._ax.get_title().splitlines())
        title = wrapped(text.replace("\n", " "), max(int(12 * self._width), 25))
        self._ax.set_title(f"{title}\n{own}" if own else title, loc="left", size=10)

    def supxlabel(self, text: str, **_: Any) -> None:
        """Write `text` under the last panel."""
        self.axes[-1].set_xlabel(text, visible=True)

    def supylabel(self, text: str, **_: Any) -> None:
        """Write `text` beside the first panel."""
        self._ax.set_ylabel(text)

    def legend(self, *entries: Any, **_: Any) -> None:
        """Put the legend of the `entries` where it hides the least of the first panel."""
        self._ax.legend(*entries, loc="best", fontsize="x-small")

    def get_figwidth(self) -> float:
        """Return the width of the place, in inches."""
        return self._width

    def get_figheight(self) -> float:
        """Return the height of the user's figure, in inches."""
        return self._ax.figure.bbox.height / self._ax.figure.dpi

    def set_figheight(self, height: float) -> None:
        """Do nothing with `height`, since the user has chosen the figure's size."""


@contextmanager
def drawing_on(ax: Axes) -> Iterator[None]:
    """Make the chart that is drawn inside this `with` block go on the matplotlib axes `ax`."""
    from matplotlib import rcParams
    from matplotlib.axes import Axes
    from matplotlib.text import Text

    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, as in fig, ax = plt.subplots(), not {type(ax).__name__}.")
    for text in ax.findobj(Text):  # these were made before our style applied, and a name may hold dollar signs
        text.set(parse_math=False, fontfamily=rcParams["font.family"])
    ax.set_axisbelow(True)
    token = host.set(Host(ax))
    try:
        yield
    finally:
        host.reset(token)
