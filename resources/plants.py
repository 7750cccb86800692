"""The settings of a solar or wind plant that is modelled from weather. Defaults are the study's plants."""

from __future__ import annotations

from itertools import pairwise
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from energia_base.errors import DataError

# Direct land use in ha/MW: Ong et al. (2013) and Denholm et al. (2009), as quoted by the study.
# It gives solar only a range, whose middle stands as typical.
_LAND_HA_MW = {"solar": (2.3, 2.95, 3.6), "wind": (0.06, 0.8, 2.4)}


class _Plant(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class SolarPlant(_Plant):
    """A photovoltaic plant. Its MW are the modules' (DC), as in NREL's SAM. Shares are fractions."""

    latitude: float | None = Field(default=None, ge=-90, le=90)  # None: the weather file's
    longitude: float | None = Field(default=None, ge=-180, le=180)
    mount: Literal["fixed", "tracker"] = "fixed"
    tilt_deg: float = Field(default=39.0, ge=0, le=90)
    azimuth_deg: float = Field(default=180.0, ge=0, le=360)  # of the modules, or of a tracker's level axis
    tracker_limit_deg: float = Field(default=45.0, gt=0, le=90)
    ground_cover: float = Field(
        default=0.4, gt=0, lt=1
    )  # modules' width over the rows' spacing: shade, backtracking
    dc_ac_ratio: float = Field(default=1.1, ge=0.5, le=3)
    inverter_efficiency: float = Field(default=0.96, ge=0.5, le=1)
    losses: float = Field(default=0.1408, ge=0, lt=1)
    degradation_per_year: float = Field(default=0.005, ge=0, le=0.1)
    temperature_coefficient_per_c: float = Field(default=-0.0037, ge=-0.01, le=0)
    albedo: float = Field(default=0.2, ge=0, le=1)
    cooling_wind_m_s: float = Field(default=1.0, ge=0, le=30)
    air_temperature_c: float = Field(default=25.0, ge=-50, le=60)  # used only where the file has none

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude, or neither")
        return self


class WindPlant(_Plant):
    """A wind farm. A `power_curve`, as a file or as (m/s, kW) points, replaces the named turbine."""

    turbine: str = "V90/3000"
    power_curve: Path | tuple[tuple[float, float], ...] | None = None
    rotor_diameter_m: float | None = Field(default=None, gt=0, le=400)  # None: the named turbine's
    method: Literal["power_curve", "rayleigh"] = "power_curve"
    hub_height_m: float = Field(default=80.0, ge=5, le=300)
    measurement_height_m: float | None = Field(default=None, ge=1, le=300)  # None: the weather file's
    shear_exponent: float = Field(default=1 / 7, ge=0, le=1)
    air_density_kg_m3: float = Field(default=1.225, ge=0.5, le=1.6)
    losses: float = Field(default=0.0, ge=0, lt=1)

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
