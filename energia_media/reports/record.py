"""The record that ends every report: enough to run it again."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from typing import Any

from energia_base.text import Phrase
from energia_base.version import VERSION
from energia_media.reports.json_text import dumps, plain
from energia_media.reports.model import Column, Report, Section, Table


def record_section(report: Report, command: Sequence[str]) -> Section:
    rows: list[tuple[str, Any]] = [
        (Phrase("Version"), f"energia-media {VERSION}"),
        (Phrase("Command"), shlex.join(command) or None),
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
    return Section("Record", "How to run this again", [table])


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flattened(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value, 1):
            yield from _flattened(item, f"{key}[{number}]")
    elif value is not None:
        yield key, value if isinstance(value, str) else dumps(value, indent=None)
