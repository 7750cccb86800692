"""`auction replay`: a scenario's contracts in named real years."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from energia_media.cli.job import Progress, Result, job
from energia_media.cli.report_file import NoReport, report_path
from resources.files import ReadOptions

if TYPE_CHECKING:
    from simulations.scenario.schema import Scenario

First = Annotated[
    int | None, typer.Option("--from", metavar="YEAR", help="By default, three years before the last.")
]
Last = Annotated[
    int | None, typer.Option("--to", metavar="YEAR", help="By default, the last year that has prices.")
]
_FLAGS = "--money --delta --guarantee --rules --netting --product --delivery --obligation --currency --index"


@job(
    "Replaying",
    only=[
        *_FLAGS.split(),
        "--base-year",
        "--spread",
        "--fund",
        "--spot-model",
        "--commitment",
        "--commitment-exceeded",
    ],
)
def command(
    *,
    scenario: Scenario,
    first: First = None,
    last: Last = None,
    data: Sequence[Path],
    typical_year: bool,
    out: Path | None,
    no_report: NoReport = False,
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Show what the contracts would have done in real years, in the money of those years.

    Prices in --data are joined to the built-in ones. The report is replay-SCENARIO.xlsx unless --out names another.
    """
    from energia_media.reports.views import replay as view
    from simulations.replaying import replay

    out = report_path(out, no_report, f"replay-{scenario.name}")
    result = replay(
        scenario, first, last, data=data, options=options, typical_year=typical_year, progress=progress
    )
    return Result(view.report(result), lambda: view.document(result), result.notes, out=out)
