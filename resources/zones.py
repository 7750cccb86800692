"""The study's six zones, reconstructed hour by hour from the nearest public records.

The study's own weather is confidential. Shapes come from the Jepirachi wind farm and from a solar weather
record; annual energy comes from its Tables 8 and 10. All output is in MWh per MW installed.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from resources import hours
from resources.published import published

STUDY_YEARS = range(2000, 2016)
RECORD_END = pd.Timestamp("2016-04-01")  # the study's second El Niño window runs to March 2016
JEPIRACHI_MW = 18.42
JEPIRACHI_FROM = pd.Timestamp("2004-05-01")  # before this it was being commissioned

_IRRADIATION_KWH_M2_DAY = {1: 5.26, 2: 6.06, 3: 6.49, 4: 6.11}
_SOLAR_ALTO_MW, _GUAJIRA_BAJO_MW, _SANTANDER_ALTO_MW = 300, 300, 500
_GUAJIRA_ALTO_OVER_BAJO = 5
_ROUNDING_GWH = 0.5


def guajira_wind(jepirachi: pd.Series, scale: float | None = None) -> tuple[pd.Series, float | None]:
    """Zone 6 from Jepirachi's output per MW in whole months, and the mean scale between the two.

    Each whole study year takes the study's energy and monthly swing. Months after 2015 take the mean
    scale, which is `scale` if the record holds no study year. Other months are left out.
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
    scale = float(np.mean(scales)) if scales else scale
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
    rounding of the study's figure, which is in whole GWh a month. `scale` is as in `guajira_wind`.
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
    mean_irradiation = np.mean(list(_IRRADIATION_KWH_M2_DAY.values()))
    zones = {}
    for zone, irradiation in _IRRADIATION_KWH_M2_DAY.items():
        output = solar * (irradiation / mean_irradiation)
        zones[zone] = hours.fit_months(output, hours.monthly_sums(output)) if output.max() > 1 else output
    return pd.DataFrame({**zones, 5: _santander_wind(solar.index), 6: guajira})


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
