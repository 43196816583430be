"""Biproportional scaling."""

import numpy as np

from cge_core.arrays import Floats
from cge_core.errors import NoSolutionError


def ras(prior: Floats, row_sums: Floats, column_sums: Floats) -> Floats:
    """Return the table with these `row_sums` and `column_sums` that is nearest to `prior` in relative entropy.

    It is `prior` with each row and each column scaled, so zeros stay zero. The factors of rows and of columns are set
    in turn, until all sums are met.
    """
    columns: Floats = np.ones(len(column_sums))
    for _ in range(100_000):
        rows = _ratio(row_sums, prior @ columns)
        columns = _ratio(column_sums, rows @ prior)
        if np.allclose(rows * (prior @ columns), row_sums, rtol=1e-13, atol=0):
            return rows[:, None] * prior * columns
    raise NoSolutionError("No table with the given zeros has the required row and column sums.")


def _ratio(target: Floats, actual: Floats) -> Floats:
    return np.divide(target, actual, out=np.zeros(len(target)), where=actual > 0)
