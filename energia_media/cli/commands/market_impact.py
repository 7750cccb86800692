"""`auction market impact`."""

from __future__ import annotations

from typing import Annotated

import typer

from energia_media.cli.commands.market_dispatch import SmallPlants, UnservedPrice
from energia_media.cli.options import Data, Hourly, Json, Out, Seed
from energia_media.cli.output import check_csv_paths, check_report_path, emit, progress, warn
from energia_media.cli.reading import with_read_options
from resources.files import ReadOptions


@with_read_options
def command(
    read_options: ReadOptions,
    data: Data = None,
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
    seed: Seed = None,
    hourly: Hourly = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Estimate firms' costs and markups, and how new wind and solar would lower the price.

    Give XM's offers and contract sales with one --data, and the national series with another.
    With none, it runs a synthetic market.
    """
    from energia_media.reports.views.market_impact import report
    from simulations.studies.spot.hourly_price import save_hourly_price
    from simulations.studies.spot.impact import ImpactSettings, estimate_impact
    from simulations.studies.spot.real_case import load_case

    check_report_path(out)
    check_csv_paths(hourly)
    settings = ImpactSettings(wind, solar, purchases, draws, bandwidth, seed or 0)
    with progress("Reading files") as advance:
        case = load_case(
            data or (),
            read_options,
            structural=True,
            small_plants_share=small_plants,
            unserved_cop_kwh=unserved_price,
            progress=advance,
        )
    for note in case.notes if as_json else ():
        warn(note)
    with progress("Days dispatched") as advance:
        result = estimate_impact(case, settings, advance)
    save_hourly_price(result.hourly_price, hourly)
    emit(report(result), result.document(), out=out, as_json=as_json, saved=[hourly])
