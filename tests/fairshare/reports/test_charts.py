from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib import font_manager, rc_context
from matplotlib.ft2font import FT2Font

import fairshare
from fairshare.reports.drawing import STYLE, coloured_table
from fairshare.reports.labels import short, wrapped


def labels_overlap(figure):
    figure.draw_without_rendering()
    boxes = [[label.get_window_extent() for label in axes.get_yticklabels()] for axes in figure.axes]
    return any(a.overlaps(b) for column in boxes for a, b in combinations(column, 2))


def test_the_first_chart_of_a_deal_shows_its_permits():
    result = fairshare.evaluate(permits=[7000, 12000], regions="players")
    gains, figure = result["gains"], result.plot()
    bars = {group.get_label(): [bar.get_width() for bar in group] for group in figure.axes[0].containers}
    assert bars["Agreed permits"] == [7000, 12000]
    assert bars["Today"] == pytest.approx(list(gains["today"]))
    assert np.add(bars["Bought"], bars["Of those, sold"]) == pytest.approx(list(gains["bought"]))
    assert figure.get_suptitle().startswith(f"The players emit {1 - 19000 / gains['today'].sum():.0%} less than today")
    totals = result.plot("parts").axes[0].lines[0].get_xdata()
    assert totals == pytest.approx(list(result["regions"]["gain"]), rel=0.01)


@pytest.mark.parametrize("regions, rules", [(2, 1), (200, 1), (2, 6), (200, 6)])
def test_few_and_many_stay_legible(regions, rules):
    table = pd.DataFrame({"region": [f"land {i}" for i in range(regions)], "population": 1.0})
    table["emissions"] = np.geomspace(1, 1e4, regions)
    names = ["egalitarian", "sovereignty", "cea", "cel", "talmud", "proportional"][:rules]
    figure = fairshare.allocate(table, rules=names, cut=0.5).plot()
    assert not labels_overlap(figure)
    assert figure.get_figheight() < 14
    assert ("45 of 200 regions" in figure.get_supxlabel() + figure.axes[0].get_xlabel()) == (regions == 200)


def test_panels_share_a_scale_that_no_region_flattens():
    regions = {"Africa": ["LDC"], "USA": ["USA"], "rest": ["all", "-LDC", "-USA"]}
    figure = fairshare.allocate(regions=regions, cut=0.5).plot()
    assert len({axes.get_ylim() for axes in figure.axes}) == 1
    assert "compressed beyond 100" in figure.get_supylabel()


def test_letters_come_from_any_installed_font(monkeypatch):
    """Matplotlib's own STIX has this one, and its usual font has not."""
    letter, font = "\u306e", font_manager.findfont("STIXGeneral")
    assert FT2Font(font).get_char_index(ord(letter))
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [font])
    table = pd.DataFrame({"region": [letter, "$x^$"], "population": [1, 3], "emissions": [30, 10]})
    figure = fairshare.allocate(table).plot()
    labels = figure.axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == [letter, "$x^$"]
    assert labels[0].get_fontfamily() == ["DejaVu Sans", "STIXGeneral"]
    assert not labels_overlap(figure)


def test_spare_permits_are_not_called_emissions_or_sales():
    result = fairshare.evaluate(permits=[13000, 16000], regions="players")
    assert result.plot().get_suptitle() == "The cap does not bind, so permits are free"
    assert "sells" not in result.summary
    assert result.summary.count("Mt unused") == 2


@pytest.mark.parametrize("panels, rules", [(1, 3), (3, 3), (4, 4), (2, 16)])
def test_long_names_leave_room_for_a_tables_figures(panels, rules):
    names = [f"greenhouse_development_rights{i}" for i in range(rules)]
    table = pd.DataFrame(-12.3, ["The United States of America and its allies", "World"], names)
    with rc_context(STYLE):
        figure = coloured_table({f"regime {i}": table for i in range(panels)}, "per cent")
        assert not labels_overlap(figure)
    for axes in figure.axes:
        upright = [label for label in axes.get_xticklabels() if label.get_rotation() in (0, 90)]
        boxes = [text.get_window_extent() for text in [*axes.texts, *upright]]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert figure.get_tightbbox().x1 <= figure.get_figwidth()


def test_wide_signs_count_twice():
    assert short("\u4e2d" * 20, 11) == "\u4e2d" * 5 + "\u2026"
    assert wrapped("\u4e2d" * 5, 6).split("\n") == ["\u4e2d" * 3, "\u4e2d" * 2]
    assert wrapped("the greenhouse_development_rights", 16) == "the greenhouse_\ndevelopment_\nrights"


def test_a_crowded_chart_shows_the_regions_that_its_title_names():
    groups = {"USA": ["USA"], "rest": ["all", "-USA"]}
    result = fairshare.compare(model="static", data="wiod", regions=groups, rules="egalitarian", regimes="trade")
    tables = dict(result.tables)
    for name in ("welfare", "entitlements", "flows"):  # 60 copies of the USA, each with its own figures
        usa = tables[name].query("region == 'USA'")
        copies = pd.concat([usa.assign(region=f"land {i}") for i in range(60)], ignore_index=True)
        tables[name] = pd.concat([copies, tables[name].query("region == 'World'")], ignore_index=True)
    tables["welfare"]["change"] = [*np.linspace(-9, -1, 60), -5]
    figure = replace(result, tables=tables).plot("welfare")
    assert "land 59 best" in figure.get_suptitle()
    assert "land 59" in [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert "44 of 60 regions" in figure.get_supxlabel()


def test_a_title_says_when_its_range_is_that_of_the_panels_alone():
    assert fairshare.allocate(rules="sovereignty").plot().get_suptitle().startswith("Among these")
