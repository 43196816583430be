"""The planner's first-order conditions, to sharpen a conic solution.

A conic solver's error is a share of the whole economy, which leaves the price of a market a billionth
of its size with no correct digit. These conditions hold market by market. They are in quantities and
marginal products, and share no formula with the equilibrium conditions.
"""

import numpy as np

from cge_core.arrays import Floats
from cge_core.planner.posynomials import Posynomials, PowerMeans
from cge_core.planner.primal import Primal, Solution


def refine(
    primal: Primal, weights: Floats, charges: Floats, rough: Solution, exposed_charges: Floats | float = 0.0
) -> Solution:
    """Sharpen a `rough` solution of the planner's program, by solving its first-order conditions from there.

    The program maximises `weights @ log(welfare) - charges @ volumes` over the economy `primal`, less the
    `exposed_charges` on damaged outputs. A conic solver leaves the prices of small markets inexact, whereas these
    conditions hold market by market.
    """
    conditions = primal.conditions
    forest = primal.conditions.forest
    intact = primal.intact(rough.emissions)
    start = [rough.volumes, rough.nest_values, rough.prices, intact, np.array([max(rough.emissions, 1e-30)])]
    ends = np.cumsum([len(part) for part in start])
    volumes, values, prices, left, (emissions,) = np.split(np.arange(ends[-1]), ends[:-1])

    # Each nest's volume is a power mean of its children's.
    parents = forest.parent[primal.children]
    child = primal.volume[primal.children]
    nest = primal.volume[parents]
    value = values[primal.family]
    s = primal.elasticity[parents]
    share = forest.share[primal.children]
    system = Posynomials(ends[-1], PowerMeans(value, share, 1 - 1 / s, child, nest))

    # A volume's condition is its marginal cost less its marginal benefit. A market's is supply less demand.
    output = primal.net_output.tocoo()
    stocks = primal.stocks.tocoo()
    welfare = volumes[conditions.variables.span["welfare"]]
    system.add(welfare, -weights, (welfare, -1))
    system.add(volumes, charges)
    system.add(output.col, -output.data, (prices[output.row], 1))
    system.add(prices[output.row], output.data, (output.col, 1))
    system.add(prices[stocks.row], stocks.data, (left[stocks.col], 1))
    system.add(prices, primal.permits, (emissions, 1))
    _, quantity, market, volume, damage = primal.exposed
    system.add(volume, -quantity, (prices[market], 1), (left[damage], 1))
    system.add(volume, np.broadcast_to(exposed_charges, len(volume)), (left[damage], 1))
    system.add(prices[market], quantity, (volume, 1), (left[damage], 1))
    system.complement(volumes, np.ones(len(volumes)))
    price_level = conditions.reference_spending.sum()
    system.complement(prices, conditions.scale[conditions.variables.span["price"]] / price_level)

    # A nest's shadow value enters its own volume's condition, and its children's through their marginal products.
    system.add(primal.volume[primal.nests], forest.sign[primal.nests], (values, 1))
    system.add(child, -np.sign(s) * share, (value, 1), (nest, 1 / s), (child, -1 / s))

    # Damages follow emissions. Under an efficient cap, a permit costs what its tonne destroys.
    linear = primal.slope - primal.curvature * primal.reference
    system.add(left, 1.0, (left, 1))
    system.add(left, -primal.intact(0.0))
    system.add(left, linear, (emissions, 1))
    system.add(left, primal.curvature / 2, (emissions, 2))
    if primal.cap is None:
        system.add(emissions, 1.0, (emissions, 1))
        system.add(emissions, -start[-1][0])
    else:
        system.add(emissions, primal.permits, (prices, 1))
        system.add(emissions, -(primal.stocks @ linear), (prices, 1))
        system.add(emissions, -(primal.stocks @ primal.curvature), (prices, 1), (emissions, 1))
        for power, rate in enumerate([linear[damage], primal.curvature[damage]]):
            system.add(emissions, -quantity * rate, (prices[market], 1), (volume, 1), (emissions, power))
            system.add(emissions, exposed_charges * rate, (volume, 1), (emissions, power))

    with np.errstate(all="ignore"):
        x = system.solve(np.concatenate(start))
    return Solution(x[volumes], x[values], x[prices], float(x[emissions]))
