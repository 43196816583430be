"""The core, the least core and the nucleolus: divisions that leave coalitions the least to object to."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from games.arrays import Floats, per_player
from games.coalition_game import CoalitionGame, as_game, coalition_sums, gains_over_alone, members
from games.errors import NoSolutionError
from games.rounding import NEGLIGIBLE, exceeds

_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": "off"}


class Objection(NamedTuple):
    """A coalition's excess is its value less its members' shares. It blocks the division if that is positive."""

    coalition: tuple[int, ...]
    excess: float


class LeastCore(NamedTuple):
    """The least core is told by its largest excess and one division in it, in the units of the game's values."""

    epsilon: float  # the largest excess; zero or less if the core is not empty
    shares: Floats


def strongest_objection(game: CoalitionGame | ArrayLike, shares: ArrayLike) -> Objection:
    """Return the coalition of `game`, short of everybody, whose value most exceeds its members' `shares`.

    Shares and the excess are in the units of the game's values. Of coalitions that tie, this is the first by bit mask.
    """
    game = as_game(game)
    gains, stake, rounding = gains_over_alone(game)
    excess = (gains - coalition_sums(per_player("shares", shares, game.players) - game.alone))[1:-1]
    if len(excess) == 0:
        return Objection((), -np.inf)
    tied = excess >= excess.max() - NEGLIGIBLE * stake - rounding
    return Objection(members(int(tied.argmax()) + 1), float(excess.max()))


def in_core(game: CoalitionGame | ArrayLike, shares: ArrayLike) -> bool:
    """Return whether `shares` add up to the value of everybody in `game`, and no coalition can get more alone.

    There is one share for each player, in the units of the game's values.
    """
    game = as_game(game)
    gains, stake, rounding = gains_over_alone(game)
    excess = gains - coalition_sums(per_player("shares", shares, game.players) - game.alone)
    return not exceeds(max(excess.max(), -excess[-1]), stake, rounding)


def core(game: CoalitionGame | ArrayLike) -> Floats | None:
    """Return a division in the core of `game`, in the units of its values, or None if the core is empty."""
    game = as_game(game)
    shares = least_core(game).shares
    return shares if in_core(game, shares) else None


def least_core(game: CoalitionGame | ArrayLike) -> LeastCore:
    """Return the least that the largest excess in `game` can be, and a division that attains it.

    A coalition's excess is its value less its members' shares. All are in the units of the game's values.
    """
    game = as_game(game)
    shares = _lexicographic(game, individually_rational=False, rounds=1)
    return LeastCore(strongest_objection(game, shares).excess, shares)


def prenucleolus(game: CoalitionGame | ArrayLike) -> Floats:
    """Return the division of `game` whose excesses, largest first, are lexicographically least.

    A coalition's excess is its value less its members' shares. All are in the units of the game's values.
    """
    game = as_game(game)
    return _lexicographic(game, individually_rational=False, rounds=game.players)


def nucleolus(game: CoalitionGame | ArrayLike) -> Floats:
    """Return the division of `game` with the least excesses that gives each player what it gets alone, or more.

    A coalition's excess is its value less its members' shares, all in the units of the game's values. The largest
    excess is made least, then the next, and so on (Schmeidler 1969).

    >>> nucleolus(CoalitionGame([0, 0, 1170, 0, 770, 210, 1530])).round(6)
    array([955., 395., 180.])
    """
    game = as_game(game)
    gains, stake, rounding = gains_over_alone(game)
    if exceeds(-gains[-1], stake, rounding):
        raise NoSolutionError(
            f"There is no nucleolus: alone the players get {-gains[-1]:g} more than the "
            f"{game.by_mask[-1]:g} that they get together. The prenucleolus exists."
        )
    return _lexicographic(game, individually_rational=True, rounds=game.players)


def _lexicographic(game: CoalitionGame, individually_rational: bool, rounds: int) -> Floats:
    """Solve a sequence of linear programs, each minimising the largest excess among coalitions not yet settled.

    A coalition is settled when its dual is positive, since then it is tight in every optimum. Merely being tight in the
    optimum found is not enough. Coalitions enter a program only when they object.
    """
    n = game.players
    bits = 1 << np.arange(n)
    values, stake, _ = gains_over_alone(game)
    if stake == 0:
        return game.alone
    values /= stake
    values.clip(min=-1e6, out=values)  # so poor a coalition never objects, and HiGHS would take it for infinite
    total = max(values[-1], 0) if individually_rational else values[-1]
    x = np.full(n, total / n)
    settled = np.ones((1, n))
    targets = np.array([total])
    rows = np.concatenate([bits, (1 << n) - 1 - bits])
    floor = 0.0 if individually_rational else -np.inf
    for _ in range(rounds):
        if len(settled) == n:
            break
        open_values = np.where(_unsettled(settled), values, -np.inf)
        rows = rows[np.isfinite(open_values[rows])]
        program = _Program(settled, targets, floor)
        epsilon = -np.inf
        known = 0
        while True:
            excess = open_values - coalition_sums(x)
            excess[rows] = -np.inf
            objecting = np.flatnonzero(excess > epsilon + NEGLIGIBLE / 10)
            if epsilon > -np.inf and not len(objecting):
                break
            if len(objecting) > 4 * n:
                objecting = objecting[np.argpartition(excess[objecting], -4 * n)[-4 * n :]]
            rows = np.append(rows, objecting)
            incidence = (rows[:, None] & bits) > 0
            x, epsilon = program.solve_with(incidence[known:], values[rows[known:]])
            known = len(rows)
        players, coalitions = program.binding()
        for coalition in [*incidence[coalitions], *np.eye(n)[players]]:
            if np.linalg.matrix_rank(more := np.vstack([settled, coalition])) > len(settled):
                settled = more
        targets = settled @ x
    return game.alone + stake * x


class _Program:
    """This program minimises the largest excess. HiGHS keeps its basis as coalitions are added, unlike linprog."""

    def __init__(self, settled: Floats, targets: Floats, floor: float) -> None:
        from highspy import Highs

        self._highs = Highs()
        self._settled, self._n = settled.shape
        for name, value in (_TIGHT | {"output_flag": False}).items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(self._n + 1, np.append(np.full(self._n, floor), -np.inf), np.full(self._n + 1, np.inf))
        self._highs.changeColCost(self._n, 1.0)
        self._add(settled, targets, targets)

    def solve_with(self, incidence: np.ndarray, values: Floats) -> tuple[Floats, float]:
        """Add the coalitions in the rows of `incidence`, worth `values`. Return the shares and the largest excess."""
        self._add(np.column_stack([incidence, np.ones(len(values))]), values, np.full(len(values), np.inf))
        self._highs.run()
        if (status := self._highs.modelStatusToString(self._highs.getModelStatus())) != "Optimal":
            raise NoSolutionError(f"A linear program of the nucleolus failed: {status}.")
        *shares, excess = self._highs.getSolution().col_value
        return np.array(shares), excess

    def binding(self) -> tuple[np.ndarray, np.ndarray]:
        """Return which players' floors, and which of the added coalitions, have positive duals."""
        found = self._highs.getSolution()
        return np.array(found.col_dual[: self._n]) > NEGLIGIBLE, np.array(found.row_dual[self._settled :]) > NEGLIGIBLE

    def _add(self, matrix: Floats, lower: Floats, upper: Floats) -> None:
        rows, columns = np.nonzero(matrix)
        starts = np.searchsorted(rows, np.arange(len(matrix)))
        self._highs.addRows(len(matrix), lower, upper, len(rows), starts, columns, matrix[rows, columns])


def _unsettled(settled: Floats) -> np.ndarray:
    """Return by mask whether a coalition's total can still move, being no combination of the `settled` ones."""
    free = np.linalg.svd(settled)[2][len(settled) :]
    probes = np.random.default_rng(0).normal(size=(2, len(free))) @ free
    return (abs(coalition_sums(probes[0])) > 1e-10) | (abs(coalition_sums(probes[1])) > 1e-10)
