"""The notebook runs, its stored outputs are today's, and what its text claims is so."""

import re

import nbformat
import pytest
from support import ROOT

from tools.run_tutorial import TUTORIAL, executed

CLAIMS = """
import numpy as np
results = dict(deal=deal, nash=nash, impatient=impatient, own=own)
first = {name: result["offers"][:2] for name, result in results.items()}
assert np.allclose(game.gains(agreed), first["deal"]["gain"])
assert abs(np.linalg.det(slopes)) < 1e-5 * abs(slopes.to_numpy()).max() ** 2
assert first["impatient"]["permits"][1] < first["deal"]["permits"][1]
assert 4.5 < first["impatient"]["gain"][0] / first["impatient"]["gain"][1] < 5.5
assert np.isclose(first["nash"]["permits"].sum(), first["deal"]["permits"].sum(), rtol=0.001)
assert (first["nash"]["gain"] < first["deal"]["gain"]).all()
assert first["own"]["permits"][0] > first["own"]["permits"][1]
"""
NUMBER = re.compile(r"[-+]?\d[\d,]*\.?\d*")


def shown(cell):
    """Return the text of a cell's outputs. That of a chart is its titles, which an SVG repeats in comments."""
    parts = []
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        titles = re.findall(r"<!-- (.{25,}?) -->", data.get("image/svg+xml", ""))
        parts += titles or [output.get("text") or data["text/plain"]]
    return " ".join(" ".join(parts).split())


def test_every_cell_has_its_output_and_none_names_a_folder():
    cells = [cell for cell in nbformat.read(TUTORIAL, as_version=4).cells if cell.cell_type == "code"]
    assert all(cell.outputs for cell in cells)
    assert not [output for cell in cells for output in cell.outputs if output.get("name") == "stderr"]
    assert str(ROOT) not in TUTORIAL.read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_stored_outputs_are_todays():
    stored, fresh = (nbformat.read(TUTORIAL, as_version=4) for _ in range(2))
    fresh.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    for old, new in zip(stored.cells, executed(fresh).cells[:-1], strict=True):
        before, now = shown(old), shown(new)
        assert NUMBER.sub("#", now) == NUMBER.sub("#", before), "Run python tools/run_tutorial.py"
        numbers = [[float(text.replace(",", "")) for text in NUMBER.findall(one)] for one in (now, before)]
        assert numbers[0] == pytest.approx(numbers[1], rel=1e-4), "Run python tools/run_tutorial.py"
