"""Bold steps reach the cautious ones' equilibrium with less work, and cautious ones take over when they fail."""

import numpy as np
import pytest

from benchmarks import models
from cge_core import solve
from cge_core.data.benchmark_files import embedded_benchmark
from cge_core.equilibrium import solver
from cge_core.equilibrium.complementarity import SOFTNESS
from cge_core.equilibrium.newton import _along_arcsinh, newton


def test_bold_steps_find_the_same_equilibrium_in_fewer_steps(monkeypatch):
    economy = models.static(embedded_benchmark())
    bold = solve(economy, polish=False)

    def cautious_only(problem, state, inverse, limit, bold=False):
        return (state, None, 0) if bold else newton(problem, state, inverse, limit)

    monkeypatch.setattr(solver, "newton", cautious_only)
    monkeypatch.setattr(solver, "follow", lambda *_: pytest.fail("cautious steps should have taken over"))
    cautious = solve(economy, polish=False)
    np.testing.assert_allclose(bold.x, cautious.x, rtol=1e-7)
    assert bold.steps <= 12 < cautious.steps


def test_the_curve_begins_as_the_step_does():
    u = np.array([0, 0.001, 0.03, 1, 50])
    np.testing.assert_allclose((_along_arcsinh(u, np.full(5, 1e-8)) - u) / 1e-8, 1, rtol=1e-5)


def test_a_large_sector_shrinks_geometrically_and_a_small_one_can_close():
    u = np.array([10, SOFTNESS / 10])
    assert _along_arcsinh(u, -1.5 * u) == pytest.approx([10 * np.exp(-1.5), 0], rel=1e-4)
