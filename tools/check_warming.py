"""Set our warming beside the FaIR model's: python tools/check_warming.py FOLDER

It needs `pip install fair`. FOLDER is examples/data/calibrated_constrained_ensemble of github.com/OMS-NetZero/FAIR,
with 841 calibrated climates and scenarios of all gases. Our line is given each scenario's total CO2.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from fair import FAIR
from fair.interface import fill, initialise
from fair.io import read_properties

from cge_core.models.climate import BUDGET_YEAR, warming_line

SCENARIOS = ["verylow", "verylow-overshoot", "low", "medium-extension", "high-extension"]


def fair_medians(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run FaIR on the files in `folder`, and return its median warming and the CO2 emitted, by year and scenario.

    Warming is in degrees C over 1850-1900, at the start of each year. CO2 is in Mt during the year, land use included.
    """
    climates = next(folder.glob("calibrated_*"))
    species = next(folder.glob("species_*"))
    parameters = pd.read_csv(climates, index_col=0)
    model = FAIR(ch4_method="Thornhill2021")
    model.define_time(1750, 2106, 1)
    model.define_scenarios(SCENARIOS)
    model.define_configs(parameters.index)
    model.define_species(*read_properties(species))
    model.allocate()
    model.fill_from_csv(emissions_file=next(folder.glob("extensions_*")), forcing_file=folder / "volcanic_solar.csv")
    for cause in ("Volcanic", "Solar"):
        scaled = model.forcing.sel(specie=cause) * parameters[f"forcing_scale[{cause}]"].to_numpy()
        fill(model.forcing, scaled, specie=cause)
    model.fill_species_configs(species)
    model.override_defaults(climates)
    initialise(model.concentration, model.species_configs["baseline_concentration"])
    for stock in ("forcing", "temperature", "cumulative_emissions", "airborne_emissions", "ocean_heat_content_change"):
        initialise(getattr(model, stock), 0)
    model.run(progress=False)
    surface = model.temperature.sel(layer=0)
    warming = (surface - surface.sel(timebounds=slice(1850, 1900)).mean("timebounds")).median("config").to_pandas()
    co2 = 1000 * model.emissions.sel(specie=["CO2 FFI", "CO2 AFOLU"]).sum("specie").isel(config=0).to_pandas()
    return warming, co2.set_axis(np.floor(co2.index))


if __name__ == "__main__":
    theirs, co2 = fair_medians(Path(sys.argv[1]))
    emitted = co2.loc[BUDGET_YEAR:].cumsum()
    ours = warming_line(0.5, fuel_share=1).warming(emitted)
    for year in (2050, 2100):
        table = {"Gt": emitted.loc[year] / 1000, "ours": ours.loc[year], "FaIR": theirs.loc[year + 1]}
        print(year, pd.DataFrame(table).round(2), sep="\n")
