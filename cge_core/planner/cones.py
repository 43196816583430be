"""Exact cones for `|mean| <= first**weight * second**(1 - weight)`, entry by entry."""

from fractions import Fraction

import cvxpy as cp
import numpy as np

from cge_core.arrays import Floats

_LARGEST_DENOMINATOR = 20


def geometric_mean(
    first: cp.Expression, second: cp.Expression, mean: cp.Expression, weights: Floats
) -> list[cp.Constraint]:
    """Return cvxpy constraints that say `|mean| <= first**weights * second**(1 - weights)`, entry by entry.

    These are power cones. Where a weight is a simple fraction, a few second-order cones say exactly the same, and the
    solver needs far fewer iterations for those. No weight is rounded.
    """
    constraints = []
    general = np.ones(len(weights), dtype=bool)
    for fraction in {Fraction(weight).limit_denominator(_LARGEST_DENOMINATOR) for weight in np.unique(weights)}:
        if 0 < fraction < 1 and len(at := np.flatnonzero(abs(weights - float(fraction)) < 1e-15)):
            constraints += _square_roots(first[at], second[at], mean[at], fraction)
            general[at] = False
    if len(at := np.flatnonzero(general)):
        constraints.append(cp.PowCone3D(first[at], second[at], mean[at], weights[at]))
    return constraints


def _square_roots(
    first: cp.Expression, second: cp.Expression, mean: cp.Expression, weight: Fraction
) -> list[cp.Constraint]:
    """Write the geometric mean with a fractional `weight` as second-order cones.

    The mean is a root of a product of 2**n factors. In each of n rounds, factors that occur an odd number of times are
    paired off, and each pair is replaced by its square root, which is one cone.
    """
    p, q = weight.numerator, weight.denominator
    size = 1 << (q - 1).bit_length()
    factors = [(first, p), (second, q - p), (mean, size - q)]
    pairs = []
    while size > 1:
        size //= 2
        odd = [factor for factor, count in factors if count % 2]
        factors = [(factor, count // 2) for factor, count in factors]
        for x, y in zip(odd[::2], odd[1::2], strict=True):
            root = mean if size == 1 else cp.Variable(mean.shape)
            pairs.append((x, y, root))
            factors.append((root, 1))
    return [cp.SOC(x + y, cp.vstack([x - y, 2 * root])) for x, y, root in pairs]
