"""The growth of each world region's CO2 under current policies, from the IMAGE model's Medium scenario for CMIP7."""

import numpy as np
import pandas as pd

from cge_core.data.builder.countries import LATEST
from cge_core.data.builder.sources import Sources
from cge_core.data.places import name_key

_LAND_USE = "Emissions|CO2|Agriculture"


def growth(sources: Sources, years: pd.Index) -> pd.DataFrame:
    """Tabulate each region's CO2 in these `years` over that of `LATEST`, as the scenario in `sources` projects it.

    Land use is left out. Cement stays in, because the scenario does not part it from industry's fuels. Years that the
    scenario lacks, as it does `LATEST`, are interpolated in straight lines.
    """
    table = pd.read_csv(sources.path("outlook/image_medium*"))
    table = table[table["variable"].str.startswith("Emissions|CO2|") & (table["variable"] != _LAND_USE)]
    co2 = table.groupby("region").sum(numeric_only=True).rename(columns=int)
    paths = pd.DataFrame([np.interp(years, co2.columns, path) for path in co2.to_numpy()], co2.index, years)
    return paths.div(paths[LATEST], axis=0).stack().to_frame("emissions")


def regions(sources: Sources, codes: pd.Index) -> pd.DataFrame:
    """Tabulate the scenario's region for each country in `codes`, from the model's own list in `sources`."""
    import yaml

    (model,) = yaml.safe_load(sources.path("countries/image_regions.yaml").read_text(encoding="utf-8"))
    code_of = {key: code for code, keys in sources.places().items() for key in keys.split()}
    homes: dict[str | None, str] = {}
    for entry in next(iter(model.values())):
        ((name, region),) = entry.items()
        members = [region["countries"]] if isinstance(region["countries"], str) else region["countries"]
        homes |= {code_of.get(name_key(country)): name.rpartition("|")[2] for country in members}
    return pd.DataFrame({"region": codes.map(homes)}, codes).rename_axis("code")
