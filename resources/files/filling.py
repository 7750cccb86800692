"""A regular series over a span: gaps are refused, or filled on request."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, Plural, joined, listed
from resources.files.options import DEFAULTS, ReadOptions
from resources.files.quantities import WEATHER
from resources.files.series import Gap, Series, find_gaps, index_of, name_gaps, periods_of

LONGEST_FILL = {"hour": 31 * 24, "day": 31, "month": 3}
_SHORT_GAP_HOURS = 2
_LONGEST_HOLIDAY_DAYS = 4  # Good Friday to Easter Monday


def complete(
    series: Series, start: Any, end: Any, options: ReadOptions = DEFAULTS
) -> tuple[pd.Series, list[Phrase]]:
    """Every period from the one that holds `start` to the one that holds `end`, both included.

    Gaps are refused by name unless `options.fill_gaps`. Weather with no 29 February repeats the 28th.
    """
    step, source = series.step, listed(series.sources, 3)
    first, last = periods_of(pd.DatetimeIndex([pd.Timestamp(start), pd.Timestamp(end)]), step)
    if last < first:
        raise DataError(
            "The span of {name} ends ({end}) before it starts ({start}).",
            name=series.name,
            end=end,
            start=start,
        )
    known, values = periods_of(series.values.index, step), series.values.to_numpy(float)
    inside = (known >= first) & (known <= last)
    gaps = find_gaps(np.r_[first - 1, known[inside], last + 1], step)
    result = np.full(last - first + 1, np.nan)
    result[known[inside] - first] = values[inside]
    notes = []
    if series.name in WEATHER and step == "hour":
        leap_days = [gap for gap in gaps if _repeat_leap_day(gap, result, first)]
        gaps = [gap for gap in gaps if gap not in leap_days]
        if leap_days:
            years = ", ".join(str(gap.first.year) for gap in leap_days)
            notes.append(
                Phrase("The weather has no 29 February in {years}: the 28th is repeated.", years=years)
            )
    if gaps:
        _check_fillable(series, gaps, options)
        _fill(result, first, known, values, series)
        notes.append(
            Phrase(
                "{file}: missing values of {name} filled from their neighbours: {count} ({gaps}).",
                file=source,
                name=series.name,
                count=sum(gap.periods for gap in gaps),
                gaps=name_gaps(gaps, step),
            )
        )
    return pd.Series(result, index_of(np.arange(first, last + 1), step), name=series.name), notes


def carry_rate(trm: Series) -> Series:
    """A list of each rate's first day has Saturdays and no Sundays: a rate lasts over weekends and holidays."""
    weekdays = trm.values.index.day_of_week
    if (weekdays == 6).any() or (weekdays == 5).sum() < 2:
        return trm
    values = trm.values.asfreq("D")
    for gap in trm.gaps:
        if gap.periods <= _LONGEST_HOLIDAY_DAYS:
            values[gap.first : gap.last] = values[gap.first - pd.Timedelta(days=1)]
    note = Phrase(
        "{file} lists each exchange rate on its first day only: it was carried over weekends and holidays.",
        file=trm.sources[0],
    )
    values = values.dropna()
    values.index = pd.DatetimeIndex(values.index.to_numpy(), name="timestamp")
    return replace(trm, values=values, notes=(*trm.notes, note), versions=None)


def _repeat_leap_day(gap: Gap, result: np.ndarray, first: int) -> bool:
    # A file kept in UTC lacks 24 hours that straddle two Colombian days.
    middle = gap.first + pd.Timedelta(hours=12)
    at = int(periods_of([gap.first.to_datetime64()], "hour")[0] - first)
    if (
        gap.periods != 24
        or (middle.month, middle.day) != (2, 29)
        or at < 24
        or np.isnan(result[at - 24 : at]).any()
    ):
        return False
    result[at : at + 24] = result[at - 24 : at]
    return True


def _periods(count: int, step: str) -> Phrase:
    if step == "hour":
        return Plural("{n:,} hour", "{n:,} hours", n=count)
    if step == "day":
        return Plural("{n:,} day", "{n:,} days", n=count)
    return Plural("{n:,} month", "{n:,} months", n=count)


def _check_fillable(series: Series, gaps: list[Gap], options: ReadOptions) -> None:
    step, count = series.step, sum(gap.periods for gap in gaps)
    missing = Phrase(
        "{name} is missing {periods}: {gaps}.",
        name=series.name,
        periods=_periods(count, step),
        gaps=name_gaps(gaps, step),
    )
    if series.sources:
        missing = joined([listed(series.sources, 3), missing], ": ")
    if max(gap.periods for gap in gaps) > LONGEST_FILL[step] or series.values.empty:
        raise DataError(
            "{missing} Add the data: --fill-gaps fills at most {periods} in a row.",
            missing=missing,
            periods=_periods(LONGEST_FILL[step], step),
        )
    if not options.fill_gaps:
        raise DataError("{missing} Add the missing data, or use --fill-gaps to estimate it.", missing=missing)


def _fill(result: np.ndarray, first: int, known: np.ndarray, values: np.ndarray, series: Series) -> None:
    missing = np.flatnonzero(np.isnan(result)) + first
    after = np.searchsorted(known, missing)
    before = np.maximum(after - 1, 0)
    if series.name.startswith(("trm", "scarcity")):  # each stays in force until the next is set
        result[missing - first] = values[before]
        return
    result[missing - first] = np.interp(missing, known, values)
    if series.step != "hour":
        return
    # A straight line across a long gap would erase the daily cycle: use the same hour of the days around.
    width = known[np.minimum(after, len(known) - 1)] - known[before] - 1
    long = missing[(width > _SHORT_GAP_HOURS) | (width < 0)]
    for hour in np.unique(long % 24):
        wanted, same = long[long % 24 == hour], known % 24 == hour
        if same.any():
            result[wanted - first] = np.interp(wanted, known[same], values[same])
