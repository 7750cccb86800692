"""A plant's hourly generation and the spot price, as `auction settle` takes them."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, listed
from resources.files import keys, time_zones
from resources.files.filling import complete
from resources.files.grid import grids, read_bytes
from resources.files.options import COLOMBIA, DEFAULTS, ReadOptions
from resources.files.plausible import check_plausible, without_own_use
from resources.files.readings import Readings
from resources.files.rows import Body
from resources.files.series import STEPS
from resources.files.series_table import read_versions
from resources.files.table import Field, Table, locate, settle_unit
from resources.files.timeline import Layout, find_header, find_layout, read_timeline
from resources.hours import year_spans

_FIELDS = (
    Field(
        "generation_mwh",
        aliases=(
            "energy",
            "energía generada",
            "generación real",
            "generación planta",
            "producción",
            "output",
        ),
    ),
    Field("spot_usd_mwh", aliases=("spot price", "precio bolsa nacional", "price")),
    Field("commitment_spot_usd_mwh", aliases=("commitment spot price", "commitment price"), required=False),
)
_DEAR_USD_MWH = 170


def read_hourly(path: Path | str, options: ReadOptions = DEFAULTS) -> Table:
    """Read `timestamp, generation_mwh, spot_usd_mwh` and, if present, `commitment_spot_usd_mwh`.

    The frame has every hour from the first to the last, indexed by its beginning in Colombian time.
    """
    path = Path(path)
    body, columns = locate(grids(read_bytes(path), path.name, options), _FIELDS, options)
    layout, source = _layout(body), body.grid.name
    named, groups = keys.split(body, layout, (*keys.PLANTS, *keys.PLACES))
    if len(groups) > 1:
        raise keys.several(body, named, groups)
    timeline = read_timeline(body, layout, [column for _, column in columns])
    if timeline.step != "hour":
        raise DataError(
            "{source} has one row a {step}. It needs one row an hour, with its time.",
            source=source,
            step=STEPS[timeline.step],
        )
    zone = timeline.zone or time_zones.stated_zone(body, layout) or options.zone()
    seconds = time_zones.to_colombia(timeline.seconds, zone or COLOMBIA, body)
    seconds = _priced_years(body, columns[1][1], seconds)
    readings = Readings(
        source, "hour", seconds, body.row_numbers, read_versions(body), None, partial(keys.difference, body)
    )
    first, last = (pd.Timestamp(each, unit="s") for each in (seconds.min(), seconds.max()))
    frame, notes = {}, []
    for field, column in columns:
        values, stated = body.numbers(column)
        if not field.required and np.isnan(values).all():
            continue
        unit = settle_unit(body, column, field.name, stated, hourly=True)
        if field.name == "generation_mwh":
            values, said = without_own_use(source, values)
            notes += said
        _check_cells(body, column, field.name, values, seconds)
        series = readings.series(field.name, unit, unit.to_base(values))
        name = field.name.removesuffix("_usd_mwh").removesuffix("_mwh")
        check_plausible(source, name, unit, "hour", series.values.to_numpy(), options)
        frame[field.name], filled = complete(series, first, last, options)
        notes += [*series.notes, *filled]
    if (mean := frame["spot_usd_mwh"].mean()) > _DEAR_USD_MWH:
        notes.append(
            Phrase(
                "{file}: the spot price averages {mean} USD/MWh, which is very high for Colombia. "
                "Check that it is not in COP/kWh.",
                file=source,
                mean=round(mean),
            )
        )
    return Table(pd.DataFrame(frame), tuple(dict.fromkeys([*body.notes, *notes])))


def _priced_years(body: Body, column: int, seconds: np.ndarray) -> np.ndarray:
    """Leave out first and last years with no price at all, as when weather goes beyond the prices."""
    years = seconds.astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    priced = years[np.isfinite(body.numbers(column)[0])]
    if not len(priced) or (wanted := (years >= priced.min()) & (years <= priced.max())).all():
        return seconds
    spans = year_spans(np.unique(years[~wanted]).tolist())
    body.note(Phrase("{file} has no spot price in {years}: left out.", file=body.grid.name, years=spans))
    body.keep(wanted)
    return seconds[wanted]


def _layout(body: Body) -> Layout:
    layout = find_layout([name.text for name in body.headers])
    if layout is None and (guess := find_header(body.grid)) and guess[0] == len(body.preamble):
        layout = guess[1]
    if layout is None:
        raise DataError(
            "{name}: missing column timestamp. The columns needed are timestamp, generation_mwh, spot_usd_mwh.",
            name=body.grid.name,
        )
    return Layout(layout.columns, {})


def _check_cells(body: Body, column: int, name: str, values: np.ndarray, seconds: np.ndarray) -> None:
    if name == "generation_mwh" and (values < 0).any():
        raise body.error(
            int(np.argmax(values < 0)),
            column,
            Phrase("generation cannot be negative. If that is the plant's own use, set it to 0."),
        )
    if (np.abs(values) > 1e12).any():
        raise body.error(int(np.argmax(np.abs(values) > 1e12)), column, Phrase("the value is far too large."))
    empty = np.isnan(values)
    if empty.all():
        raise DataError(
            "{file}: column {column} has no values.", file=body.grid.name, column=body.headers[column].text
        )
    missing = np.flatnonzero(empty & ~np.isin(seconds, seconds[~empty]))
    if len(missing) and not body.options.fill_gaps:
        hours = [f"{pd.Timestamp(seconds[at], unit='s'):%Y-%m-%d %H:%M}" for at in missing[:8]]
        cause = Phrase(
            "the value is missing for {hours}. Add it, or use --fill-gaps to estimate it.",
            hours=listed([*hours, *missing[8:]], 8),
        )
        raise body.error(missing[0], column, cause)
