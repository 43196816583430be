"""Why a region of a static model gains or loses.

Let e be a region's cost of a unit of welfare u, H its permits, E its emissions, t the permit price, x its net exports
at the prices p, w its endowments, and s the tax a unit that it collects on flows q. Its budget, its sectors' zero
profits and everybody's optimising give

    e du  =  t dE  +  d[t (H - E)]  +  s dq  +  x dp  +  p dw
          abatement   permit trade     taxes    terms of trade   damages

Each part is this term over e, integrated along a path of equilibria from the benchmark to the policy. Prices are in
world consumer prices. The split depends on both of these choices, but its sum does not.

The parts are read from prices and flows, and the gain from the consumers' welfare. That they agree is therefore a
check on the economics, which a small residual is not.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cge_core.arrays import Floats, Ints
from cge_core.data.benchmark import FINAL_USERS, Benchmark
from cge_core.equilibrium.phasing import solve_or_phase_in
from cge_core.equilibrium.polynomials import ONE
from cge_core.equilibrium.solution import Equilibrium
from cge_core.equilibrium.solver import solve
from cge_core.models.outcome import StaticOutcome
from cge_core.models.static import for_buyer, label

PARTS = ("abatement", "permit_trade", "taxes", "terms_of_trade", "damages")
ADDS_UP = 0.01  # the most by which a region's parts may miss its gain, as a share of their absolute sum
_AIM = 0.003
_MOST_HALVINGS = 100
_NOTHING = 1e-8  # parts below this share of a region's spending are rounding


class _Term(NamedTuple):
    """A term holds entries of the form `factor * d(level)`, each of which adds to one part of one region's gain."""

    part: str
    region: Ints
    factor: Floats
    level: Floats


class Path:
    """A path integrates the causes of each region's gain over equilibria from the `benchmark` to a `policy`.

    `in_benchmark` gives the benchmark values of the parameters that make up the policy. Along the path they move in a
    straight line to their values in the equilibrium `policy`. `like` may be the path from the same benchmark values to
    a similar policy in the same economy. Its equilibria are then the starts for this one's.
    """

    def __init__(
        self, benchmark: Benchmark, policy: Equilibrium, in_benchmark: Mapping[str, float], like: "Path | None" = None
    ) -> None:
        self._benchmark = benchmark
        self._policy = policy
        self._in_benchmark = in_benchmark
        conditions = policy.conditions
        self._owner = _owners(benchmark, policy)[conditions.tree_level[conditions.forest.leaf_tree]]  # by leaf
        self._is_good = np.zeros(conditions.variables.size, dtype=bool)  # all else is a permit, or a limit on trade
        self._is_good[conditions.leaf_price[self._owner >= 0]] = True
        free = np.compress(~self._is_good[conditions.variables.span["price"]], conditions.variables.labels["price"])
        self._starts: dict[float, Equilibrium] = like._points if like else {}
        start = {f"price:{permit}": 0.0 for permit in free}
        origin = self._starts.get(0.0) or solve(conditions, fixed=in_benchmark, start=start)
        self._points: dict[float, Equilibrium] = {0.0: origin, 1.0: policy}
        self._terms: dict[float, list[_Term]] = {}
        self.gains = StaticOutcome(benchmark, policy).welfare
        self._stretches = {(0.0, 1.0): self._integral(0.0, 1.0)}

    def parts(self) -> Floats:
        """Return the present estimate of each region's gain (rows) from each of `PARTS`, in billion dollars."""
        return np.sum(list(self._stretches.values()), axis=0)

    def refine(self, weights: Floats) -> None:
        """Make `parts` more exact, by halving the stretch of the path on which they miss the change in welfare most.

        Each region's miss is multiplied by its entry of `weights`, and the largest counts.
        """

        def miss(stretch: tuple[float, float]) -> float:
            start, end = (StaticOutcome(self._benchmark, self._points[share]).welfare for share in stretch)
            return float((abs(self._stretches[stretch].sum(axis=1) - (end - start)) * weights).max())

        start, end = max(self._stretches, key=miss)
        del self._stretches[start, end]
        for half in [((start + end) / 2, end), (start, (start + end) / 2)]:
            self._stretches[half] = self._integral(*half)

    def _integral(self, start: float, end: float) -> Floats:
        """Integrate the parts between two shares of the way, by Richardson's extrapolation of the trapezoid rule.

        Two half trapezoids err a quarter as much as one whole, so this mix of them cancels most of the error.
        """
        middle = (start + end) / 2
        return (4 * (self._trapezoid(start, middle) + self._trapezoid(middle, end)) - self._trapezoid(start, end)) / 3

    def _trapezoid(self, start: float, end: float) -> Floats:
        parts = np.zeros((len(self.gains), len(PARTS)))
        for one, other in zip(self._terms_at(start), self._terms_at(end), strict=True):
            change = (one.factor + other.factor) / 2 * (other.level - one.level)
            parts[:, PARTS.index(one.part)] += np.bincount(one.region, change, len(parts))
        return parts

    def _terms_at(self, share: float) -> list[_Term]:
        if share not in self._terms:
            self._terms[share] = self._read(self._equilibrium_at(share))
        return self._terms[share]

    def _equilibrium_at(self, share: float) -> Equilibrium:
        if share not in self._points:
            fixed = {name: (1 - share) * old + share * self._policy[name] for name, old in self._in_benchmark.items()}
            nearest = self._points[min(known for known in self._points if known > share)]
            start = self._starts.get(share, nearest)
            self._points[share] = solve_or_phase_in(nearest.conditions, fixed, start, lambda: nearest, polish=False)
        return self._points[share]

    def _read(self, equilibrium: Equilibrium) -> list[_Term]:
        conditions = equilibrium.conditions
        owner = self._owner
        flow = equilibrium.flows
        variables = conditions.variables
        forest = conditions.forest
        owned = conditions.endowments
        taxes = conditions.taxes
        level = StaticOutcome(self._benchmark, equilibrium).price_level
        x = np.append(np.where(variables.nominal, equilibrium.x / level, equilibrium.x), 1)  # position ONE holds 1
        cost_of_welfare = x[variables.span["income"]] / x[variables.span["welfare"]] / conditions.reference_spending
        terms = []

        def add(
            part: str, region: Ints, factor: Floats | float, level: Floats, where: np.ndarray | bool = True
        ) -> None:
            kept = (region >= 0) & where
            terms.append(_Term(part, region[kept], (factor / cost_of_welfare[region])[kept], level[kept]))

        price = x[conditions.leaf_price]
        intact = x[conditions.tree_intact[forest.leaf_tree]]
        permit_price = x[conditions.leaf_permit]
        is_covered = conditions.leaf_permit != ONE
        add("abatement", owner, permit_price, forest.carbon * flow, is_covered)
        add("permit_trade", owner, -1.0, permit_price * forest.carbon * flow, is_covered)
        add("terms_of_trade", owner, np.where(conditions.leaf_sells, 1, -1) * flow * intact, price)
        add("damages", owner, price * flow, intact, conditions.leaf_sells)

        holder = owned.income - variables.span["income"].start
        is_good = self._is_good[owned.price]
        amount = owned.quantity * x[owned.aux] * x[owned.intact]
        add("permit_trade", holder, 1.0, x[owned.price] * amount, ~is_good)
        add("terms_of_trade", holder, amount, x[owned.price], is_good)
        add("damages", holder, x[owned.price], amount, is_good)

        # A tax that foreigners pay, such as an export tax, is part of the price between the two.
        recipient = taxes.income - variables.span["income"].start
        payer = owner[taxes.leaf]
        unit_tax = conditions.unit_taxes(x[:-1])
        taxed = flow[taxes.leaf]
        add("taxes", recipient, unit_tax * intact[taxes.leaf], taxed)
        add("terms_of_trade", recipient, taxed, unit_tax, recipient != payer)
        add("terms_of_trade", payer, -taxed, unit_tax, recipient != payer)
        return terms


class Parts(NamedTuple):
    """These are the regions' gains, split by cause, and how far the split is from adding up."""

    table: Floats  # regions by `PARTS`, in billion dollars of equivalent variation
    miss: float  # the largest gap between a region's parts and its gain, as a share of their absolute sum


def parts_of(path: Path, baseline: Path | None, spending: Floats) -> Parts:
    """Split by cause each region's gain from the policy of `path`, over that of `baseline` or else the benchmark.

    The paths are refined until the parts add up to the gains, or a limit is reached: the result's `miss` tells. Each
    region's `spending`, in billion dollars, only sets the size below which a miss is taken for rounding.
    """
    gains = path.gains - (0 if baseline is None else baseline.gains)
    halvings = 0
    while True:
        table = path.parts() - (0 if baseline is None else baseline.parts())
        weights = 1 / (abs(table).sum(axis=1) + _NOTHING * spending)
        miss = float((abs(table.sum(axis=1) - gains) * weights).max())
        if miss < _AIM or halvings == _MOST_HALVINGS:
            return Parts(table, miss)
        paths = [path] if baseline is None else [path, baseline]
        max(paths, key=lambda one: (abs(one.parts().sum(axis=1) - one.gains) * weights).max()).refine(weights)
        halvings += 1


def _owners(benchmark: Benchmark, equilibrium: Equilibrium) -> Ints:
    """Return the region of each level and welfare, or -1 for the world's own sectors: transport and the bank."""
    regions: dict[str, int] = {}
    buyers = benchmark.users if benchmark.imported.any() else ()
    by_buyer = [for_buyer(good, user) for good in benchmark.sectors for user in buyers]
    for r, region in enumerate(benchmark.regions):
        regions |= {label("supply", region, item): r for item in by_buyer}
        regions |= {label(kind, region, good): r for kind in ("output", "supply") for good in benchmark.sectors}
        regions |= {label(user, region): r for user in FINAL_USERS}
    sectors = equilibrium.conditions.variables.labels["level"]
    return np.array([*(regions.get(sector, -1) for sector in sectors), *range(len(benchmark.regions))])
