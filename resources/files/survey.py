"""What files hold, in figures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from energia_base.errors import DataError
from energia_base.text import Phrase, joined, listed
from resources.files.filling import complete
from resources.files.folder import read_file, read_folder
from resources.files.options import ReadOptions
from resources.files.series import FORMATS, Series, name_gaps


@dataclass(frozen=True)
class Survey:
    series: list[dict[str, Any]]
    notes: list[Phrase]
    refused: tuple[str, ...]
    fingerprint: str


def survey(
    paths: Sequence[Path], options: ReadOptions, progress: Callable[[int, int], object] | None
) -> Survey:
    """A file that was named must be usable. One found in a folder is reported, so that the rest are seen."""
    for path in paths:
        if path.is_file():
            read_file(path, options)
    folder = read_folder(paths, options, progress, strict=False)
    if not folder.series:
        reasons = folder.refused or (
            Phrase("No series was found in {paths}.", paths=", ".join(map(str, paths))),
            *folder.notes[:5],
        )
        raise DataError(joined(reasons, " "))
    found = {key: _filled(series, options) for key, series in folder.series.items()}
    notes = [note for series in found.values() for note in series.notes]
    if unread := list(dict.fromkeys(name for series in found.values() for name in series.unread)):
        notes.append(Phrase("Columns that were not used: {columns}.", columns=listed(unread, 8)))
    rows = [_describe(key, found[key]) for key in sorted(found)]
    return Survey(rows, list(dict.fromkeys([*notes, *folder.notes])), folder.refused, folder.fingerprint)


def _filled(series: Series, options: ReadOptions) -> Series:
    if not options.fill_gaps or not series.gaps:
        return series
    values, notes = complete(series, series.values.index[0], series.values.index[-1], options)
    return replace(series, values=values, notes=(*series.notes, *notes))


def _describe(key: str, series: Series) -> dict[str, Any]:
    values, gaps, form = series.values, series.gaps, FORMATS[series.step]
    stamp = "%Y-%m-%dT%H:%M:%S" if series.step == "hour" else "%Y-%m-%d"
    return {
        "name": key,
        "unit": series.unit,
        "step": series.step,
        "first": values.index[0].strftime(stamp),
        "last": values.index[-1].strftime(stamp),
        "count": len(values),
        "mean": float(values.mean()),
        "min": float(values.min()),
        "max": float(values.max()),
        "missing": sum(gap.periods for gap in gaps),
        "gaps": [
            {"first": g.first.strftime(form), "last": g.last.strftime(form), "count": g.periods} for g in gaps
        ],
        "gaps_text": name_gaps(gaps, series.step),
        "repeats": series.repeats,
        "basis": series.basis,
        "site": series.site,
        "unread_columns": list(series.unread),
        "sources": list(series.sources),
    }
