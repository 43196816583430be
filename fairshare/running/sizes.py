"""The largest models that the commands take, and how long large ones take. Both are judged before they are solved.

The limits are well above what studies use, and below what would run for hours or need tens of gigabytes. The
times are fitted to those in docs/performance.md, and may be off by a factor of two.
"""

from cge_core.errors import InputError

MOST_STRATEGIC_PLAYERS = 60  # the most players who can bargain, form coalitions or choose best replies
MOST_COALITIONS = 20_000  # the most coalitions that a sampled Shapley value may solve
MOST_PERIODS = 1000
MOST_REGION_PERIODS = 8000  # regions times periods
MOST_TRADE_FLOWS = 1_000_000  # regions times regions times periods


def check_players(players: int, purpose: str) -> None:
    """Raise an `InputError` if this number of `players` is too large for `purpose`, such as "a bargain"."""
    if players > MOST_STRATEGIC_PLAYERS:
        raise InputError(
            f"There are {players:,} players, and the limit for {purpose} is {MOST_STRATEGIC_PLAYERS}. "
            "Merge some into groups, such as EU, LDC or Africa."
        )


def check_periods(periods: int, regions: int = 1) -> None:
    """Raise an `InputError` if a model over time with these numbers of `periods` and `regions` is too large."""
    most = min(MOST_PERIODS, MOST_REGION_PERIODS // regions, MOST_TRADE_FLOWS // regions**2)
    if periods <= most:
        return
    limit = f"the limit is {most:,}"
    ways = "Raise step, or lower horizon."
    if most < MOST_PERIODS:
        limit = f"{limit} for {regions:,} regions"
        ways = "Raise step, lower horizon, or merge regions or players."
    raise InputError(f"The model has {periods:,} periods, and {limit}. {ways}")


def seconds_to_bargain(players: int, flows: int) -> float:
    """Estimate how long this many `players` take to bargain on one core, in an economy with this many `flows`."""
    return 4e-5 * players * flows * max(1, players / 25)


def seconds_for_coalitions(coalitions: int, flows: int, over_time: bool) -> float:
    """Estimate how long this many `coalitions` take on one core, in an economy with this many `flows`.

    They are slower `over_time`, where sectors open and close as prices move.
    """
    return (6e-5 if over_time else 6e-6) * coalitions * flows
