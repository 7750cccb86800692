"""From a column of readings to a series: one value for each period."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from energia_base.text import Phrase, joined, listed
from resources.files.series import FORMATS, PERIODS, Series, drop_repeats, index_of
from resources.files.time_zones import spacing_seconds
from resources.files.units import Unit


@dataclass(frozen=True)
class Readings:
    """One entry for each value in a file: its Colombian time, its row, and its version and river if any."""

    source: str
    step: str
    seconds: np.ndarray
    rows: np.ndarray
    versions: np.ndarray | None = None
    members: np.ndarray | None = None
    difference: Callable[[int, int], Phrase | None] | None = None  # what else tells two rows apart

    def series(self, name: str, unit: Unit, values: np.ndarray) -> Series:
        """`values` are in `unit.base`. Rivers are added up, and readings within an hour are combined."""
        present = np.flatnonzero(np.isfinite(values))
        seconds, values, rows = self.seconds[present], values[present], self.rows[present]
        versions = None if self.versions is None else self.versions[present]
        keys = seconds
        if self.members is not None:
            keys = seconds * (self.members.max() + 1) + self.members[present]

        def when(at: int) -> str:
            return pd.Timestamp(seconds[at], unit="s").strftime(FORMATS[self.step])

        def conflict(first: int, second: int) -> str:
            said = Phrase(
                "{file}, rows {row} and {other_row}: {when} is repeated with conflicting values of {name}, "
                "{value:.10g} and {other:.10g}.",
                file=self.source,
                row=rows[first],
                other_row=rows[second],
                when=when(first),
                name=name,
                value=values[first],
                other=values[second],
            )
            apart = self.difference(rows[first], rows[second]) if self.difference else None
            return joined([said, apart], " ") if apart else said

        unique = drop_repeats(keys, values, versions, conflict)
        notes = unique.notes(self.source, when)
        # Empty cells at either end are no gap in the series, so they would pass unseen.
        ends = np.unique(self.seconds[(self.seconds < seconds.min()) | (self.seconds > seconds.max())])
        if len(ends) and self.step != "month":
            notes.append(
                Phrase(
                    "{file}: {name} is empty at the start or the end: {times}.",
                    file=self.source,
                    name=name,
                    times=listed(
                        [*pd.to_datetime(ends[:6], unit="s").strftime(FORMATS[self.step]), *ends[6:]]
                    ),
                )
            )
        periods = seconds[unique.kept].astype("datetime64[s]").astype(PERIODS[self.step]).astype(np.int64)
        periods, starts, counts = np.unique(periods, return_index=True, return_counts=True)
        totals = np.add.reduceat(values[unique.kept], starts)
        versions = None if versions is None else versions[unique.kept][starts]
        site = {}
        if self.step == "hour" and self.members is None:
            spacing = spacing_seconds(self.seconds, self.source)
            if spacing < 3600:
                whole = counts == 3600 // spacing
                totals = totals if unit.base == "MWh" else totals / counts
                periods, totals, versions = periods[whole], totals[whole], None
                notes.append(
                    Phrase(
                        "{file}: readings every {minutes} minutes were combined into hours; "
                        "an incomplete hour counts as missing.",
                        file=self.source,
                        minutes=spacing // 60,
                    )
                )
            elif minute := int(self.seconds[0] % 3600 // 60):
                site["minute_offset"] = minute
        elif len(counts) and counts.min() != counts.max():
            notes.append(
                Phrase(
                    "{name} adds up the rivers or reservoirs reported each time, and their number varies.",
                    name=name,
                )
            )
        if unit.base == "MW":
            totals = totals * _hours_in(periods, self.step)
        return Series(
            name,
            "MWh" if unit.base == "MW" else unit.base,
            self.step,
            pd.Series(totals, index_of(periods, self.step), name=name),
            (self.source,),
            tuple(notes),
            site,
            len(unique.equal) + len(unique.superseded),
            versions=versions,
        )


def _hours_in(periods: np.ndarray, step: str) -> np.ndarray:
    start, end = (each.astype(PERIODS[step]).astype("datetime64[h]") for each in (periods, periods + 1))
    return (end - start).astype(float)
