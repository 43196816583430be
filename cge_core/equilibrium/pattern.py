"""Sparse matrices whose entries change but whose positions do not."""

from copy import copy

import numpy as np
from scipy import sparse

from cge_core.arrays import Floats, Ints


class Pattern:
    """A pattern makes sparse matrices of one `shape` quickly, because their entries' positions are sorted once.

    Each of `blocks` gives the rows and the columns of some entries. Entries at the same position add up.
    """

    def __init__(self, shape: tuple[int, int], *blocks: tuple[Ints, Ints]) -> None:
        rows, columns = (np.concatenate(positions) for positions in zip(*blocks, strict=True))
        self._order = np.argsort(rows, kind="stable")
        starts = np.append(0, np.cumsum(np.bincount(rows, minlength=shape[0])))
        structure = np.zeros(len(rows)), columns[self._order].astype(np.int32), starts.astype(np.int32)
        self._template = sparse.csr_array(structure, shape=shape)

    def __call__(self, *values: Floats) -> sparse.csr_array:
        """Return the matrix that has these `values`, which are one array for each block of positions."""
        matrix = copy(self._template)  # shares the positions, and skips the constructor's checks
        matrix.data = np.concatenate(values)[self._order]
        return matrix
