"""`auction market schemes`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.job import Progress, Result, job


@job("Schemes")
def command(
    *,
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
    hourly: Path | None,
    progress: Progress,
) -> Result:
    """Compare cost, LCOE and split pricing as renewables grow, hour by hour over 2016-2030."""
    from energia_media.reports.views.market_schemes import report
    from simulations.studies.spot.hourly_price import save_hourly_price
    from simulations.studies.spot.schemes import compare_schemes

    study = compare_schemes(system, run, progress)
    save_hourly_price(study.hourly_price, hourly)
    return Result(report(study), study.document(), saved=[hourly])
