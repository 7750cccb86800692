"""Joining series from several files. Unlike things are kept apart, and the notes say so."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from energia_base.text import Phrase, listed
from resources.files.editions import by_site, latest_editions, stem
from resources.files.plausible import HOURS
from resources.files.quantities import BY_RIVER, MONTHLY_PRICES, WEATHER
from resources.files.series import FORMATS, Series, drop_repeats, rounding_of
from resources.files.units import plain

_USED_BY_MONTH = (
    *MONTHLY_PRICES,
    "ipp_colombia",
    "trm",
    "ppi",
    "oni",
    "hydro_generation",
    "thermal_generation",
    *BY_RIVER,
)


def join_alike(found: Sequence[Series]) -> list[Series]:
    groups: dict[tuple[Any, ...], list[Series]] = {}
    for series in found:
        alone = series.sources if series.basis == "unnamed" else ()
        kind = (
            series.name,
            series.unit,
            series.step,
            series.basis,
            _place(series),
            series.site.get("height_m"),
        )
        groups.setdefault((*kind, series.site.get("minute_offset"), alone), []).append(series)
    return [
        _join(parts)
        for group in groups.values()
        for parts in (by_site(group) if _has_no_site(group[0]) else [group])
    ]


def _place(series: Series) -> tuple[Any, ...]:
    position = tuple(round(series.site[key], 2) for key in ("latitude", "longitude") if key in series.site)
    return (*position, plain(series.key)) if series.key else position


def _has_no_site(series: Series) -> bool:
    return series.name in WEATHER and not _place(series)


def _join(parts: list[Series]) -> Series:
    if len(parts) == 1:
        return parts[0]
    parts, said = latest_editions(parts)
    if _has_no_site(parts[0]) and len(set(map(stem, parts))) > 1:
        files = listed([part.sources[0] for part in parts], 3)
        said.append(Phrase("{files} state no site, and were joined as the weather of one.", files=files))
    first = parts[0]
    stamps = np.concatenate([part.values.index.to_numpy() for part in parts])
    values = np.concatenate([part.values.to_numpy() for part in parts])
    owners = np.repeat(np.arange(len(parts)), [len(part.values) for part in parts])
    versions = None
    if any(part.versions is not None for part in parts):
        versions = np.concatenate(
            [np.full(len(p.values), np.nan) if p.versions is None else p.versions for p in parts]
        )

    def when(at: int) -> str:
        return pd.Timestamp(stamps[at]).strftime(FORMATS[first.step])

    def conflict(one: int, other: int) -> str:
        return Phrase(
            "{file} and {other_file} give conflicting values of {name} for {when}: {value:.10g} and {other:.10g}.",
            file=parts[owners[one]].sources[0],
            other_file=parts[owners[other]].sources[0],
            name=first.name,
            when=when(one),
            value=values[one],
            other=values[other],
        )

    rounding = np.concatenate([rounding_of(part.values.to_numpy()) for part in parts])
    keys = stamps.astype("datetime64[s]").astype(np.int64)
    unique = drop_repeats(keys, values, versions, conflict, rounding)
    dropped = np.r_[unique.equal, unique.superseded]
    repeating = listed([parts[owner].sources[0] for owner in np.unique(owners[dropped])], 3)
    notes = [note for part in parts for note in part.notes] + said + unique.notes(repeating, when)
    return replace(
        first,
        values=pd.Series(
            values[unique.kept], pd.DatetimeIndex(stamps[unique.kept], name="timestamp"), name=first.name
        ),
        sources=tuple(dict.fromkeys(source for part in parts for source in part.sources)),
        notes=tuple(dict.fromkeys(notes)),
        unread=tuple(dict.fromkeys(name for part in parts for name in part.unread)),
        repeats=sum(part.repeats for part in parts) + len(dropped),
        versions=None if versions is None else versions[unique.kept],
    )


def by_name(joined: Sequence[Series]) -> tuple[dict[str, Series], list[Phrase]]:
    """Give each name to the series that serves best; its rivals become "name (2)", "name (3)"..."""
    chosen: dict[str, Series] = {}
    notes = []
    # Sunlight goes first, so that the rest of the weather can be taken from the same site.
    for name in sorted(dict.fromkeys(series.name for series in joined), key=lambda name: name != "ghi"):
        sun = chosen.get("ghi") if name in WEATHER and name != "wind_speed" else None
        rivals = sorted((s for s in joined if s.name == name), key=lambda s: _merit(s, sun), reverse=True)
        rivals = _pool_months(rivals) if name in _USED_BY_MONTH else rivals
        is_elsewhere = sun is not None and not _is_beside(rivals[0], sun)
        for number, series in enumerate(rivals, 2 if is_elsewhere else 1):
            chosen[name if number == 1 else f"{name} ({number})"] = series
            if number > 1 and series.basis != "unnamed":
                used = sun if sun and is_elsewhere else rivals[0]
                notes.append(
                    Phrase(
                        "{name} in {other} is not used or joined with {used}: they differ in {difference}.",
                        name=name,
                        other=listed(series.sources, 2),
                        used=listed(used.sources, 2),
                        difference=_difference(series, used),
                    )
                )
    return chosen, notes


def _pool_months(rivals: list[Series]) -> list[Series]:
    """Monthly files for some years and daily ones for others make one monthly series."""
    alike = [s for s in rivals if (s.unit, s.basis) == (rivals[0].unit, rivals[0].basis)]
    monthly = next((s for s in alike if s.step == "month"), None)
    finer = next((s for s in alike if s.step != "month"), None)
    if monthly is None or finer is None:
        return rivals
    months = _whole_months(finer)
    extra = months.drop(monthly.values.index, errors="ignore")
    if extra.empty or monthly.values.index.isin(months.index).all():
        return rivals
    note = Phrase(
        "{name}: the months that {monthly} lacks were computed from {finer}.",
        name=monthly.name,
        monthly=listed(monthly.sources, 2),
        finer=listed(finer.sources, 2),
    )
    pooled = replace(
        monthly,
        values=pd.concat([monthly.values, extra]).sort_index(),
        sources=(*monthly.sources, *finer.sources),
        notes=tuple(dict.fromkeys([*monthly.notes, *finer.notes, note])),
        repeats=monthly.repeats + finer.repeats,
        versions=None,
    )
    return [pooled, *(s for s in rivals if s is not monthly and s is not finer)]


def _whole_months(series: Series) -> pd.Series:
    is_level = series.name in ("trm", "stored_energy", "reservoir_capacity")
    grouped = series.values.resample("MS")
    figures = grouped.agg("last" if is_level else "sum" if series.unit == "MWh" else "mean")
    return figures[grouped.count() * HOURS[series.step] == figures.index.days_in_month * 24]


def _is_beside(series: Series, sun: Series) -> bool:
    return _place(series) == _place(sun) and series.basis == sun.basis


def _merit(series: Series, sun: Series | None) -> tuple[Any, ...]:
    is_hourly = series.step == "hour" and series.name not in _USED_BY_MONTH
    hours = len(series.values) * HOURS[series.step]
    is_high = series.name == "wind_speed" and series.site.get("height_m", 0) >= 50
    beside = sun is not None and _is_beside(series, sun)
    same_file = sun is not None and not set(series.sources).isdisjoint(sun.sources)
    return beside, same_file, is_hourly, series.basis != "typical", is_high, hours


def _difference(one: Series, other: Series) -> Phrase:
    if one.basis != other.basis:
        return Phrase("kind (real, ideal or typical)")
    if _place(one) != _place(other):
        return Phrase("site or variable") if one.key and other.key else Phrase("site")
    if one.step != other.step:
        return Phrase("time step")
    if one.unit != other.unit:
        return Phrase("currency")
    return Phrase("site") if one.site == other.site else Phrase("height or minute of measurement")
