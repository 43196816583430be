"""A vector of sums of products, with its sparse derivative."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cge_core.arrays import Floats, Ints

ONE = -1  # the position of a factor that is always 1


class _Terms(NamedTuple):
    rows: Ints
    coefficients: Floats
    factors: Ints  # factor by term: positions in the argument
    powers: Floats | None


class Polynomials:
    """This holds `size` functions of one vector, each a sum of terms `coefficient * vector[i] * vector[j] * ...`."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.blocks: list[_Terms] = []

    def add(self, rows: ArrayLike, coefficients: ArrayLike, *factors: ArrayLike, powers: Floats | None = None) -> None:
        """Add to each function in `rows` one term: its entry of `coefficients`, times entries of the vector.

        Each of `factors` gives the positions of one such entry, or `ONE` for none. These arguments broadcast against
        each other. `powers` has a row of exponents for each factor; without it they are 1.
        """
        at, weights, *positions = np.broadcast_arrays(np.atleast_1d(rows), coefficients, *factors)
        if powers is None:
            positions = [p for p in positions if (p != ONE).any()] or positions[:1]
        if len(at):
            self.blocks.append(_Terms(at.astype(int), weights.astype(float), np.array(positions, int), powers))

    def __call__(self, vector: Floats) -> Floats:
        """Return the value of each function at `vector`."""
        padded = np.append(vector, 1.0)
        total = np.zeros(self.size)
        for rows, coefficients, factors, powers in self.blocks:
            terms = coefficients
            for values in padded.take(factors) if powers is None else padded[factors] ** powers:
                terms = terms * values
            total += np.bincount(rows, terms, self.size)
        return total

    def positions(self) -> tuple[Ints, Ints]:
        """Return the row (the function) and the column (the place in the vector) of each entry of `derivative`."""
        used = [(b.rows, columns, columns != ONE) for b in self.blocks for columns in b.factors]
        none = np.zeros(0, dtype=int)
        return (
            np.concatenate([none, *(rows[kept] for rows, _, kept in used)]),
            np.concatenate([none, *(columns[kept] for _, columns, kept in used)]),
        )

    def derivative(self, vector: Floats) -> Floats:
        """Return the entries of the sparse Jacobian at `vector`, in the order of `positions`. Repeats add up."""
        padded = np.append(vector, 1.0)
        entries = [np.zeros(0)]
        for _, coefficients, factors, powers in self.blocks:
            values = padded[factors] if powers is None else padded[factors] ** powers
            for k, columns in enumerate(factors):
                slope = coefficients
                for other in (*values[:k], *values[k + 1 :]):
                    slope = slope * other
                if powers is not None:
                    slope = slope * powers[k] * padded[columns] ** (powers[k] - 1)
                entries.append(slope[columns != ONE])
        return np.concatenate(entries)
