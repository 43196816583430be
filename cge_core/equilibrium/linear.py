"""Sparse LU factorisations of a sequence of similar matrices. They are most of the cost of a solve."""

from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching, structural_rank
from scipy.sparse.linalg import spilu, splu

from cge_core.arrays import Floats, Ints

EXACT = 1e-10


class Inverse(Protocol):
    """An inverse is a function that solves linear systems in one matrix."""

    def __call__(self, target: Floats, accuracy: float = EXACT) -> Floats:
        """Solve `matrix @ x = target` for a vector, or for each column, to a relative residual of `accuracy`."""


_PIVOTING = {"diag_pivot_thresh": 1e-4, "options": {"SymmetricMode": True}}
_CROWDED = 90  # entries in a row and its column
_MOST_CROWDED = 1500


class SingularError(ArithmeticError):
    """A matrix could not be factorised, because it is singular or holds numbers that are not finite."""


class Factoriser:
    """This makes sparse LU factorisations of a sequence of similar matrices.

    It finds an order of rows and columns once, and keeps it for as long as the factors stay sparse. A sector's profit
    does not depend on its own level, so the diagonal starts with zeros. Matching large entries onto it lets a symmetric
    fill-reducing order work, with next to no pivoting.
    """

    def __init__(self) -> None:
        self._order: tuple[Ints, Ints] | None = None
        self._fill = 0

    def __call__(self, matrix: sparse.csr_array) -> Inverse:
        """Factorise `matrix` and return the function that solves systems in it, or raise `SingularError`."""
        # Older SciPy takes only 32-bit indices. It may sort the entries in place, so they are copied too.
        positions = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
        matrix = sparse.csr_array((matrix.data.copy(), *positions), shape=matrix.shape)
        # SuperLU is not safe on a matrix whose pattern alone is singular.
        if not np.isfinite(matrix.data).all() or structural_rank(matrix) < matrix.shape[0]:
            raise SingularError
        try:
            fresh = self._order is None
            if self._order is None:
                matched = _matching(matrix)
                order = _fill_reducing_order(matrix[matched])
                self._order = matched[order], order
            rows, columns = self._order
            factors = splu(matrix[rows].tocsc()[:, columns], "NATURAL", relax=1, panel_size=4, **_PIVOTING)
            if fresh:
                self._fill = factors.nnz
            elif factors.nnz > 2 * self._fill:
                self._order = None
        except (RuntimeError, ValueError) as error:  # a zero pivot, or no matching
            if "malloc" in str(error).casefold():
                raise MemoryError(str(error)) from None
            raise SingularError from None

        def inverse(target: Floats, accuracy: float = EXACT) -> Floats:
            solution = np.empty_like(target)
            solution[columns] = factors.solve(target[rows])
            return solution

        return inverse


def _matching(matrix: sparse.csr_array) -> Ints:
    """Choose a different row for each column, such that the product of those entries is about the largest."""
    costs = abs(matrix)
    costs.eliminate_zeros()
    costs.data = np.round(np.log2(costs.data.max()) - np.log2(costs.data)) + 1  # whole numbers keep it fast
    return np.argsort(min_weight_full_bipartite_matching(costs)[1])


def _fill_reducing_order(matrix: sparse.csr_array) -> Ints:
    """Order the rows and columns by minimum degree, so that the factors stay sparse.

    Crowded rows, such as lifetime budgets, go last: they would only slow the search.
    """
    pattern = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
    pattern = pattern + pattern.T
    degree = np.diff(pattern.indptr)
    by_degree = np.argsort(degree, kind="stable")
    count = max((degree <= _CROWDED).sum(), len(degree) - _MOST_CROWDED, 1)
    sparse_part = np.sort(by_degree[:count])
    # SciPy offers the ordering only with a factorisation, so ask for one that keeps nothing.
    dominant = (pattern[sparse_part][:, sparse_part] + 1e6 * sparse.eye_array(count)).tocsc()
    places = spilu(
        dominant, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", relax=1, panel_size=1, **_PIVOTING
    ).perm_c
    return np.append(sparse_part[np.argsort(places)], by_degree[count:])
