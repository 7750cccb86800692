"""`auction sweep`: a grid of runs on common random numbers."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from energia_base.errors import InputError
from energia_media.cli import output
from energia_media.cli.job import Progress, Result, job
from energia_media.cli.options import (
    SAVED_TABLE,
    SCENARIO_HELP,
)
from resources.files import ReadOptions

if TYPE_CHECKING:
    from simulations.monte_carlo.workers import Compute

Scenarios = Annotated[
    list[str] | None,
    typer.Option("--scenario", metavar="NAME", help=SCENARIO_HELP),
]
TidyTable = Annotated[
    Path | None,
    typer.Option("--table", metavar=SAVED_TABLE, help="The tidy table. By default, beside the report."),
]


@job("Sweeping", repeatable=True)
def command(
    *,
    scenarios: Scenarios = None,
    settings: dict[str, Any],
    data: Sequence[Path],
    typical_year: bool,
    out: Path | None,
    table: TidyTable = None,
    compute: Compute,
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Run a grid of scenarios, deltas, guarantees, rulebooks and stresses.

    Repeat a flag to give it several values: --delta 0 --delta 1.

    The default is the study's grid: three scenarios, delta 0, 0.5, 1 and 3, and from 0 months to enough.

    It writes sweep.xlsx and sweep.csv. If interrupted, run it again to resume.
    """
    from energia_base.text import Phrase
    from energia_media.cli.settings import keys_of, scenario_with
    from energia_media.reports.views import sweep as view
    from simulations.scenario.load import BUILT_IN, key_of
    from simulations.sweeps import sweep

    once: dict[str, Any] = {flag: settings.pop(flag) for flag in ("--index", "--money") if flag in settings}
    for flag, values in once.items():
        if len(values) > 1:
            raise InputError("A sweep takes one {flag}. To compare them, run a sweep for each.", flag=flag)
    loaded = [
        scenario_with(name, {k: v[0] for k, v in once.items()}, options) for name in scenarios or BUILT_IN
    ]
    out = out or Path("sweep.xlsx")
    table = table or out.with_suffix(".csv")
    output.check_report_path(out)
    output.check_csv_paths(table)
    resume_file = out.with_name(out.name + ".resume")
    axes: dict[str, list[Any]] = {}
    for flag, values in settings.items():
        for value in values:
            [(key, item)] = keys_of(flag, value).items()
            axes.setdefault(key_of(key, loaded[0]), []).append(item)
    try:
        result = sweep(
            loaded,
            axes,
            data=data,
            options=options,
            typical_year=typical_year,
            compute=compute,
            resume_file=resume_file,
            progress=progress,
        )
    except KeyboardInterrupt:
        output.warn_all([Phrase("Interrupted. Run the same command again to resume.")])
        raise typer.Exit(130) from None
    resumed = [Phrase("Resumed: {cells:,} cells were already done.", cells=result.resumed)] * bool(
        result.resumed
    )
    return Result(
        view.report(result),
        view.document(result),
        [*resumed, *result.warnings],
        {table: lambda: result.cells},
        out=out,
        then=lambda: resume_file.unlink(missing_ok=True),
    )
