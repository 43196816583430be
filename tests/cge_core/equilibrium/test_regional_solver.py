"""Solving by regions gives the direct solver's answers, and needs no names."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve
from support import taxed_benchmark

from benchmarks import models
from benchmarks.splitting import split
from cge_core import CES, Conditions, Economy, Endowment, Leaf, Tax, solve
from cge_core.data.benchmark_files import embedded_benchmark
from cge_core.equilibrium import conditions, continuation
from cge_core.equilibrium.blocks import WORLD
from cge_core.equilibrium.krylov import RegionalSolver


def by_hand(regions=20):
    """Every name is a number. Each region has two consumers, who share its labour, and a tax on imports."""
    economy, share = Economy(), 20 / (regions - 1)
    economy.add_parameter("cut", 0.3)
    for r in range(regions):
        work, good, fuel = f"{3 * r}", f"{3 * r + 1}", Leaf(f"{3 * r}", 10, carbon=1 + r / regions, permit="x")
        economy.add_sector(good, Leaf(good, 100), CES(0.5, Leaf(work, 90), fuel))
        imports = [Leaf(f"{3 * s + 1}", share, taxes=(Tax(f"{r}", 1, "cut"),)) for s in range(regions) if s != r]
        for name in (f"{r}", f"{r + regions}"):
            owned = [Endowment(work, 50), Endowment("x", 7), Endowment("x", -7, "cut")]
            economy.add_consumer(name, CES(2, Leaf(good, 30), CES(4, *imports)), owned)
    return economy


@pytest.mark.parametrize(
    "build",
    [by_hand, lambda: models.static(embedded_benchmark()), lambda: models.static(split(taxed_benchmark(), 6, 1))],
    ids=["by hand", "41 regions", "taxes and margins"],
)
def test_answers_and_derivatives_are_the_direct_solvers(build, monkeypatch):
    regional = solve(build())
    solver = regional._problem.factorise
    monkeypatch.setattr(conditions, "is_worth_it", lambda *sizes: False)
    direct = solve(build())
    names = direct.conditions.variables.names
    for cut in (0.3, 0.31, 0.32):
        regional, direct = (solve(e.conditions, fixed={"aux:cut": cut}, start=e) for e in (regional, direct))
        np.testing.assert_allclose(regional.x, direct.x, rtol=1e-10)
        slopes = [e.derivatives(names, ["aux:cut"])[:, 0] / e.conditions.scale for e in (regional, direct)]
        np.testing.assert_allclose(*slopes, atol=1e-7)
    assert solver.directions > solver.fallbacks == 0
    again = pickle.loads(pickle.dumps(regional))
    np.testing.assert_allclose(solve(again.conditions, fixed={"aux:cut": 0.32}, start=again).x, direct.x, rtol=1e-10)


def test_the_blocks_are_the_regions():
    benchmark = embedded_benchmark()
    compiled = Conditions(models.static(benchmark))
    found = {}
    for name, block in zip(compiled.variables.names, compiled.regions, strict=False):
        found.setdefault(block, []).append(name)
    assert found.pop(WORLD) == ["level:bank", "price:saving", "price:permit", "aux:cut"]
    assert len(found) == len(benchmark.regions)
    assert all(any(all(region in name for name in names) for region in benchmark.regions) for names in found.values())


def test_the_continuation_path_runs_by_regions():
    start = solve(models.static(split(taxed_benchmark(), 4, 1), cut=0.6))
    with np.errstate(all="ignore"):
        near = next(state for mu, state in continuation.follow(start._problem, start._problem.start) if mu < 1e-7)
    np.testing.assert_allclose(near.u, start._state.u, rtol=0.05)
    assert isinstance(start._problem.factorise, RegionalSolver)


def test_a_stall_falls_back_to_the_direct_solve():
    rng, n = np.random.default_rng(0), 400
    matrix = sparse.csr_array(sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n) + 0.01 * sparse.eye_array(n))
    solver, target = RegionalSolver(np.arange(n)), rng.normal(size=(n, 2))
    np.testing.assert_allclose(solver(matrix)(target), spsolve(matrix.tocsc(), target))
    assert solver.fallbacks == 1


def test_many_right_hand_sides_are_solved_by_one_factorisation():
    rng, n = np.random.default_rng(1), 60
    dense = rng.normal(size=(n, n)) + 10 * np.eye(n)
    backward = np.tile(np.arange(n)[::-1], n)  # products of sparse matrices have unsorted rows too
    matrix = sparse.csr_array((dense[:, ::-1].ravel(), backward, n * np.arange(n + 1)))
    solver, target = RegionalSolver(np.arange(n) // 10), rng.normal(size=(n, 8))
    np.testing.assert_allclose(solver(matrix)(target), np.linalg.solve(dense, target), atol=1e-10)
    assert solver.directions == solver.fallbacks == 0
    np.testing.assert_array_equal(matrix.toarray(), dense)


def test_a_singular_matrix_gives_no_numbers():
    assert np.isnan(RegionalSolver(np.arange(2))(sparse.csr_array(np.ones((2, 2))))(np.array([1.0, 0.0]))).all()


@pytest.mark.parametrize(("change", "is_corrected"), [(1e-4, True), (1.0, False)])
def test_many_right_hand_sides_keep_old_factors_only_while_they_serve(change, is_corrected):
    rng, n = np.random.default_rng(2), 60
    first = rng.normal(size=(n, n)) + 10 * np.eye(n)
    second = first + change * rng.normal(size=(n, n))
    solver, target = RegionalSolver(np.arange(n) // 10), rng.normal(size=(n, 8))
    solver(sparse.csr_array(first))(target)
    factors = solver.whole_factors
    np.testing.assert_allclose(solver(sparse.csr_array(second))(target), np.linalg.solve(second, target), atol=1e-8)
    assert (solver.whole_factors is factors) == is_corrected
    assert solver.corrections == (2 if is_corrected else 1)


def test_a_benchmark_with_split_sectors_is_still_an_equilibrium():
    finer = split(embedded_benchmark(), 1, 2)
    assert len(finer.sectors) > len(embedded_benchmark().sectors)
    assert solve(models.static(finer, cut=0)).values("welfare") == pytest.approx(1, abs=1e-9)
