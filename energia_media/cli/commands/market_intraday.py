"""`auction market intraday`."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.commands.market_nodal import Demand, NetworkName, Offers, Outages, Reserve
from energia_media.cli.job import Result, job
from resources.files import ReadOptions


class Deviations(StrEnum):
    one_price = "one-price"
    two_price = "two-price"


@job()
def command(
    *,
    network: NetworkName = "ieee24",
    offers: Offers = None,
    demand: Demand = None,
    balancing: Annotated[
        Path | None,
        typer.Option(
            "--balancing", metavar="FILE", help="A table of offers to regulate, and actual outputs."
        ),
    ] = None,
    deviations: Annotated[
        Deviations, typer.Option("--deviations", help="The rule behind the cash shown. Both are compared.")
    ] = Deviations.one_price,
    hour: Annotated[int, typer.Option("--hour", metavar="1-24", help="The hour shown in detail.")] = 18,
    outages: Outages = None,
    reserve: Reserve = None,
    keep_minimums: Annotated[
        bool,
        typer.Option("--keep-minimums", help="In the built-in case, hold session 3 to its minimum outputs."),
    ] = False,
    hourly: Path | None,
    options: ReadOptions,
) -> Result:
    """Trade one day: day-ahead, redispatch, three intraday sessions and balancing, with each unit's cash."""
    from energia_media.reports.views.market_intraday import report
    from simulations.studies.network.intraday import study_intraday

    study = study_intraday(
        network,
        offers=offers,
        demand=demand,
        balancing=balancing,
        outages=tuple(outages or ()),
        reserve_mw=reserve,
        hour=hour,
        two_price=deviations is Deviations.two_price,
        keep_minimums=keep_minimums,
        options=options,
    )
    return Result(report(study), study.document(), tables={hourly: study.hourly}, json_notes=study.notes)
