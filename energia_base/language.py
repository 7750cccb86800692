"""Words and numbers in English or Spanish."""

from __future__ import annotations

import errno
import gettext
import os
import re
import unicodedata
from collections.abc import Iterable
from contextvars import ContextVar
from datetime import date, datetime
from functools import cache
from io import BytesIO
from pathlib import Path
from string import Formatter
from typing import Any

from energia_base.errors import InputError
from energia_base.text import Phrase, Plural

_COLOMBIAN = str.maketrans(",.", ".,")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WORD = re.compile(r"[^\W\d_]")
MISSING = "–"
_SYSTEM_ERRORS = {
    os.strerror(errno.ENOENT): Phrase("No such file or directory"),
    os.strerror(errno.EACCES): Phrase("Permission denied"),
    os.strerror(errno.EISDIR): Phrase("Is a directory"),
    os.strerror(errno.ENOTDIR): Phrase("Not a directory"),
    os.strerror(errno.EEXIST): Phrase("File exists"),
    os.strerror(errno.ENOSPC): Phrase("No space left on device"),
    os.strerror(errno.EROFS): Phrase("Read-only file system"),
    os.strerror(errno.ENAMETOOLONG): Phrase("File name too long"),
    os.strerror(errno.EINVAL): Phrase("Invalid argument"),
}
# The names of plants and buyers that came from a built-in scenario. None: no scenario was loaded here.
built_in_names: ContextVar[frozenset[str] | None] = ContextVar("built_in_names", default=None)


def record_names(names: Iterable[str], *, built_in: bool) -> None:
    """Only built-in names are translated: not a user's own, even if it is spelled the same."""
    known = built_in_names.get() or frozenset()
    built_in_names.set(known.union(names) if built_in else known.difference(names))


def folded(text: str) -> str:
    """Words to compare whatever their case, accents and punctuation."""
    bare = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return " ".join(re.findall("[a-z0-9]+", bare))


def printable(text: str) -> str:
    """Text without the control characters that steer a terminal or break a workbook."""
    return _CONTROL.sub("\ufffd", text.replace("\r\n", "\n").replace("\r", "\n"))


@cache
def catalogue(code: str = "es") -> gettext.NullTranslations:
    """Compiled on first use, so that only the readable file is kept."""
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = BytesIO()
    with Path(__file__).with_name(f"{code}.po").open("rb") as source:
        write_mo(compiled, read_po(source))
    translations = gettext.GNUTranslations(BytesIO(compiled.getvalue()))
    translations.add_fallback(_Gap())
    return translations


class _Gap(gettext.NullTranslations):
    """Answers with nothing, which tells a gap from a word that is the same in both languages."""

    def gettext(self, message: str) -> str:
        return ""

    def ngettext(self, msgid1: str, msgid2: str, n: int) -> str:
        return ""


class Language(Formatter):
    """Translates and formats. What has no translation stays in English and is listed in `untranslated`."""

    def __init__(self, code: str = "en") -> None:
        if code not in ("en", "es"):
            raise InputError("Unknown language '{code}'. Choose en or es.", code=code)
        self.code = str(code)
        self.untranslated: set[str] = set()

    def text(self, english: str) -> str:
        """One of our own labels or sentences."""
        if self.code == "en":
            return printable(english)
        template, values = self._look_up(english), getattr(english, "values", None)
        if values and "strerror" in values:
            values = values | {"strerror": _SYSTEM_ERRORS.get(values["strerror"], values["strerror"])}
        return printable(self.vformat(template, (), values) if values else template)

    def name(self, value: str) -> str:
        """Text from a cell: the user's own unless it is a Phrase or a name from a built-in scenario."""
        if isinstance(value, Phrase):
            return self.text(value)
        names = built_in_names.get()
        if self.code == "en" or not (names is None or value in names or value == "(unallocated)"):
            return printable(value)
        return printable(catalogue(self.code).pgettext("name", value))

    def header(self, column: Any) -> str:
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
        template = getattr(english, "template", english)
        if not _WORD.search(re.sub(r"{.*?}", "", template)):
            return template
        if isinstance(english, Plural):
            found = catalogue(self.code).ngettext(*english.forms, 1 if english.values["n"] == 1 else 2)
        else:
            found = catalogue(self.code).gettext(template)
        if not found:
            self.untranslated.add(template)
        return found or template
