"""The economies that are timed. Each has the parameter `aux:cut`, the fall of emissions in a world market."""

import numpy as np

from cge_core import Economy, Endowment
from cge_core.data.benchmark import Benchmark
from cge_core.data.countries import TEN_REGIONS, embedded_countries
from cge_core.models.growth_path import DynamicElasticities, Growth, growth_path
from cge_core.models.intertemporal import intertemporal_economy
from cge_core.models.static import static_economy

COUNTRIES = embedded_countries(2000).aggregate(TEN_REGIONS)


def intertemporal(periods: int = 21, cut: float = 0.3) -> Economy:
    """Build the economy of ten regions from 2000 to 2100 in this many `periods`, with a world market for permits.

    The cap's distance below the baseline grows from nothing in 2010 to the share `cut` in 2050, and stays there.
    """
    settings = Growth(step=100 / (periods - 1))
    path = growth_path(COUNTRIES, settings)
    phase = np.clip((path.years - 2010) / 40, 0, 1)
    economy = intertemporal_economy(
        path, settings, DynamicElasticities(), lambda r, t: f"permit {t}" if phase[t] else None
    )
    economy.add_parameter("cut", cut)
    for region, baseline in zip(path.regions, COUNTRIES.at("emissions", path.years) * path.weights, strict=True):
        owned = [(f"permit {t}", baseline[t], -baseline[t] * phase[t]) for t in np.flatnonzero(phase)]
        economy.endow(
            region, *(e for name, all_, less in owned for e in (Endowment(name, all_), Endowment(name, less, "cut")))
        )
    return economy


def static(benchmark: Benchmark, cut: float = 0.25) -> Economy:
    """Build the static economy of `benchmark` with a world market, on which permits are the share `cut` below today."""
    economy = static_economy(benchmark, coverage=lambda region, user: "permit")
    economy.add_parameter("cut", cut)
    for region, emissions in zip(benchmark.regions, benchmark.emissions, strict=True):
        economy.endow(region, Endowment("permit", emissions), Endowment("permit", -emissions, "cut"))
    return economy
