"""The spans of months over which series are compared."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from energia_base.errors import DataError

_END = r"((?:19|20)\d\d)(?:-(0[1-9]|1[0-2]))?"
_WINDOW = re.compile(rf"{_END}(?:[:-]{_END})?")


@dataclass(frozen=True)
class Window:
    """The months from `first` to `last`, both included."""

    name: str
    first: pd.Timestamp
    last: pd.Timestamp

    @classmethod
    def between(cls, first: pd.Timestamp, last: pd.Timestamp) -> Window:
        return cls(f"{first:%Y-%m}:{last:%Y-%m}", first, last)

    @property
    def months(self) -> int:
        return (self.last.year - self.first.year) * 12 + self.last.month - self.first.month + 1

    def holds(self, months: pd.DatetimeIndex) -> np.ndarray:
        times = months.to_numpy()
        return (times >= self.first.to_datetime64()) & (times <= self.last.to_datetime64())


STUDY_WINDOWS = tuple(
    Window(name, pd.Timestamp(first), pd.Timestamp(last))
    for name, first, last in (
        ("2000-2015", "2000-01", "2015-12"),
        ("2007", "2007-01", "2007-12"),
        ("2009-2010", "2009-10", "2010-03"),
        ("2015-2016", "2015-10", "2016-03"),
    )
)
STUDY_DAYS = (date(2013, 8, 21), date(2013, 3, 24))


def parse_window(text: str) -> Window:
    """A window as users write it: 2012, 2010:2014 or 2009-10:2010-03."""
    match = _WINDOW.fullmatch(text.replace(" ", ""))
    if not match:
        raise DataError(
            "Cannot read the window '{text}'. Write it as 2012, 2010:2014 or 2009-10:2010-03.", text=text
        )
    year, month, end_year, end_month = match.groups()
    first = pd.Timestamp(int(year), int(month or 1), 1)
    last = pd.Timestamp(int(end_year or year), int((end_month if end_year else month) or 12), 1)
    if last < first:
        raise DataError("The window '{text}' ends before it starts.", text=text)
    return Window.between(first, last)


def parse_day(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise DataError(
            "Cannot read the day '{text}'. Write it as year-month-day: 2013-08-21.", text=text
        ) from None
