"""Equations between sums of monomials, solved in logarithms along an interior path."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cge_core.arrays import Floats, Ints
from cge_core.errors import NoSolutionError
from cge_core.linear import Factoriser, SingularError

_FIRST_MU, _SMALL_MU, _LAST_MU, _MU_STEP = 1e-8, 1e-11, 1e-26, 1e-2
_LONGEST_STEP = 3.0


class Posynomials:
    """`size` equations in as many positive unknowns: each sets a sum of signed monomials to zero."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._rows: list[Ints] = []
        self._coefficients: list[Floats] = []
        self._powers: list[sparse.csr_array] = []  # terms by unknowns, and by mu in the last column

    def add(self, rows: ArrayLike, coefficients: ArrayLike, *factors: tuple[ArrayLike, ArrayLike]) -> None:
        """Add a term to each of `rows`. A factor is the positions of unknowns, and their powers."""
        at, weights = np.broadcast_arrays(np.atleast_1d(rows), coefficients)
        powers = sparse.csr_array((len(at), self.size + 1))
        for factor in factors:
            terms, columns, values = np.broadcast_arrays(np.arange(len(at)), *factor)
            powers += sparse.csr_array((values, (terms, columns)), shape=powers.shape)
        self.add_products(at, weights, powers)

    def add_products(self, rows: Ints, coefficients: Floats, powers: sparse.csr_array) -> None:
        kept = np.flatnonzero(coefficients)
        self._rows.append(rows[kept])
        self._coefficients.append(coefficients[kept])
        self._powers.append(powers[kept])

    def complement(self, rows: Ints, anchors: Floats) -> None:
        """Let these sums be positive where their own unknowns vanish, by adding `mu (1 / anchor - 1 / x)`."""
        self.add(rows, 1 / anchors, (self.size, 1))
        self.add(rows, -1.0, (self.size, 1), (rows, -1))

    def solve(self, start: Floats) -> Floats:
        """Newton steps from `start` while mu falls to nothing."""
        try:
            return self._follow(start, _FIRST_MU)
        except NoSolutionError:  # a market that is itself about as small as mu
            return self._follow(start, _SMALL_MU)

    def _follow(self, start: Floats, mu: float) -> Floats:
        coefficients, powers = np.concatenate(self._coefficients), sparse.vstack(self._powers, format="csr")
        sides = np.concatenate(self._rows) + self.size * (coefficients < 0)
        rows, terms, logs = sides % self.size, np.arange(len(sides)), np.log(abs(coefficients))

        def evaluate(y: Floats) -> tuple[Floats, Floats]:
            values = np.exp(logs + powers @ y)
            sums = np.bincount(sides, values, 2 * self.size)
            return np.log(sums[: self.size] / sums[self.size :]), np.sign(coefficients) * values / sums[sides]

        y, factorise = np.log(np.append(start, mu)), Factoriser()
        errors, shares = evaluate(y)
        for _ in range(150):
            last = y[-1] <= np.log(_LAST_MU)
            if last and abs(errors).max() < 1e-11:
                return np.exp(y[:-1])
            jacobian = sparse.csr_array((shares, (rows, terms))) @ powers
            fall = np.log(_MU_STEP) if abs(errors).max() < 0.03 and not last else 0.0
            try:
                inverse = factorise(jacobian[:, :-1] + 1e-13 * sparse.eye_array(self.size))
            except SingularError:
                break
            step = np.append(-inverse(errors + fall * jacobian[:, [-1]].toarray().ravel()), fall)
            ceiling = max(float(np.linalg.norm(errors)), 3.0 if fall else 0.0)
            for length in 0.5 ** np.arange(12):
                trial = y + np.minimum(length * step, _LONGEST_STEP)
                errors, shares = evaluate(trial)
                if np.linalg.norm(errors) < ceiling:
                    break
            y = trial
        raise NoSolutionError(
            f"The planner's optimum could not be refined: an error of {abs(errors).max():.2g} is left."
        )
