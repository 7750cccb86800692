"""`auction market dispatch`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.job import Progress, Result, job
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


@job("Reading files")
def command(
    *,
    data: Sequence[Path],
    small_plants: SmallPlants = 0.55,
    unserved_price: UnservedPrice = 7000.0,
    hourly: Path | None,
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Rebuild the hourly price from XM's offers by merit order, and report the fit.

    Give the offers with one --data, and demand and observed prices with another.
    With none, it runs a synthetic market.
    """
    from energia_media.reports.views.market_dispatch import report
    from simulations.studies.spot.hourly_price import save_hourly_price
    from simulations.studies.spot.real_case import load_case
    from simulations.studies.spot.rebuild import rebuild_price

    case = load_case(
        data,
        options,
        small_plants_share=small_plants,
        unserved_cop_kwh=unserved_price,
        progress=progress,
    )
    result = rebuild_price(case)
    save_hourly_price(result.hourly_price, hourly)
    return Result(report(result), result.document(), json_notes=case.notes, saved=[hourly])
