"""Flags shared by several commands, defined once so that each means the same everywhere."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.settings import option

ENERGY_HELP = "Energy committed each year, MWh."
LATITUDE_HELP = "Of the site. A weather file may state its own."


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
Seed = Annotated[int | None, option("--seed", min=0)]
ScenarioName = Annotated[
    str, typer.Option("--scenario", metavar="NAME", help="alto, medio, bajo, or your own FILE.toml.")
]
Hourly = Annotated[
    Path | None,
    typer.Option("--hourly", metavar="FILE.csv", help="Save the hourly results as CSV."),
]
TypicalYear = Annotated[
    bool,
    typer.Option(
        "--typical-year",
        help="Repeat a typical year of generation over the years that have prices and lack it.",
    ),
]
Delta = Annotated[float | None, option("--delta")]
Guarantee = Annotated[float | None, option("--guarantee")]
Rules = Annotated[str | None, option("--rules")]
Energy = Annotated[float, typer.Option("--energy", metavar="MWH", help=ENERGY_HELP)]
Price = Annotated[float, typer.Option("--price", metavar="USD", help="Contract price, USD/MWh.")]
