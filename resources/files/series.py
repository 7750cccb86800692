"""A series over time, and what is done about its gaps and repeats."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, Plural, listed

PERIODS = {"hour": "datetime64[h]", "day": "datetime64[D]", "month": "datetime64[M]"}
FORMATS = {"hour": "%Y-%m-%d %H:%M", "day": "%Y-%m-%d", "month": "%Y-%m"}
STEPS = {"hour": Phrase("hour"), "day": Phrase("day"), "month": Phrase("month")}


class Gap(NamedTuple):
    """A run of missing periods, both ends included."""

    first: pd.Timestamp
    last: pd.Timestamp
    periods: int


@dataclass(frozen=True, eq=False)
class Series:
    """Values by the beginning of each hour, day or month, in Colombian time. Missing periods are absent.

    `site` holds what the file says of: latitude, longitude, altitude_m, height_m (of the wind),
    minute_offset (the minute past the hour at which values were taken), capacity_mw and tilt_deg.
    `basis` is "ideal" for ideal generation, "typical" for a typical year and "unnamed" for a column that
    could not be identified. `repeats` counts the values dropped; `versions` ranks XM's settlement versions.
    `unread` names the other columns of numbers in its files that no series came from.
    `key` is the station, place or variable that its rows name.
    """

    name: str
    unit: str
    step: str
    values: pd.Series
    sources: tuple[str, ...] = ()
    notes: tuple[Phrase, ...] = ()
    site: dict[str, Any] = field(default_factory=dict)
    repeats: int = 0
    basis: str = ""
    versions: np.ndarray | None = field(default=None, repr=False)
    unread: tuple[str, ...] = ()
    key: str = ""

    @property
    def gaps(self) -> list[Gap]:
        """What is missing between the first value and the last."""
        return find_gaps(periods_of(self.values.index, self.step), self.step)


def periods_of(index: Any, step: str) -> np.ndarray:
    return np.asarray(index).astype(PERIODS[step]).astype(np.int64)


def index_of(periods: np.ndarray, step: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(periods.astype(PERIODS[step]).astype("datetime64[ns]"), name="timestamp")


def find_gaps(periods: np.ndarray, step: str) -> list[Gap]:
    at = np.flatnonzero(np.diff(periods) > 1)
    first, last = periods[at] + 1, periods[at + 1] - 1
    runs = zip(index_of(first, step), index_of(last, step), (last - first + 1).tolist(), strict=True)
    return [Gap(*run) for run in runs]


def name_gaps(gaps: list[Gap], step: str, most: int = 8) -> str:
    names = []
    for gap in gaps[:most]:
        first, last = (stamp.strftime(FORMATS[step]) for stamp in (gap.first, gap.last))
        names.append(first if gap.periods == 1 else f"{first} – {last}")
    return listed([*names, *gaps[most:]], most)


def version_rank(cell: object) -> float:
    """XM settles a month as TX1, TX2, TXR and TXF, and then adjusts it as TX3, TX4 and so on."""
    match = re.fullmatch(r"TX(R|F|\d{1,3})", str(cell).strip().upper())
    return np.nan if not match else {"R": 2.3, "F": 2.6}.get(match[1]) or float(match[1])


class Unique(NamedTuple):
    """The positions to keep, in order of their keys, and those dropped as equal or as superseded."""

    kept: np.ndarray
    equal: np.ndarray
    superseded: np.ndarray

    def notes(self, source: str, when: Callable[[int], str]) -> list[Phrase]:
        notes = []
        if len(self.equal):
            notes.append(
                Phrase(
                    "{file}: repeated values dropped, being equal: {count} (the first is {first}).",
                    file=source,
                    count=len(self.equal),
                    first=when(self.equal[0]),
                )
            )
        if len(self.superseded):
            notes.append(
                Phrase(
                    "{file}: values replaced by a later XM settlement version: {count} (from {first}).",
                    file=source,
                    count=len(self.superseded),
                    first=when(self.superseded[0]),
                )
            )
        return notes


def rounding_of(values: np.ndarray) -> np.ndarray:
    """Half of each value's last decimal. A value with fewer than two is exact, unless all its file is so."""
    rounding = np.zeros(len(values))
    for decimals in range(5, -1, -1):
        is_rounded = np.isclose(values, values.round(decimals), rtol=1e-13, atol=0)
        if decimals >= 2 or is_rounded.all():
            rounding[is_rounded] = 0.51 * 10.0**-decimals
    return rounding


def are_same(one: np.ndarray, other: np.ndarray, rounding: np.ndarray | float) -> np.ndarray:
    """Equal but for rounding: XM gives the same price to two, five or six decimals."""
    allowed = np.maximum(np.minimum(rounding, 5e-4 * np.abs(one)), 5.1e-6 + 1e-9 * np.abs(one))
    return np.abs(one - other) <= allowed


def drop_repeats(
    keys: np.ndarray,
    values: np.ndarray,
    versions: np.ndarray | None,
    conflict: Callable[[int, int], str],
    rounding: np.ndarray | None = None,
) -> Unique:
    """One value for each key, the least rounded. Different ones are refused, unless their versions decide."""
    nothing = np.array([], int)
    if (np.diff(keys) > 0).all():
        return Unique(np.arange(len(keys)), nothing, nothing)
    ranks = np.full(len(keys), np.nan) if versions is None else versions
    rounding = np.zeros(len(keys)) if rounding is None else rounding
    order = np.lexsort((rounding, -np.nan_to_num(ranks, nan=-1), keys))
    is_first = np.r_[True, np.diff(keys[order]) != 0]
    kept, others = order[is_first], order[~is_first]
    winners = kept[np.cumsum(is_first)[~is_first] - 1]
    same = are_same(values[others], values[winners], np.maximum(rounding[others], rounding[winners]))
    undecided = np.flatnonzero(~same & ~(ranks[others] < ranks[winners]))
    if len(undecided):
        pair = sorted((int(winners[undecided[0]]), int(others[undecided[0]])))
        raise DataError(
            Plural(
                "{conflict} If they are different series, give each its own name or file; if not, keep one.",
                "{conflict} There are {n:,} such conflicts. If they are different series, give each its own "
                "name or file; if not, keep one.",
                conflict=conflict(*pair),
                n=len(undecided),
            )
        )
    return Unique(kept, others[same], others[~same])
