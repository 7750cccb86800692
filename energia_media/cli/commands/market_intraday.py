"""`auction market intraday`."""

from __future__ import annotations

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli import output
from energia_media.cli.commands.market_nodal import Demand, NetworkName, Offers, Outages, Reserve
from energia_media.cli.options import Hourly, Json, Out
from energia_media.cli.reading import with_read_options
from resources.files import ReadOptions


class Deviations(StrEnum):
    one_price = "one-price"
    two_price = "two-price"


@with_read_options
def command(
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
    hourly: Hourly = None,
    out: Out = None,
    as_json: Json = False,
    *,
    read_options: ReadOptions,
) -> None:
    """Trade one day: day-ahead, redispatch, three intraday sessions and balancing, with each unit's cash."""
    from energia_base.saving import write_csv
    from energia_media.reports.views.market_intraday import report
    from simulations.studies.network.intraday import study_intraday

    output.check_report_path(out)
    output.check_csv_paths(hourly)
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
        options=read_options,
    )
    if hourly:
        write_csv(study.hourly(), hourly)
    output.warn_all(study.notes if as_json else ())
    output.emit(report(study), study.document(), out=out, as_json=as_json, saved=[hourly])
