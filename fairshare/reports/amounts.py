"""Amounts in sentences, each in a unit that shows it: a small country's loss is not "0 bn $"."""

import math
from collections.abc import Sequence

_LEAST_MONEY = 1e-6  # billion dollars. Less than this is the solver's rounding
_LEAST_CO2 = 1e-5  # Mt, likewise
_LEAST_PRICE = 1e-4  # dollars a tonne, likewise


def money(billions: float, decimals: int = 1, signed: bool = False) -> str:
    """Write an amount of `billions` of dollars with at least `decimals` decimals, and with a plus sign if `signed`.

    >>> money(1234.56), money(-0.0123, signed=True), money(1e-12)
    ('1,234.6 bn $', '-12 million $', '0.0 bn $')
    """
    shown = 0.0 if abs(billions) < _LEAST_MONEY else billions
    return _in_fitting_unit(shown, ["bn $", "million $", "thousand $"], decimals, signed)


def tonnes(megatonnes: float) -> str:
    """Write an amount of CO2, given in `megatonnes`.

    >>> tonnes(18828.4), tonnes(3.21), tonnes(-0.0104)
    ('18,828 Mt', '3.2 Mt', '-10 kt')
    """
    return _in_fitting_unit(0.0 if abs(megatonnes) < _LEAST_CO2 else megatonnes, ["Mt", "kt", "t"], 0, False)


def price(dollars: float, decimals: int = 0) -> str:
    """Write a price in `dollars` a tonne, without its unit, with at least `decimals` decimals.

    >>> price(106.99), price(0.314), price(0.0042, 2)
    ('107', '0.31', '0.0042')
    """
    if abs(dollars) >= 1:
        return f"{dollars:,.{decimals}f}"
    return _with_two_digits(0.0 if abs(dollars) < _LEAST_PRICE else dollars, decimals, False)


def _in_fitting_unit(value: float, units: Sequence[str], decimals: int, signed: bool) -> str:
    """Use the largest of `units`, each a thousandth of the one before, in which the value shows two digits."""
    for unit in units[:-1]:
        if not 0 < abs(value) < min(1, 10 ** (1 - decimals)):
            return f"{_with_two_digits(value, decimals, signed)} {unit}"
        value *= 1000
        decimals = 0
    return f"{_with_two_digits(value, decimals, signed)} {units[-1]}"


def _with_two_digits(value: float, decimals: int, signed: bool) -> str:
    if 0 < abs(value) < math.inf:
        decimals = max(decimals, 1 - math.floor(math.log10(abs(float(f"{value:.2g}")))))
    return f"{value:{'+' if signed and value else ''}z,.{decimals}f}"
