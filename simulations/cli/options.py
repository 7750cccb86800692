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
Seed = Annotated[int | None, typer.Option("--seed", min=0, metavar="N", help="Seed of the random draws.")]
ScenarioName = Annotated[
    str, typer.Option("--scenario", metavar="NAME", help="alto, medio, bajo, or your own FILE.toml.")
]
Hourly = Annotated[
    Path | None,
    typer.Option("--hourly", metavar="FILE.csv", help="Save the hourly results as CSV."),
]
TypicalYear = Annotated[
    bool,
    typer.Option("--typical-year", help="Outside 2000-2015, give the built-in zones their typical year."),
]
Delta = Annotated[
    float | None,
    typer.Option("--delta", metavar="USD", help="Premium that buyers pay into the demand trust, USD/MWh."),
]
Guarantee = Annotated[
    float | None,
    typer.Option("--guarantee", metavar="MONTHS", help="Guarantee, in months of contract value (default 2)."),
]
Rules = Annotated[
    str | None,
    typer.Option(
        "--rules", metavar="study|proposal", help="Rulebook that closes a short year (default study)."
    ),
]
Energy = Annotated[float, typer.Option("--energy", metavar="MWH", help="Energy committed each year, MWh.")]
Price = Annotated[float, typer.Option("--price", metavar="USD", help="Contract price, USD/MWh.")]
