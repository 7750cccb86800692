"""Hourly calendars, and the moves between hours and months. Times are Colombia's, hour beginning."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
import pandas as pd

T = TypeVar("T", pd.Series, pd.DataFrame)
HOUR = pd.Timedelta(hours=1)


def hours_of_months(months: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Every hour of the given months, which need not follow one another."""
    counts = months.days_in_month.to_numpy() * 24
    starts = months.to_numpy().astype("datetime64[h]")
    offsets = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return pd.DatetimeIndex((np.repeat(starts, counts) + offsets).astype("datetime64[ns]"), name="timestamp")


def months_of_years(years: Iterable[int]) -> pd.DatetimeIndex:
    numbers = [(year - 1970) * 12 + month for year in years for month in range(12)]
    return pd.DatetimeIndex(np.array(numbers, dtype="datetime64[M]").astype("datetime64[ns]"), name="month")


def month_of(index: pd.Index) -> pd.DatetimeIndex:
    """The first day of each timestamp's month."""
    days = index.to_numpy().astype("datetime64[D]")
    if len(days):  # calendar arithmetic is slow, so it is done once a day, not once an hour
        first, day = days.min(), np.timedelta64(1, "D")
        days = (
            np.arange(first, days.max() + day, day)
            .astype("datetime64[M]")
            .astype("datetime64[ns]")[(days - first).astype(int)]
        )
    return pd.DatetimeIndex(days.astype("datetime64[ns]"), name="month")


def in_years(values: T, years: Iterable[int]) -> T:
    return values[values.index.year.isin(list(years))]


def whole_months(hourly: pd.Series) -> pd.Series:
    """The hours of those months that lack none."""
    known = hourly.dropna()
    months = month_of(known.index)
    counts = known.groupby(months).size()
    return known[months.isin(counts.index[counts == counts.index.days_in_month * 24])]


def whole_years(hourly: pd.Series) -> list[int]:
    """The calendar years that lack no hour."""
    counts = count_by_year(hourly.dropna().index)
    return [year for year, count in counts.items() if count == hours_in_year(year)]


def count_by_year(index: pd.Index) -> dict[int, int]:
    return {year: int(count) for year, count in enumerate(np.bincount(index.year)) if count}


def hours_in_year(year: int) -> int:
    return 8784 if pd.Timestamp(year, 1, 1).is_leap_year else 8760


def monthly_sums(hourly: T) -> T:
    return hourly.groupby(month_of(hourly.index)).sum()


def month_by_hour(hourly: pd.Series) -> pd.DataFrame:
    """Each whole month's mean by hour of day: a row per month, columns 0-23."""
    whole = whole_months(hourly)
    months = whole.groupby([month_of(whole.index), whole.index.hour]).mean()
    return months.unstack().reindex(columns=range(24))


def expand(table: pd.DataFrame) -> pd.Series:
    """Repeat each month's 24 means on every one of its days."""
    values = np.repeat(table.to_numpy(dtype=float), table.index.days_in_month, axis=0)
    return pd.Series(values.ravel(), index=hours_of_months(table.index))


def typical(table: pd.DataFrame, months: pd.DatetimeIndex) -> pd.DataFrame:
    """For each of `months`, the mean of the table's rows of the same calendar month."""
    return table.groupby(table.index.month).mean().reindex(months.month).set_axis(months)


def fit_months(shape: pd.Series, energy: pd.Series) -> pd.Series:
    """Scale output per MW so that each month sums to `energy`, with no hour above nameplate.

    What clipping takes from the peaks goes back to the month's other hours, until its energy holds.
    """
    month = energy.index.get_indexer(month_of(shape.index))
    target = energy.to_numpy(dtype=float)
    values = shape.to_numpy(dtype=float, copy=True)
    # A month with too few productive hours cannot hold its energy in them alone.
    starved = np.bincount(month, values > 0, len(target)) < target
    values[starved[month]] += 1e-6
    full = np.zeros(len(values), dtype=bool)
    while True:
        free = np.bincount(month, np.where(full, 0.0, values), len(target))
        left = target - np.bincount(month, full, len(target))
        scale = np.divide(left, free, out=np.zeros_like(free), where=free > 0)
        fitted = np.where(full, 1.0, values * scale[month])
        over = fitted > 1.0
        if not over.any():
            return pd.Series(fitted, index=shape.index)
        full |= over


def runs(years: Iterable[int]) -> list[list[int]]:
    """Years grouped into unbroken runs."""
    found: list[list[int]] = []
    for year in sorted(set(years)):
        if found and year == found[-1][-1] + 1:
            found[-1].append(year)
        else:
            found.append([year])
    return found


def year_spans(years: Iterable[int]) -> str:
    """Years as text: "2000-2003, 2007"."""
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs(years))
