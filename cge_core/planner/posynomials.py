"""Equations between sums of monomials, solved in logarithms along an interior path."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cge_core.arrays import Floats, Ints
from cge_core.equilibrium.linear import Factoriser, SingularError
from cge_core.errors import NoSolutionError

_FIRST_MU = 1e-8
_SMALL_MU = 1e-11
_LAST_MU = 1e-26
_MU_STEP = 1e-2
_LONGEST_STEP = 3.0


class PowerMeans(NamedTuple):
    """These arrays state equations `sum of share * (part / whole)**exponent = 1`, with an entry for each term.

    As sums of monomials they would say nothing at an exponent of 0, and lose their digits near it. Their
    logarithm over the exponent does neither: it tends to the logarithm of the geometric mean.
    """

    rows: Ints
    shares: Floats
    exponents: Floats
    parts: Ints  # positions among the unknowns
    wholes: Ints

    def errors_and_slopes(self, logs: Floats, size: int) -> tuple[Floats, sparse.csr_array]:
        """Return the errors of these equations at `logs`, the logarithms of the unknowns, and their Jacobian.

        Both have `size` rows, which are zero for the system's other equations.
        """
        ratios = logs[self.parts] - logs[self.wholes]
        exponents = np.where(self.exponents == 0, 1e-100, self.exponents)
        excess = np.bincount(self.rows, self.shares * np.expm1(exponents * ratios), size)
        divisors = np.ones(size)
        divisors[self.rows] = np.clip(exponents, -1, 1)
        slopes = self.shares * exponents * np.exp(exponents * ratios) / ((1 + excess) * divisors)[self.rows]
        positions = np.tile(self.rows, 2), np.append(self.parts, self.wholes)
        by_logs = sparse.csr_array((np.append(slopes, -slopes), positions), shape=(size, len(logs)))
        return np.log1p(excess) / divisors, by_logs


class Posynomials:
    """This is a system of `size` equations in as many positive unknowns.

    Each sets a sum of signed monomials to zero, except those that are `means`.
    """

    def __init__(self, size: int, means: PowerMeans) -> None:
        self.size = size
        self._means = means
        self._rows: list[Ints] = []
        self._coefficients: list[Floats] = []
        self._powers: list[sparse.csr_array] = []  # terms by unknowns, and by mu in the last column

    def add(self, rows: ArrayLike, coefficients: ArrayLike, *factors: tuple[ArrayLike, ArrayLike]) -> None:
        """Add one monomial to each of the equations in `rows`, with its entry of `coefficients`.

        Each of `factors` is a pair: the positions of unknowns, and the powers to which they are raised.
        """
        at, weights = np.broadcast_arrays(np.atleast_1d(rows), coefficients)
        powers = sparse.csr_array((len(at), self.size + 1))
        for factor in factors:
            terms, columns, values = np.broadcast_arrays(np.arange(len(at)), *factor)
            powers += sparse.csr_array((values, (terms, columns)), shape=powers.shape)
        kept = np.flatnonzero(weights)
        self._rows.append(at[kept])
        self._coefficients.append(weights[kept])
        self._powers.append(powers[kept])

    def complement(self, rows: Ints, anchors: Floats) -> None:
        """Turn the equations in `rows` into inequalities, whose sums may be positive if their own unknown x is zero.

        Each gains the barrier term `mu (1 / anchor - 1 / x)`, which vanishes as `solve` lowers mu. `anchors` are the
        typical sizes of those unknowns.
        """
        self.add(rows, 1 / anchors, (self.size, 1))
        self.add(rows, -1.0, (self.size, 1), (rows, -1))

    def solve(self, start: Floats) -> Floats:
        """Return the unknowns that solve the system, found from `start`, or raise `NoSolutionError`.

        Newton's method works in logarithms, which keeps the unknowns positive and small ones as exact as large ones.
        The barrier mu is lowered whenever the equations nearly hold, until it is negligible.
        """
        try:
            return self._follow(start, _FIRST_MU)
        except NoSolutionError:  # a market that is itself about as small as mu
            return self._follow(start, _SMALL_MU)

    def _follow(self, start: Floats, mu: float) -> Floats:
        coefficients = np.concatenate(self._coefficients)
        powers = sparse.vstack(self._powers, format="csr")
        sides = np.concatenate(self._rows) + self.size * (coefficients < 0)
        rows = sides % self.size
        terms = np.arange(len(sides))
        logs = np.log(abs(coefficients))

        def evaluate(y: Floats) -> tuple[Floats, sparse.csr_array]:
            values = np.exp(logs + powers @ y)
            sums = np.bincount(sides, values, 2 * self.size)
            errors = np.log(sums[: self.size] / sums[self.size :])
            shares = np.sign(coefficients) * values / sums[sides]
            slopes = sparse.csr_array((shares, (rows, terms)), shape=(self.size, len(terms))) @ powers
            of_means, slopes_of_means = self._means.errors_and_slopes(y, self.size)
            errors[self._means.rows] = of_means[self._means.rows]
            return errors, slopes + slopes_of_means

        y = np.log(np.append(start, mu))
        factorise = Factoriser()
        errors, jacobian = evaluate(y)
        for _ in range(150):
            last = y[-1] <= np.log(_LAST_MU)
            if last and abs(errors).max() < 1e-11:
                return np.exp(y[:-1])
            fall = np.log(_MU_STEP) if abs(errors).max() < 0.03 and not last else 0.0
            try:
                inverse = factorise(jacobian[:, :-1] + 1e-13 * sparse.eye_array(self.size))
            except SingularError:
                break
            step = np.append(-inverse(errors + fall * jacobian[:, [-1]].toarray().ravel()), fall)
            ceiling = max(float(np.linalg.norm(errors)), 3.0 if fall else 0.0)
            for length in 0.5 ** np.arange(12):
                trial = y + np.minimum(length * step, _LONGEST_STEP)
                errors, jacobian = evaluate(trial)
                if np.linalg.norm(errors) < ceiling:
                    break
            y = trial
        raise NoSolutionError(
            f"The planner's optimum could not be refined: an error of {abs(errors).max():.2g} is left."
        )
