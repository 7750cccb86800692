"""`auction simulate`: the main job."""

from __future__ import annotations

import re
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from energia_base.errors import InputError
from energia_media.cli import output
from energia_media.cli.options import Data, Hourly, Json, Lang, Language, Out, ScenarioName, TypicalYear
from energia_media.cli.reading import with_read_options
from energia_media.cli.settings import Scheduler, Settings, Workers, scenario_with, with_settings_flags
from resources.files import ReadOptions

_EXPORT = "Export one path"
PathMonths = Annotated[
    Path | None,
    typer.Option(metavar="FILE.csv", help="Save the months behind one path.", rich_help_panel=_EXPORT),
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
NoReport = Annotated[bool, typer.Option("--no-report", help="Write no report file.")]


@with_settings_flags()
@with_read_options
def command(
    *,
    scenario: ScenarioName = "alto",
    settings: Settings,
    data: Data = None,
    typical_year: TypicalYear = False,
    out: Out = None,
    no_report: NoReport = False,
    lang: Language = Lang.en,
    as_json: Json = False,
    hourly: Hourly = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    path_months: PathMonths = None,
    percentile: Percentile = None,
    rank_by: RankBy = None,
    read_options: ReadOptions,
) -> None:
    """Clear both auctions, settle history, run the Monte Carlo and write the report.

    Without --delta, the clock sets it. The report is report-SCENARIO.xlsx unless --out names another.
    """
    from energia_base.saving import write_csv
    from energia_media.reports.main_report import main_report
    from energia_media.reports.views import simulation as view
    from simulations.monte_carlo.trace import PathChoice
    from simulations.monte_carlo.workers import Compute
    from simulations.simulation import simulate

    chosen, compute = scenario_with(scenario, settings), Compute(workers, scheduler)
    if no_report and out:
        raise InputError("--out and --no-report contradict each other.")
    if path_months is None and (percentile is not None or rank_by):
        raise InputError("--percentile and --rank-by choose the path for --path-months FILE.csv: add it.")
    path = PathChoice(5 if percentile is None else percentile, rank_by or "income") if path_months else None
    out = None if no_report else out or Path(f"report-{re.sub(r'[^0-9A-Za-zÀ-ÿ_]+', '-', chosen.name)}.xlsx")
    output.check_report_path(out)
    output.check_csv_paths(hourly, path_months)

    with output.progress("Simulating", lang) as advance:
        result = simulate(
            chosen,
            data=data or (),
            options=read_options,
            typical_year=typical_year,
            compute=compute,
            path=path,
            progress=advance,
        )
        reading = {"data": data, "typical_year": typical_year, "reading": asdict(read_options)}
        selectors = bool(out and out.suffix.lower() == ".html")
        report = main_report(result, selectors, compute, advance, reading) if out else view.summary(result)
    if hourly:
        with output.progress("Writing the hours", lang):
            write_csv(result.hourly(), hourly)
    if path_months:
        write_csv(result.path_months, path_months)
    output.warn_all(result.warnings, lang)
    document = view.document(result) if as_json else {}
    output.emit(report, document, out=out, as_json=as_json, lang=lang, saved=(hourly, path_months))
