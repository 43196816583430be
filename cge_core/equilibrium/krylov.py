"""Linear solves that use the economy's regions.

Trade ties every region to every other, so the LU factors of a large Jacobian J fill up, and their cost grows with
the cube of its size. But those ties are weak: no one partner matters much to a region. Keep only the entries within
each region, and the rows and columns of world markets. The result P factorises as cheaply as the regions would apart,
and is close to J. So  P^-1 r  is a good direction in which to reduce the residual  r = b - J x.

The generalised conjugate residual method (Eisenstat, Elman and Schultz 1983) collects such directions u, combined so
that their images J u are orthonormal. The best x among them all is then a projection, with the same residuals as
GMRES. The directions serve for any b, so each further solve with the same J starts from all that is known.
It takes about 25 directions to reach 1e-10, however large the economy. If it stalls, J itself is factorised.

So it is for many right-hand sides at once, such as the derivatives in twenty players' permits. Each of them needs
most of those directions anew, while the factors of J serve them all. Those factors serve the next few matrices too:
an earlier answer X is corrected by their solve of the residuals  B - J X,  until these are small enough.
"""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.linalg import qr
from scipy.linalg.blas import dnrm2, dtrsv  # SciPy's and NumPy's wrappers cost more than these small jobs

from cge_core.arrays import Floats, Ints
from cge_core.equilibrium.blocks import WORLD
from cge_core.equilibrium.linear import EXACT, Factoriser, Inverse, SingularError

_MOST_DIRECTIONS = 250
_PATIENCE = 30  # directions in which the residual must fall tenfold
_PATIENCE_WITH_OLD_FACTORS = 12
_REMEMBERED = 32  # directions from earlier derivatives
_ENTRIES_FOR_A_TARGET = 15_000  # as measured, factorising J costs about one search for every so many entries
_FEW_TARGETS = 4  # for so few, the directions from earlier derivatives do most of the work
_MOST_CORRECTIONS = 5  # so many cost about as much as new factors
_ROUGH = EXACT ** (1 / _MOST_CORRECTIONS) / 2  # about the error that one solve leaves, with factors that still serve


class RegionalSolver:
    """This solves a sequence of similar sparse systems by iteration, guided by each region's own factors.

    `blocks` gives the region of each row and column. What is learnt on one matrix is used on the next.
    """

    def __init__(self, blocks: Ints) -> None:
        self._blocks = blocks
        self._regional = Factoriser()
        self._whole = Factoriser()
        self.guide: Inverse | None = None  # the latest factors, which serve until they are too slow
        self.earlier = np.zeros((0, len(blocks)))  # orthonormal rows that span the latest exact solves' answers
        self.whole_factors: Inverse | None = None  # the latest factors of a whole matrix
        self._answers: list[Floats] = []  # the latest for many right-hand sides at once
        self.directions = self.renewals = self.fallbacks = self.corrections = 0  # counts of the work done

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"guide": None, "whole_factors": None, "_answers": []}

    def __call__(self, matrix: sparse.csr_array) -> Inverse:
        """Return a function that solves linear systems in `matrix`, and gives NaN if that is singular."""
        return _Inverse(self, matrix)

    def remember(self, answer: Floats) -> None:
        """Keep the `answer` to a linear system as a direction to begin later searches with, if it adds a new one.

        An equilibrium's derivatives at one point are nearly combinations of those at others, so few more are needed.
        """
        kept = self.earlier[: _REMEMBERED // 2] if len(self.earlier) == _REMEMBERED else self.earlier
        new = answer
        for _ in range(2):  # once more, for what rounding left
            new = new - (kept @ new) @ kept
        if np.linalg.norm(new) > 100 * EXACT * np.linalg.norm(answer):
            self.earlier = np.vstack([kept, new / np.linalg.norm(new)])

    def renew_guide(self, matrix: sparse.csr_array) -> None:
        """Factorise `matrix` without its ties between regions, as the `guide` (preconditioner) for later searches.

        If that is singular, even with a small shift of its diagonal, the guide becomes None.
        """
        self.renewals += 1
        rows, columns = np.repeat(self._blocks, np.diff(matrix.indptr)), self._blocks[matrix.indices]
        kept = matrix.copy()
        kept.data[(rows != columns) & (rows != WORLD) & (columns != WORLD)] = 0
        kept.eliminate_zeros()
        self.guide = None
        for shift in (0.0, 1e-6):  # P may be singular where J is not
            with suppress(SingularError):
                self.guide = self._regional(kept + shift * sparse.eye_array(len(self._blocks)) if shift else kept)
                return

    def factorise_whole(self, matrix: sparse.csr_array) -> Inverse:
        """Factorise all of `matrix`, keep that as `whole_factors`, and return the function that solves with it.

        For a singular matrix, the function returns NaN.
        """
        try:
            self.whole_factors = self._whole(matrix)
        except SingularError:
            return lambda target, accuracy=EXACT: np.full_like(target, np.nan)
        return self.whole_factors

    def solve_many(self, matrix: sparse.csr_array, targets: Floats) -> Floats:
        """Solve for each column of `targets`, by correcting an earlier answer or else by factorising `matrix`."""
        earlier = [answer for answer in self._answers if answer.shape == targets.shape]
        answer = self._corrected(matrix, targets, earlier) if earlier else None
        if answer is None:
            answer = self.factorise_whole(matrix)(targets)
        if np.isfinite(answer).all():
            self._answers = [*earlier[-targets.shape[1] - 1 :], answer]
        return answer

    def _corrected(self, matrix: sparse.csr_array, targets: Floats, earlier: list[Floats]) -> Floats | None:
        """Correct the best of the `earlier` answers with old factors. Return None if new ones would be quicker."""
        if self.whole_factors is None:
            return None
        answer = min(earlier, key=lambda old: np.linalg.norm(targets[:, 0] - matrix @ old[:, 0]))
        sizes = np.linalg.norm(targets, axis=0) + 1e-300
        before = np.inf
        for left in range(_MOST_CORRECTIONS, -1, -1):
            residuals = targets - matrix @ answer
            error = (np.linalg.norm(residuals, axis=0) / sizes).max()
            if error <= EXACT:
                return answer
            if not error * min(error / before, 1) ** left <= EXACT:
                break
            answer = answer + self.whole_factors(residuals)
            before = error
            self.corrections += 1
        return None


class _Inverse:
    """This solves systems in one matrix J, guided by an earlier matrix's factors, or else by P's, or else by J's."""

    def __init__(self, solver: RegionalSolver, matrix: sparse.csr_array) -> None:
        self._solver = solver
        self._matrix = matrix
        self._basis = _KrylovBasis(matrix)
        self._is_renewed = False
        self._direct: Inverse | None = None
        self._nearly_direct: Inverse | None = None  # factors that have served for many right-hand sides

    def __call__(self, target: Floats, accuracy: float = EXACT) -> Floats:
        if not np.isfinite(target).all():  # the search would take its residual for small, and answer zero
            return np.full_like(target, np.nan)
        if self._direct is not None:
            return self._direct(target)
        if target.ndim == 2 and target.shape[1] > max(_FEW_TARGETS, self._matrix.nnz / _ENTRIES_FOR_A_TARGET):
            answers = self._solver.solve_many(self._matrix, target)
            self._nearly_direct = self._solver.whole_factors
            return answers
        if self._nearly_direct is not None and accuracy >= _ROUGH:
            return self._nearly_direct(target)
        if target.ndim == 2:
            return np.column_stack([self(column, accuracy) for column in target.T])
        if accuracy == EXACT and self._basis.count == 0:
            self._basis.begin_with(self._solver.earlier)
        answer = None if self._is_renewed else self._try(target, accuracy, _PATIENCE_WITH_OLD_FACTORS)
        if answer is None:
            if not self._is_renewed:
                self._solver.renew_guide(self._matrix)
                self._is_renewed = True
            answer = self._try(target, accuracy, _PATIENCE)
        if answer is None:
            self._solver.fallbacks += 1
            self._direct = self._solver.factorise_whole(self._matrix)
            self._solver.guide = self._solver.whole_factors
            return self._direct(target)
        if accuracy == EXACT:
            self._solver.remember(answer)
        return answer

    def _try(self, target: Floats, accuracy: float, patience: int) -> Floats | None:
        if self._solver.guide is None:
            return None
        if self._basis.count > _MOST_DIRECTIONS // 2:
            self._basis = _KrylovBasis(self._matrix)
        before = self._basis.count
        answer = self._basis.solve(target, self._solver.guide, accuracy, patience)
        self._solver.directions += self._basis.count - before
        return answer


class _KrylovBasis:
    """This holds the directions U found for one matrix J, and J U = Q R with Q orthonormal and R triangular."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix = matrix
        self.count = 0
        self._directions, self._images = np.empty((2, _REMEMBERED, matrix.shape[0]))  # U and Q, in rows
        self._triangle = np.empty((_MOST_DIRECTIONS, _MOST_DIRECTIONS))

    def solve(self, target: Floats, guide: Inverse, accuracy: float, patience: int) -> Floats | None:
        """Solve J x = `target`, adding directions from `guide` until the relative residual is `accuracy`.

        Return None if the residual does not fall tenfold within `patience` directions, or the search breaks down.
        """
        images = self._images[: self.count]
        residual = target - (images @ target) @ images
        lengths = [dnrm2(residual)]
        goal = accuracy * dnrm2(target)
        while lengths[-1] > goal:
            if len(lengths) > patience and lengths[-1] > 0.1 * lengths[-1 - patience]:
                return None
            has_paused = len(lengths) > 1 and lengths[-1] > 0.99 * lengths[-2]  # the residual offers nothing new
            if not self.add(guide(self._images[self.count - 1] if has_paused else residual)):
                return None
            image = self._images[self.count - 1]
            residual = residual - (image @ residual) * image
            lengths.append(dnrm2(residual))
        k = self.count
        if k == 0:
            return np.zeros_like(target)
        weights = dtrsv(self._triangle[:k, :k], self._images[:k] @ target)
        answer = weights @ self._directions[:k]
        return answer if dnrm2(target - self._matrix @ answer) <= 10 * goal else None

    def begin_with(self, directions: Floats) -> None:
        if k := len(directions):
            images, triangle = qr(self._matrix @ directions.T, mode="economic", check_finite=False)
            if abs(triangle.diagonal()).min() > 1e-10 * abs(triangle).max():
                self._directions[:k] = directions
                self._images[:k] = images.T
                self._triangle[:k, :k] = triangle
                self.count = k

    def add(self, direction: Floats) -> bool:
        """Add a direction if it is new and there is room for it, and tell whether it was added."""
        k = self.count
        image = self._matrix @ direction
        whole = dnrm2(image)
        images = self._images[:k]
        overlap = images @ image
        image -= overlap @ images
        if dnrm2(image) < 0.1 * whole:  # so little is left that rounding matters: do it again
            again = images @ image
            image -= again @ images
            overlap += again
        length = dnrm2(image)
        if k == _MOST_DIRECTIONS or not length > 1e-10 * whole:
            return False
        if k == len(self._images):  # room for all from the start would take longer to set up than most searches take
            self._directions, self._images = (np.vstack([rows, rows]) for rows in (self._directions, self._images))
        self._directions[k] = direction
        self._images[k] = image / length
        self._triangle[:k, k] = overlap
        self._triangle[k, k] = length
        self.count += 1
        return True
