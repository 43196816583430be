"""Large benchmarks, made by splitting the regions and sectors of a small one in random shares. They still balance."""

from dataclasses import replace

import numpy as np

from cge_core.data.benchmark import AXES, Benchmark


def split(benchmark: Benchmark, region_parts: int, sector_parts: int, seed: int = 0) -> Benchmark:
    """Split each region of `benchmark` into `region_parts`, and each sector outside energy into `sector_parts`.

    The parts differ in size, in their mix of sectors and in their CO2, by random shares that `seed` fixes.
    """
    rng = np.random.default_rng(seed)
    return _split_sectors(_split_regions(benchmark, region_parts, rng), sector_parts, rng)


def _split_regions(b: Benchmark, parts: int, rng: np.random.Generator) -> Benchmark:
    shares = rng.dirichlet(np.full(parts, 4.0), len(b.regions)).ravel()
    arrays = {}
    for name, axes in AXES.items():
        values = getattr(b, name)
        for axis, kind in enumerate(axes):
            if kind in ("region", "origin", "destination"):
                values = np.moveaxis(np.moveaxis(values, axis, -1).repeat(parts, -1) * shares, -1, axis)
        arrays[name] = values
    arrays["co2"] = arrays["co2"] * rng.uniform(0.7, 1.3, (len(shares), 1, 1))
    regions = tuple(f"{region} {k}" if k else region for region in b.regions for k in range(parts))
    return replace(b, regions=regions, elasticities={}, **arrays)


def _split_sectors(b: Benchmark, parts: int, rng: np.random.Generator) -> Benchmark:
    counts = [parts if role in ("energy_intensive", "other") else 1 for role in b.sectors.values()]
    old = np.repeat(range(len(counts)), counts)
    made = np.hstack([rng.dirichlet(np.full(count, 4.0), len(b.regions)) for count in counts])  # by region and sector
    arrays = {name: getattr(b, name)[:, old] * made for name in ("domestic", "margin_supply", "output_tax")}
    arrays |= {name: getattr(b, name)[:, :, old] * made[:, None] for name in ("factor_use", "factor_tax")}
    shipped = {name: getattr(b, name)[old] * made.T[:, :, None] for name in ("trade", "export_tax", "margin", "tariff")}
    supply = arrays["domestic"] + sum(values.sum(axis=1).T for values in shipped.values())
    used = supply / np.maximum((b.domestic + b.imports)[:, old], 1e-300)
    users = np.append(old, range(len(counts), len(b.users)))
    by_user = np.hstack([made, np.ones((len(b.regions), len(users) - len(old)))])
    for name in ("use", "imported", "use_tax", "co2"):
        arrays[name] = getattr(b, name)[:, old][:, :, users] * used[:, :, None] * by_user[:, None]
    sectors = {
        f"{sector} {k}" if k else sector: role
        for (sector, role), count in zip(b.sectors.items(), counts, strict=True)
        for k in range(count)
    }
    return replace(b, sectors=sectors, **arrays, **shipped)
