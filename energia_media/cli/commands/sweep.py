"""`auction sweep`: a grid of runs on common random numbers."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from energia_base.errors import InputError
from energia_media.cli import output
from energia_media.cli.options import Data, Json, Lang, Language, Out, TypicalYear
from energia_media.cli.reading import with_read_options
from energia_media.cli.settings import (
    Scheduler,
    Settings,
    Workers,
    keys_of,
    scenario_with,
    with_settings_flags,
)
from resources.files import ReadOptions

Scenarios = Annotated[
    list[str] | None,
    typer.Option("--scenario", metavar="NAME", help="alto, medio, bajo, or your own FILE.toml."),
]
TidyTable = Annotated[
    Path | None,
    typer.Option("--table", metavar="FILE.csv", help="The tidy table. By default, beside the report."),
]


@with_settings_flags(repeatable=True)
@with_read_options
def command(
    *,
    scenarios: Scenarios = None,
    settings: Settings,
    data: Data = None,
    typical_year: TypicalYear = False,
    out: Out = None,
    table: TidyTable = None,
    lang: Language = Lang.en,
    as_json: Json = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    read_options: ReadOptions,
) -> None:
    """Run a grid of scenarios, deltas, guarantees, rulebooks and stresses.

    Repeat a flag to give it several values: --delta 0 --delta 1.

    The default is the study's grid: three scenarios, delta 0, 0.5, 1 and 3, and 0 to 3 months.

    It writes sweep.xlsx and sweep.csv. If interrupted, run it again to resume.
    """
    from energia_base.saving import write_csv
    from energia_base.text import Phrase
    from energia_media.reports.views import sweep as view
    from simulations.monte_carlo.workers import Compute
    from simulations.scenario.load import BUILT_IN
    from simulations.sweeps import sweep

    out = out or Path("sweep.xlsx")
    table = table or out.with_suffix(".csv")
    output.check_report_path(out)
    output.check_csv_paths(table)
    resume_file = out.with_name(out.name + ".resume")
    index = settings.pop("--index", [])
    if len(index) > 1:
        raise InputError("A sweep takes one --index. To compare indices, give each its own scenario file.")
    axes: dict[str, list[Any]] = {}
    for flag, values in settings.items():
        for value in values:
            [(key, item)] = keys_of(flag, value).items()
            axes.setdefault(key, []).append(item)
    try:
        with output.progress("Sweeping", lang) as advance:
            result = sweep(
                [
                    scenario_with(name, {"--index": index[0]} if index else {})
                    for name in scenarios or BUILT_IN
                ],
                axes,
                data=data or (),
                options=read_options,
                typical_year=typical_year,
                compute=Compute(workers, scheduler),
                resume_file=resume_file,
                progress=advance,
            )
    except KeyboardInterrupt:
        output.warn_all([Phrase("Interrupted. Run the same command again to resume.")], lang)
        raise typer.Exit(130) from None
    resumed = [Phrase("Resumed: {cells:,} cells were already done.", cells=result.resumed)] * bool(
        result.resumed
    )
    output.warn_all([*resumed, *result.warnings], lang)
    write_csv(result.cells, table)
    output.emit(
        view.report(result), view.document(result), out=out, as_json=as_json, lang=lang, saved=[table]
    )
    resume_file.unlink(missing_ok=True)
