"""Numbers, written 1.234,56 or 1,234.56, with or without a currency sign or a unit."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from resources.files.units import Unit, parse_unit

MISSING = {
    "",
    "-",
    "--",
    "–",
    "—",
    ".",
    "na",
    "n/a",
    "#n/a",
    "#n/d",
    "n/d",
    "nd",
    "n.d.",
    "nan",
    "null",
    "none",
}

_CELL = re.compile(
    r"([+-]?)\s*([^\d.,+-]*?)\s*([+-]?)\s*([\d.,](?:[\d.,' ]*\d)?[.,]?(?:[eE][+-]?\d+)?)\s*(.*)"
)
_EXPONENT = r"(?:[eE][+-]?\d+)?"
_POINT = re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[,' ]\d{{3}})+)(?:\.\d*)?{_EXPONENT}")
_COMMA = re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[.' ]\d{{3}})+)(?:,\d*)?{_EXPONENT}")
_SURE_POINT = re.compile(r"\.(?!\d{3}(?![\deE]))|\d{4}\.|(?<!\d)0?\.")


class Reading(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None where it cannot be."""

    point: float | None
    comma: float | None
    unit: Unit | None = None

    @property
    def mark(self) -> str | None:
        """The decimal mark that this cell proves."""
        if (self.point is None) == (self.comma is None):
            return None
        return "point" if self.comma is None else "comma"

    @property
    def is_ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and abs(self.point - self.comma) > 0


_EMPTY = Reading(math.nan, math.nan)
NOT_A_NUMBER = Reading(None, None)


def read_cell(cell: Any) -> Reading:
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        return NOT_A_NUMBER
    if not isinstance(cell, str):
        return NOT_A_NUMBER if abs(cell) > 1e300 else Reading(float(cell), float(cell))
    text = cell.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.replace("´", "'")).replace("−", "-").replace("’", "'")
    if text.lower() in MISSING:
        return _EMPTY
    text = text.removeprefix("'")
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    elif text.endswith("-") and text[-2:-1].isdigit():  # and SAP's
        text = "-" + text[:-1]
    match = _CELL.fullmatch(text) if len(text) < 80 else None
    if not match or (match[1] and match[3]):
        return NOT_A_NUMBER
    unit = None
    if words := f"{match[2]} {match[5]}".strip():
        unit = parse_unit(words)
        if unit is None:
            return NOT_A_NUMBER
    sign, digits = match[1] + match[3], match[4]
    bare = digits.replace("'", "").replace(" ", "")
    point = _value(sign + bare.replace(",", "")) if _POINT.fullmatch(digits) else None
    comma = _value(sign + bare.replace(".", "").replace(",", ".")) if _COMMA.fullmatch(digits) else None
    return Reading(point, comma, unit)


def _value(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def is_number(cell: Any) -> bool:
    reading = read_cell(cell)
    value = reading.comma if reading.point is None else reading.point
    return value is not None and not math.isnan(value)


def marks_proved(cells: Iterable[Any]) -> set[str]:
    texts = {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}
    return {mark for text in texts if (mark := read_cell(text).mark)}


def read_plain(cells: list[Any]) -> np.ndarray | None:
    """A column's values at full speed, if all are number cells or all are beyond doubt; otherwise None."""
    kinds = set(map(type, cells))
    if kinds == {str}:
        text = "\n".join(cells)
        if "," in text and "." not in text:  # a decimal comma is proved just as a point is
            text = text.replace(",", ".")
            cells = text.split("\n") if text.count("\n") == len(cells) - 1 else cells
        if re.search(r"[^0-9.eE+\-\n]", text) or ("." in text and not _SURE_POINT.search(text)):
            return None
    elif not kinds <= {float, int}:
        return None
    try:
        values = np.array([cell if cell != "" else "nan" for cell in cells] if "" in cells else cells, float)
    except (ValueError, OverflowError):
        return None
    return None if np.isinf(values).any() else values
