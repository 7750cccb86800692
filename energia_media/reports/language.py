"""A report's words and numbers in English or Spanish."""

from __future__ import annotations

import re
import tomllib
from datetime import date, datetime
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from energia_base.text import Phrase
from energia_media.reports.model import Column
from simulations.errors import InputError

_COLOMBIAN = str.maketrans(",.", ".,")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WORD = re.compile(r"[^\W\d_]")
MISSING = "–"


def printable(text: str) -> str:
    """Text without the control characters that steer a terminal or break a workbook."""
    return _CONTROL.sub("\ufffd", text)


@cache
def catalogue(pattern: str = "*.toml") -> dict[str, str]:
    """English template -> Spanish template."""
    files = sorted((Path(__file__).parent / "es").glob(pattern))
    return {
        english: spanish
        for file in files
        for english, spanish in tomllib.loads(file.read_text("utf-8")).items()
    }


class Language(Formatter):
    """Translates and formats. What has no translation stays in English and is listed in `untranslated`."""

    def __init__(self, code: str = "en") -> None:
        if code not in ("en", "es"):
            raise InputError(f"Unknown language '{code}'. Choose en or es.")
        self.code = str(code)
        self.untranslated: set[str] = set()

    def text(self, english: str) -> str:
        """One of our own labels or sentences."""
        if self.code == "en":
            return printable(english)
        if isinstance(english, Phrase):
            return printable(self.format(self._look_up(english.template), **english.values))
        return printable(self._look_up(english))

    def name(self, value: str) -> str:
        """Text from a cell: the user's own unless it is a Phrase or a name from a built-in scenario."""
        if isinstance(value, Phrase):
            return self.text(value)
        return printable(value if self.code == "en" else catalogue("names.toml").get(value, value))

    def header(self, column: Column) -> str:
        label = self.text(column.label)
        return f"{label} ({self.text(column.unit)})" if column.unit and column.unit != "%" else label

    def cell(self, value: Any, unit: str = "", decimals: int | None = None) -> str:
        """Any cell as text."""
        if value is None:
            return MISSING
        if isinstance(value, bool):
            return self.text("yes" if value else "no")
        if isinstance(value, str):
            return self.name(value)
        if isinstance(value, datetime):
            return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
        if isinstance(value, date) or not isinstance(value, int | float):
            return str(value)
        if unit == "%":
            return self.format_field(value, f"z,.{decimals or 0}%")
        return self.format_field(value, "z.10g" if decimals is None else f"z,.{decimals}f")

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, str):
            return format(self.name(value), format_spec)
        text = format(value, format_spec)
        return text.translate(_COLOMBIAN) if self.code == "es" and hasattr(value, "__float__") else text

    def _look_up(self, english: str) -> str:
        if english not in catalogue() and _WORD.search(re.sub(r"{.*?}", "", english)):
            self.untranslated.add(english)
        return catalogue().get(english, english)
