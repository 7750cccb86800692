"""Columns that say which variable or which place a row is of. Rows of different ones are never one series."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from energia_base.errors import DataError
from energia_base.text import Phrase, listed
from resources.files.dates import is_date
from resources.files.headers import cell_text
from resources.files.numbers import is_number, read_cell
from resources.files.rows import Body, is_summary
from resources.files.timeline import Layout
from resources.files.units import plain

PLANTS = ("recurso", "codigo agente", "agente", "codigo recurso", "planta", "plant", "values code")
RIVERS = ("name rio", "rio", "river", "name embalse", "embalse", "reservoir", "codigo embalse")
VARIABLES = (
    *("codigo variable", "variable", "parameter", "parametro", "id parametro", "etiqueta"),
    *("descripcion serie", "descripcion sensor", "metrica", "metric"),
)
_POSITION = {"latitude": ("latitude", "latitud", "lat"), "longitude": ("longitude", "longitud", "lon")}
PLACES = (
    *("codigo estacion", "estacion", "name estacion", "station", "station id", "station name", "site"),
    *("site id", "sitio", "location", "location id", "ubicacion", "municipio", "ciudad", "city"),
    *("departamento", "region", "zona", "zone", "nodo", "node", "medidor", "meter", "frontera"),
    *("proyecto", "project", "parque", "inversor", "inverter", "turbina", "turbine"),
    *RIVERS,
    *_POSITION["latitude"],
    *_POSITION["longitude"],
)
MAX_GROUPS = 200

Groups = dict[tuple[str, ...], Body]


def split(body: Body, layout: Layout, names: Sequence[str]) -> tuple[list[int], Groups]:
    """The columns that have these names, those that vary first, and the rows of each of their values."""
    columns = list(dict.fromkeys(n for name in names if (n := body.find(name)) is not None))
    columns = [n for n in columns if n not in layout.used and not _is_measured(body, n)]
    if not columns:
        return [], {(): body}
    cells = [_spelled_alike(body.cells(column)) for column in columns]
    totals = {
        text for texts in cells for text in set(texts) if re.fullmatch(r"(?i)(sub)?total\w*( \w+)?", text)
    }
    members: dict[tuple[str, ...], list[int]] = {}
    left_out, key = [], ("",) * len(columns)
    for position, written in enumerate(zip(*cells, strict=True)):
        if written != key and _is_reading(body, layout, position):
            if not totals.isdisjoint(written):
                left_out.append(position)
                continue
            # An empty cell is merged with the one above.
            key = tuple(text or above for text, above in zip(written, key, strict=True))
        members.setdefault(key, []).append(position)
    unnamed = members.get(("",) * len(columns), [])
    if len(members) > 1 and unnamed and not any(_is_reading(body, layout, n) for n in unnamed):
        del members[("",) * len(columns)]
        left_out += unnamed
    if len(members) < 2:
        return columns, {key: body}
    body.note_left_out(sorted(left_out))
    order = sorted(range(len(columns)), key=lambda n: len({key[n] for key in members}) == 1)
    return [columns[n] for n in order], {
        tuple(key[n] for n in order): replace(
            body,
            headers=list(body.headers),
            rows=[body.rows[position] for position in positions],
            row_numbers=body.row_numbers[positions],
            notes=list(body.notes),
        )
        for key, positions in members.items()
    }


def _spelled_alike(cells: list[Any]) -> list[str]:
    """Each cell in the first spelling of its value, whatever its case, accents and spaces."""
    first: dict[object, str] = {}
    spellings = {}
    for cell in dict.fromkeys(cells):
        text = cell_text(cell)
        spellings[cell] = first.setdefault(
            read_cell(cell)[:2] if is_number(cell) else plain(text) or text, text
        )
    return [spellings[cell] for cell in cells]


def _is_measured(body: Body, column: int) -> bool:
    """A column named "Medidor" may hold a meter's readings instead of its name."""
    if body.headers[column].unit:
        return True
    cells = set(body.cells(column))
    return len(cells) > max(4, len(body.rows) / 4) and all(is_number(cell) or cell == "" for cell in cells)


def _is_reading(body: Body, layout: Layout, position: int) -> bool:
    """Not a total, a remark or a row of units."""
    when = "".join(cell_text(body.cell(position, column)) for column in layout.columns.values())
    return bool(re.search(r"\d", when)) if when else any(map(is_number, body.rows[position]))


def several(body: Body, columns: list[int], groups: Groups) -> DataError:
    return DataError(
        "{file} holds several series: column {column} has {values}. Save the rows of one in a file of its own.",
        file=body.grid.name,
        column=body.headers[columns[0]].text,
        values=listed(list(dict.fromkeys(key[0] for key in groups))),
    )


def position(body: Body) -> dict[str, float]:
    """The site that the columns of latitude and longitude give."""
    site = {}
    for (name, spellings), limit in zip(_POSITION.items(), (90, 180), strict=True):
        if (column := body.find(*spellings)) is not None:
            readings = read_cell(next(filter(is_number, body.cells(column)), ""))[:2]
            for value in readings:
                if isinstance(value, float) and abs(value) <= limit:
                    site[name] = value
    return site if len(site) == 2 else {}


def difference(body: Body, one: int, other: int) -> Phrase | None:
    """What else tells apart two rows, given by their numbers, that have the same time."""
    first, second = np.searchsorted(body.row_numbers, [one, other]).tolist()
    for column, name in enumerate(body.headers):
        cells = body.cell(first, column), body.cell(second, column)
        is_code = bool(name.words & {"id", "codigo", "code"})
        is_label = not any(is_number(cell) or is_date(cell) or is_summary(str(cell)) for cell in cells)
        if (
            cells[0] != cells[1]
            and "" not in cells
            and (is_code or is_label)
            and not name.is_any(["version"])
        ):
            return Phrase(
                "They differ in column {column}: {one} and {other}.",
                column=name.text or column + 1,
                one=body.shown(first, column),
                other=body.shown(second, column),
            )
    return None
