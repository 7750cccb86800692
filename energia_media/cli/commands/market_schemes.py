"""`auction market schemes`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.options import Hourly, Json, Out
from energia_media.cli.output import check_csv_paths, check_report_path, emit, progress


def command(
    system: Annotated[
        Path | None,
        typer.Option(
            "--system", metavar="FILE.toml", help="Your own system, or changes to the built-in one."
        ),
    ] = None,
    run: Annotated[
        str,
        typer.Option(
            "--run",
            metavar="NAME",
            help="The run that --hourly saves and the report details, such as lcoe-x2 or renewables-only.",
        ),
    ] = "cost-x1",
    hourly: Hourly = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Compare cost, LCOE and split pricing as renewables grow, hour by hour over 2016-2030."""
    from energia_media.reports.views.market_schemes import report
    from simulations.studies.spot.hourly_price import save_hourly_price
    from simulations.studies.spot.schemes import compare_schemes

    check_report_path(out)
    check_csv_paths(hourly)
    with progress("Schemes") as advance:
        study = compare_schemes(system, run, advance)
    save_hourly_price(study.hourly_price, hourly)
    emit(report(study), study.document(), out=out, as_json=as_json, saved=[hourly])
