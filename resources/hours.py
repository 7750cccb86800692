"""Hourly calendars, and the moves between hours and months. Times are Colombia's, hour beginning."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

T = TypeVar("T", pd.Series, pd.DataFrame)
HOUR = pd.Timedelta(hours=1)


def hours_of_months(months: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Every hour of the given months, which need not follow one another."""
    counts = months.days_in_month.to_numpy() * 24
    starts = months.to_numpy().astype("datetime64[h]").view("int64")
    numbers = np.arange(counts.sum()) + np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return pd.DatetimeIndex((numbers * HOUR.value).view("datetime64[ns]"), name="timestamp")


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


def by_hour(monthly: pd.Series) -> np.ndarray:
    """Each month's figure, repeated for every one of its hours."""
    return np.repeat(monthly.to_numpy(), monthly.index.days_in_month.to_numpy() * 24)


def months_in(hourly: T) -> pd.DatetimeIndex:
    """The months of a series that holds whole months only."""
    days = hourly.index[::24]
    return pd.DatetimeIndex(days[days.day == 1], name="month")


def in_months(hourly: T, months: pd.Index) -> T:
    """The hours of `months`, from a series that holds whole months only."""
    held = months_in(hourly)
    return _runs_of(hourly, held.isin(months), held.days_in_month.to_numpy() * 24)


def _runs_of(values: T, kept: np.ndarray, lengths: np.ndarray) -> T:
    """The rows of the kept runs. Neighbouring ones are a slice, which copies nothing."""
    at, ends = np.flatnonzero(kept), np.r_[0, np.cumsum(lengths)]
    if len(at) and at[-1] - at[0] + 1 == len(at):
        return values.iloc[ends[at[0]] : ends[at[-1] + 1]]
    return values[np.repeat(kept, lengths)]


def overlay(under: pd.Series, over: pd.Series) -> pd.Series:
    """Two series of whole months as one. Where both have a month, `over` gives it."""
    if over.empty or under.empty:
        return under if over.empty else over
    return pd.concat([in_months(under, months_in(under).difference(months_in(over))), over]).sort_index()


def in_years(values: T, years: Iterable[int]) -> T:
    if not values.index.is_monotonic_increasing:
        return values[values.index.year.isin(list(years))]
    counts, wanted = count_by_year(values.index), list(years)
    return _runs_of(values, np.isin(list(counts), wanted), np.array(list(counts.values()), int))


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
    if index.empty:
        return {}
    index = index if index.is_monotonic_increasing else index.sort_values()
    years = range(index[0].year, index[-1].year + 1)
    new_years = (np.array(years[1:], int) - 1970).astype("datetime64[Y]").astype(index.dtype)
    counts = np.diff(np.r_[0, np.searchsorted(index.to_numpy(), new_years), len(index)])
    return {year: int(count) for year, count in zip(years, counts, strict=True) if count}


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


def daily_means(hourly: pd.Series, block: Sequence[int] = range(24)) -> pd.Series:
    """Each day's mean over the hours of `block`, from a series that holds whole days only."""
    return pd.Series(hourly.to_numpy().reshape(-1, 24)[:, block].mean(axis=1), index=hourly.index[::24])


def vary_by_day(table: pd.DataFrame, days: Iterable[tuple[Sequence[int], pd.Series]]) -> pd.Series:
    """Each month's mean day, with each block of hours scaled to every day's own mean.

    `days` pairs a block's hours with its `daily_means`. The month's mean of every hour stays the table's.
    """
    index, lengths = hours_of_months(table.index), table.index.days_in_month.to_numpy()
    values = np.repeat(table.to_numpy(dtype=float), lengths, axis=0)
    month = np.repeat(np.arange(len(table)), lengths)
    for block, means in days:
        own = means.reindex(index[::24]).to_numpy()
        usual = (np.bincount(month, own) / lengths)[month]
        values[:, block] *= np.divide(own, usual, out=np.ones_like(own), where=usual > 0)[:, None]
    return pd.Series(values.ravel(), index=index)


def under_nameplate(per_mw: pd.Series) -> pd.Series:
    """Whole days of output per MW, with what passes nameplate moved to the same day's other hours."""
    values = per_mw.to_numpy(dtype=float, copy=True).reshape(-1, 24)
    over = np.unique(np.flatnonzero(values > 1) // 24)
    days = values[over]
    day = np.repeat(np.arange(len(days)), 24)
    values[over] = _fit(days.ravel(), day, np.minimum(days.sum(axis=1), 24.0)).reshape(-1, 24)
    return pd.Series(values.ravel(), index=per_mw.index)


def typical(table: pd.DataFrame, months: pd.DatetimeIndex) -> pd.DataFrame:
    """For each of `months`, the mean of the table's rows of the same calendar month."""
    return table.groupby(table.index.month).mean().reindex(months.month).set_axis(months)


def fit_months(shape: pd.Series, energy: pd.Series) -> pd.Series:
    """Scale output per MW so that each month sums to `energy`, with no hour above nameplate.

    What clipping takes from the peaks goes back to the month's other hours, until its energy holds.
    """
    month = energy.index.get_indexer(month_of(shape.index))
    values = _fit(shape.to_numpy(dtype=float), month, energy.to_numpy(dtype=float))
    return pd.Series(values, index=shape.index)


def _fit(shape: np.ndarray, period: np.ndarray, target: np.ndarray) -> np.ndarray:
    # A period with too few productive hours cannot hold its energy in them alone.
    starved = np.bincount(period, shape > 0, len(target)) < target
    values = shape + 1e-6 * starved[period]
    full = np.zeros(len(values), dtype=bool)
    while True:
        free = np.bincount(period, np.where(full, 0.0, values), len(target))
        left = target - np.bincount(period, full, len(target))
        scale = np.divide(left, free, out=np.zeros(len(free)), where=free > 0)
        fitted = np.where(full, 1.0, values * scale[period])
        over = fitted > 1.0
        if not over.any():
            return fitted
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
