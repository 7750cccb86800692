"""The flags that settle ambiguous files, shared by every command that reads one."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from resources.files import ReadOptions


def _flag(name: str, metavar: str | None, help: str) -> dict[str, tuple[Any, Any]]:
    """A field of ReadOptions. One with no `metavar` is a switch."""
    option = typer.Option(
        f"--{name.replace('_', '-')}", metavar=metavar, help=help, rich_help_panel="When a file is ambiguous"
    )
    kind: Any = str | None if metavar else bool
    return {f"read_{name}": (Annotated[kind, option], None if metavar else False)}


FLAGS = (
    _flag("date_order", "dmy|mdy", help="Whether 03/04/2015 is day first or month first.")
    | _flag("decimal", "point|comma", help="The decimal mark, for numbers such as 1.234.")
    | _flag("timezone", "ZONE", help="Zone of times that state none: local, utc, UTC-3...")
    | _flag("hours", "0-23|1-24", help="Whether hours are named by their start or their end.")
    | _flag("wind_unit", "UNIT", help="Unit of unlabelled wind: m/s, km/h, knots or mph.")
    | _flag(
        "unit",
        "UNIT",
        help="Unit of unlabelled values, such as kWh or COP/kWh. Also confirms unusual values.",
    )
    | _flag("encoding", "NAME", help="Encoding of text that is not Unicode or Windows-1252.")
    | _flag("series", "NAME", help="What an unlabelled table holds: spot, trm, demand...")
    | _flag("sheet", "NAME", help="The sheet to read, if several would do.")
    | _flag("fill_gaps", None, help="Fill missing hours, days or months, and say which.")
)


def read_options(**given: Any) -> ReadOptions:
    return ReadOptions(**{name.removeprefix("read_"): given[name] for name in FLAGS})
