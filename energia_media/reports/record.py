"""The record that ends every report: enough to run it again."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Sequence
from subprocess import list2cmdline
from typing import Any

from energia_base.text import Phrase
from energia_base.version import VERSION
from energia_media.reports.json_text import dumps, plain
from energia_media.reports.model import Column, Report, Section, Table

_BARE = re.compile(r"[\w+=:./-]+")
_READ_DIFFERENTLY = re.compile(r'["$`%!\n]|\\(\\|$)')  # between double quotes


def record_section(report: Report, command: Sequence[str]) -> Section:
    rows: list[tuple[str, Any]] = [
        (Phrase("Version"), f"energia-media {VERSION}"),
        *command_lines(command),
        (Phrase("Seed"), None if report.seed is None else str(report.seed)),
        (Phrase("Fingerprint of the data"), report.fingerprint or None),
        *_flattened(plain(report.settings)),
    ]
    table = Table(
        "Version, command, seed, data and settings",
        [Column("key", "Item"), Column("value", "Value")],
        [{"key": key, "value": value} for key, value in rows],
        note="The same version, command and data give the same numbers. Settings are named as in a TOML file.",
    )
    return Section("Record", "How to run this again", [table], annex=any(s.annex for s in report.sections))


def command_lines(words: Sequence[str]) -> list[tuple[Phrase, str | None]]:
    """One line that both Windows' cmd and a POSIX shell run, where there is one; otherwise a line for each."""
    if not any(_READ_DIFFERENTLY.search(word) for word in words):
        line = " ".join(word if _BARE.fullmatch(word) else f'"{word}"' for word in words)
        return [(Phrase("Command"), line or None)]
    return [
        (Phrase("Command, on macOS or Linux"), shlex.join(words)),
        (Phrase("Command, in Windows' cmd"), re.sub(r'[()%!^"<>&|]', r"^\g<0>", list2cmdline(words))),
    ]


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flattened(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value, 1):
            yield from _flattened(item, f"{key}[{number}]")
    elif value is not None:
        yield key, value if isinstance(value, str) else dumps(value, indent=None)
