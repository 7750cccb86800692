"""`auction simulate`: the main job."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from energia_base.errors import InputError
from energia_base.saving import check_writable
from energia_base.text import Phrase
from energia_media.cli import output
from energia_media.cli.job import Progress, Result, job
from energia_media.cli.options import (
    SAVED_TABLE,
)
from energia_media.cli.report_file import NoReport, report_path
from resources.files import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from simulations.monte_carlo.workers import Compute
    from simulations.scenario.schema import Scenario
    from simulations.simulation import Simulation

_EXPORT = "Export one path"
PathMonths = Annotated[
    Path | None,
    typer.Option(metavar=SAVED_TABLE, help="Save the months behind one path.", rich_help_panel=_EXPORT),
]
PathFinance = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.xlsx",
        help="Save each plant's finance on it, as live formulas.",
        rich_help_panel=_EXPORT,
    ),
]
Percentile = Annotated[
    float | None, typer.Option(metavar="P", help="Which path, from 0 to 100 (5).", rich_help_panel=_EXPORT)
]
RankBy = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Rank paths by income (the default), fund, uncovered, extra-charge, consumer-price or npv.",
        rich_help_panel=_EXPORT,
    ),
]
NoRanges = Annotated[
    bool, typer.Option("--no-ranges", help="Skip the ranges and drivers. It is faster, and gives no verdict.")
]


@job("Simulating")
def command(
    *,
    scenario: Scenario,
    data: Sequence[Path],
    typical_year: bool,
    out: Path | None,
    no_report: NoReport = False,
    no_ranges: NoRanges = False,
    details: bool,
    hourly: Path | None,
    compute: Compute,
    path_months: PathMonths = None,
    path_finance: PathFinance = None,
    percentile: Percentile = None,
    rank_by: RankBy = None,
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Clear both auctions, settle history, run the Monte Carlo and write the report.

    Without --delta, the clock sets it. The report is report-SCENARIO.xlsx unless --out names another.
    """
    from energia_media.reports.main_report import main_report
    from energia_media.reports.views import simulation as view
    from energia_media.reports.views.details import details as view_details
    from simulations.monte_carlo.trace import PathChoice
    from simulations.simulation import simulate

    exported = path_months or path_finance
    if not exported and (percentile is not None or rank_by):
        raise InputError(
            "--percentile and --rank-by choose the path for --path-months or --path-finance: add one."
        )
    path = PathChoice(5 if percentile is None else percentile, rank_by or "income") if exported else None
    out = report_path(out, no_report, f"report-{scenario.name}")
    if path_finance:
        _check_accounts(path_finance, out)
    result = simulate(
        scenario,
        data=data,
        options=options,
        typical_year=typical_year,
        compute=compute,
        path=path,
        progress=progress,
        ranges=not no_ranges,
    )
    reading = {"data": data or None, "typical_year": typical_year, "reading": asdict(options)}
    selectors = bool(out and out.suffix.lower() == ".html")
    report = main_report(result, selectors, compute, progress, reading) if out else view.summary(result)
    report = replace(report, details=view_details(result)) if details else report
    tables = {hourly: lambda: _hours(result), path_months: lambda: result.path_months}
    if path_finance:
        _write_accounts(result, path_finance)
    return Result(
        report, lambda: view.document(result), result.warnings, tables, saved=[path_finance], out=out
    )


def _check_accounts(path: Path, report: Path | None) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError("--path-finance writes a workbook, so {path} must end in .xlsx.", path=path)
    if report and str(report.resolve()).casefold() == str(path.resolve()).casefold():
        raise InputError("{path} is already used by this command. Choose another name.", path=path)
    check_writable(path)
    output.check_replaceable(path, "--path-finance")


def _write_accounts(result: Simulation, path: Path) -> None:
    from energia_media.reports.xlsx.accounts import write_accounts
    from simulations.monte_carlo.financial import path_accounts

    number = result.path_number or 0
    write_accounts(
        path_accounts(result.deal, number), result.deal.money, number + 1, path, output.language.get()
    )


def _hours(result: Simulation) -> Iterator[pd.DataFrame]:
    with output.progress(Phrase("Writing the hours")) as advance:
        yield from result.hourly_by_contract(advance)
