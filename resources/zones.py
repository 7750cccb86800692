"""The study's six zones, reconstructed hour by hour from the nearest public records.

The study's own weather is confidential. Shapes come from the Jepirachi wind farm and from a solar weather
record; annual energy comes from its Tables 8 and 10. All output is in MWh per MW installed.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from resources import hours
from resources.published import published


@dataclass(frozen=True)
class Zone:
    """Zones of one `group` share a weather record, and its energy in proportion to `weight`."""

    number: int
    technology: str
    group: str
    weight: float = 1.0


# A solar zone's weight is its irradiation in the study, in kWh/m2 a day.
ZONES = (
    Zone(1, "solar", "solar", 5.26),
    Zone(2, "solar", "solar", 6.06),
    Zone(3, "solar", "solar", 6.49),
    Zone(4, "solar", "solar", 6.11),
    Zone(5, "wind", "santander_wind"),
    Zone(6, "wind", "guajira_wind"),
)
STUDY_YEARS = range(2000, 2016)
JEPIRACHI_MW = 18.42
JEPIRACHI_FROM = pd.Timestamp("2004-05-01")  # before this it was being commissioned
# First and last months. Between them come days of nil output or peaks far under nameplate: outages, not
# calms. From 2022 XM's wind output includes other farms.
JEPIRACHI_SOUND = (("2004-05", "2016-09"), ("2018-07", "2019-12"), ("2021-01", "2021-12"))

_SOLAR_ALTO_MW, _GUAJIRA_BAJO_MW, _SANTANDER_ALTO_MW = 300, 300, 500
_GUAJIRA_ALTO_OVER_BAJO = 5
_ROUNDING_GWH = 0.5


def sound_months() -> pd.DatetimeIndex:
    """The months in which XM's wind output is Jepirachi's alone, and follows the weather."""
    spans = [pd.date_range(first, last, freq="MS", unit="ns") for first, last in JEPIRACHI_SOUND]
    return spans[0].append(spans[1:])


def guajira_wind(jepirachi: pd.Series, scale: float | None = None) -> tuple[pd.Series, float | None]:
    """Zone 6 from Jepirachi's output per MW in whole months, and the mean scale between the two.

    Each whole study year takes the study's energy and monthly swing. Months after 2015 take `scale`, or
    else the study years' mean scale. Other months are left out.
    """
    shape = _with_climatology(jepirachi.clip(0.0, 1.0))
    energy = hours.monthly_sums(shape)
    study = _study() * 1000 / _GUAJIRA_BAJO_MW
    years = [year for year in hours.whole_years(shape) if year in STUDY_YEARS]
    targets, scales = [], []
    for year in years:
        months = hours.in_years(energy, [year])
        mean, swing = study.loc[year, ["wind_bajo", "wind_bajo_sd"]]
        scales.append(mean / months.mean())
        target = (mean + (months - months.mean()) * swing / months.std()).clip(lower=0.0)
        targets.append(target * mean / target.mean())
    scale = float(np.mean(scales)) if scales and scale is None else scale
    later = energy[energy.index.year > STUDY_YEARS[-1]]
    if scale is not None:
        targets.append(later * scale)
    if not targets:
        return shape.iloc[:0], scale
    target = pd.concat(targets)
    target = np.minimum(target, target.index.days_in_month * 24.0)
    return hours.fit_months(shape[hours.month_of(shape.index).isin(target.index)], target), scale


def _with_climatology(jepirachi: pd.Series) -> pd.Series:
    """Replace the months before the farm ran with its month-by-hour means, where all twelve are known."""
    early = jepirachi.index < JEPIRACHI_FROM
    observed = jepirachi[~early]
    table = hours.month_by_hour(hours.in_years(observed, STUDY_YEARS))
    if not early.any() or table.empty or table.index.month.nunique() < 12:
        return observed
    months = hours.month_of(jepirachi.index[early]).unique()
    return pd.concat([hours.expand(hours.typical(table, months)), observed])


def solar_profile(modelled: pd.Series, scale: float | None = None) -> tuple[pd.Series, float | None]:
    """The four solar zones' mean from a site's modelled output in whole months, and the scale used.

    One scale gives the study's mean energy. Each year keeps its own weather, but stays within the
    rounding of the study's figure, which is in whole GWh a month. Later months take that scale, or
    `scale` if the record holds no study year.
    """
    years = [year for year in hours.whole_years(modelled) if year in STUDY_YEARS]
    by_year = pd.Series(dtype=float)
    if years:
        own = modelled.groupby(modelled.index.year).sum()[years] * _SOLAR_ALTO_MW / 12_000
        study = _study().loc[years, "solar_alto"]
        scale = float(study.mean() / own.mean())
        by_year = (own * scale).clip(study - _ROUNDING_GWH, study + _ROUNDING_GWH) / own
    factor = by_year.reindex(modelled.index.year).to_numpy(copy=True)
    factor[modelled.index.year > STUDY_YEARS[-1]] = np.nan if scale is None else scale
    return (modelled * factor).dropna(), scale


def six_zones(solar: pd.Series, guajira: pd.Series) -> pd.DataFrame:
    """Columns 1-6 from the solar zones' mean and zone 6, which share the hours of whole months."""
    shapes = {"solar": solar, "santander_wind": _santander_wind(solar.index), "guajira_wind": guajira}
    output = np.empty((len(ZONES), len(solar)))
    for row, zone in zip(output, ZONES, strict=True):
        mean_weight = np.mean([other.weight for other in ZONES if other.group == zone.group])
        shape = shapes[zone.group] * (zone.weight / mean_weight)
        row[:] = hours.under_nameplate(shape) if shape.to_numpy().max(initial=0.0) > 1 else shape
    return pd.DataFrame(output.T, index=solar.index, columns=[zone.number for zone in ZONES], copy=False)


def scale_to_capacity_factor(output_per_mw: pd.Series, capacity_factor: float) -> float:
    """The factor on this output whose mean, once clipped at nameplate, is `capacity_factor`."""
    values = output_per_mw.to_numpy(dtype=float)
    rising = np.sort(values[values > 0])
    most = len(rising) / max(len(values), 1)
    if not 0 < capacity_factor <= most:
        raise InputError(
            "A capacity factor of {capacity_factor:g} cannot be reached. It must be above 0 and at most "
            "{most:.3f}, the share of hours in which this plant generates.",
            capacity_factor=capacity_factor,
            most=np.floor(most * 1000) / 1000,
        )
    # Supposing any number of the best hours at nameplate overstates the energy, but for the right number.
    clipped = np.arange(len(rising))[::-1]
    return float(((capacity_factor * len(values) - clipped) / np.cumsum(rising)).max())


def _santander_wind(index: pd.DatetimeIndex) -> pd.Series:
    """Zone 5 has no public record. Assumed: no seasons, and a peak at 21:00 (the study's Table 13)."""
    study = _study()
    monthly_gwh = study["wind_alto"] - _GUAJIRA_ALTO_OVER_BAJO * study["wind_bajo"]
    year_hours = [hours.hours_in_year(year) for year in study.index]
    level = monthly_gwh * 12_000 / _SANTANDER_ALTO_MW / year_hours
    day = 1 + 0.25 * np.cos(2 * np.pi * (np.arange(24) - 21) / 24)
    by_day = level.reindex(index[::24].year).fillna(level.mean())
    return pd.Series(np.outer(by_day, day).ravel(), index=index)


def _study() -> pd.DataFrame:
    return published("annual_generation").set_index("year")
