"""`auction market dispatch`."""

from __future__ import annotations

from typing import Annotated

import typer

from energia_media.cli.options import Data, Hourly, Json, Out
from energia_media.cli.output import check_csv_paths, check_report_path, emit, progress, warn
from energia_media.cli.reading import with_read_options
from resources.files import ReadOptions

SmallPlants = Annotated[
    float,
    typer.Option(
        "--small-plants", metavar="SHARE", help="Output of plants under 20 MW, over their capacity."
    ),
]
UnservedPrice = Annotated[
    float, typer.Option("--unserved-price", metavar="COP", help="Price of unserved energy, in COP/kWh.")
]


@with_read_options
def command(
    read_options: ReadOptions,
    data: Data = None,
    small_plants: SmallPlants = 0.55,
    unserved_price: UnservedPrice = 7000.0,
    hourly: Hourly = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Rebuild the hourly price from XM's offers by merit order, and report the fit.

    Give the offers with one --data, and demand and observed prices with another.
    With none, it runs a synthetic market.
    """
    from energia_media.reports.views.market_dispatch import report
    from simulations.studies.spot.hourly_price import save_hourly_price
    from simulations.studies.spot.real_case import load_case
    from simulations.studies.spot.rebuild import rebuild_price

    check_report_path(out)
    check_csv_paths(hourly)
    with progress("Reading files") as advance:
        case = load_case(
            data or (),
            read_options,
            small_plants_share=small_plants,
            unserved_cop_kwh=unserved_price,
            progress=advance,
        )
    for note in case.notes if as_json else ():
        warn(note)
    result = rebuild_price(case)
    save_hourly_price(result.hourly_price, hourly)
    emit(report(result), result.document(), out=out, as_json=as_json, saved=[hourly])
