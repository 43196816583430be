"""What every player gains when one coalition forms.

The coalition chooses the cap that maximises its members' summed gain, given the caps of the other players. Those
keep the permits that they have without a deal, or choose their own caps likewise. Whoever chooses is a bloc.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

import games
from cge_core import NoSolutionError
from cge_core.arrays import Floats, Mask
from fairshare.deals.best_replies import SeparateMarkets
from fairshare.deals.neighbours import Start, neighbours
from fairshare.deals.price_search import OPTIMAL
from fairshare.deals.utility_map import UtilityMap
from fairshare.running.progress import announce, progress
from fairshare.running.sizes import seconds_for_coalitions
from fairshare.running.workers import WorkerLostError, Workers

_BATCHES = 8  # in each, one worker solves coalitions in a row, each from those before
_SMALLEST_BATCH = 16
_LARGEST_BATCH = 64


class CoalitionOutcome(NamedTuple):
    """This is what follows if one coalition forms.

    In a model, gains are in bn $, the cap is in Mt, and the price is in dollars a tonne.
    """

    gains: Floats  # by player, member or not
    cap: float  # the coalition's
    price: float
    optimality: float
    residual: float


def coalition_outcomes(
    game: UtilityMap, masks: Sequence[int], best_replies: bool, workers: Workers
) -> dict[int, CoalitionOutcome]:
    """Solve `game` once for each coalition in `masks`, in batches on the `workers`, and return the outcomes by mask.

    Bit i of a mask is set if player i is a member. The other players choose their own caps if `best_replies`, and
    otherwise keep the permits that they have without a deal.

    The coalitions of a batch differ in the smallest players, and each comes after its parts, which predict it well.
    The batches do not depend on the number of workers, so neither do the answers.
    """
    seconds = seconds_for_coalitions(len(masks), len(game.disagreement.flows), bool(game.units_over_time()))
    announce(f"Solving {len(masks):,} coalitions", seconds / workers.at_once)
    places = np.argsort(np.argsort(game.permits_without_deal, kind="stable")).tolist()
    ordered = sorted(masks, key=lambda mask: sum(1 << places[i] for i in games.members(mask)))
    size = min(max(len(ordered) // _BATCHES, _SMALLEST_BATCH), _LARGEST_BATCH)
    batches = [ordered[i : i + size] for i in range(0, len(ordered), size)]
    solve_batch = partial(solve_coalitions, game, SeparateMarkets.of(game), best_replies)
    outcomes: dict[int, CoalitionOutcome] = {}
    for _, answer in progress(workers.map(solve_batch, batches), len(batches), "Solving coalitions"):
        if isinstance(answer, WorkerLostError):
            raise NoSolutionError(f"A batch of coalitions failed: {answer}")
        outcomes |= answer
    return outcomes


def solve_coalitions(
    game: UtilityMap, markets: SeparateMarkets | None, best_replies: bool, masks: list[int], tariff: float | None = None
) -> dict[int, CoalitionOutcome]:
    """Solve `game` for each coalition in the bit `masks` in turn, and return the outcomes by mask.

    Each is solved on the players' separate `markets`, starting from those before, or in one market if that is None.
    The other players choose their own caps if `best_replies`. A `tariff`, such as 0.05, replaces the map's own border
    charge.
    """
    outcomes = {}
    last = None
    starts: dict[int, Start] = {}
    for mask in masks:
        members = np.isin(range(len(game.players)), games.members(mask))
        alone = np.eye(len(members), dtype=bool)[~members & best_replies]
        blocs = np.vstack([members, alone]) if members.any() else alone
        try:
            if markets is None:
                outcomes[mask] = _in_one_market(game, members, blocs)
            else:
                near = neighbours(mask, starts, game.permits_without_deal)
                last = markets.best_caps(members, blocs, last, game.borders(members, tariff), near)
                if last.start:
                    starts[mask] = last.start
                residual = last.equilibrium.residual
                outcomes[mask] = CoalitionOutcome(last.gains, last.cap, last.price, last.optimality, residual)
        except NoSolutionError as error:
            names = ", ".join(np.compress(members, game.players))
            raise NoSolutionError(f"With the coalition of {names or 'nobody'}: {error}") from None
    return outcomes


def _in_one_market(game: UtilityMap, members: Mask, blocs: Mask) -> CoalitionOutcome:
    """Solve for the holdings that the `blocs` choose in one market, where `members` marks the coalition's players.

    This is for an economy that cannot tell one player's fuel from another's.

    A bloc shares its permits as it does without a deal. At its best holding, one more permit is worth nothing to it;
    or it holds none, and would rather have fewer still.
    """
    usual = game.permits_without_deal
    shares = blocs * np.maximum(usual, 1e-12 * abs(usual).sum())
    sizes = shares.sum(axis=1)
    shares /= sizes[:, None]
    unit = max(game.deal(usual).price, game.marginal_damages.sum()) or 1.0

    def permits(holdings: Floats) -> Floats:
        return np.where(blocs.any(axis=0), holdings @ shares, usual)

    def errors(holdings: Floats) -> Floats:
        slopes = blocs @ game.slopes_at(game.deal(permits(holdings)))  # each bloc's gain, by each player's permits
        worth = (slopes * shares).sum(axis=1)
        return np.minimum(-worth, unit * holdings / usual.sum())  # zero if either is, and the other is not negative

    def gain(bloc: int, held: float) -> float:
        try:
            return blocs[bloc] @ game.deal(permits(np.where(np.arange(len(blocs)) == bloc, held, holdings))).gains
        except NoSolutionError:
            return -np.inf

    # Under a cap that does not bind, nothing has a slope. So look for the best holdings on a grid first.
    holdings = sizes.copy()
    for bloc in [*range(len(blocs))] * min(len(blocs), 3):
        grid = [holdings[bloc], *np.linspace(0.001, 1.2, 25) * usual.sum() * game.binding_share()]
        holdings[bloc] = max(grid, key=partial(gain, bloc))
    if abs(errors(holdings)).max(initial=0) > OPTIMAL:
        holdings = scipy.optimize.least_squares(
            errors, holdings, bounds=(0, np.inf), x_scale=usual.sum(), ftol=None, xtol=1e-14, gtol=1e-15, max_nfev=100
        ).x
    deal = game.deal(permits(holdings))
    optimality = abs(errors(holdings)).max(initial=0)
    if not optimality <= OPTIMAL:
        raise NoSolutionError("no best holding was found. Does a bloc gain from ever more permits?")
    cap, price = (holdings[0], deal.price) if members.any() else (np.nan, np.nan)
    return CoalitionOutcome(deal.gains, cap, price, optimality, deal.equilibrium.residual)
