"""Recent wind and sun, from weaker records: wind speed near the ground, and a second source of irradiation.

Each gives a day's energy only. Its hours are those of the most similar day of the main record.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from resources import hours
from resources.files import Series

_FEWEST_MONTHS = 12  # with fewer, a season would pass for the level
_FEWEST_SHARED_DAYS = 60
_WIND_FOLLOWS, _SAME_SKY = 0.6, 0.95  # the least correlations of daily means
_NEARBY_DEG = 0.1


@dataclass(frozen=True)
class Estimate:
    """Output per MW in whole months, empty if no record serves; the records used; and its tested errors."""

    per_mw: pd.Series
    used: Sequence[Series] = ()
    notes: Sequence[Phrase] = ()
    errors: dict[str, float] = field(default_factory=dict)


def wind_from_speed(found: Mapping[str, Series], farm: pd.Series) -> Estimate:
    """The farm's output per MW in the whole months of the wind record that best follows it, and its errors.

    A day's mean speed takes the output of the same rank, which keeps the spread that a regression would shrink.
    """
    output = hours.daily_means(farm)
    fits = []
    for series in _rivals(found, "wind_speed"):
        speed = _whole_months(_by_day(series))
        shared = speed.index.intersection(output.index)
        if shared.month.nunique() == _FEWEST_MONTHS and len(speed) > len(shared):
            fits.append((speed[shared].corr(output[shared]), series, speed, shared))
    fits = [fit for fit in fits if fit[0] >= _WIND_FOLLOWS]
    if not fits:
        return Estimate(farm.iloc[:0])
    _, series, speed, shared = max(fits, key=lambda fit: fit[0])
    errors = _held_out_errors(speed[shared], output)
    estimate = pd.Series(_by_rank(speed[shared], output[shared], speed), speed.index)
    note = Phrase(
        "Zone 6 follows the wind in {file} where Jepirachi has no record. On {months:.0f} months, each left out of "
        "the fit in turn, a month's energy is off by {error:.0%} on average (the usual month's, by {usual:.0%}), "
        "and days correlate {correlation:.2f} (the usual month's, {usual_correlation:.2f}).",
        file=series.sources[0],
        months=errors["months"],
        error=errors["monthly_error"],
        usual=errors["usual_monthly_error"],
        correlation=errors["daily_correlation"],
        usual_correlation=errors["usual_daily_correlation"],
    )
    return Estimate(_similar_days(estimate, output, farm), [series], [note], errors)


def _by_rank(speed: pd.Series, output: pd.Series, wanted: pd.Series) -> np.ndarray:
    return np.interp(wanted, np.sort(speed), np.sort(output))


def _held_out_errors(speed: pd.Series, output: pd.Series) -> dict[str, float]:
    """Each month of `speed` estimated from the others, beside the farm's usual output in that calendar month."""
    month = hours.month_of(speed.index)
    days = pd.DataFrame({"real": output[speed.index], "mapped": np.nan, "usual": np.nan})
    for left_out in month.unique():
        out = month == left_out
        days.loc[out, "mapped"] = _by_rank(speed[~out], days["real"][~out], speed[out])
        others = (output.index.month == left_out.month) & (output.index.year != left_out.year)
        days.loc[out, "usual"] = output[others].mean()
    months = days.groupby(month).mean()
    error = months.sub(months["real"], axis=0) / months["real"].mean()
    return {
        "months": len(months),
        "monthly_error": error["mapped"].abs().mean(),
        "worst_monthly_error": error["mapped"].abs().max(),
        "monthly_correlation": months["mapped"].corr(months["real"]),
        "daily_correlation": days["mapped"].corr(days["real"]),
        "usual_monthly_error": error["usual"].abs().mean(),
        "usual_daily_correlation": days["usual"].corr(days["real"]),
    }


def solar_from_irradiation(
    found: Mapping[str, Series], per_mw: pd.Series, site: tuple[float, float]
) -> Estimate:
    """Output per MW in the whole months of other irradiance records of `site`, at the main record's level.

    A record that states no position is of the site if it agrees, day by day, with one that does.
    """
    second, used = per_mw.iloc[:0], []
    for series in sorted(_rivals(found, "ghi"), key=lambda series: "latitude" not in series.site):
        days = _by_day(series)
        shared = days.index.intersection(second.index)
        if "latitude" in series.site:
            position = series.site["latitude"], series.site.get("longitude", np.nan)
            is_here = np.allclose(position, site, rtol=0, atol=_NEARBY_DEG)
        else:
            is_here = len(shared) >= _FEWEST_SHARED_DAYS and days[shared].corr(second[shared]) >= _SAME_SKY
        if is_here and series is not found["ghi"]:
            link = second[shared].sum() / days[shared].sum() if len(shared) >= _FEWEST_SHARED_DAYS else 1.0
            second = second.combine_first(days * link)
            used.append(series)
    second = _whole_months(second)
    if second.index.month.nunique() < _FEWEST_MONTHS or second.index.isin(per_mw.index[::24]).all():
        return Estimate(per_mw.iloc[:0])
    main = _by_day(found["ghi"]).reindex(per_mw.index[::24]).dropna()
    level = main.groupby(main.index.month).mean()[second.index.month].mean() / second.mean()
    note = Phrase(
        "Zones 1-4 follow the daily irradiation in {files} where the hourly weather ends, times {level:.2f} to "
        "give it the same mean: a change of source is not weather.",
        files=", ".join(series.sources[0] for series in used),
        level=level,
    )
    return Estimate(_similar_days(second * level, main, per_mw), used, [note])


def _similar_days(wanted: pd.Series, known: pd.Series, hourly: pd.Series) -> pd.Series:
    """For each day of `wanted`, the hours of the nearest day of `known` in the same calendar month."""
    days = hourly.to_numpy().reshape(-1, 24)[hourly.index[::24].get_indexer(known.index)]
    chosen = np.empty((len(wanted), 24))
    for month in range(1, 13):
        these, those = wanted.index.month == month, known.index.month == month
        distance = np.abs(wanted.to_numpy()[these, None] - known.to_numpy()[those])
        chosen[these] = days[those][distance.round(9).argmin(axis=1)]
    return pd.Series(chosen.ravel(), hours.hours_of_months(hours.month_of(wanted.index).unique()))


def _rivals(found: Mapping[str, Series], name: str) -> list[Series]:
    return [s for s in found.values() if s.name == name and s.step != "month" and s.basis != "typical"]


def _by_day(series: Series) -> pd.Series:
    """The means of the days that lack no hour."""
    days = series.values.groupby(series.values.index.normalize())
    return days.mean()[days.size() == (24 if series.step == "hour" else 1)]


def _whole_months(daily: pd.Series) -> pd.Series:
    held = daily.groupby(hours.month_of(daily.index)).transform("size")
    return daily[held == daily.index.days_in_month]
