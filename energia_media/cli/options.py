"""Flags shared by several commands, defined once so that each means the same everywhere."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from energia_base.text import Phrase

ENERGY_HELP = Phrase("Energy committed each year, MWh.")
LATITUDE_HELP = Phrase("Of the site. A weather file may state its own.")
SCENARIO_HELP = Phrase(
    "alto, medio, bajo, hoy, subasta-2019, subasta-2026, or your own workbook, list or TOML."
)
SAVED_TABLE = "FILE.csv"  # a flag with this metavar names an output, which is checked before the work


Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of the summary.")]
Details = Annotated[bool, typer.Option("--details", help="Print the tables behind the summary too.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="FILE", help="Write the report here: FILE.xlsx or FILE.html."),
]
Language = Annotated[
    str,
    typer.Option(
        "--lang", metavar="en|es", envvar="AUCTION_LANG", help="Language of help, messages and reports."
    ),
]
Force = Annotated[
    bool, typer.Option("--force", help="Replace an output file that this program did not write.")
]
Data = Annotated[
    list[Path] | None,
    typer.Option("--data", metavar="DIR", help="A folder of your own data files. May be repeated."),
]
ScenarioName = Annotated[str, typer.Option("--scenario", metavar="NAME", help=SCENARIO_HELP)]
Hourly = Annotated[
    Path | None, typer.Option("--hourly", metavar=SAVED_TABLE, help="Save the hourly results as CSV.")
]
TypicalYear = Annotated[
    bool,
    typer.Option(
        "--typical-year",
        help="Repeat a typical year of generation over the years that have prices and lack it.",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        help="Processes. By default, every core where that pays.",
        rich_help_panel="Monte Carlo",
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel="Monte Carlo"
    ),
]
Energy = Annotated[float, typer.Option("--energy", metavar="MWH", help=ENERGY_HELP)]
Price = Annotated[float, typer.Option("--price", metavar="USD", help="Contract price, USD/MWh.")]
