"""A benchmark without taxes, in which every buyer still pays what it paid."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from cge_core.data.balancing import balanced
from cge_core.data.benchmark import BALANCED, TAX_BASES, Benchmark

_LEAST_LEFT = 0.05  # folding a subsidy into a flow leaves at least this share of the flow


def has_taxes(benchmark: Benchmark) -> bool:
    """Tell whether `benchmark` has any tax, subsidy or tariff."""
    return any(getattr(benchmark, name).any() for name in (*TAX_BASES, "output_tax"))


@lru_cache(maxsize=2)
def without_taxes(benchmark: Benchmark) -> Benchmark:
    """Return `benchmark` with each tax turned into a cost, so that every buyer still pays what it paid.

    The tax becomes value added in the sector that makes the taxed good, in the region that collected it.

    Every user's spending on every good stays as it was, and so do incomes and CO2. Tariffs and taxes on use become
    home sales, and export taxes part of the exports. Where a subsidy is larger than the home sales or the value added
    that it would come out of, a little of them is left, and the accounts are balanced again.
    """
    b = benchmark
    if not has_taxes(b):
        return b
    at_home = b.use_tax.sum(axis=2) + b.tariff.sum(axis=1).T
    added = at_home + b.export_tax.sum(axis=2).T + b.output_tax
    pay = b.factor_use + b.factor_tax
    is_capital = np.array([role == "capital" for role in b.factors.values()])
    shares = np.where(pay.any(axis=1, keepdims=True), pay, (is_capital | ~is_capital.any())[:, None])
    flows = {
        "use": (b.use, b.use_tax),
        "domestic": (b.domestic, at_home),
        "trade": (b.trade, b.export_tax),
        "factor_use": (pay, shares / shares.sum(axis=1, keepdims=True) * added[:, None]),
    }
    arrays: dict[str, Any] = {name: np.maximum(old + tax, _LEAST_LEFT * old) for name, (old, tax) in flows.items()}
    arrays |= {name: np.zeros_like(getattr(b, name)) for name in (*TAX_BASES, "output_tax")}
    folded = replace(b, **arrays)
    if folded.imbalance()[0] <= BALANCED:
        return folded
    return replace(balanced(folded), co2=b.co2)
