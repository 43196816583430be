"""The notebook runs, and what its text claims is so."""

import json

import numpy as np
import pytest
from support import ROOT


@pytest.mark.slow
def test_the_tutorial():
    cells, names = json.loads((ROOT / "examples" / "tutorial.ipynb").read_text(encoding="utf-8"))["cells"], {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    deal, nash, impatient, own = (names[name]["offers"][:2] for name in ("deal", "nash", "impatient", "own"))
    slopes = names["slopes"].to_numpy()

    assert list(names["game"].gains(names["agreed"])) == pytest.approx(list(deal["gain"]))
    assert abs(np.linalg.det(slopes)) < 1e-5 * abs(slopes).max() ** 2
    assert impatient["permits"][1] < deal["permits"][1]
    assert nash["permits"].sum() == pytest.approx(deal["permits"].sum(), rel=0.001)
    assert (nash["gain"] < deal["gain"]).all()
    assert own["permits"][0] > own["permits"][1]
