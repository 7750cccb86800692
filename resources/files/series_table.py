"""The series in a table of times and values."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import partial

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.files import keys, time_zones, workbook
from resources.files.column_units import find_unit
from resources.files.columns import Column, find_columns
from resources.files.dates import DAY
from resources.files.filling import carry_rate
from resources.files.grid import Grid
from resources.files.headers import cell_text
from resources.files.numbers import is_number
from resources.files.options import COLOMBIA, DEFAULTS, ReadOptions
from resources.files.plausible import check_plausible, check_possible, without_own_use
from resources.files.preamble import Preamble, read_preamble
from resources.files.quantities import (
    BY_RIVER,
    MONTHLY_PRICES,
    NATIONAL,
    SUNLIGHT,
    WEATHER,
    height_m,
)
from resources.files.readings import Readings
from resources.files.reshape import date_typical_year, stack_months
from resources.files.rows import Body, is_remark, is_summary
from resources.files.series import Series, version_rank
from resources.files.timeline import Layout, Timeline, find_header, first_hour, read_timeline
from resources.files.units import Unit, plain

_RIVERS = (*keys.RIVERS, "name")
_OF_A_SITE = (*WEATHER, "generation")
# Open-Meteo stamps these with the end of the hour that they average.
_HOUR_ENDING = ("shortwave radiation", "direct normal irradiance", "diffuse radiation")


@dataclass
class Found:
    """A file's series; why others were refused, by their name; and why nothing was found, if so."""

    series: list[Series] = field(default_factory=list)
    refused: list[tuple[str, str]] = field(default_factory=list)
    skipped: list[Phrase] = field(default_factory=list)


def by_plant(name: str) -> Phrase:
    return Phrase("{file} was skipped: it holds data by plant or agent, not a series.", file=name)


def no_series(name: str) -> Phrase:
    return Phrase("{file} was skipped: no table of dates and values was found in it.", file=name)


def by_key(body: Body, column: int) -> Phrase:
    return Phrase(
        "{file} was skipped: it holds data by {column}, not one series.",
        file=body.grid.name,
        column=body.headers[column].text,
    )


def read_dated(grid: Grid, options: ReadOptions) -> Found:
    grid, origins = stack_months(grid) or (grid, None)
    undated = date_typical_year(grid)
    grid = undated or grid
    place = find_header(grid)
    if place is None:
        return Found(skipped=[no_series(grid.name)])
    body, layout = Body.under(grid, place[0], options), place[1]
    if origins is not None:
        body.row_numbers = origins[body.row_numbers - 1]
    if _has_many_plants(body):
        return Found(skipped=[by_plant(grid.name)])
    preamble = read_preamble(body)
    preamble.is_undated = undated is not None
    named, variables = keys.split(body, layout, keys.VARIABLES)
    if len(variables) > keys.MAX_GROUPS:
        return Found(skipped=[by_key(body, named[0])])
    tables = {key: find_columns(rows, layout, preamble, key) for key, rows in variables.items()}
    if preamble.is_undated:  # only a plant or its weather has a typical year
        tables = {key: [c for c in columns if c.name in _OF_A_SITE] for key, columns in tables.items()}
    known = {key: columns for key, columns in tables.items() if any(column.quantity for column in columns)}
    unread = tuple(key[0] for key in tables if known and key not in known)
    uses = Counter(column.name for columns in tables.values() for column in columns)
    found = Found()
    for key, columns in (known or tables).items():
        if columns:
            label = key[0] if uses[columns[0].name] > 1 and len(tables) > 1 else ""
            _read_places(variables[key], layout, preamble, columns, label, found)
    found.series = [replace(series, unread=(*series.unread, *unread)) for series in found.series]
    if not (found.series or found.refused or found.skipped):
        found.skipped.append(no_series(grid.name))
    return found


def _read_places(
    body: Body, layout: Layout, preamble: Preamble, columns: list[Column], variable: str, found: Found
) -> None:
    """Add each place's series to `found`. Rivers are one place, since they add up."""
    is_added = any(column.name in BY_RIVER for column in columns) and body.find(*_RIVERS) is not None
    named, places = keys.split(body, layout, () if is_added else keys.PLACES)
    of_a_site = [column for column in columns if column.name in _OF_A_SITE]
    if len(places) > 1 and (not of_a_site or len(places) > keys.MAX_GROUPS):
        found.skipped.append(by_key(body, named[0]))
        return
    is_named = len({key[:1] for key in places}) == len(places)
    for key, rows in places.items():
        place = " ".join(key[:1] if is_named else key)
        if label := " ".join(filter(None, [variable, place if len(places) > 1 else ""])):
            rows.grid = replace(rows.grid, name=f"{body.grid.name} [{label}]")
        wanted = of_a_site if len(places) > 1 else columns
        try:
            own = replace(preamble, site=preamble.site | keys.position(rows))
            read = _read_columns(rows, layout, own, wanted)
        except DataError as error:
            read = Found(refused=[(column.name, str(error)) for column in wanted])
        for series in read.series:
            found.series.append(
                replace(series, key=f"{variable} {place * (series.name in _OF_A_SITE)}".strip())
            )
        found.refused += read.refused


def is_large_export_by_plant(data: bytes, name: str) -> bool:
    """Known from its first rows, which spares reading the other tens of thousands."""
    if len(data) < 500_000 or not data.startswith(workbook.ZIP):
        return False
    tops = [Grid(name, rows) for rows in workbook.first_rows(data, name, 40).values() if rows]
    places = [(grid, find_header(grid)) for grid in tops]
    return bool(places) and all(
        at and _has_many_plants(Body.under(grid, at[0], DEFAULTS)) for grid, at in places
    )


def _has_many_plants(body: Body) -> bool:
    """Whether several plants or agents are named, apart from rows of totals and remarks."""
    for column, name in enumerate(body.headers):
        if name.is_any(keys.PLANTS):
            texts = set(map(cell_text, set(body.cells(column)))) - {""}
            if sum(not is_summary(text) and not is_remark(text) for text in texts) > 1:
                return True
    return False


def _read_columns(body: Body, layout: Layout, preamble: Preamble, columns: list[Column]) -> Found:
    rivers = body.find(*_RIVERS) if any(column.name in BY_RIVER for column in columns) else None
    if rivers is not None:
        body.leave_out([n for n, cell in enumerate(body.cells(rivers)) if is_summary(str(cell))])
    timeline = read_timeline(body, layout, [place for column in columns for place in column.places])
    if (
        timeline.step == "day"
        and len(body.rows) == 1
        and all(c.name in (*MONTHLY_PRICES, "ppi", "ipp_colombia", "oni") for c in columns)
    ):
        timeline = replace(timeline, step="month")  # one date shows no step, and these are monthly
    positions, seconds = _spread(body, layout, timeline)
    found, read = Found(), {}
    beside = None
    # Wind and sun have no telling size, so they take their unit from the columns that do.
    for column in sorted(columns, key=lambda c: c.name in ("wind_generation", "solar_generation")):
        try:
            values, stated = _values(body, column, positions)
            if np.isfinite(values).any():
                unit = find_unit(body, column, preamble, stated, timeline.step, values, beside)
                read[column] = values, unit
                beside = unit if column.name in NATIONAL and stated is None else beside
            elif column.quantity and len(columns) > 1:
                body.note(
                    Phrase(
                        "{file}: column {column} has no values.",
                        file=body.grid.name,
                        column=column.label.text,
                    )
                )
        except DataError as error:
            found.refused.append((column.name, str(error)))
    typical = None
    if timeline.step == "hour" and read:
        zone, written = _zone(body, layout, preamble, timeline, seconds, read), seconds
        seconds = time_zones.to_colombia(written, zone, body)
        if _is_simulated_year(preamble, written):
            seconds = typical = time_zones.wrapped(seconds)
            body.note(time_zones.typical_note(body.grid.name))
        elif len(seconds) == 8760 and any(column.name == "ghi" for column in read):
            typical, said = time_zones.as_typical_year(written, written[0] - seconds[0], body.grid.name)
            seconds = seconds if typical is None else typical
            body.notes += said
    members = None if rivers is None else pd.factorize(np.array([plain(c) for c in body.cells(rivers)]))[0]
    readings = Readings(
        body.grid.name,
        timeline.step,
        seconds,
        body.row_numbers[positions],
        None if (versions := read_versions(body)) is None else versions[positions],
        None if members is None else members[positions],
        partial(keys.difference, body),
    )
    for column, (values, unit) in read.items():
        try:
            found.series.append(_series(body, preamble, readings, column, values, unit))
        except DataError as error:
            found.refused.append((column.name, str(error)))
    used = layout.used | {place for column in columns for place in column.places}
    used |= {n for n, name in enumerate(body.headers) if name.is_any(keys.PLACES)}
    unread = tuple(
        h.text for n, h in enumerate(body.headers) if n not in used and h.text and is_number(body.cell(0, n))
    )
    found.series = [
        replace(
            s, notes=(*body.notes, *s.notes), unread=unread, basis=s.basis if typical is None else "typical"
        )
        for s in found.series
        if len(s.values)
    ]
    return found


def _is_simulated_year(preamble: Preamble, seconds: np.ndarray) -> bool:
    """PVWatts and SAM give no year, and PVsyst calls its own 1990."""
    is_1990 = (time_zones.wrapped(seconds) == seconds).all()
    return preamble.is_undated or bool("pvsyst" in preamble.text and is_1990)


def read_versions(body: Body) -> np.ndarray | None:
    place = body.find("version")
    if place is None:
        return None
    cells = body.cells(place)
    ranks = {cell: version_rank(cell) for cell in set(cells)}
    return np.array([ranks[cell] for cell in cells])


def _spread(body: Body, layout: Layout, timeline: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """The row and the time of every value, where a row holds 24 hours or a range of days."""
    positions = np.arange(len(body.rows))
    if layout.wide:
        hours = np.array(sorted(layout.wide)) - first_hour(body, layout)
        return positions.repeat(len(hours)), (timeline.seconds[:, None] + hours * 3600).ravel()
    if timeline.last_seconds is None:
        return positions, timeline.seconds
    lengths = (timeline.last_seconds - timeline.seconds) // DAY + 1
    positions = positions.repeat(lengths)
    days = np.arange(len(positions)) - (np.cumsum(lengths) - lengths)[positions]
    return positions, timeline.seconds[positions] + days * DAY


def _values(body: Body, column: Column, positions: np.ndarray) -> tuple[np.ndarray, Unit | None]:
    parts = [body.numbers(place) for place in column.places]
    values = parts[0][0][positions] if len(parts) == 1 else np.column_stack([p[0] for p in parts]).ravel()
    if column.name in (*WEATHER, "oni"):
        values = np.where(np.isin(values, (-99.9, -99, -999, -999.9, -9900, -9999, 9999)), np.nan, values)
    elif column.quantity and column.name not in ("spot", "generation", *BY_RIVER) and (values < 0).any():
        at = int(np.argmax(values < 0))
        raise body.error(
            positions[at],
            column.places[at % len(parts)],
            Phrase("{name} cannot be negative.", name=column.name),
        )
    elif column.name == "generation":
        values, said = without_own_use(body.grid.name, values)
        body.notes += said
    return values, parts[0][1]


def _zone(
    body: Body,
    layout: Layout,
    preamble: Preamble,
    timeline: Timeline,
    seconds: np.ndarray,
    read: dict[Column, tuple[np.ndarray, Unit]],
) -> tzinfo:
    if zone := timeline.zone or preamble.zone or time_zones.stated_zone(body, layout):
        return zone
    if _is_simulated_year(preamble, seconds):  # simulators keep the site's own clock
        return time_zones.local_zone(preamble.site.get("longitude"))
    names = {column.name: values for column, (values, _) in read.items()}
    is_weather = any(name in WEATHER for name in names)
    if not is_weather and (layout.wide or any(name in NATIONAL for name in names)):
        return COLOMBIA  # XM's, whatever --timezone says of other files in the folder
    if zone := body.options.zone():
        return zone
    if not is_weather:
        return COLOMBIA
    source, longitude = body.grid.name, preamble.site.get("longitude")
    for name, lag_hours in [*((name, -0.25) for name in SUNLIGHT), ("temp_air", 1.75)]:
        if name in names and (
            zone := time_zones.zone_by_daylight(seconds, names[name], lag_hours, longitude)
        ):
            body.note(
                Phrase(
                    "{file} states no time zone; the daily cycle of {name} shows that it is {zone}.",
                    file=source,
                    name=name,
                    zone=str(zone),
                )
            )
            return zone
    # Weather services, whose default is UTC, call the column "time" or split it in four.
    if "stamp" not in layout.columns or body.headers[layout.key].is_any(["time", "valid time", "datetime"]):
        raise DataError(
            "{source} does not say whether its times are UTC or local, and its values do not show it. Use "
            "--timezone utc or --timezone local.",
            source=source,
        )
    body.note(
        Phrase(
            "{file} states no time zone and was read as Colombian time. If it is not, use --timezone.",
            file=source,
        )
    )
    return COLOMBIA


def _series(
    body: Body, preamble: Preamble, readings: Readings, column: Column, values: np.ndarray, unit: Unit
) -> Series:
    if readings.step == "hour" and "_" in column.label.text and column.label.is_any(_HOUR_ENDING):
        seconds = readings.seconds - 3600
        first, last = np.argmin(seconds), np.argmax(seconds)
        if values[first] == 0 and (seconds[first] % DAY, seconds[last] % DAY) == (23 * 3600, 22 * 3600):
            seconds[first] = seconds[last] + 3600  # both hours are dark, and the file keeps its whole days
        readings = replace(readings, seconds=seconds)
    if readings.step != "hour" and column.name in SUNLIGHT and unit.label != "W/m2":
        unit = replace(unit, factor=unit.factor / 24)  # a day's energy, as mean power
    series = readings.series(column.name, unit, unit.to_base(values))
    if column.name == "trm" and series.step == "day":
        series = carry_rate(series)
    site = series.site
    if column.name in _OF_A_SITE:
        site = preamble.site | site
        if preamble.is_nsrdb:  # its readings are instants, not the means of the time that follows
            site["minute_offset"] = round(np.mean(readings.seconds % 3600) / 60)
        if column.name == "wind_speed" and (height := height_m(column.label)):
            site["height_m"] = height
        site = {
            k: v for k, v in site.items() if k != "height_m" or column.name in ("wind_speed", "generation")
        }
    if column.quantity is None:
        note = Phrase(
            "{file}: it is not known what {name} is, so it is not used. If it is a known series, name its column "
            "so, or use --series.",
            file=body.grid.name,
            name=column.name,
        )
        return replace(series, basis="unnamed", notes=(*series.notes, note))
    check_plausible(body.grid.name, column.name, unit, series.step, series.values.to_numpy(), body.options)
    check_possible(body.grid.name, column.name, unit.to_base(values), readings.rows)
    words = plain(f"{body.grid.name} {body.title} {column.label.text}")
    is_ideal = column.name.endswith("_generation") and re.search(r"ideal|geneidea", words)
    return replace(series, site=site, basis="ideal" if is_ideal else "")
