"""Balancing a benchmark by the least change in relative entropy, with tax rates and carbon contents kept."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import cg, spsolve

from cge_core.arrays import Floats
from cge_core.data.benchmark import AXES, Benchmark
from cge_core.errors import InputError

# The flows that may move, and what moves in proportion with each.
_FLOWS = {
    "use": ["use_tax", "co2", "imported"],
    "factor_use": ["factor_tax"],
    "domestic": [],
    "margin_supply": [],
    "trade": ["export_tax", "margin", "tariff"],
}


def balance(benchmark: Benchmark) -> tuple[Benchmark, pd.DataFrame]:
    """Balance the accounts of `benchmark` by the least change, and return it with a table of the cells that moved.

    The table has the largest moves in dollars first, and each `change` in per cent. Zeros stay zero, no flow changes
    sign, and tax rates and carbon contents are kept.

    With A the accounts by flows, the flows nearest to f in relative entropy with A f = 0 are f * exp(A' m), for
    some multipliers m. Newton's method finds them; the slope of the accounts in m is A diag(f) A'.
    """
    after = balanced(benchmark)
    return after, _moves(benchmark, after)


def balanced(benchmark: Benchmark) -> Benchmark:
    """Return `benchmark` with its accounts balanced as `balance` does it, but without the table of changes."""
    b = benchmark
    accounts = _accounts(benchmark)
    flows = np.concatenate([getattr(b, name).ravel() for name in _FLOWS])
    accounts = accounts[abs(accounts) @ flows > 0]
    factors = np.ones(len(flows))
    for _ in range(60):  # Newton steps on the accounts' multipliers
        sizes = abs(accounts) @ (flows * factors)
        gaps = accounts @ (flows * factors) / sizes
        if abs(gaps).max() < 1e-14 or factors.min() < 1e-9:
            break
        slopes = accounts @ sparse.diags_array(flows * factors) @ accounts.T + sparse.diags_array(1e-13 * sizes)
        step = accounts.T @ _multipliers(slopes, -gaps * sizes) * (flows > 0)
        factors *= np.exp(step / max(abs(step).max(), 1))

    arrays: dict[str, Any] = {}
    for name, part in zip(
        _FLOWS, np.split(factors, np.cumsum([getattr(b, name).size for name in _FLOWS])), strict=False
    ):
        before = getattr(b, name)
        arrays |= {moved: getattr(b, moved) * part.reshape(before.shape) for moved in [name, *_FLOWS[name]]}
    scaled = replace(b, **arrays)
    scaled = replace(scaled, output_tax=_output_tax_rates(b) * scaled.output)
    if scaled.imbalance()[0] > 1e-11:
        raise InputError(f"The benchmark cannot be balanced by scaling its flows: {b.imbalance()[1]}.")
    return scaled


def _multipliers(slopes: sparse.csr_array, target: Floats) -> Floats:
    """Solve one Newton step's equations, whose `slopes` are symmetric and positive definite.

    Trade ties all accounts together, so a factorisation would fill up. Conjugate gradients need none. Each account is
    scaled by its own size first, so that a small one is solved as exactly as a large one.
    """
    scale = slopes.diagonal() ** -0.5
    scaled = sparse.diags_array(scale) @ slopes @ sparse.diags_array(scale)
    solution, has_failed = cg(scaled, scale * target, rtol=1e-10, maxiter=2000)
    return scale * (spsolve(scaled.tocsc(), scale * target) if has_failed else solution)


def _moves(old: Benchmark, new: Benchmark) -> pd.DataFrame:
    moves = []
    for name in _FLOWS:
        before = getattr(old, name)
        after = getattr(new, name)
        labels = [old.labels(axis) for axis in AXES[name]]
        for cell in map(tuple, np.argwhere(abs(after - before) > 1e-12 * before)):
            where = ", ".join(names[i] for names, i in zip(labels, cell, strict=True))
            moves.append((name, where, before[cell], after[cell]))
    report = pd.DataFrame(moves, columns=["table", "cell", "before", "after"]).astype({"before": float, "after": float})
    report["change"] = 100 * (report["after"] / report["before"] - 1)
    return report.iloc[np.argsort(-abs(report["after"] - report["before"]), kind="stable")]


def _output_tax_rates(b: Benchmark) -> Floats:
    return np.divide(b.output_tax, b.output, out=np.zeros_like(b.output), where=b.output > 0)


def _accounts(b: Benchmark) -> sparse.csr_array:
    """Return the matrix from flows to gaps: each sector's profit, and the excess supply of goods and transport."""
    regions, goods = b.domestic.shape
    profit = np.arange(regions * goods).reshape(regions, goods)
    market = profit + profit.size
    margins = 2 * profit.size
    kept = 1 - _output_tax_rates(b)

    def rate(base: Floats, *amounts: Floats) -> Floats:
        return np.divide(sum(amounts), base, out=np.zeros_like(base), where=base > 0)

    by_user = np.pad(profit, ((0, 0), (0, 3)))[:, None]
    is_sector = np.arange(goods + 3) < goods
    entries: dict[str, list[tuple]] = {
        "use": [(market[:, :, None], -1), (by_user, -(1 + rate(b.use, b.use_tax)) * is_sector)],
        "factor_use": [(profit[:, None], -1 - rate(b.factor_use, b.factor_tax))],
        "domestic": [(profit, kept), (market, 1)],
        "margin_supply": [(profit, kept), (margins, 1)],
        "trade": [
            (profit.T[:, :, None], kept.T[:, :, None]),
            (market.T[:, None], 1 + rate(b.trade, b.export_tax, b.margin, b.tariff)),
            (margins, -rate(b.trade, b.margin)),
        ],
    }
    blocks = []
    for name, parts in entries.items():
        flows = getattr(b, name)
        cells = np.arange(flows.size).reshape(flows.shape)
        rows, values, columns = np.hstack([np.reshape(np.broadcast_arrays(*part, cells), (3, -1)) for part in parts])
        blocks.append(
            sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=(margins + 1, flows.size))
        )
    return sparse.hstack(blocks, format="csr")
