"""A table with named columns, such as bids or buyers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, joined, listed
from resources.files.dates import DAY, NAT, read_stamps
from resources.files.grid import Grid, grids, read_bytes
from resources.files.headers import Header, cell_text, header
from resources.files.options import DEFAULTS, ReadOptions
from resources.files.rows import HEADER_SEARCH_ROWS, Body
from resources.files.totals import non_records
from resources.files.units import Unit, fits, named, plain

_BOOLEANS = dict.fromkeys(("1", "true", "yes", "y", "si", "s", "verdadero", "x"), True) | dict.fromkeys(
    ("0", "false", "no", "n", "falso"), False
)


@dataclass(frozen=True)
class Field:
    """A column to read. A number's unit is the end of its name: `price_usd_mwh`, `energy_mwh`.

    Names and aliases match whatever their case, accents, punctuation, word order and unit.
    """

    name: str
    kind: Literal["number", "text", "boolean", "timestamp"] = "number"
    aliases: Sequence[str] = ()
    required: bool = True


@dataclass(frozen=True)
class Table:
    """What was read, and what the user should know about how it was read."""

    frame: pd.DataFrame
    notes: tuple[Phrase, ...] = ()


def read_table(path: Path | str, fields: Sequence[Field], options: ReadOptions = DEFAULTS) -> Table:
    """Read these fields from a csv, xls or xlsx file. The frame's index is each row's number in the file.

    An absent optional column is left out. An optional column's empty cell is NaN, "", None or NaT.
    """
    path = Path(path)
    body, columns = locate(grids(read_bytes(path), path.name, options), fields, options)
    body.leave_out(non_records(body, columns))
    body.check_widths()
    readers = {"number": _numbers, "text": _texts, "boolean": _booleans, "timestamp": _timestamps}
    frame = pd.DataFrame(index=pd.Index(body.row_numbers, name="row"))
    for field, column in columns:
        values = readers[field.kind](body, column, field)
        empty = np.flatnonzero(values == "" if field.kind == "text" else pd.isna(values))
        if field.required and len(empty):
            raise body.error(empty[0], column, Phrase("the value is missing."))
        frame[field.name] = values
    return Table(frame, tuple(body.notes))


Columns = list[tuple[Field, int]]


def locate(sheets: Sequence[Grid], fields: Sequence[Field], options: ReadOptions) -> tuple[Body, Columns]:
    """The one sheet and header row that name every required field."""
    required = [field for field in fields if field.required]
    complete: list[tuple[Grid, int]] = []
    closest: tuple[int, Grid, list[Any], list[Field]] | None = None
    for grid in sheets:
        for at, row in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
            headers = [header(cell) for cell in row[:1000] if isinstance(cell, str)]
            found = [field for field in fields if any(_names(h, field) for h in headers)]
            missing = [field for field in required if field not in found]
            if found and not missing:
                complete.append((grid, at))
                break
            if headers and any(h.text for h in headers) and (closest is None or len(found) > closest[0]):
                closest = len(found), grid, row, missing
    if len(complete) > 1:
        raise DataError(
            "{file} and {sheets} all hold this table. Choose one with --sheet NAME.",
            file=complete[0][0].name,
            sheets=listed([grid.sheet for grid, _ in complete[1:]]),
        )
    if not complete:
        _, grid, row, missing = closest or (0, sheets[0], [], required)
        seen = [text[:40] for cell in row if (text := cell_text(cell))]
        raise DataError(
            "{file}: missing column {missing}. The columns needed are {required}; the file has {found}.",
            file=grid.name,
            missing=", ".join(field.name for field in missing or fields),
            required=", ".join(field.name for field in required),
            found=listed(seen, 12) or Phrase("no header"),
        )
    grid, at = complete[0]
    if options.sheet and grid.sheet and grid.sheet.casefold() != options.sheet.casefold():
        raise DataError(
            "{file}: there is no sheet {sheet}. The table is in {found}.",
            file=grid.name,
            sheet=repr(options.sheet),
            found=repr(grid.sheet),
        )
    body = Body.under(grid, at, options)
    return body, _assign(body, fields)


def _names(column: Header, field: Field) -> bool:
    return column.is_any([field.name, *field.aliases])


def _fits(column: Header, field: Field) -> bool:
    own = header(field.name).unit
    return bool(column.unit and own and fits(column.unit, own.base))


def _assign(body: Body, fields: Sequence[Field]) -> Columns:
    """Each field's column: its own name beats an alias, and its own unit beats another."""
    columns: Columns = []
    for field in fields:
        own = header(field.name)
        ranks = {
            n: (
                h.unit == own.unit,
                _fits(h, field),
                h.is_any([field.name]),
            )
            for n, h in enumerate(body.headers)
            if _names(h, field)
            and (h.is_any([field.name]) or not h.is_any(other.name for other in fields))
            and (_fits(h, field) or not any(_names(h, other) and _fits(h, other) for other in fields))
            and n not in [column for _, column in columns]
        }
        best = [n for n, rank in ranks.items() if rank == max(ranks.values())]
        if any(body.cells(n) != body.cells(best[0]) for n in best[1:]):
            names = [
                Phrase("{name} (column {number})", name=body.headers[n].text, number=n + 1) for n in best
            ]
            raise DataError(
                "{file}: {columns} could each be {name}. Rename or delete one.",
                file=body.grid.name,
                columns=joined(names),
                name=field.name,
            )
        if best:
            columns.append((field, best[0]))
        elif field.required:
            raise DataError("{file}: missing column {column}.", file=body.grid.name, column=field.name)
    return columns


def convert(body: Body, column: int, name: str) -> np.ndarray:
    """A column's numbers in the unit that ends `name`."""
    values, stated = body.numbers(column)
    wanted = header(name).unit
    if wanted is None:
        is_percent = stated and stated.label == "%" and not body.headers[column].unit
        return values / 100 if is_percent else values
    unit = settle_unit(body, column, name, stated, hourly=False)
    return values if unit == wanted else unit.to_base(values) / wanted.factor


def settle_unit(body: Body, column: int, name: str, own: Unit | None, hourly: bool) -> Unit:
    """The unit of a column: its `own`, else the title's, else the user's, else the one that ends `name`."""
    wanted, text = header(name).unit or named(""), body.headers[column].text
    given = next((unit for unit in body.options.units() if _same_kind(unit, wanted, hourly)), None)
    stated = own
    if own is None:
        body.check_no_unknown_unit(column)
    if own is None or (own.base != wanted.base and fits(own, wanted.base)):
        stated = body.title_unit(wanted.base)
        stated = stated if stated and stated.base not in ("USD", "COP") else given or stated
    if stated is None:
        if own is None or own.base.startswith("$"):
            note = Phrase(
                "{file}: column {column} states no unit and was read as {unit}.",
                file=body.grid.name,
                column=text,
                unit=wanted.label,
            )
            body.note(note)
        return wanted
    if given not in (None, stated):
        note = Phrase(
            "{file}: column {column} states its unit, {unit}, so --unit does not change it.",
            file=body.grid.name,
            column=text,
            unit=stated.label,
        )
        body.note(note)
    if not fits(stated, wanted.base) and not (hourly and (stated.base, wanted.base) == ("MW", "MWh")):
        raise DataError(
            "{file}: column {column} is in {stated}, but {unit} is needed. Convert the values and name the "
            "column {name}.",
            file=body.grid.name,
            column=text,
            stated=stated.label,
            unit=wanted.label,
            name=name,
        )
    if (stated.factor, stated.offset) == (wanted.factor, wanted.offset):
        return stated if stated.base == "MW" else wanted
    body.note(
        Phrase(
            "{file}: column {column} was converted from {stated} to {unit}.",
            file=body.grid.name,
            column=text,
            stated=stated.label,
            unit=wanted.label,
        )
    )
    return stated


def _same_kind(unit: Unit, wanted: Unit, hourly: bool) -> bool:
    prices = all(re.search("/.Wh", each.base) for each in (unit, wanted))
    return prices or unit.base == wanted.base or (hourly and (unit.base, wanted.base) == ("MW", "MWh"))


def _numbers(body: Body, column: int, field: Field) -> np.ndarray:
    return convert(body, column, field.name)


def _texts(body: Body, column: int, field: Field) -> np.ndarray:
    texts = []
    for cell in body.cells(column):
        # The apostrophe is what keeps a spreadsheet from taking the text for a formula.
        text = re.sub(r"^'(?=[=+\-@\t\r\n])|\x1b\[[0-9;]*m", "", cell_text(cell))
        texts.append(" ".join(re.sub(r"[\x00-\x1f\x7f]", " ", unicodedata.normalize("NFC", text)).split()))
    return np.array(texts, object)


def _booleans(body: Body, column: int, field: Field) -> np.ndarray:
    values = []
    for position, cell in enumerate(body.cells(column)):
        text = cell_text(cell)
        word = plain(re.sub(r"[.,]0+$", "", text))
        if text and (word not in _BOOLEANS or text.startswith("-")):
            raise body.error(
                position,
                column,
                Phrase("{cell} is not yes or no (sí or no).", cell=body.shown(position, column)),
            )
        values.append(_BOOLEANS.get(word))
    return np.array(values, object if None in values else bool)


def _timestamps(body: Body, column: int, field: Field) -> np.ndarray:
    stamps = read_stamps(body, column)
    for position in np.flatnonzero(stamps.days == NAT).tolist():
        if cell_text(body.cell(position, column)):
            raise body.error(
                position, column, Phrase("{cell} is not a date.", cell=body.shown(position, column))
            )
    seconds = stamps.days * DAY + stamps.seconds
    if stamps.offsets is not None:
        seconds -= stamps.offsets + 5 * 3600
    return np.where(stamps.days == NAT, NAT, seconds).astype("datetime64[s]").astype("datetime64[ns]")
