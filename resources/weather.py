"""A plant's hourly output from a weather file, and the statistics of that output."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, joined, listed
from resources import hours, solar, wind
from resources.files import Field, ReadOptions, Series, complete, read_folder, read_table
from resources.files.cache import remembered
from resources.files.options import DEFAULTS
from resources.files.series import STEPS
from resources.plants import SolarPlant, WindPlant, check_power_curve, land_use_ha

__all__ = ["PlantOutput", "generation_statistics", "land_use_ha", "plant_output"]

_SOLAR_SERIES = ("ghi", "dni", "dhi", "temp_air")
_TECHNOLOGIES = {"ghi": "solar", "poa_global": "solar", "wind_speed": "wind"}
_ROTOR_W_M2 = (100, 1_000)  # rated power over swept area
_LOW_MAST_M = 30
_LOW_CUT_OUT_M_S = 20
_CURVE_FIELDS = (
    Field("wind_speed_m_s", aliases=("speed", "wind", "velocidad", "velocidad del viento", "viento")),
    Field("power_kw", aliases=("potencia",)),
)


@dataclass(frozen=True)
class PlantOutput:
    """MWh per MW in each hour. `plant` has what the file supplied filled in: the site, the wind's height."""

    output_per_mw: pd.Series
    notes: list[Phrase]
    plant: SolarPlant | WindPlant
    fingerprint: str
    is_typical: bool  # the weather is a typical year (TMY), not a record


def technologies(path: Path, options: ReadOptions = DEFAULTS) -> list[str]:
    """Which of "solar" and "wind" the weather in a file or folder could model."""
    folder = read_folder([path], options, names=_TECHNOLOGIES)
    found = list(dict.fromkeys(kind for name, kind in _TECHNOLOGIES.items() if name in folder.series))
    if not found:
        lack = Phrase("{path} holds neither irradiance (GHI) nor wind speed.", path=path)
        raise DataError(joined([lack, *folder.notes[:3]], " "))
    return found


def plant_output(
    path: Path | str,
    plant: SolarPlant | WindPlant,
    options: ReadOptions = DEFAULTS,
    years: Iterable[int] = (),
) -> PlantOutput:
    """Model a plant over every hour of a weather file, or of a folder of them.

    A file that holds a typical year (TMY) is repeated over `years`, if any are given.
    """
    is_solar = isinstance(plant, SolarPlant)
    name = "ghi" if is_solar else "wind_speed"
    folder = read_folder([Path(path)], options, names=_SOLAR_SERIES if is_solar else (name,))
    if name not in folder.series:
        lack = Phrase("{path} holds no usable wind speed.", path=path)
        if is_solar:
            lack = Phrase(
                "{path} holds no global horizontal irradiance (GHI). From PVGIS, download the hourly data with a "
                "slope of 0.",
                path=path,
            )
        raise DataError(joined([lack, *folder.notes[:3]], " "))
    found, notes = folder.series, [*folder.notes, *folder.series[name].notes, *_idle_settings(plant)]
    if len(sites := sorted({series.key for series in found.values() if series.name == name} - {""})) > 1:
        raise DataError(
            "{path} holds the weather of several sites: {sites}. Save the rows of one in a file of its own.",
            path=path,
            sites=listed(sites),
        )
    if found[name].step != "hour":
        raise DataError(
            "{path} has one value a {step}; generation needs hourly weather.",
            path=path,
            step=STEPS[found[name].step],
        )
    if found[name].basis == "typical" and (years := sorted(years)):
        found = {key: repeat_typical(series, years) for key, series in found.items()}
        notes.append(Phrase("The typical year is repeated over {years}.", years=hours.year_spans(years)))
    values, said = _every_hour(found[name], options)
    site = found[name].site
    if isinstance(plant, SolarPlant):
        plant = _placed(plant, site, path)
        output, remarks = model_solar(found, values, plant, options)
        if plant.degradation_per_year and values.index[-1].year > (first := solar.first_year(values.index)):
            remarks.append(
                Phrase(
                    "Output falls {rate:.1%} a year after {year}.",
                    rate=plant.degradation_per_year,
                    year=first,
                )
            )
    else:
        plant, remarks = _equipped(plant, site, path, options)
        output = wind.wind_output(values, plant)
    notes = list(dict.fromkeys([*notes, *said, *remarks]))
    return PlantOutput(
        output.rename("output_per_mw"), notes, plant, folder.fingerprint, found[name].basis == "typical"
    )


def _idle_settings(plant: SolarPlant | WindPlant) -> list[Phrase]:
    """Notes on the settings that were changed, but that this kind of plant does not use."""
    if isinstance(plant, WindPlant):
        idle = {"turbine": "power_curve"} if plant.power_curve is not None else {}
        idle |= {} if plant.method == "rayleigh" else {"rotor_diameter_m": f"method = {plant.method}"}
    else:
        idle = {"tilt_deg" if plant.mount == "tracker" else "tracker_limit_deg": f"mount = {plant.mount}"}
    return [
        Phrase("{setting} has no effect with {other}.", setting=setting, other=other)
        for setting, other in idle.items()
        if setting in plant.model_fields_set
        and getattr(plant, setting) != type(plant).model_fields[setting].default
    ]


def _every_hour(series: Series, options: ReadOptions) -> tuple[pd.Series, list[Phrase]]:
    """The series from its first hour to its last. A year that it lacks altogether is not a gap."""
    parts, notes = [], []
    for run in hours.runs(hours.count_by_year(series.values.index)):
        start, end = hours.in_years(series.values, run).index[[0, -1]]
        if options.fill_gaps:  # a file kept in UTC stops some hours short of Colombia's year
            start, end = _nearest_new_year(start), _nearest_new_year(end + hours.HOUR) - hours.HOUR
        if start <= end:
            values, said = complete(series, start, end, options)
            parts.append(values)
            notes += said
    return (pd.concat(parts) if parts else series.values), notes


def _nearest_new_year(time: pd.Timestamp) -> pd.Timestamp:
    new_year = pd.Timestamp(time.year + (time.month > 6), 1, 1)
    return new_year if abs(time - new_year) < pd.Timedelta(days=1) else time


def repeat_typical(series: Series, years: list[int]) -> Series:
    """A typical year in each of `years`; 29 February repeats the 28th."""
    index = hours.hours_of_months(hours.months_of_years(years))
    day = np.where((index.month == 2) & (index.day == 29), 28, index.day)
    known = series.values.index
    values = series.values.set_axis(known.month * 10_000 + known.day * 100 + known.hour)
    repeated = values.reindex(index.month * 10_000 + day * 100 + index.hour).set_axis(index)
    return replace(series, values=repeated.dropna())


def _placed(plant: SolarPlant, site: Mapping[str, float], path: Path | str) -> SolarPlant:
    if plant.latitude is not None:
        return plant
    if not {"latitude", "longitude"} <= set(site):
        raise DataError(
            "{path} does not say where it was measured. Give the latitude and longitude.", path=path
        )
    return plant.model_copy(update={"latitude": site["latitude"], "longitude": site["longitude"]})


def model_solar(
    found: Mapping[str, Series], ghi: pd.Series, plant: SolarPlant, options: ReadOptions
) -> tuple[pd.Series, list[Phrase]]:
    """Output over the hours of `ghi`, with the rest of the weather from `found`. Cached by content."""
    weather, notes = ghi.to_frame("ghi"), []
    for name in _SOLAR_SERIES[1:]:
        if name in found and found[name].step == "hour":
            weather[name] = _over(found[name], ghi.index, options)
            if weather[name].isna().any():
                del weather[name]
    if not {"dni", "dhi"} <= set(weather):
        notes.append(
            Phrase("Direct and diffuse light are estimated from the global irradiance (Erbs model).")
        )
    if "temp_air" not in weather:
        notes.append(
            Phrase(
                "The air's temperature is not known in every hour: {c:g} °C is assumed.",
                c=plant.air_temperature_c,
            )
        )
        if unread := [name for name in found["ghi"].unread if "temp" in name.lower()]:
            notes.append(Phrase("If {columns} holds it, name that column temp_air.", columns=listed(unread)))
    elif plant.air_temperature_c != SolarPlant().air_temperature_c:
        notes.append(Phrase("air_temperature_c has no effect: the weather gives the air's temperature."))
    minute = found["ghi"].site.get("minute_offset", 30)
    content = hashlib.sha256(Path(solar.__file__).read_bytes() + weather.index.to_numpy().tobytes())
    content.update(weather.to_numpy().tobytes())
    key = repr((content.hexdigest(), list(weather), plant, minute, version("pvlib")))
    output = remembered(key, lambda: solar.solar_output(weather, plant, minute).to_numpy())
    return pd.Series(output, index=ghi.index), notes


def _over(series: Series, index: pd.DatetimeIndex, options: ReadOptions) -> pd.Series:
    """A supporting series on the given hours; NaN throughout if it cannot cover them."""
    ends = np.flatnonzero(np.diff(index.to_numpy()) > np.timedelta64(1, "h"))
    spans = zip(index[np.r_[0, ends + 1]], index[np.r_[ends, -1]], strict=True)
    if series.values.index[0] == index[0] + hours.HOUR:  # Open-Meteo's sunlight begins an hour earlier
        series = replace(
            series, values=pd.concat([series.values.iloc[:1].set_axis(index[:1]), series.values])
        )
    try:
        return pd.concat([complete(series, start, end, options)[0] for start, end in spans])
    except DataError:
        return pd.Series(np.nan, index=index)


def _equipped(
    plant: WindPlant, site: Mapping[str, float], path: Path | str, options: ReadOptions
) -> tuple[WindPlant, list[Phrase]]:
    height = plant.measurement_height_m or site.get("height_m")
    if height is None:
        raise DataError(
            "{path} does not say at what height its wind was measured. Give it with --measurement-height, or "
            "measurement_height_m in a scenario.",
            path=path,
        )
    curve, notes = plant.power_curve, []
    if isinstance(curve, Path):
        table = read_table(curve, _CURVE_FIELDS, replace(options, sheet=None, unit=None, wind_unit=None))
        points = tuple(sorted({(float(speed), float(power)) for speed, power in table.frame.to_numpy()}))
        try:
            check_power_curve(points)
        except DataError as error:
            raise DataError("{curve}: {error}.", curve=curve, error=str(error)) from None
        curve, notes = points, list(table.notes)
    if isinstance(curve, tuple) and plant.rotor_diameter_m:
        _check_rating(max(power for _, power in curve), plant.rotor_diameter_m)
    elif plant.rotor_diameter_m and (turbine := wind.turbine_library().get(plant.turbine)):
        _check_rating(turbine.rated_kw, plant.rotor_diameter_m)
    if isinstance(curve, tuple) and curve[-1][0] < _LOW_CUT_OUT_M_S and curve[-1][1] > 0:
        notes.append(
            Phrase(
                "The power curve ends at {speed:g} m/s, so stronger winds give nothing. "
                "Add a point at the turbine's cut-out speed.",
                speed=curve[-1][0],
            )
        )
    if height < _LOW_MAST_M and height != plant.hub_height_m:
        notes.append(
            Phrase(
                "Wind measured at {height:g} m is raised to {hub:g} m with a shear exponent of {shear:.2f}: "
                "the result depends heavily on that assumption.",
                height=height,
                hub=plant.hub_height_m,
                shear=plant.shear_exponent,
            )
        )
    if not plant.losses:
        notes.append(Phrase("No wake, availability or electrical losses are deducted from the wind farm."))
    return plant.model_copy(update={"measurement_height_m": height, "power_curve": curve}), notes


def _check_rating(rated_kw: float, rotor_diameter_m: float) -> None:
    per_area = 1000 * rated_kw / (np.pi * rotor_diameter_m**2 / 4)
    if not _ROTOR_W_M2[0] <= per_area <= _ROTOR_W_M2[1]:
        raise DataError(
            "The power curve's power_kw reaches {rated_kw:,.10g} kW, or {per_area:,.1f} W per m2 of a "
            "{rotor:g} m rotor; turbines have {low:,} to {high:,}. Is it in W or MW? "
            "Check it and the rotor's diameter.",
            rated_kw=rated_kw,
            per_area=per_area,
            rotor=rotor_diameter_m,
            low=_ROTOR_W_M2[0],
            high=_ROTOR_W_M2[1],
        )


def generation_statistics(hourly_mwh: pd.Series) -> pd.DataFrame:
    """A row per year, like the study's Tables 8 and 10: statistics of its whole months' generation.

    Columns: year, months, energy_gwh, and monthly mean_gwh, sd_gwh, variance_gwh2, min_gwh and max_gwh.
    """
    monthly = hours.monthly_sums(hours.whole_months(hourly_mwh)) / 1000
    table = monthly.groupby(monthly.index.year.rename("year")).agg(
        months="size",
        energy_gwh="sum",
        mean_gwh="mean",
        sd_gwh="std",
        variance_gwh2="var",
        min_gwh="min",
        max_gwh="max",
    )
    return table.reset_index()
