"""Flags shared by several commands, defined once so that each means the same everywhere."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Lang(StrEnum):
    en = "en"
    es = "es"


Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of the summary.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write the report here: FILE.xlsx or FILE.html."),
]
Language = Annotated[Lang, typer.Option("--lang", help="Language of the summary and the report.")]
Data = Annotated[
    list[Path] | None,
    typer.Option("--data", metavar="DIR", help="A folder of your own data files. May be repeated."),
]
Seed = Annotated[
    int | None, typer.Option("--seed", min=0, metavar="N", help="Seed of the random draws.")
]
ScenarioName = Annotated[
    str, typer.Option("--scenario", metavar="NAME", help="alto, medio, bajo, or your own FILE.toml.")
]
Hourly = Annotated[
    Path | None,
    typer.Option("--hourly", metavar="FILE.csv", help="Save the hourly results as CSV."),
]
