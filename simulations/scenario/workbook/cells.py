"""What the writer and the reader of a scenario workbook agree on.

Row 1 of each sheet is hidden and holds keys, so the visible words may be in any language. Row 4 holds the headers.
A sheet of a list has a row for each item, and one more for each further step or lot of that item.
"""

from __future__ import annotations

import csv
import io
import math
import tomllib
from collections.abc import Iterator
from datetime import date
from typing import Any

from energia_base.amounts import Written
from energia_base.errors import InputError
from energia_base.language import Language, folded
from energia_base.settings import FRACTION, Setting, settings_of
from energia_base.text import Phrase
from resources.files.headers import cell_text
from resources.files.numbers import read_cell
from resources.files.units import parse_unit
from simulations.scenario.writing import with_one_reading

HEADER_ROW = 3
ASSUMPTION_COLUMNS = ("label", "value", "unit", "help", "key")
VERSION_KEY = "format_version"
_YES, _NO = ("yes", "si", "true", "verdadero", "1", "x"), ("no", "false", "falso", "0")


def leaves(group: Setting) -> Iterator[tuple[Setting, Setting]]:
    """Each setting under a table or list, with the group that holds it."""
    for own in settings_of(group.type, group.key).values():
        if own.is_group and (not own.many or (group.many and "." not in group.key)):
            yield from leaves(own)
        else:
            yield own, group


def shown(value: Any, own: Setting, language: Language) -> Any:
    """A plain value as its cell holds it. A list takes semicolons; anything deeper is written as in TOML."""
    if isinstance(value, list) and any(isinstance(item, list | dict) for item in value):
        return with_one_reading(_inline(value))
    if isinstance(value, list):
        items = [shown(item, own, language) for item in value]
        mark = "," if language.code == "es" else "."
        texts = [i if isinstance(i, str) else with_one_reading(repr(i)).replace(".", mark) for i in items]
        return "; ".join('"{}"'.format(t.replace('"', '""')) if {";", '"'} & set(t) else t for t in texts)
    if isinstance(value, bool):
        return language.cell(value)
    return language.text(own.choice_label(value)) if value in own.choices else value


def _inline(value: Any) -> str:
    import tomli_w

    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_inline(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"v": value})[4:-1]


def meant(cell: Any, own: Setting, decimal: str | None) -> Any:
    """The value of a cell that is not empty."""
    if isinstance(cell, str) and cell.startswith("[") and own.type is not str:
        try:
            return tomllib.loads("value = " + cell, parse_float=Written)["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            raise InputError("'{text}' is not a list.", text=cell[:60]) from None
    if not own.many:
        return _one(cell, own, decimal)
    if not isinstance(cell, str):
        return [_one(cell, own, decimal)]
    lines = csv.reader(io.StringIO(cell[:10_000], newline=""), delimiter=";", skipinitialspace=True)
    return [_one(item.strip(), own, decimal) for line in lines for item in line if item.strip()]


def _one(cell: Any, own: Setting, decimal: str | None) -> Any:
    if isinstance(cell, date):  # Excel takes 2019-10 for a date
        if own.type is not str or not own.name.endswith("month"):
            raise InputError("the spreadsheet took this for a date. Type it again after an apostrophe (').")
        return f"{cell:%Y-%m}"
    text = cell_text(cell)
    if own.type is bool:
        if folded(text) not in (*_YES, *_NO) or text.startswith("-"):
            raise InputError("'{text}' is not yes or no.", text=text[:60])
        return folded(text) in _YES
    if own.type is int and text.isascii() and text.isdecimal() and len(text) < 100:
        return int(text)  # a long seed would lose digits as a float
    return _number(cell, own, decimal) if own.type in (int, float) else text


def _number(cell: Any, own: Setting, decimal: str | None) -> float:
    reading, text = read_cell(cell), cell_text(cell)[:60]
    if reading.is_ambiguous and not decimal:
        raise InputError(
            "'{text}' is text that may be {point:g} or {comma:g}. Type it again as a number.",
            text=text,
            point=reading.point,
            comma=reading.comma,
        )
    value = (
        reading.comma
        if reading.point is None or (reading.is_ambiguous and decimal == "comma")
        else reading.point
    )
    if value is None or value != value:
        raise InputError("'{text}' is not a number.", text=text)
    if reading.unit and reading.unit.label == "%" and own.unit == FRACTION:
        return value / 100
    if reading.unit and reading.unit != parse_unit(own.unit):
        raise InputError("'{text}' is not in this cell's unit. Give the number alone.", text=text)
    if isinstance(own.default, float) and math.isclose(value, own.default, rel_tol=1e-14):
        return own.default  # a cell keeps 15 digits of 1/7
    return int(value) if own.type is int and value.is_integer() else value


def unit_shown(own: Setting) -> Phrase:
    return Phrase("%" if own.unit == FRACTION else own.unit)
