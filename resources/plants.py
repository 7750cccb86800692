"""The settings of a solar or wind plant that is modelled from weather. Defaults are the study's plants."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from energia_base.errors import DataError
from energia_base.settings import FRACTION, Settings, setting
from energia_base.text import Phrase

# Direct land use in ha/MW: Ong et al. (2013) and Denholm et al. (2009), as quoted by the study.
# It gives solar only a range, whose middle stands as typical.
_LAND_HA_MW = {"solar": (2.3, 2.95, 3.6), "wind": (0.06, 0.8, 2.4)}


def _history_only(scenario: Any) -> Phrase:
    return Phrase(
        "degradation_per_year lowers the years of a weather file, but not the Monte Carlo's contract years. "
        "For those, use --degradation."
    )


class SolarPlant(Settings):
    """A photovoltaic plant. Its MW are the modules' (DC), as in NREL's SAM. Shares are fractions."""

    latitude: float | None = setting(
        None,
        "Latitude",
        "Of the site. A weather file may state its own.",
        unit="°",
        ge=-90,
        le=90,
        flag="--latitude",
    )
    longitude: float | None = setting(
        None, "Longitude", "Negative in Colombia.", unit="°", ge=-180, le=180, flag="--longitude"
    )
    mount: Literal["fixed", "tracker"] = setting("fixed", "Mount", "A tracker has one axis.", flag="--mount")
    tilt_deg: float = setting(39.0, "Tilt", "Of a fixed mount.", unit="°", ge=0, le=90, flag="--tilt")
    azimuth_deg: float = setting(
        180.0,
        "Azimuth",
        "Of the modules or a tracker's axis; 180 is south.",
        unit="°",
        ge=0,
        le=360,
        flag="--azimuth",
    )
    tracker_limit_deg: float = setting(
        45.0, "Tracker's limit", "How far it turns.", unit="°", gt=0, le=90, flag="--tracker-limit"
    )
    ground_cover: float = setting(
        0.4,
        "Ground cover",
        "Modules' width over the rows' spacing.",
        unit=FRACTION,
        gt=0,
        lt=1,
        flag="--ground-cover",
    )
    dc_ac_ratio: float = setting(1.1, "DC/AC", "Modules over inverters.", ge=0.5, le=3, flag="--dc-ac")
    inverter_efficiency: float = setting(
        0.96, "Inverter", "Its efficiency.", unit=FRACTION, ge=0.5, le=1, flag="--inverter"
    )
    losses: float = setting(
        0.1408,
        "Losses",
        "Share of output lost; for wind, none by default.",
        unit=FRACTION,
        ge=0,
        lt=1,
        flag="--losses",
    )
    degradation_per_year: float = setting(
        0.005,
        "Degradation",
        "Output lost each year, from the second: 0.005 is 0.5%.",
        unit=FRACTION,
        ge=0,
        le=0.1,
        flag="--degradation",
        needs=_history_only,
    )
    temperature_coefficient_per_c: float = setting(
        -0.0037,
        "Heat coefficient",
        "Change of output for each °C.",
        unit=FRACTION,
        ge=-0.01,
        le=0,
        flag="--heat-coefficient",
    )
    albedo: float = setting(0.2, "Albedo", "Of the ground.", unit=FRACTION, ge=0, le=1, flag="--albedo")
    cooling_wind_m_s: float = setting(
        1.0, "Cooling wind", "At the modules.", unit="m/s", ge=0, le=30, flag="--cooling-wind"
    )
    air_temperature_c: float = setting(
        25.0, "Air temperature", "If the file has none.", unit="°C", ge=-50, le=60, flag="--air-temperature"
    )

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise DataError("give both latitude and longitude, or neither")
        return self


class WindPlant(Settings):
    """A wind farm. A `power_curve`, as a file or as (m/s, kW) points, replaces the named turbine."""

    turbine: str = setting("V90/3000", "Turbine", "One of --list-turbines.", flag="--turbine")
    power_curve: Path | tuple[tuple[float, float], ...] | None = setting(
        None, "Power curve", "Your own table: wind_speed_m_s, power_kw.", flag="--power-curve"
    )
    rotor_diameter_m: float | None = setting(
        None,
        "Rotor",
        "Its diameter, for rayleigh.",
        unit="m",
        blank="the turbine's",
        gt=0,
        le=400,
        flag="--rotor-diameter",
    )
    method: Literal["power_curve", "rayleigh"] = setting(
        "power_curve", "Method", "How wind becomes power.", flag="--method"
    )
    hub_height_m: float = setting(80.0, "Hub", "Its height.", unit="m", ge=5, le=300, flag="--hub-height")
    measurement_height_m: float | None = setting(
        None,
        "Measurement",
        "Height at which the wind was measured.",
        unit="m",
        blank="the file's",
        ge=1,
        le=300,
        flag="--measurement-height",
    )
    shear_exponent: float = setting(
        1 / 7, "Shear", "Exponent of wind with height.", ge=0, le=1, flag="--shear"
    )
    air_density_kg_m3: float = setting(
        1.225, "Air density", "At the hub.", unit="kg/m3", ge=0.5, le=1.6, flag="--air-density"
    )
    losses: float = setting(
        0.0, "Losses", "Share of output lost.", unit=FRACTION, ge=0, lt=1, flag="--losses"
    )

    @model_validator(mode="after")
    def _usable_points(self) -> Self:
        if isinstance(self.power_curve, tuple):
            check_power_curve(self.power_curve)
        return self


def check_power_curve(points: tuple[tuple[float, float], ...]) -> None:
    """Refuse (m/s, kW) points that cannot be a turbine's."""
    if len(points) < 2 or max(power for _, power in points) <= 0:
        raise DataError("a power curve needs at least two points, and some power above zero")
    if any(speed < 0 or power < 0 for speed, power in points):
        raise DataError("a power curve cannot hold negative speeds or powers")
    for (before, _), (after, _) in pairwise(points):
        if after <= before:
            raise DataError(
                "a power curve's speeds must rise, but {after:g} m/s follows {before:g}",
                after=after,
                before=before,
            )
    if points[-1][0] > 50:
        raise DataError(
            "a power curve's speeds are in m/s, and {point:g} is too high for that", point=points[-1][0]
        )


def land_use_ha(technology: str, capacity_mw: float) -> tuple[float, float, float]:
    """Hectares directly taken by a plant: low, typical and high."""
    if technology not in _LAND_HA_MW:
        raise DataError(
            "Land use is known for solar and wind, not for '{technology}'.", technology=technology
        )
    low, typical, high = _LAND_HA_MW[technology]
    return low * capacity_mw, typical * capacity_mw, high * capacity_mw


# Settings build on first use, but these two are public, and their signatures must be there on import.
SolarPlant.model_rebuild()
WindPlant.model_rebuild()
