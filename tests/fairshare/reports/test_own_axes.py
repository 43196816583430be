"""`plot` draws on the axes of a user's figure."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

import fairshare
from cge_core import InputError

TABLE = pd.DataFrame({"region": ["$x^$", "south"], "population": [1, 3], "emissions": [30, 10]})


def test_a_chart_goes_on_the_given_axes_and_leaves_the_others_alone():
    figure = Figure(figsize=(9, 4))
    left, right = figure.subplots(1, 2)
    result = fairshare.allocate(TABLE, cap=20)
    assert result.plot(ax=right) is figure
    figure.draw_without_rendering()
    assert figure.axes == [left, right]
    assert not left.has_data()
    assert not figure.get_suptitle()
    assert [bar.get_width() for bar in right.patches] == [bar.get_width() for bar in result.plot().axes[0].patches]
    assert right.get_title("left").split() == result.plot().get_suptitle().split()


@pytest.mark.slow
@pytest.mark.parametrize(
    "command, settings",
    [
        ("bargain", {}),
        ("compare", {"step": 25}),
        ("allocate", {"countries": "KEN", "gases": "all"}),
        ("brief", {"country": "Kenya"}),
        ("market", {"edition": 1}),
        ("coalitions", {"players": ["USA", "CHN", "EU"], "edition": 1, "workers": 1}),
    ],
)
def test_every_chart_stays_within_the_place_of_the_axes(command, settings):
    result = getattr(fairshare, command)(**settings)
    for name in result.charts:
        figure = Figure(figsize=(20, 8))
        other, ax = figure.subplots(1, 2)
        place = ax.get_position().padded(1e-9)
        result.plot(name, ax)
        figure.draw_without_rendering()
        panels = [axes for axes in figure.axes if axes is not other]
        assert len(panels) == len(result.plot(name).axes)
        assert ax.has_data()
        assert all(place.contains(*corner) for axes in panels for corner in axes.get_position().corners())


def test_what_is_not_one_axes_is_refused():
    with pytest.raises(InputError, match="ax must be one matplotlib Axes"):
        fairshare.allocate(TABLE, cap=20).plot(ax=Figure().subplots(1, 2))
