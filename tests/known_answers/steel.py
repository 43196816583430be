"""A world that is small enough to be worked out by hand."""

import numpy as np

from cge_core.data.benchmark import Benchmark
from cge_core.data.benchmark_files import write_benchmark

REGIONS = ("a", "b", "c")
TONNES = np.array([200.0, 300.0, 400.0])  # Mt CO2 from each region's steel
STEEL = 1000.0  # billion dollars made in each region
COAL = 100.0  # billion dollars burnt in each region
POPULATION = np.array([1000.0, 100.0, 10.0])  # million
KYOTO = np.array([180.0, 240.0, 380.0])  # Mt CO2


def steel_world(exports=100.0):
    """Return three regions of equal GDP. Labour and coal make steel, which households buy at home and abroad.

    Each region sells `exports` billion dollars of steel to each of the others.
    """
    use, co2, trade = np.zeros((3, 2, 5)), np.zeros((3, 2, 5)), np.zeros((2, 3, 3))
    use[:, 0, 2] = STEEL - 1e-3
    use[:, 0, 4] = 1e-3  # investment
    use[:, 1, 0] = COAL
    co2[:, 1, 0] = TONNES
    trade[0] = exports * (1 - np.eye(3))
    wages = np.tile([[STEEL - COAL, COAL]], (3, 1, 1))
    home_sales = np.tile([STEEL - 2 * exports, COAL], (3, 1))
    sectors = {"steel": "energy_intensive", "coal": "coal"}
    return Benchmark(REGIONS, sectors, {"work": "labour"}, use, co2, wages, home_sales, trade, POPULATION, KYOTO)


def steel_scenario(folder, **changes):
    """Write that world into `folder`, and return a scenario that runs on it."""
    write_benchmark(steel_world(**changes), folder)
    return {"benchmark": folder, "edition": 2}
