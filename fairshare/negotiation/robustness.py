"""The same bargain under other assumptions, one at a time."""

import gc
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from cge_core import InputError, NoSolutionError
from cge_core.economy import building
from fairshare.deals.maps import map_of
from fairshare.deals.utility_map import Deal, UtilityMap
from fairshare.negotiation.offers import Offer, first_offer
from fairshare.reports.amounts import money, price, tonnes
from fairshare.running.progress import progress

BASE = "as set"


def other_assumptions(game: UtilityMap, settings: Any, base: Offer) -> tuple[pd.DataFrame, list[str]]:
    """Repeat the bargain on `game` with one of its `settings` changed at a time, and tabulate the first offers.

    `base` is the first offer with nothing changed. Return the table `assumptions`, and sentences on its range and on
    any case that could not be solved.
    """
    cases = game.other_cases(settings)
    tables = [_rows(BASE, game, base.deal)]
    failures = []
    for case, change in progress(cases.items(), len(cases), "Trying other assumptions"):
        try:
            with building():
                tables.append(_case(case, settings.model_copy(update=change), base.deal))
        except (InputError, NoSolutionError) as error:
            failures.append(f"The case '{case}' is left out. {error}")
        gc.collect(0)  # a map refers to itself, so only the collector frees it; after `building` it is still young
    table = pd.concat(tables, ignore_index=True)
    by_case = table.groupby("case")
    purchases = chief_purchases(table)
    sentence = (
        f"Over {len(tables) - 1} other assumptions, the cap runs {_range(by_case['permits'].sum(), tonnes)}; "
        f"the permits that {purchases.name} buys {_range(purchases, tonnes)}; "
        f"the price {_range(by_case['price'].first(), _dollars)}; "
        f"and the joint gain {_range(by_case['gain'].sum(), partial(money, decimals=0))}."
    )
    return table, [sentence, *failures]


def chief_purchases(table: pd.DataFrame) -> pd.Series:
    """Return the permits that the chief buyer buys in each case of the `table` of assumptions, in Mt.

    That is the player who buys the most with nothing changed. A purchase is negative where it sells.
    """
    bought = table.pivot_table("bought", "case", "player")
    return bought[bought.loc[BASE].idxmax()]


def _dollars(a_tonne: float) -> str:
    return f"{price(a_tonne)} $"


def _range(by_case: pd.Series, written: Callable[[float], str]) -> str:
    """Say where the values `by_case` are lowest and highest, with each amount `written` in its unit."""
    return f"from {written(by_case.min())} ({by_case.idxmin()}) to {written(by_case.max())} ({by_case.idxmax()})"


def _case(case: str, settings: Any, base: Deal) -> pd.DataFrame:
    """Solve the bargain under the `settings` of one `case` from the `base` deal, and tabulate its first offer."""
    game = map_of(settings)
    game.suggestion = base.permits
    return _rows(case, game, first_offer(game, settings).deal)


def _rows(case: str, game: UtilityMap, deal: Deal) -> pd.DataFrame:
    """Tabulate each player's permits, purchases and gain under the `deal` on `game` in one `case`."""
    table = pd.DataFrame({"case": case, "player": game.players, "permits": deal.permits})
    table["bought"] = game.membership @ game.emissions(deal.equilibrium) - deal.permits
    table["gain"] = game.membership @ deal.consumer_gains
    if game.has_lobbies:
        table["objective"] = deal.gains
    return table.assign(price=deal.price)
