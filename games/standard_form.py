"""A user's cvxpy constraints as one matrix, restated so that the gains are of order 1.

A conic solver is accurate relative to the largest numbers that it sees. So the levels of utility are taken out before
it sees them. Utilities are measured from disagreement, rows and columns are scaled toward entries of 1, and if the
gains are still small, the other variables are measured from a rough solution. None of this changes the set.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from games import conic
from games.arrays import Floats
from games.errors import InputError, NoSolutionError, UnboundedError
from games.shape import Build

_SMALL = 1e-4  # gains below this, in the units of the form, would lose too many digits


class StandardForm(NamedTuple):
    """The set holds the utilities `scale * x[columns]` for which `offset - matrix @ x` lies in the `cones`."""

    matrix: sparse.csr_array
    offset: Floats
    cones: Any
    columns: np.ndarray
    scale: Floats

    def constraints(self, scaled: cp.Expression, x: cp.Variable | None = None) -> list[cp.Constraint]:
        """Return the constraints on `scaled`, the utilities divided by `scale`, with `x` or else fresh variables."""
        x = cp.Variable(self.matrix.shape[1]) if x is None else x
        cones = self.cones
        slack = self.offset.astype(float) - self.matrix @ x
        ends = np.cumsum([0, cones.zero, cones.nonneg, *cones.soc, 3 * cones.exp, 3 * len(cones.p3d)])
        zero, positive, *norms, exponential, power = (slack[a:b] if b > a else None for a, b in pairwise(ends))
        constraints = [scaled <= x[self.columns], *(cp.SOC(s[0], s[1:]) for s in norms if s is not None)]
        if zero is not None:
            constraints.append(zero == 0)
        if positive is not None:
            constraints.append(positive >= 0)
        if exponential is not None:
            constraints.append(cp.ExpCone(*(exponential[i::3] for i in range(3))))
        if power is not None:
            constraints.append(cp.PowCone3D(*(power[i::3] for i in range(3)), np.array(cones.p3d)))
        return constraints

    def measured_from(self, origin: Floats) -> StandardForm:
        """Return the form of the gains over the utilities `origin`, with rows and columns scaled toward 1."""
        x = np.zeros(self.matrix.shape[1])
        x[self.columns] = origin / self.scale
        form = self._moved(x)
        return form._equilibrated(form.offset)

    def focused(self) -> StandardForm:
        """Return the same set, restated if need be so that the largest equal gains are of order 1.

        Levels may hide in the user's other variables. Measuring those from a rough solution cancels them. Gains that
        are still small lie in a sliver of a large set, which is then magnified, unless it proves to be empty.
        """
        gain, x = self._diagonal()
        if x is None or (abs(gain) > 0.02 and abs(x).max() < 1e3):
            return self
        form = self._moved(x)
        is_cancelled = abs(form.offset) < 0.03 * np.maximum(abs(self.offset), 1)
        form = whole = form._equilibrated(np.where(is_cancelled, 0, form.offset))
        for _ in range(4):
            gain, x = form._diagonal()
            if x is None or abs(gain) * (form.scale / whole.scale)[0] < 1e-15:
                break
            if abs(gain) > _SMALL:
                return form
            form = form._moved(x)._magnified(2.0 ** round(np.log2(max(abs(gain), 1e-7))))
        return whole

    def _diagonal(self) -> tuple[float, Floats | None]:
        """Return the largest equal gain, and the other variables there. Later searches report a failure."""
        gain = cp.Variable()
        x = cp.Variable(self.matrix.shape[1])
        try:
            conic.solve(cp.Problem(cp.Maximize(gain), self.constraints(gain, x)))
        except NoSolutionError:
            return 0.0, None
        if x.value is None:
            return 0.0, None
        return float(gain.value), np.where(np.isin(range(x.size), self.columns), 0, x.value)

    def _moved(self, x: Floats) -> StandardForm:
        """Measure the variables from `x`. The offset keeps extra digits where the machine has them."""
        return self._replace(offset=self.offset - self.matrix @ x.astype(np.longdouble))

    def _magnified(self, unit: float) -> StandardForm:
        """Measure all variables in this smaller `unit`, and scale down the cones whose edges are then far away."""
        cone = self._cone_of_rows()
        distance = np.full(cone[-1] + 1, unit)
        np.maximum.at(distance, cone, abs(self.offset).astype(float))
        return self._scaled(2.0 ** -np.log2(distance[cone]).round(), np.full(self.matrix.shape[1], unit))

    def _equilibrated(self, offset: Floats) -> StandardForm:
        """Scale each cone and each column by a power of two, to bring the entries and this `offset` near to 1.

        This is Curtis and Reid's least squares in logarithms. Reweighting keeps stray entries from pulling on the rest.
        """
        table = sparse.hstack([self.matrix, offset.astype(float)[:, None]], format="coo")
        table.eliminate_zeros()
        cone = self._cone_of_rows()
        cones = cone[-1] + 1
        entries = np.tile(np.arange(table.nnz), 2)
        unknowns = np.concatenate([cone[table.row], cones + table.col])
        shape = (table.nnz, cones + table.shape[1])
        design = sparse.csr_array((np.ones(len(entries)), (entries, unknowns)), shape=shape)[:, :-1]
        sizes = np.log2(abs(table.data))
        weights = np.ones(table.nnz)
        for _ in range(8):
            exponents = lsqr(sparse.diags_array(weights) @ design, -weights * sizes)[0]
            weights = 1 / np.sqrt(np.maximum(abs(sizes + design @ exponents), 1))
        factors = 2.0 ** exponents.round()
        return self._scaled(factors[cone], factors[cones:])

    def _scaled(self, rows: Floats, columns: Floats) -> StandardForm:
        matrix = sparse.diags_array(rows) @ self.matrix @ sparse.diags_array(columns)
        return self._replace(matrix=matrix, offset=rows * self.offset, scale=self.scale * columns[self.columns])

    def _cone_of_rows(self) -> np.ndarray:
        cones = self.cones
        sizes = [1] * (cones.zero + cones.nonneg) + cones.soc + [3] * (cones.exp + len(cones.p3d))
        return np.repeat(np.arange(len(sizes)), sizes)

    def _without_common_levels(self) -> StandardForm:
        """Subtract from each row of utilities the equation that it nearly repeats, if there is one.

        The prizes of a lottery may share a large level. Its chances sum to 1, so that level is really a constant.
        """
        others = self.matrix @ sparse.diags_array(1.0 - np.isin(range(self.matrix.shape[1]), self.columns))
        lengths = np.sqrt((others**2).sum(axis=1))
        has_utility = abs(self.matrix[:, self.columns]).sum(axis=1) > 0
        equations = np.flatnonzero(~has_utility[: self.cones.zero])
        products = (others @ others[equations].T).tocoo()
        rows, repeated = products.row, equations[products.col]
        pairs = np.flatnonzero(has_utility[rows] & (abs(products.data) > 0.9999 * lengths[rows] * lengths[repeated]))
        pairs = pairs[np.unique(rows[pairs], return_index=True)[1]]
        multiples = products.data[pairs] / lengths[repeated[pairs]] ** 2
        change = sparse.csr_array((multiples, (rows[pairs], repeated[pairs])), shape=(len(lengths),) * 2)
        return self._replace(matrix=self.matrix - change @ self.matrix, offset=self.offset - change @ self.offset)


def standard_form(n: int, build: Build) -> StandardForm | None:
    """Return the constraints `build(u)` on `n` utilities in standard form, or None if they have cones of matrices."""
    u = cp.Variable(n)
    constraints = build(u)
    constraints = [constraints] if isinstance(constraints, cp.Constraint) else constraints
    if not isinstance(constraints, list | tuple) or not all(isinstance(c, cp.Constraint) for c in constraints):
        raise InputError("build(u) must return a list of cvxpy constraints.")
    if not constraints:
        raise UnboundedError
    problem = cp.Problem(cp.Minimize(np.arange(1, n + 1) @ u), list(constraints))  # the costs mark u's columns
    if not problem.is_dcp() or problem.is_mixed_integer():
        raise InputError("The constraints from build(u) are not convex by cvxpy's rules (DCP).")
    data = problem.get_problem_data(cp.CLARABEL)[0]
    cones = data["dims"]
    if cones.psd or getattr(cones, "pnd", None):
        return None
    matrix = sparse.csr_array(data["A"])
    if not np.isfinite(np.append(matrix.data, data["b"])).all():
        raise InputError("The constraints from build(u) hold NaN or infinity.")
    form = StandardForm(matrix, data["b"].astype(np.longdouble), cones, np.argsort(data["c"])[-n:], np.ones(n))
    return form._without_common_levels()
