"""The downloaded files: one for each series and year. Each lists its own final days, so that a download
resumes from the files alone and one rename keeps values and record together."""

from __future__ import annotations

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean, median

from energia_base.errors import DataError
from energia_base.saving import check_writable, replacing
from resources.downloads.source import Row, Source, day_of, number
from resources.files.limits import FORMAT_VERSION

_MARK = "# energia-media download: format_version = "
_FINAL = "# final:"
# A partial day of demand comes at about a quarter of the days before it; a holiday, at over three quarters.
_PARTIAL_SHARE, _DAYS_COMPARED = 0.5, 28


def days_between(first: date, last: date) -> list[date]:
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def runs(days: Iterable[date]) -> list[tuple[date, date]]:
    """Consecutive days, as their first and last."""
    found: list[tuple[date, date]] = []
    for day in sorted(days):
        if found and (day - found[-1][1]).days == 1:
            found[-1] = found[-1][0], day
        else:
            found.append((day, day))
    return found


def days_of_month(day: date) -> list[date]:
    first = day.replace(day=1)
    return [each for each in days_between(first, first + timedelta(30)) if each.month == day.month]


@dataclass
class _File:
    path: Path
    rows: dict[tuple[str, ...], Row] = field(default_factory=dict)
    final: set[date] = field(default_factory=set)


class Store:
    """One source's files in a folder."""

    def __init__(self, folder: Path, source: Source) -> None:
        self.source = source
        self._stem = "_".join([source.name, *(f"{value:g}" for value in source.site.values())])
        self.folder = folder / self._stem

    def _path(self, year: object) -> Path:
        return self.folder / (
            f"{self._stem}_{year}.csv" if self.source.days_per_request else f"{self._stem}.csv"
        )

    def survey(self, first: date, last: date) -> tuple[set[date], set[date]]:
        """The days of those years that are complete, and those that are also final."""
        complete: set[date] = set()
        final: set[date] = set()
        for path in {self._path(year) for year in range(first.year, last.year + 1)}:
            file = self._load(path)
            whole = self._complete_days(file.rows.values())
            complete |= whole
            final |= whole & file.final
        return complete, final

    def add(self, rows: list[Row], final_until: date) -> None:
        """Merge rows in. A new value replaces an old one; a missing value erases nothing."""
        keys = self.source.keys
        by_path = defaultdict(list)
        for row in rows:
            if any(value is not None for value in row[keys:]):
                by_path[self._path(row[0][:4])].append(row)
        for path, fresh in by_path.items():
            file = self._load(path)
            if self.source.arrives_partial:
                fresh = self._without_partial_days(file, fresh)
            for row in fresh:
                old = file.rows.get(tuple(row[:keys]), row)
                file.rows[tuple(row[:keys])] = [a if b is None else b for a, b in zip(old, row, strict=True)]
            if self.source.days_per_request:
                file.final |= {day for day in self._complete_days(fresh) if day <= final_until}
            if file.rows:
                self._save(file)

    def _without_partial_days(self, file: _File, fresh: list[Row]) -> list[Row]:
        """Also takes out of `file` the partial days that an earlier release stored."""
        before = list(self._load(self._path(int(fresh[0][0][:4]) - 1)).rows.values())
        stale = _partial_days([*before, *file.rows.values()])
        file.rows = {key: row for key, row in file.rows.items() if key[0][:10] not in stale}
        partial = _partial_days([*before, *file.rows.values(), *fresh])
        return [row for row in fresh if row[0][:10] not in partial]

    def _complete_days(self, rows: Iterable[Row]) -> set[date]:
        source = self.source
        if source.step == "list":
            return set()
        # A plant or a river may rightly have nothing to report, so one value completes such a day.
        counts = Counter(row[0][:10] for row in rows if source.keys > 1 or None not in row)
        if source.step == "month":
            return {day for month in counts for day in days_of_month(day_of(f"{month}-01"))}
        return {day_of(day) for day, count in counts.items() if source.step == "day" or count >= 24}

    def _load(self, path: Path) -> _File:
        file, source = _File(path), self.source
        if not path.exists():
            return file
        check_writable(path)
        lines = path.read_bytes().decode("utf-8-sig", errors="replace").splitlines()
        version = re.match(rf"{_MARK}(\d+)", lines[0]) if lines else None
        if version and int(version[1]) > FORMAT_VERSION:
            raise DataError(
                "{path} was written by a newer version of this program. Update the program.", path=path
            )
        try:
            names, *rows = csv.reader(line for line in lines if line and not line.startswith("# "))
            if not version or tuple(names) != source.columns or any(len(row) != len(names) for row in rows):
                raise ValueError
            for row in rows:
                texts = len(row) if source.step == "list" else source.keys
                cells: Row = [*(cell.removeprefix("'") for cell in row[:texts]), *map(number, row[texts:])]
                file.rows[tuple(cells[: source.keys])] = cells
            self._complete_days(file.rows.values())
            for span in next(line for line in lines if line.startswith(_FINAL)).removeprefix(_FINAL).split():
                file.final.update(days_between(*map(date.fromisoformat, span.split("/"))))
        except (ValueError, TypeError, StopIteration, csv.Error):
            raise DataError(
                "{path} was not written by this command, or has been edited since, so it is left as it is. "
                "Move it away, or download into another folder.",
                path=path,
            ) from None
        return file

    def _save(self, file: _File) -> None:
        source = self.source
        lines = [
            f"{_MARK}{FORMAT_VERSION}",
            f"# source: {source.service} (Colombian time; each period is dated by its beginning)",
            *([f"# {source.title}"] if source.title else []),
            *(f"# {key} = {value}" for key, value in source.site.items()),
            " ".join([_FINAL, *(f"{first}/{last}" for first, last in runs(file.final))]),
        ]
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise DataError(
                "Cannot create the folder {folder}: {cause}.", folder=self.folder, cause=error.strerror
            ) from None
        with (
            replacing(file.path) as temporary,
            temporary.open("w", encoding="utf-8-sig", newline="") as stream,
        ):
            stream.write("\n".join(lines) + "\n")
            writer = csv.writer(stream, lineterminator="\n")
            writer.writerow(source.columns)
            writer.writerows(map(_cell, file.rows[key]) for key in sorted(file.rows))


def _partial_days(rows: list[Row]) -> set[str]:
    """Days far below the sound ones before them. Of two rows for one hour, the later counts."""
    by_day = defaultdict(list)
    for stamp, value in {row[0]: row[1] for row in rows if row[1] is not None}.items():
        by_day[stamp[:10]].append(value)
    sound: list[float] = []
    partial = set()
    for day in sorted(by_day):
        if sound and fmean(by_day[day]) < _PARTIAL_SHARE * median(sound[-_DAYS_COMPARED:]):
            partial.add(day)
        else:
            sound.append(fmean(by_day[day]))
    return partial


def _cell(value: object) -> object:
    """A service's text must not become a formula, or a comment, when the file is opened."""
    if not isinstance(value, str):
        return value
    text = " ".join(value.split())
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "#", "'")) else text
