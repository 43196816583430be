"""Sparse LU factorisations of a sequence of similar matrices. They are most of the cost of a solve."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching, structural_rank
from scipy.sparse.linalg import splu

from cge_core.arrays import Floats, Ints

Inverse = Callable[[Floats], Floats]

_PIVOTING = {"diag_pivot_thresh": 1e-4, "options": {"SymmetricMode": True}}


class SingularError(ArithmeticError):
    pass


class Factoriser:
    """Finds an order of rows and columns once, and keeps it for as long as the factors stay sparse.

    A sector's profit does not depend on its own level, so the diagonal starts with zeros. Matching
    large entries onto it lets a symmetric fill-reducing order work, with next to no pivoting.
    """

    def __init__(self) -> None:
        self._order: tuple[Ints, Ints] | None = None
        self._fill = 0

    def __call__(self, matrix: sparse.csr_array) -> Inverse:
        # SuperLU is not safe on a matrix whose pattern alone is singular.
        if not np.isfinite(matrix.data).all() or structural_rank(matrix) < matrix.shape[0]:
            raise SingularError
        try:
            if self._order is None:
                rows, columns = _matching(matrix), np.arange(matrix.shape[1])
                factors = splu(matrix[rows].tocsc(), "MMD_AT_PLUS_A", **_PIVOTING)
                order = np.argsort(factors.perm_c)
                self._order, self._fill = (rows[order], order), factors.nnz
            else:
                rows, columns = self._order
                factors = splu(matrix[rows].tocsc()[:, columns], "NATURAL", **_PIVOTING)
                if factors.nnz > 2 * self._fill:
                    self._order = None
        except (RuntimeError, ValueError):  # a zero pivot, or no matching
            raise SingularError from None

        def inverse(target: Floats) -> Floats:
            solution = np.empty_like(target)
            solution[columns] = factors.solve(target[rows])
            return solution

        return inverse


def _matching(matrix: sparse.csr_array) -> Ints:
    """For each column a row, such that the product of those entries is about the largest."""
    costs = abs(matrix)
    costs.eliminate_zeros()
    costs.data = np.round(np.log2(costs.data.max()) - np.log2(costs.data)) + 1  # whole numbers keep it fast
    return np.argsort(min_weight_full_bipartite_matching(costs)[1])
