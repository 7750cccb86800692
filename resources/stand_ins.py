"""Months with no weather record take the same month of a year with a similar El Niño index. An assumption."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from resources import hours
from resources.provenance import STAND_IN

_MEASURED = ("weather", "jepirachi")


@dataclass(frozen=True)
class Record:
    """A zone group's output per MW in whole months, and each month's origin: see `provenance`."""

    per_mw: pd.Series = field(default_factory=lambda: pd.Series(index=pd.DatetimeIndex([]), dtype=float))
    origins: pd.Series = field(default_factory=lambda: pd.Series(index=pd.DatetimeIndex([]), dtype=object))

    @classmethod
    def of(cls, per_mw: pd.Series, origin: str) -> Record:
        return cls(per_mw, pd.Series(origin, hours.months_in(per_mw), dtype=object))

    def over(self, other: Record) -> Record:
        """This record, and the other's months where it has none."""
        if self.per_mw.empty:
            return other
        return Record(hours.overlay(other.per_mw, self.per_mw), self.origins.combine_first(other.origins))


def with_stand_ins(record: Record, months: pd.DatetimeIndex, oni: pd.Series) -> Record:
    """The record, with a stand-in for each of `months` that it lacks. Of equals, the latest year serves."""
    measured = record.origins.index[record.origins.isin(_MEASURED)][::-1]
    copies, origins = [], {}
    for month in months.difference(record.origins.index):
        distance = (oni.reindex(measured[measured.month == month.month]) - oni.get(month, np.nan)).abs()
        if distance.notna().any():
            like = f"{distance.round(6).idxmin():%Y-%m}"
            days = record.per_mw[like].to_numpy().reshape(-1, 24)
            copies.append(days[np.minimum(np.arange(month.days_in_month), len(days) - 1)].ravel())
            origins[month] = f"{STAND_IN} {like}"
    if not copies:
        return record
    named = pd.Series(origins, dtype=object)
    return record.over(Record(pd.Series(np.concatenate(copies), hours.hours_of_months(named.index)), named))
