"""`auction market forecast`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from energia_base.errors import InputError
from energia_media.cli.job import Result, job
from energia_media.cli.options import (
    ScenarioName,
)
from resources.files import ReadOptions


def _share(flag: str, text: str) -> Any:
    return typer.Option(flag, metavar="SHARE", help=text, rich_help_panel="Assumptions (0.2 is 20%)")


@job()
def command(
    *,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help="Columns timestamp, generation_mwh, spot_usd_mwh; optional day_ahead_mwh, intraday_mwh.",
        ),
    ] = None,
    zone: Annotated[
        int | None,
        typer.Option("--zone", metavar="1-6", help="A built-in zone: 1-4 solar, 5-6 wind (default 6)."),
    ] = None,
    name: ScenarioName = "alto",
    data: Sequence[Path],
    day_ahead_error: Annotated[
        float | None, _share("--day-ahead-error", "Mean absolute error over mean output, a day ahead.")
    ] = None,
    intraday_error: Annotated[
        float | None, _share("--intraday-error", "The same, after the sessions.")
    ] = None,
    up_premium: Annotated[
        float | None, _share("--up-premium", "Price above spot when the system is short (default 0.2).")
    ] = None,
    down_discount: Annotated[
        float | None, _share("--down-discount", "Price below spot when the system is long (default 0.57).")
    ] = None,
    same_direction: Annotated[
        float | None,
        _share("--same-direction", "How often the plant errs as the system does (default 0.75)."),
    ] = None,
    intraday_spread: Annotated[
        float | None,
        _share("--intraday-spread", "Share of spot lost on a trade in a session (default 0.03)."),
    ] = None,
    hourly: Path | None,
    options: ReadOptions,
) -> Result:
    """Price a wind or solar plant's forecast error in USD/MWh, with and without intraday sessions."""
    from energia_media.reports.views.market_forecast import report
    from market.short_term import ImbalancePrices
    from simulations.studies.network.forecast import plant_from_file, plant_from_zone, study_forecast

    if file and (zone is not None or data or name != "alto"):
        raise InputError(
            "FILE brings its own generation and prices: leave out --zone, --data and --scenario."
        )
    if (day_ahead_error is None) != (intraday_error is None):
        raise InputError("Give --day-ahead-error and --intraday-error together.")
    errors = None if day_ahead_error is None or intraday_error is None else (day_ahead_error, intraday_error)
    given = {
        "up_premium": up_premium,
        "down_discount": down_discount,
        "same_direction": same_direction,
        "intraday_spread": intraday_spread,
    }
    prices = ImbalancePrices(**{name: value for name, value in given.items() if value is not None})
    if file:
        plant = plant_from_file(file, options)
    else:
        plant = plant_from_zone(6 if zone is None else zone, name, data, options)
    study = study_forecast(plant, prices, errors)
    return Result(report(study), study.document(), plant.notes, {hourly: study.hourly})
