"""`auction market nodal`."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.job import Progress, Result, job
from resources.files import ReadOptions


class Flow(StrEnum):
    dc = "dc"
    secure = "secure"
    ac = "ac"


NetworkName = Annotated[
    str,
    typer.Argument(
        metavar="[NETWORK]",
        help="four-bus, ieee24, a MATPOWER FILE.m, or a folder or workbook with buses, lines and units.",
    ),
]
Outages = Annotated[
    list[str] | None,
    typer.Option("--outage", metavar="LINE", help="Take a line out, such as 2-4. May be repeated."),
]
Offers = Annotated[
    Path | None, typer.Option("--offers", metavar="FILE", help="A table of changes to the units' offers.")
]
Demand = Annotated[
    Path | None, typer.Option("--demand", metavar="FILE", help="A table of changes to demand.")
]
Reserve = Annotated[
    float | None, typer.Option("--reserve", metavar="MW", help="Reserve that units must hold.")
]


@job("Periods")
def command(
    *,
    network: NetworkName = "four-bus",
    flow: Annotated[
        Flow | None,
        typer.Option(
            "--flow",
            help="secure is DC, within limits if any one line trips. ac adds losses and needs the extra "
            "`network`. The default is dc, but ac for the four-bus example.",
        ),
    ] = None,
    outages: Outages = None,
    offers: Offers = None,
    demand: Demand = None,
    reserve: Reserve = None,
    scarcity_price: Annotated[
        float | None,
        typer.Option("--scarcity-price", metavar="USD", help="Scarcity price to compare with, USD/MWh."),
    ] = None,
    hourly: Path | None,
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Price each bus of a network: energy, losses and congestion, beside the single price."""
    from energia_media.reports.views.market_nodal import report
    from simulations.studies.network.nodal import study_nodal

    study = study_nodal(
        network,
        flow=flow.value if flow else None,
        outages=outages or (),
        offers=offers,
        demand=demand,
        reserve_mw=reserve or 0.0,
        scarcity_usd_mwh=scarcity_price,
        options=options,
        advance=progress,
    )
    return Result(report(study), study.document(), tables={hourly: study.hourly}, json_notes=study.notes)
