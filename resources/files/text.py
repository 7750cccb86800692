"""Text files: their encoding, their separator and their rows."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from energia_base.errors import DataError
from resources.files import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NotATable(DataError):
    """The file holds nothing that we read. In a folder it is skipped, where a damaged file is refused."""


def decode(data: bytes, name: str, encoding: str | None) -> str:
    stated = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _bare_utf16(data)
    if not stated and len(re.findall(rb"[\x00-\x08\x0e-\x19]", data[:4096])) > max(4, len(data[:4096]) / 50):
        raise NotATable("{name} is not a csv, xls or xlsx file.", name=name)
    try:
        return data.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        if stated:
            raise DataError(
                "{name} is damaged: it is not valid {stated} text.", name=name, stated=stated
            ) from None
        line = data.count(b"\n", 0, error.start) + 1
    unknown = DataError(
        "{name}, row {line}: the text is neither UTF-8 nor Windows-1252. Save the file as CSV UTF-8, or name "
        "its encoding with --encoding.",
        name=name,
        line=line,
    )
    try:
        text = data.decode(encoding or "cp1252")
    except UnicodeError:
        raise unknown from None
    # Spanish has no runs of accented letters: those are another alphabet, or UTF-8 with a stray byte.
    if not encoding and re.search("[ÃÂ][^\x00-\x7f]|[^\x00-\x7f\xa0]{4}", text):
        raise unknown
    return text


def _bare_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > 0.8 * len(odd) and not even.count(0):
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and not odd.count(0):
        return "utf-16-be"
    return None


def split_rows(text: str, name: str) -> tuple[list[list[Any]], str]:
    """The rows of a text, numbered as Excel would, and the separator."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").rstrip("\x1a")
    limits.check_size(name, text.count("\n"), limits.MAX_ROWS, "rows")
    if "```" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    rows: list[list[Any]] = []
    stated, start = "", 0
    for opening in re.finditer(r'(?:"?sep=(.)"?|# .*|\ufeff)\n|(?s:.)', text):
        if len(opening[0]) == 1:
            break
        stated = opening[1] or stated
        # A comment may hold any quotes and separators, unless it is a header such as "# oferta;precio".
        if opening[0].startswith("# ") and _is_header(opening[0], text[opening.end() : opening.end() + 2000]):
            break
        rows.append([] if opening[1] else [opening[0].strip()])
        start = opening.end()
    text = text[start:]
    separator = stated or _separator(text[:200_000].split("\n")[:200])
    limits.check_size(name, text.count(separator) + text.count("\n"), limits.MAX_CELLS, "cells")
    if separator == " ":
        return rows + [line.split() for line in text.split("\n")], separator
    return rows + _split(text, separator, name, len(rows)), separator


def _is_header(comment: str, following: str) -> bool:
    line = following.partition("\n")[0]
    has_number = re.search(r"[,;\t]\d", line) and not line.startswith("#")
    return bool(has_number) and any(0 < comment.count(mark) == line.count(mark) for mark in ",;\t")


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, since StringIO takes four bytes a character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 100_000) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _split(text: str, separator: str, name: str, before: int) -> list[list[Any]]:
    for strict in (True, False):
        rows: list[list[Any]] = []
        try:
            rows.extend(csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=strict))
        except csv.Error as error:
            if strict and "expected after" in str(error):
                continue
            broken = len(rows)
            break
        # Text after a closing quote is harmless, unless the quotes swallowed whole rows.
        swallowed = () if strict else (n for n, row in enumerate(rows) if any("\n" in cell for cell in row))
        broken = next(iter(swallowed), -1)
        if broken < 0:
            return rows
        break
    raise DataError(
        "{name}, row {row}: a quotation mark is never closed, or a cell is far too long.",
        name=name,
        row=before + broken + 1,
    )


def _separator(lines: list[str]) -> str:
    """The mark that splits most rows into the same number of cells. Commas lose a tie: numbers hold them."""
    bare = [re.sub(r'"[^"]*"', "", line) for line in lines]
    shapes = {}
    for mark in "\t;|,":
        counts = Counter(line.count(mark) for line in bare if mark in line)
        shapes[mark] = max(((rows, marks) for marks, rows in counts.items()), default=(0, 0))
    best = max("\t;|", key=shapes.__getitem__)
    (rows, marks), (comma_rows, commas) = shapes[best], shapes[","]
    if rows and (rows > comma_rows or (rows > comma_rows / 2 and (rows > 1 or marks >= commas))):
        return best
    return "," if comma_rows else " "
