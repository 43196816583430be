"""fairshare beside its strongest free peers. The answers must agree."""

from collections.abc import Callable
from functools import partial
from itertools import product

import coopgame
import numpy as np

import games
from benchmarks import models
from benchmarks.peer import IpoptPeer, Peer
from benchmarks.timing import agree, header, row, seconds, timed
from cge_core import Economy, solve
from cge_core.data.benchmark_files import embedded_benchmark
from cge_core.equilibrium.newton import TOLERANCE
from cge_core.equilibrium.solver import starting_point
from games.coalition_game import coalition_sums


def race(work: str, ours: float, peer: float) -> None:
    """Print a table row for `work`: the seconds that `ours` and the `peer` took, and how many times faster ours was."""
    row(work, seconds(ours), seconds(peer), f"{peer / ours:.1f}")


def equilibria(build: Callable[[], Economy], peers: list[type[Peer]], repeats: int) -> np.ndarray:
    """Time our solver and the `peers` on the economy that `build` makes, and return a table of seconds.

    Its rows are the build with the first solve, a cold solve and a warm solve. Its columns are ours and the best of the
    peers, each of which is timed `repeats` times. The program ends if the answers differ.
    """
    first, cold = timed(lambda: solve(build(), polish=False), 5)
    conditions = cold.conditions
    cut = cold.conditions.variables.position("aux:cut")
    warm, neighbour = timed(
        partial(solve, conditions, fixed={"aux:cut": cold.x[cut] + 0.01}, start=cold, polish=False), 5
    )
    ours = [first, timed(partial(solve, conditions, polish=False), 5)[0], warm]
    theirs = []
    for kind, graph in product(peers, ["SX", "MX"]):  # the peer is not charged for compiling our trees
        setup, peer = timed(partial(kind, conditions, graph, TOLERANCE), repeats)
        solving, x = timed(partial(peer.solve, starting_point(conditions, {}, {})), repeats)
        resolving, y = timed(partial(peer.solve, x + 0.01 * (np.arange(len(x)) == cut)), repeats)
        agree(cold.x, x, conditions.scale)
        agree(neighbour.x, y, conditions.scale)
        theirs.append([setup + solving, solving, resolving])
    return np.column_stack([ours, np.min(theirs, axis=0)])


def coalition_values(kind: str, players: int, seed: int) -> np.ndarray:
    """Draw a game among this many `players` from `seed`, and return the value of each coalition in binary order.

    `kind` is "random", "permit claims", or else the gains from trading permits. The empty coalition is left out.
    """
    rng = np.random.default_rng(seed)
    sizes = coalition_sums(np.ones(players))[1:]
    if kind == "random":
        return np.where(sizes == players, 100.0, 100 * rng.random(len(sizes)) * (sizes > 1)) * sizes
    if kind == "permit claims":  # what is left of a cap once the others' emissions are met
        emissions = coalition_sums(rng.lognormal(6, 1, players))[1:]
        return np.maximum(emissions - 0.4 * emissions[-1], 0)
    price, slope = rng.uniform(1, 5, (2, players))  # the gains from trading permits
    total, first, second = (coalition_sums(slope * price**k)[1:] for k in range(3))
    return (second - first**2 / total) / 2


def nucleoli(kind: str, players: int) -> None:
    """Print the median time of our nucleolus and the peer's, over five games of this `kind` and number of `players`.

    Games on which the peer stops with an error do not count.
    """
    times = []
    alone = []
    for seed in range(5):
        values = coalition_values(kind, players, seed)
        ours, shares = timed(partial(games.nucleolus, games.CoalitionGame(values)), 3)
        alone.append(ours)
        try:
            theirs, answer = timed(
                partial(coopgame.nucleolus, coopgame.Game(values.tolist(), order="binary"), method="cg"), 3
            )
        except RuntimeError:
            continue
        no_worse(values, shares, np.array(answer["allocation"]))
        times.append((ours, theirs))
    work = f"Nucleolus, {players} players, {kind} games"
    if len(times) < 5:
        work += f" (the peer solved {len(times)} of 5)"
    if times:
        race(work, *np.median(times, axis=0))
    else:
        row(work, seconds(np.median(alone)), "", "")


def no_worse(values: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> None:
    """End the program unless the nucleolus `ours` agrees with `theirs`, or is the better in the game of `values`.

    By definition the better one has the smaller excess, at the first place where the sorted excesses differ.
    """
    first, second = (np.sort(values - coalition_sums(shares)[1:])[::-1] for shares in (ours, theirs))
    differences = (first - second)[abs(first - second) > 1e-11 * values.max()]
    if not (len(differences) and differences[0] < 0):
        agree(ours, theirs, values.max())


def main() -> None:
    """Print the table that times our equilibria, nucleoli and Shapley values beside the peers'."""
    header("Work", "fairshare", "Peer", "Times faster")
    for name, build, peers in [
        ("Intertemporal, 10 regions x 21 periods", models.intertemporal, [Peer, IpoptPeer]),
        ("Static, 41 regions x 10 sectors", partial(models.static, embedded_benchmark()), [Peer]),
    ]:
        first, cold, warm = equilibria(build, peers, 1)
        race(f"{name}: build and first solve", *first)
        race("The same: cold solve", *cold)
        race("The same: a neighbouring scenario, both warm", *warm)
    for players in (14, 16):
        for kind in ("random", "permit claims", "permit trading"):
            nucleoli(kind, players)
    values = coalition_values("random", 20, 0)
    ours, shares = timed(partial(games.shapley, games.CoalitionGame(values)), 3)
    theirs, answer = timed(partial(coopgame.shapley, coopgame.Game(values.tolist(), order="binary")), 3)
    agree(shares, np.array(answer), values.max())
    race("Shapley value, 20 players", ours, theirs)
