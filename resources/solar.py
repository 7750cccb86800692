"""Hourly output of a photovoltaic plant, through pvlib's PVWatts models (Dobos, 2014)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from resources.plants import SolarPlant

_COLOMBIA = "Etc/GMT+5"
_OPEN_RACK_NOCT_C, _MODULE_EFFICIENCY = 45.0, 0.19  # PVWatts' standard module
_MOST_LIGHT_AT_NIGHT = 0.02  # share of the irradiation; twilight alone gives far less


def solar_output(weather: pd.DataFrame, plant: SolarPlant, minute: int = 30) -> pd.Series:
    """MWh per MW (DC) in each hour, at the plant's latitude and longitude.

    `weather` is hourly (Colombian hour beginning) with `ghi` in W/m2, and optionally `dni`, `dhi` and
    `temp_air`, as they stood at `minute` past the hour. Degradation counts from its first calendar year.
    """
    import pvlib

    if plant.latitude is None or plant.longitude is None:
        raise DataError("A solar plant needs its latitude and longitude.")
    middle = (weather.index + pd.Timedelta(minutes=minute)).tz_localize(_COLOMBIA)
    sky = weather.set_axis(middle)
    sun = pvlib.solarposition.get_solarposition(middle, plant.latitude, plant.longitude, method="ephemeris")
    zenith, azimuth = sun["apparent_zenith"], sun["azimuth"]
    ghi = sky["ghi"].clip(lower=0)
    _check_clock(ghi, zenith, plant)

    beam = sky if {"dni", "dhi"} <= set(sky) else pvlib.irradiance.erbs(ghi, zenith, middle)
    tilt, facing = _orientation(plant, zenith, azimuth)
    plane = pvlib.irradiance.get_total_irradiance(
        tilt,
        facing,
        zenith,
        azimuth,
        beam["dni"].clip(lower=0),
        ghi,
        beam["dhi"].clip(lower=0),
        dni_extra=pvlib.irradiance.get_extra_radiation(middle),
        albedo=plant.albedo,
        model="perez",
    ).fillna(0.0)
    direct, diffuse = _between_rows(plane, tilt, facing, zenith, azimuth, plant.ground_cover)
    through_glass = pvlib.iam.physical(pvlib.irradiance.aoi(tilt, facing, zenith, azimuth))
    cell_c = pvlib.temperature.noct_sam(
        direct + diffuse,
        sky.get("temp_air", plant.air_temperature_c),
        plant.cooling_wind_m_s,
        noct=_OPEN_RACK_NOCT_C,
        module_efficiency=_MODULE_EFFICIENCY,
    )
    dc = pvlib.pvsystem.pvwatts_dc(
        direct * through_glass + diffuse, cell_c, 1.0, plant.temperature_coefficient_per_c
    )
    age = np.maximum(weather.index.year.to_numpy() - first_year(weather.index), 0)
    dc = dc.to_numpy() * (1 - plant.losses) * (1 - plant.degradation_per_year) ** age
    inverter_dc = 1 / plant.dc_ac_ratio / plant.inverter_efficiency
    ac = pvlib.inverter.pvwatts(dc, inverter_dc, plant.inverter_efficiency)
    return pd.Series(np.clip(ac, 0.0, 1.0), index=weather.index)


def _orientation(
    plant: SolarPlant, zenith: pd.Series, azimuth: pd.Series
) -> tuple[pd.Series | float, pd.Series | float]:
    if plant.mount == "fixed":
        return plant.tilt_deg, plant.azimuth_deg
    import pvlib

    turned = pvlib.tracking.singleaxis(
        zenith,
        azimuth,
        axis_azimuth=plant.azimuth_deg,
        max_angle=plant.tracker_limit_deg,
        gcr=plant.ground_cover,
    )
    return turned["surface_tilt"].fillna(0.0), turned["surface_azimuth"].fillna(plant.azimuth_deg)


def _between_rows(
    plane: pd.DataFrame,
    tilt: pd.Series | float,
    facing: pd.Series | float,
    zenith: pd.Series,
    azimuth: pd.Series,
    ground_cover: float,
) -> tuple[pd.Series, pd.Series]:
    """Direct and diffuse light on a row that has another in front, hiding some sun, sky and ground."""
    from pvlib import shading
    from pvlib.bifacial import utils

    shaded = shading.shaded_fraction1d(
        zenith, azimuth, facing - 90, tilt, collector_width=ground_cover, pitch=1.0
    )
    open_sky = (1 + np.cos(np.radians(tilt))) / 2
    sky = utils.vf_row_sky_2d_integ(tilt, ground_cover) / open_sky
    ground = utils.vf_row_ground_2d_integ(tilt, ground_cover) / np.maximum(1 - open_sky, 1e-9)
    # The rows shade the ground too, in about the share of it that they cover.
    diffuse = plane["poa_sky_diffuse"] * sky + plane["poa_ground_diffuse"] * ground * (1 - ground_cover)
    return plane["poa_direct"] * (1 - np.nan_to_num(shaded)), diffuse


def _check_clock(ghi: pd.Series, zenith: pd.Series, plant: SolarPlant) -> None:
    """A wrong time zone, or a longitude with the wrong sign, shows as sunshine at night."""
    at_night = ghi[zenith > 96].sum()
    if at_night > _MOST_LIGHT_AT_NIGHT * ghi.sum():
        raise DataError(
            "{at_night:.0%} of the sunshine falls at night at latitude {latitude:g}, longitude {longitude:g}. "
            "Check the file's time zone and the site: longitudes in Colombia are negative.",
            at_night=at_night / ghi.sum(),
            latitude=plant.latitude,
            longitude=plant.longitude,
        )


def first_year(index: pd.DatetimeIndex) -> int:
    """The year in which the modules are new. A file kept in UTC starts some hours before it."""
    return int((index[0] + pd.Timedelta(days=1)).year)
