"""Hourly output of a wind farm, from a power curve (through windpowerlib) or the Rayleigh approximation."""

from __future__ import annotations

import difflib
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources import hours
from resources.plants import WindPlant
from resources.published import DATA_FOLDER

STANDARD_DENSITY_KG_M3 = 1.225
_RAYLEIGH_SLOPE = 0.087  # per m/s; Masters (2004)


@dataclass(frozen=True)
class Turbine:
    power_kw: pd.Series  # by wind speed in m/s
    rated_kw: float
    rotor_diameter_m: float | None = None


def turbine_library() -> dict[str, Turbine]:
    """windpowerlib's turbines that have a power curve, and the study's V136/3450."""
    folder = files("windpowerlib") / "oedb"
    sizes = pd.read_csv(str(folder / "turbine_data.csv"), index_col="turbine_type")
    library = pd.read_csv(str(folder / "power_curves.csv"), index_col=0).rename(columns=float) / 1000
    curves = {name: curve.dropna() for name, curve in library.iterrows()}
    for name, points in pd.read_csv(DATA_FOLDER / "power_curves.csv").groupby("turbine"):
        curves[name] = points.set_index("wind_speed_m_s")["power_kw"].astype(float)
    return {
        name: Turbine(curve, sizes.at[name, "nominal_power"] / 1000, float(sizes.at[name, "rotor_diameter"]))
        for name, curve in sorted(curves.items())
    }


def hub_speed(speed_m_s: pd.Series, plant: WindPlant) -> pd.Series:
    """Wind speed at the hub, by Hellman's power law."""
    from windpowerlib.wind_speed import hellman

    if plant.measurement_height_m is None:
        raise DataError("A wind plant needs the height at which its wind was measured.")
    return hellman(
        speed_m_s, plant.measurement_height_m, plant.hub_height_m, hellman_exponent=plant.shear_exponent
    )


def wind_output(speed_m_s: pd.Series, plant: WindPlant) -> pd.Series:
    """MWh per MW in each hour, from hourly wind speed at the plant's measurement height."""
    turbine = _turbine(plant)
    speed = hub_speed(speed_m_s, plant)
    # IEC 61400-12-1: thinner air acts as a slower wind.
    felt = speed * (plant.air_density_kg_m3 / STANDARD_DENSITY_KG_M3) ** (1 / 3)
    if plant.method == "rayleigh":
        gross = _rayleigh(felt, turbine.rated_kw, plant.rotor_diameter_m or turbine.rotor_diameter_m)
    else:
        gross = _from_curve(speed, felt, turbine)
    return gross * (1 - plant.losses)


def _turbine(plant: WindPlant) -> Turbine:
    if isinstance(plant.power_curve, tuple):
        curve = pd.Series(dict(plant.power_curve))
        return Turbine(curve, float(curve.max()))
    if plant.power_curve is not None:
        raise DataError(
            "The power curve {power_curve} has not been read: use plant_output.",
            power_curve=plant.power_curve,
        )
    library = {name.upper(): turbine for name, turbine in turbine_library().items()}
    if plant.turbine.upper() not in library:
        close = difflib.get_close_matches(plant.turbine.upper(), library, n=3)
        hint = Phrase(" Did you mean {names}?", names=", ".join(close)) if close else ""
        raise DataError(
            "Unknown turbine '{turbine}'.{hint} `auction generation --list-turbines` names them all.",
            turbine=plant.turbine,
            hint=hint,
        )
    return library[plant.turbine.upper()]


def _from_curve(speed: pd.Series, felt: pd.Series, turbine: Turbine) -> pd.Series:
    from windpowerlib.power_output import power_curve

    curve = turbine.power_kw
    # The storm cut-out answers to the true speed, whatever the air's density.
    cut_out = curve.index[curve > 0].max()
    power_kw = power_curve(felt.clip(upper=cut_out).where(speed <= cut_out, speed), curve.index, curve)
    return (power_kw / turbine.rated_kw).clip(upper=1.0).rename(None)


def _rayleigh(speed: pd.Series, rated_kw: float, rotor_diameter_m: float | None) -> pd.Series:
    """CF = 0.087 x mean speed - kW / diameter^2, for each month; its hours follow the same line."""
    if rotor_diameter_m is None:
        raise DataError("The Rayleigh approximation needs the rotor's diameter with your own power curve.")
    line = _RAYLEIGH_SLOPE * speed - rated_kw / rotor_diameter_m**2
    month = line.groupby(hours.month_of(line.index))
    return hours.fit_months(line.clip(lower=0.0), np.clip(month.mean(), 0.0, 1.0) * month.size())
