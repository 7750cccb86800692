"""A year of El Paso solar against NREL's PVWatts. Needs `pip install NREL-PySAM` and the real data."""

from __future__ import annotations

import numpy as np
from PySAM import Pvwattsv8
from timing import SHARED_DATA, show

from resources.plants import SolarPlant
from resources.weather import plant_output

WEATHER = SHARED_DATA / "history" / "solar" / "elpaso_2013.csv"
# PVWatts takes this file's wind, which is near zero and not real, and its albedo. The default plant
# assumes 1 m/s and 0.2; the other rows are given the file's values, to compare the models alone.
AS_THE_FILE = {"cooling_wind_m_s": 0.04, "albedo": 0.167}
PLANTS = {
    "the study's plant, by default": SolarPlant(),
    "the study's plant, same wind and albedo": SolarPlant(**AS_THE_FILE),
    "tilt 10, same wind and albedo": SolarPlant(tilt_deg=10, **AS_THE_FILE),
    "tracker, same wind and albedo": SolarPlant(mount="tracker", tilt_deg=0, **AS_THE_FILE),
}


def pvwatts(plant: SolarPlant) -> np.ndarray:
    """MWh per MW in each hour. PVWatts reads the file itself, and keeps its defaults for all else."""
    model = Pvwattsv8.default("PVWattsNone")
    model.SolarResource.solar_resource_file = str(WEATHER)
    model.SystemDesign.assign(
        {
            "system_capacity": 20_000,
            "array_type": 0 if plant.mount == "fixed" else 3,
            "tilt": plant.tilt_deg,
            "azimuth": plant.azimuth_deg,
            "dc_ac_ratio": plant.dc_ac_ratio,
            "inv_eff": plant.inverter_efficiency * 100,
            "losses": plant.losses * 100,
            "gcr": plant.ground_cover,
        }
    )
    model.execute()
    return np.array(model.Outputs.gen) / 20_000


if __name__ == "__main__":
    for name, plant in PLANTS.items():
        ours, theirs = plant_output(WEATHER, plant).output_per_mw.to_numpy(), pvwatts(plant)
        print(f"{name}: {ours.sum():,.0f} MWh/MW, against PVWatts' {theirs.sum():,.0f}")
        show("  difference in annual energy, %", 100 * abs(ours.sum() / theirs.sum() - 1), at_most=5)
        print(f"  correlation of the hours: {np.corrcoef(ours, theirs)[0, 1]:.4f}")
