"""When each row of a table happens, however the table says it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, tzinfo
from typing import Any

import numpy as np

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.files.dates import DAY, MONTHS, NAT, Stamps, day_number, is_date, read_clock, read_stamps
from resources.files.grid import Grid, has_content
from resources.files.headers import Header, cell_text, header
from resources.files.numbers import is_number
from resources.files.options import COLOMBIA
from resources.files.rows import HEADER_SEARCH_ROWS, Body, is_remark, is_summary, is_units_row
from resources.files.units import plain

_NAMES = {
    "stamp": (
        *("timestamp", "datetime", "fecha hora", "hour start", "hour beginning", "hour ending", "time"),
        *("marca tiempo", "estampa tiempo", "marca temporal", "fecha", "observation date", "vigencia desde"),
        *("valid time", "periodo", "period", "tiempo", "fecha observacion", "observation time"),
        *("fecha hora inicio", "start time", "period start", "fecha hora fin", "end time", "period end"),
    ),
    "until": ("vigencia hasta",),
    "year": ("year", "yr"),
    "month": ("month", "mo", "seas"),
    "day": ("day", "dy"),
    "hour": (
        *("hour", "hr", "time", "periodo", "period", "hora dia", "hora inicio", "hora inicial", "hour start"),
        *("hour beginning", "start time", "hour ending", "hour end", "end time", "hora fin", "hora final"),
    ),
    "minute": ("minute",),
}
_QUALIFIERS = re.compile(
    r"\b(utc|gmt)( \d+)*\b|\b(local|colombia|cot|lst|iso8601|[dmay]{2,4}(?<!day)(?<!may)|hh|ss|0 23|1 24)\b"
)
_BEGINNING = re.compile("start|beginning|inici|0 23")
_ENDING = re.compile(r"ending|\b(end|fin|final)\b|[a-z]fin$|1 24$")
_ENDING_IN_TITLE = re.compile(
    r"end of (the )?(period|hour|interval)|hour ending|fin(al)? de(l| la)? (periodo|hora|intervalo)"
)


@dataclass(frozen=True)
class Layout:
    """Which columns tell the time. `wide` maps each hour, as numbered in the file, to its column."""

    columns: dict[str, int]
    wide: dict[int, int]

    @property
    def used(self) -> set[int]:
        return {*self.columns.values(), *self.wide.values()}

    @property
    def key(self) -> int:
        return self.columns["stamp" if "stamp" in self.columns else "month"]


@dataclass(frozen=True)
class Timeline:
    """Seconds since 1970 on the file's clock: one for each row, or each row's midnight if it is wide."""

    seconds: np.ndarray
    step: str  # "hour" also stands for anything finer
    zone: tzinfo | None = None  # known if the stamps carried offsets
    last_seconds: np.ndarray | None = None  # where a row is valid for a range of days


def _without_qualifiers(name: Header) -> Header:
    return header(_QUALIFIERS.sub(" ", plain(name.text)).strip() or name.text)


def find_layout(row: Sequence[Any]) -> Layout | None:
    names = [_without_qualifiers(header(cell_text(cell)[:200])) for cell in row[:1000]]
    columns: dict[str, int] = {}
    for role, spellings in _NAMES.items():
        found = (
            n for s in spellings for n, h in enumerate(names) if h.is_any([s]) and n not in columns.values()
        )
        if (column := next(found, None)) is not None:
            columns[role] = column
    if "stamp" in columns and names[columns["stamp"]].is_any(_NAMES["hour"]):
        # "Time" or "Periodo" beside a date is the hour.
        if dated := [n for n, name in enumerate(names) if name.is_any(["date"])]:
            columns |= {"hour": columns["stamp"], "stamp": dated[0]}
        elif {"year", "month", "day"} <= columns.keys():
            columns["hour"] = columns.pop("stamp")
    if "stamp" not in columns and not {"year", "month"} <= columns.keys():
        alone = next((role for role in ("day", "month", "hour") if role in columns), None)
        if alone is None:
            return None
        columns["stamp"] = columns.pop(alone)
    numbered = [(hour, n) for n, cell in enumerate(row[:1000]) if (hour := _header_hour(cell)) is not None]
    # Columns that go on to 25 are the days of a month.
    is_wide = len(numbered) >= 12 and "25" not in map(cell_text, row[:1000])
    return Layout(columns, dict(numbered[::-1]) if is_wide else {})


def _header_hour(cell: Any) -> int | None:
    seconds = _read_hour(cell)
    return seconds // 3600 if seconds != NAT and seconds % 3600 == 0 else None


def find_header(grid: Grid) -> tuple[int, Layout] | None:
    """The header row of a table of times and values: by its names or, failing that, by the dates below."""
    top = [(at, row) for at, row in enumerate(grid.rows[:HEADER_SEARCH_ROWS]) if has_content(row)]
    for place, (at, row) in enumerate(top):
        if sum(bool(cell_text(cell)) for cell in row) < 2 or any(_is_written_date(cell) for cell in row[:50]):
            continue
        if layout := find_layout(row):
            below = [r for _, r in top[place + 1 : place + 5] if not is_units_row(r)]
            if below and find_layout(below[0]) and not any(map(is_number, below[0])):
                continue  # a row of group names above the real header
            reads = is_date if "stamp" in layout.columns else _read_month
            if any(layout.key < len(r) and reads(r[layout.key]) for r in below):
                return at, layout
    for place, (at, row) in enumerate(top[:-1]):
        following = top[place + 1][1]
        for column, cell in enumerate(row[: min(len(following), 3)]):
            if _is_written_date(cell) and _is_written_date(following[column]) and any(map(is_number, row)):
                above, names = top[place - 1] if place else (at - 1, [])
                layout = find_layout([*names[:column], "timestamp", *names[column + 1 :]]) if names else None
                return above, layout or Layout({"stamp": column}, {})
    return None


def _is_written_date(cell: Any) -> bool:
    return not is_number(cell) and is_date(cell)


def _read_month(cell: Any) -> int:
    number = _read_whole(cell)
    return number if 1 <= number <= 12 else MONTHS.get(plain(cell_text(cell)), 0)


def _read_whole(cell: Any) -> int:
    match = re.fullmatch(r"(\d{1,4}|\d[.,]\d{3})(?:[.,]0{1,2})?", cell_text(cell))
    return int(re.sub(r"\D", "", match[1])) if match else -1


def _read_hour(cell: Any) -> int:
    """Seconds for 7, "H07", "Hora 7", "07:00", "07:00-08:00" or a time cell."""
    if isinstance(cell, datetime) and cell.year <= 1900:  # how a workbook holds 24:00
        return cell.hour * 3600 + cell.minute * 60 or DAY
    if isinstance(cell, time):
        return round((cell.hour * 3600 + cell.minute * 60 + cell.second) / 60) * 60
    if isinstance(cell, timedelta):
        return round(cell.total_seconds() / 60) * 60
    text = cell_text(cell).lower()
    text = re.sub(
        r"^(values[ _.])?(hour|hora|periodo|he|hr|h|p)[ _]?|[.,]0+$|\s*(-|a|to)\s*\d+:\d\d$|\s?h$", "", text
    )
    clock = read_clock(text)
    return clock[0] if clock and clock[1] is None else NAT


def _each(body: Body, column: int, read: Any, *, carry: bool = False) -> np.ndarray:
    cells = body.cells(column)
    known = {cell: read(cell) for cell in set(cells)}
    values = np.array([known[cell] for cell in cells], np.int64)
    return values[_above(cells)] if carry else values


def _above(cells: list[Any]) -> np.ndarray:
    """Each cell's own position or, if it is empty as under a merged cell, that of the last one filled."""
    return np.maximum.accumulate(np.where([cell != "" for cell in cells], np.arange(len(cells)), 0))


def _dates(body: Body, layout: Layout) -> Stamps:
    columns = layout.columns
    if "stamp" in columns:
        return read_stamps(body, columns["stamp"], *([columns["until"]] if "until" in columns else []))
    years = _each(body, columns["year"], _read_whole, carry=True)
    months = _each(body, columns["month"], _read_month, carry="day" in columns)
    days = _each(body, columns["day"], _read_whole) if "day" in columns else np.ones_like(years)
    parts = list(zip(years.tolist(), months.tolist(), days.tolist(), strict=True))
    known = {each: NAT if (day := day_number(*each)) is None else day for each in set(parts)}
    return Stamps(
        np.array([known[each] for each in parts]), np.zeros_like(years), is_month="day" not in columns
    )


def read_timeline(body: Body, layout: Layout, valued: Sequence[int]) -> Timeline:
    """Each row's time. Rows that are not data leave `body`; a row with values and no time is refused."""
    if not body.rows:
        raise DataError("{name} has a header but no rows.", name=body.grid.name)
    stamps, hour_column = _dates(body, layout), layout.columns.get("hour")
    days, seconds, has_time = stamps.days, stamps.seconds, stamps.has_time
    if hour_column is not None and not seconds.any() and not layout.wide:
        seconds, has_time = _each(body, hour_column, _read_hour), True
        days = np.where(seconds == NAT, days, days[_above(body.cells(layout.key))])
        if "minute" in layout.columns:
            minutes = _each(body, layout.columns["minute"], _read_whole)
            seconds = np.where((minutes < 0) | (minutes > 59) | (seconds == NAT), NAT, seconds + minutes * 60)
    else:
        hour_column = None
    kept = _drop_undated(body, layout, days, seconds, valued)
    if not kept.any():
        raise DataError("{name} has a header but no rows with a date.", name=body.grid.name)
    body.check_widths()
    days, seconds = days[kept], seconds[kept]
    if layout.wide:
        return Timeline(days * DAY, "hour")
    # Excel's times drift: 02:59:59.99 is 03:00.
    seconds = (seconds + 30) // 60 * 60 if hour_column is not None else _whole_minutes(days, seconds)
    if hour_column is None and not (has_time and (seconds.any() or len(np.unique(days)) == 1)):
        return _with_ranges(body, layout, Timeline(days * DAY, _step_of_days(days, stamps.is_month)))
    seconds = _closing_midnights(days, seconds)
    moments = days * DAY + seconds
    if _is_hour_ending(
        body, moments, seconds, layout.key if hour_column is None else hour_column, hour_column
    ):
        spacing = np.diff(np.unique(moments))
        moments = moments - min(3600, spacing.min(initial=3600))
    if stamps.offsets is not None:
        if (stamps.offsets[kept] == -5 * 3600).all():
            return Timeline(moments, "hour", COLOMBIA)
        return Timeline(moments - stamps.offsets[kept], "hour", UTC)
    return Timeline(moments, "hour")


def _closing_midnights(days: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Excel shows 24:00 as 0:00: where it follows 23:00 of its own date on every day, it ends that day."""
    closes = np.r_[False, (days[1:] == days[:-1]) & (seconds[:-1] >= DAY - 3600)]
    closes &= np.r_[days[1:] != days[:-1], True]
    midnight = seconds == 0
    is_one_day = len(seconds) >= 24 and (np.diff(seconds[:-1]) > 0).all()
    is_closing = closes[midnight].all() and (midnight.sum() > 1 or is_one_day)
    return np.where(midnight, DAY, seconds) if is_closing else seconds


def _whole_minutes(days: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    rounded = (seconds + 30) // 60 * 60
    next_day = (rounded == DAY) & (seconds != DAY)
    days += next_day
    return np.where(next_day, 0, rounded)


def _drop_undated(
    body: Body, layout: Layout, days: np.ndarray, seconds: np.ndarray, valued: Sequence[int]
) -> np.ndarray:
    undated = np.flatnonzero((days == NAT) | (seconds == NAT))
    last = int(np.flatnonzero((days != NAT) & (seconds != NAT)).max(initial=-1))
    for position in undated.tolist():
        label, row = body.label(position), body.rows[position]
        is_bad_date = re.match(r"\d{1,4}[-/.]\d", cell_text(body.cell(position, layout.key)))
        if not is_bad_date and not any(is_number(body.cell(position, column)) for column in valued):
            continue
        if any(isinstance(cell, str) and is_summary(cell) for cell in row):
            continue
        is_apart = (
            0 <= last < position and body.row_numbers[position] - body.row_numbers[last] > position - last
        )
        timed = any(re.search(r"\d", cell_text(body.cell(position, n))) for n in layout.columns.values())
        if position > last and not timed and (is_apart or is_remark(label)):
            continue
        column = layout.key if days[position] == NAT else layout.columns["hour"]
        cell = body.shown(position, column)
        if days[position] == NAT:
            raise body.error(position, column, Phrase("{cell} is not a date.", cell=cell))
        raise body.error(position, column, Phrase("{cell} is not an hour.", cell=cell))
    return body.leave_out(undated.tolist())


def _step_of_days(days: np.ndarray, is_month: bool) -> str:
    dates = np.unique(days).astype("datetime64[D]")
    firsts, lasts = (
        (each.astype("datetime64[M]") == each).all() for each in (dates, dates + np.timedelta64(1, "D"))
    )
    same_day = len(dates) > 2 and len(np.unique(dates - dates.astype("datetime64[M]"))) == 1
    return "month" if is_month or same_day or (len(dates) > 1 and (firsts or lasts)) else "day"


def _with_ranges(body: Body, layout: Layout, timeline: Timeline) -> Timeline:
    if "until" not in layout.columns:
        return timeline
    column = layout.columns["until"]
    last = read_stamps(body, column, layout.key).days
    first = timeline.seconds // DAY
    for position in np.flatnonzero((last < first) | (last > first + 31))[:1]:
        cause = Phrase(
            "{cell} is not a date within a month after the row's first day.",
            cell=body.shown(position, column),
        )
        raise body.error(position, column, cause)
    return replace(timeline, step="day", last_seconds=last * DAY)


def _is_hour_ending(
    body: Body, moments: np.ndarray, seconds: np.ndarray, column: int, hours: int | None
) -> bool:
    has_24, name = bool((seconds == DAY).any()), plain(body.headers[column].text)
    if has_24 and (seconds == 0).any():
        at = int(np.argmax(seconds == DAY))
        raise body.error(at, column, Phrase("the hours run from 0 to 24. Number them 0-23 or 1-24."))
    is_numbered = hours is not None and ":" not in str(body.cell(0, hours)) and not (seconds % 3600).any()
    first, last = moments.min() % DAY, moments.max() % DAY
    ends_at_midnight = 0 < first <= 3600 and last == 0
    if has_24 or _ENDING.search(name) or _ENDING_IN_TITLE.search(plain(body.title)):
        ending = True
    elif (
        first == 0 or _BEGINNING.search(name) or (is_numbered and not seconds.all() and not ends_at_midnight)
    ):
        ending = False
        if body.options.hours == "1-24":
            body.note(
                Phrase(
                    "{file}: its hours begin at 0, so --hours 1-24 does not change them. If its times do mark "
                    "the end of each hour, name their column 'hour ending'.",
                    file=body.grid.name,
                )
            )
    elif body.options.hours:
        ending = body.options.hours == "1-24"
    elif ends_at_midnight:
        raise DataError(
            "{file}: its times run from {first} to midnight, so they may mark the end of each hour. Use --hours "
            "1-24 if they do, or --hours 0-23 if they mark its beginning.",
            file=body.grid.name,
            first=f"{first // 3600:02}:{first % 3600 // 60:02}",
        )
    elif is_numbered:
        raise DataError(
            "{file}: the hours are ambiguous, since there is no hour 0 and no hour 24. Use --hours 0-23 if "
            "hour 1 begins at 01:00, or --hours 1-24 if it begins at midnight.",
            file=body.grid.name,
        )
    else:
        ending = False
    if ending:
        body.note(Phrase("{file}: hours run from 1 to 24, so hour 1 is 00:00-01:00.", file=body.grid.name))
    return ending


def first_hour(body: Body, layout: Layout) -> int:
    """The number that a wide table gives to the hour that begins at midnight."""
    if 0 in layout.wide and 24 in layout.wide:
        raise DataError(
            "{name}: the hour columns run from 0 to 24. Number them 0-23 or 1-24.", name=body.grid.name
        )
    if 0 in layout.wide or 24 in layout.wide:
        return int(24 in layout.wide)
    if not body.options.hours:
        raise DataError(
            "{name}: the hour columns have no 0 and no 24. Use --hours 0-23 or --hours 1-24.",
            name=body.grid.name,
        )
    return int(body.options.hours == "1-24")
