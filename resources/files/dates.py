"""Dates and times: ISO, day-first, month-first, with month names, as date cells or as serial numbers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from energia_base.text import Phrase
from resources.files.headers import cell_text
from resources.files.options import parse_zone
from resources.files.rows import Body
from resources.files.units import plain

_MONTH_NAMES = (
    "enero january djf",
    "febrero february jfm",
    "marzo march fma",
    "abril april mam",
    "mayo may amj",
    "junio june mjj",
    "julio july jja",
    "agosto august jas",
    "septiembre setiembre september aso",
    "octubre october son",
    "noviembre november ond",
    "diciembre december ndj",
)  # the last of each is NOAA's three-month season centred on it
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
}
_WEEKDAY = re.compile(
    r"^(lunes|martes|miercoles|jueves|viernes|sabado|domingo|(mon|tues|wednes|thurs|fri|satur|sun)day"
    r"|lun|mie|jue|vie|sab|dom|mon|tue|wed|thu|fri|sat|sun) "
)
_CLOCK = re.compile(
    r"(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(z|(?:utc|gmt)?\s?[+-]\d\d?(?::?\d\d)?|utc|gmt|cot)?",
    re.IGNORECASE,
)
_CLOCK_START = re.compile(r"(?:[\s,]+|(?<=\d)[T_])(?=\d{1,2}(?::\d\d|\s*[apAP]\.?\s?[mM]\.?$))")
_DAY_AND_CLOCK = re.compile(r"\d+[-/.]\w+[-/.]\d+ \d.*")
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
NAT = np.iinfo(np.int64).min
DAY = 86400


class Moment(NamedTuple):
    """A cell's day since 1970 if read day first and month first, its time of day and its UTC offset."""

    dmy: int | None
    mdy: int | None
    seconds: int | None = None
    offset: int | None = None
    is_month: bool = False


@dataclass(frozen=True)
class Stamps:
    """`days` is NAT for a cell that is no date. `seconds` is 86400 for 24:00. `offsets` are from UTC."""

    days: np.ndarray
    seconds: np.ndarray
    offsets: np.ndarray | None = None
    has_time: bool = False
    is_month: bool = False


_NO_DATE = Moment(None, None)


def day_number(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal() - _EPOCH if 1900 <= year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def _year(text: str) -> int:
    return int(text) + (0 if len(text) != 2 else 2000 if int(text) < 70 else 1900)


@lru_cache(maxsize=65536)
def _read_day(text: str) -> Moment:
    words = _WEEKDAY.sub("", plain(text))
    if re.fullmatch(r"\d{8}|\d{6}", words):
        words = f"{words[:4]} {words[4:6]} {words[6:]}"
    parts = [p for p in re.findall(r"[0-9]+|[^\s0-9]+", words) if p not in ("de", "del", "of", "m")]
    digits = [part for part in parts if part.isascii() and part.isdigit()]
    names = [MONTHS.get(part, 0) for part in parts if part not in digits]
    if len(parts) not in (2, 3) or len(names) > 1 or 0 in names:
        return _NO_DATE
    year = digits.pop(0 if len(digits[0]) == 4 else -1)
    if len(year) not in (2, 4) or (len(parts) == 2 and not names and len(year) != 4):
        return _NO_DATE
    first, second, *_ = [*names, *map(int, digits), 1]
    month_first = day_number(_year(year), first, second)
    if names or len(parts) == 2 or len(parts[0]) == 4:
        return Moment(month_first, month_first, is_month=len(parts) == 2)
    return Moment(day_number(_year(year), second, first), month_first)


@lru_cache(maxsize=4096)
def read_clock(text: str) -> tuple[int, int | None] | None:
    """Seconds since midnight, and the offset from UTC if one is written."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4] and hour <= 12:
        hour = hour % 12 + (12 if match[4].lower() == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    zone = parse_zone(match[5]) if match[5] else None
    if minute > 59 or second > 59 or seconds > DAY or (match[5] and zone is None):
        return None
    offset = zone.utcoffset(None) if zone else None
    return seconds, None if offset is None else int(offset.total_seconds())


def read_moment(cell: Any) -> Moment:
    if isinstance(cell, date):
        day = day_number(cell.year, cell.month, cell.day)
        if not isinstance(cell, datetime):
            return Moment(day, day)
        return Moment(day, day, cell.hour * 3600 + cell.minute * 60 + cell.second)
    if isinstance(cell, bool | time | timedelta):
        return _NO_DATE
    text = cell_text(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
    if len(text) > 60:
        return _NO_DATE
    if re.fullmatch(r"[2-7]\d{4}(?:[.,]\d+)?", text):  # Excel's serial numbers, 1954 to 2119
        whole, minutes = divmod(round(float(text.replace(",", ".")) * 1440), 1440)
        return Moment(whole + _EXCEL_EPOCH, whole + _EXCEL_EPOCH, minutes * 60 or None)
    if re.fullmatch(r"[3-9]\d{8}|1[0-8]\d{8}", text):  # Unix time, 1979 to 2030, which is in UTC
        day, seconds = divmod(int(text), DAY)
        return Moment(day, day, seconds, 0)
    if compact := re.fullmatch(r"(\d{8})[:T ]?(\d\d)(\d\d)?(?:00)?", text):
        text = f"{compact[1]} {compact[2]}:{compact[3] or '00'}"
    day_text, *clock_text = _CLOCK_START.split(text, maxsplit=1)
    moment = _read_day(day_text)
    if not clock_text:
        return moment
    clock = None if moment.is_month and not re.search(r"\d{4}", day_text) else read_clock(clock_text[0])
    return Moment(moment.dmy, moment.mdy, *clock) if clock else _NO_DATE


def is_date(cell: Any) -> bool:
    moment = read_moment(cell)
    return moment.dmy is not None or moment.mdy is not None


def read_stamps(body: Body, column: int, *related: int) -> Stamps:
    """A column of dates. The `related` columns of dates help to settle the order of day and month."""
    cells = body.cells(column)
    if (stamps := _read_iso(cells)) is not None:
        return stamps
    moments, codes, seconds = _read_moments(cells)
    dmy, mdy = (
        np.array([NAT if m[side] is None else m[side] for m in moments], np.int64)[codes] for side in (0, 1)
    )
    days = dmy
    if (dmy != mdy).any():
        others = [read_moment(cell) for other in related for cell in set(body.cells(other))]
        days = dmy if _is_day_first(body, column, dmy, mdy, seconds, others) else mdy
        _check_swapped_cells(body, column, cells, days, (dmy == NAT) != (mdy == NAT))
    dated = [moment for moment in moments if moment[:2] != (None, None)]
    offsets = None
    if any(moment.offset is not None for moment in dated):
        offsets = np.array([NAT if m.offset is None else m.offset for m in moments], np.int64)[codes]
        if len(bare := np.flatnonzero((offsets == NAT) & (days != NAT))):
            raise body.error(
                bare[0], column, Phrase("it has no UTC offset, but other rows do. Write them alike.")
            )
    has_time = any(moment.seconds is not None for moment in dated)
    return Stamps(days, seconds, offsets, has_time, bool(dated) and all(m.is_month for m in dated))


def _numbered(items: Iterable[Any]) -> tuple[list[Any], np.ndarray]:
    """The different items, and each item's place among them."""
    places: dict[Any, int] = {}
    codes = np.fromiter((places.setdefault(item, len(places)) for item in items), np.int64)
    return list(places), codes


def _read_moments(cells: list[Any]) -> tuple[list[Moment], np.ndarray, np.ndarray]:
    """The different moments, each cell's place among them, and each cell's time of day."""
    if set(map(type, cells)) == {str} and _DAY_AND_CLOCK.fullmatch(cells[0]):
        # A long file has far fewer days and times of day than rows.
        clocks, clock_codes = _numbered(cell.partition(" ")[2] for cell in cells)
        times = [read_clock(text) if ":" in text else None for text in clocks]
        if all(time_ and time_[1] is None for time_ in times):
            texts, codes = _numbered(cell.partition(" ")[0] for cell in cells)
            seconds = np.array([time_[0] for time_ in times if time_], np.int64)[clock_codes]
            return [read_moment(f"{text} 00:00") for text in texts], codes, seconds
    different, codes = _numbered(cells)
    moments = [read_moment(cell) for cell in different]
    return moments, codes, np.array([moment.seconds or 0 for moment in moments], np.int64)[codes]


def _read_iso(cells: list[Any]) -> Stamps | None:
    """The usual case at full speed: every cell is ISO text with no offset."""
    if set(map(type, cells)) != {str}:
        return None
    zeros, shapes = str.maketrans("123456789T", "000000000 "), set()
    for start in range(0, len(cells), 10_000):
        shapes.update("\n".join(cells[start : start + 10_000]).translate(zeros).split("\n"))
    if not shapes <= {"0000-00-00", "0000-00-00 00:00", "0000-00-00 00:00:00"}:
        return None
    try:
        days, seconds = np.divmod(np.array(cells, "datetime64[s]").astype(np.int64), DAY)
    except ValueError:
        return None
    if days.min() < -25567 or days.max() > 84370:  # 1900 to 2200
        return None
    return Stamps(days, seconds, has_time=shapes != {"0000-00-00"})


def _is_day_first(
    body: Body, column: int, dmy: np.ndarray, mdy: np.ndarray, seconds: np.ndarray, others: list[Moment]
) -> bool:
    only_dmy, only_mdy = (np.flatnonzero((a != NAT) & (b == NAT)) for a, b in ((dmy, mdy), (mdy, dmy)))
    if len(only_dmy) and len(only_mdy):
        first, second = sorted((only_dmy[0], only_mdy[0]))
        raise body.error(
            second,
            column,
            Phrase(
                "{cell} and {other} (row {row}) put the day and the month in different orders. Write all dates "
                "the same way.",
                cell=body.shown(second, column),
                other=body.shown(first, column),
                row=body.row_numbers[first],
            ),
        )
    if len(only_dmy) or len(only_mdy):
        return bool(len(only_dmy))
    proved = {moment.mdy is None for moment in others if (moment.dmy is None) != (moment.mdy is None)}
    if len(proved) == 1:
        return proved.pop()
    if pattern := re.search(r"\b(dd mm|mm dd) (aa|yy)", plain(body.headers[column].text)):
        return pattern[1] == "dd mm"
    if body.options.date_order:
        return body.options.date_order == "dmy"
    dated, at = dmy != NAT, int(np.flatnonzero(dmy != mdy)[0])
    regular = [_is_regular(days[dated], len(np.unique(seconds[dated])) > 1) for days in (dmy, mdy)]
    if regular[0] != regular[1]:
        body.note(
            Phrase(
                "{file}: {text} was read as {date}, the only order of day and month that leaves no gaps.",
                file=body.grid.name,
                text=cell_text(body.cell(at, column)),
                date=str(np.datetime64(int((dmy if regular[0] else mdy)[at]), "D")),
            )
        )
        return regular[0]
    raise body.error(
        at,
        column,
        Phrase(
            "the date {cell} is ambiguous, and no other settles it. Use --date-order dmy for {dmy} (day first), "
            "or --date-order mdy for {mdy} (month first).",
            cell=body.shown(at, column),
            dmy=str(np.datetime64(int(dmy[at]), "D")),
            mdy=str(np.datetime64(int(mdy[at]), "D")),
        ),
    )


def _is_regular(days: np.ndarray, is_hourly: bool) -> bool:
    dates = np.unique(days).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    daily, monthly = ((np.diff(periods).astype(int) == 1).all() for periods in (dates, months))
    return bool(daily or (monthly and not is_hourly and len(set(dates - months)) == 1))


def _check_swapped_cells(
    body: Body, column: int, cells: list[Any], days: np.ndarray, sure: np.ndarray
) -> None:
    """Excel, set to the other order, turns days 1-12 into wrong dates and leaves days 13-31 as text."""
    native = np.array([isinstance(cell, date) for cell in cells])
    if not native.any() or not sure[~native & (days != NAT)].all():
        return
    dates = [cell for cell in cells if isinstance(cell, date)]
    steps = np.diff(days[days != NAT])
    if max(cell.day for cell in dates) <= 12 and (steps < 0).any() and (steps > 0).any():
        at = next((n for n in np.flatnonzero(native).tolist() if cells[n].day != cells[n].month), None)
        if at is not None:
            raise body.error(
                at,
                column,
                Phrase(
                    "days 1 to 12 are date cells and later days are text, so Excel has probably swapped day and "
                    "month in the first. Use the file as it was downloaded, or import it with the right order."
                ),
            )
