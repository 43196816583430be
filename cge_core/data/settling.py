"""Settle a draft of a benchmark: keep its fuel, tax rates and input coefficients, and make its accounts agree."""

from dataclasses import replace

import numpy as np

from cge_core.arrays import Floats
from cge_core.data.benchmark import FINAL, FIRMS, Benchmark
from cge_core.errors import InputError, NoSolutionError

ENERGY_ROLES = ("coal", "gas", "oil", "electricity", "grid")
_LEAST_VALUE_ADDED = 0.05  # value added is at least this share of a sector's sales
_MOST_ENERGY = 0.9  # energy and crude together cost at most this share of a sector's sales
_LARGEST_TILT = 3.0
_STEERING_ROUNDS = 150
_ALL_ROUNDS = 1000


def settle(draft: Benchmark, gdp: Floats, costs: Floats | None = None) -> Benchmark:
    """Balance the accounts of a `draft` benchmark, so that each region earns about its `gdp` in billion dollars.

    The method is a fixed-point iteration, as in Leontief's model. Use sets sales, and sales set each sector's inputs
    other than energy, in the proportions that they have to its `costs` (by default the draft's). Factors get what is
    left. The first rounds also make two corrections:

    - A region that earns less than its GDP becomes a more likely origin of all goods but energy, within a limit.
    - Energy that a sector is too small to pay for goes to the region's largest sector, with its CO2 and its tax.
    """
    b = draft
    if b.margin.any() or b.export_tax.any() or b.output_tax.any() or b.factor_tax.any():
        raise InputError("Only a benchmark whose taxes are on use and on imports, with no margins, can be settled.")
    roles = np.array(list(b.sectors.values()))
    home = np.eye(len(b.regions), dtype=bool)
    is_energy = np.isin(roles, ENERGY_ROLES)
    is_crude = roles == "crude"
    is_other = ~is_energy & ~is_crude
    use = b.use.copy()
    tax = b.use_tax.copy()
    co2 = b.co2.copy()
    tax_rate = _ratio(b.use_tax, b.use)
    tariff_rate = _ratio(b.tariff, b.trade)
    coefficients = _ratio(b.use[:, :, FIRMS], (b.costs if costs is None else costs)[:, None])
    origins = b.trade + b.tariff + home * b.domestic.T[:, None]
    tilt = np.ones(len(gdp))

    for count in range(_ALL_ROUNDS):
        tilted = origins * np.where(is_other[:, None, None], tilt[:, None], 1)
        flows = _ratio(tilted, tilted.sum(axis=1, keepdims=True)) * use.sum(axis=2).T[:, None] / (1 + tariff_rate)
        output = flows.sum(axis=2).T
        before = use.copy()
        inputs = coefficients * output[:, None]
        paid = inputs * (1 + tax_rate[:, :, FIRMS])
        crude = paid[:, is_crude].sum(axis=1)
        energy = (use + tax)[:, is_energy, FIRMS].sum(axis=1)
        room = _ratio((1 - _LEAST_VALUE_ADDED) * output - energy - crude, paid[:, is_other].sum(axis=1))
        use[:, is_crude, FIRMS] = inputs[:, is_crude]
        use[:, is_other, FIRMS] = inputs[:, is_other] * room.clip(0, 1)[:, None]
        tax[:, ~is_energy] = (tax_rate * use)[:, ~is_energy]
        if count < _STEERING_ROUNDS:
            final = (use + tax)[:, :, FINAL]
            use[:, is_other, FINAL] *= 1 + (gdp.sum() - final.sum()) / final[:, is_other].sum()
            earned = output.sum(axis=1) - use[:, :, FIRMS].sum(axis=(1, 2)) + tax[:, :, FINAL].sum(axis=(1, 2))
            earned += (flows * tariff_rate).sum(axis=(0, 1))
            tilt = np.clip(tilt * (gdp / earned) ** 0.7, 1 / _LARGEST_TILT, _LARGEST_TILT)
            if count % 10 == 9:  # once sales have had time to follow
                affordable = np.where(energy > 0, _ratio(_MOST_ENERGY * output - crude, energy).clip(0, 1), 1)
                for array in (use, tax, co2):
                    _pass_on(array, is_energy, 1 - affordable, output.argmax(axis=1))
        elif np.allclose(use, before, rtol=1e-13, atol=0):
            value_added = output - (use + tax)[:, :, FIRMS].sum(axis=1)
            factor_use = _ratio(b.factor_use, b.factor_use.sum(axis=1, keepdims=True)) * value_added[:, None]
            sales = {"domestic": flows[:, home].T, "trade": flows * ~home, "tariff": flows * tariff_rate}
            return replace(b, use=use, use_tax=tax, co2=co2, factor_use=factor_use, **sales)
    raise NoSolutionError("The benchmark's accounts did not settle.")


def _pass_on(array: Floats, goods: np.ndarray, shares: Floats, largest: np.ndarray) -> None:
    """Move these shares of each sector's purchases of the goods to the region's largest sector."""
    moved = array[:, :, FIRMS] * goods[:, None] * shares[:, None]
    array[:, :, FIRMS] -= moved
    array[np.arange(len(array)), :, largest] += moved.sum(axis=2)


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.zeros(np.broadcast_shapes(part.shape, whole.shape)), where=whole > 0)
