"""`auction market impact`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.commands.market_dispatch import SmallPlants, UnservedPrice
from energia_media.cli.job import Progress, Result, job
from resources.files import ReadOptions


@job("Dispatching")
def command(
    *,
    data: Sequence[Path],
    wind: Annotated[float, typer.Option("--wind", metavar="MW", help="New wind capacity.")] = 700.0,
    solar: Annotated[float, typer.Option("--solar", metavar="MW", help="New solar capacity.")] = 300.0,
    purchases: Annotated[
        float,
        typer.Option("--purchases", metavar="SHARE", help="Firms' contract purchases, over their sales."),
    ] = 0.0,
    draws: Annotated[int, typer.Option("--draws", metavar="N", help="Draws of rivals' offers a day.")] = 50,
    bandwidth: Annotated[
        float, typer.Option("--bandwidth", metavar="SHARE", help="Width of the kernel, over the day's price.")
    ] = 0.05,
    small_plants: SmallPlants = 0.55,
    unserved_price: UnservedPrice = 7000.0,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Seed of the random draws.")] = 0,
    hourly: Path | None,
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Estimate firms' costs and markups, and how new wind and solar would lower the price.

    Give XM's offers and contract sales with one --data, and the national series with another.
    With none, it runs a synthetic market.
    """
    from energia_media.reports.views.market_impact import report
    from simulations.studies.spot.hourly_price import save_hourly_price
    from simulations.studies.spot.impact import ImpactSettings, estimate_impact
    from simulations.studies.spot.real_case import load_case

    settings = ImpactSettings(wind, solar, purchases, draws, bandwidth, seed)
    case = load_case(
        data,
        options,
        structural=True,
        small_plants_share=small_plants,
        unserved_cop_kwh=unserved_price,
        progress=progress,
    )
    result = estimate_impact(case, settings, progress)
    save_hourly_price(result.hourly_price, hourly)
    return Result(report(result), result.document(), json_notes=case.notes, saved=[hourly])
