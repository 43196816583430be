"""Reference cases, and small problems that several test files share."""

import json
from dataclasses import replace
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from typer.testing import CliRunner

from cge_core.data.benchmark_files import embedded_benchmark
from fairshare.cli import app
from games import UtilitySet

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
FIVE = {"USA": "USA", "EU": "EU", "China": "CHN", "India": "IND", "rest": ["annex_b", "-USA", "-EU"]}
TEN = ["USA", "EU", "CHN", "IND", "JPN", "RUS", "BRA", "CAN", "AUS"]  # and the outsiders


def case(family, name):
    return json.loads((CASES / family / f"{name}.json").read_text())


def cases(family):
    paths = sorted((CASES / family).glob("[!_]*.json"))
    assert paths
    return [pytest.param(case(family, path.stem), id=path.stem) for path in paths]


def runs():
    return [pytest.param(run, id=f"{p.id}-{run['name']}") for p in cases("equilibria") for run in p.values[0]["runs"]]


def meets(run, value):
    """The numbers of the run's equilibria whose expected values `value(name)` meets."""
    return [
        i
        for i, equilibrium in enumerate(run["equilibria"])
        if all(abs(value(e["variable"]) - e["value"]) <= e["abs_tol"] for e in equilibrium["expected"])
    ]


def command(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)


def pie(exponents, kind="convex", scale=1.0, shift=0.0):
    """Shares x of a pie, with utilities shift + scale * x**exponents."""
    exponents = np.array(exponents, dtype=float)
    n = len(exponents)
    scale, shift = np.ones(n) * scale, np.ones(n) * shift

    def build(u):
        x = cp.Variable(n, nonneg=True)
        return [
            cp.sum(x) <= 1,
            *(u[i] <= shift[i] + scale[i] * cp.power(x[i], exponents[i]) for i in range(n)),
        ]

    def evaluate(sizes):
        x = sizes / sizes.sum()
        slopes = scale * exponents * np.maximum(x, 1e-30) ** (exponents - 1)
        return shift + scale * x**exponents, slopes[:, None] * (np.eye(n) - x[:, None]) / sizes.sum()

    return UtilitySet.from_convex(n, build) if kind == "convex" else UtilitySet.from_function(evaluate, np.ones(n), 0)


def taxed_benchmark():
    """Three regions with every kind of tax and a transport margin, each carved out of a flow so that it balances."""
    b = embedded_benchmark(2011).aggregate(
        {"rich": ["annex_b"], "asia": ["CHN", "IND"], "rest": ["all", "-annex_b", "-CHN", "-IND"]}
    )
    trade, export_tax, tariff, margin = (share * b.trade for share in (0.9, 0.02, 0.05, 0.03))
    margin_supply = np.zeros_like(b.domestic)
    margin_supply[:, b.users.index("transport")] = margin.sum() / 3
    output = b.domestic + trade.sum(axis=2).T + margin_supply
    use_tax = 0.01 * b.use
    pay = output - 1.01 * b.use.sum(axis=1)[:, :10] - 0.005 * output
    factor_use = b.factor_use * (pay / b.factor_use.sum(axis=1))[:, None, :] / 1.2
    return replace(
        b, trade=trade, export_tax=export_tax, tariff=tariff, margin=margin, margin_supply=margin_supply,
        use_tax=use_tax, output_tax=0.005 * output, factor_use=factor_use, factor_tax=0.2 * factor_use,
    )  # fmt: skip
