"""`auction market basis`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from energia_base.errors import InputError
from energia_media.cli.job import Result, job
from energia_media.cli.options import (
    ENERGY_HELP,
)
from resources.files import ReadOptions

_RULES = {
    "--delta": "delta_usd_mwh",
    "--guarantee": "guarantee_months",
    "--rules": "rulebook",
    "--product": "product",
}
_NODAL = "In a file from `auction market nodal --hourly`"


@job(only=_RULES)
def command(
    *,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help="Hourly table: timestamp, generation_mwh, spot_usd_mwh, commitment_spot_usd_mwh.",
        ),
    ] = None,
    energy: Annotated[
        float | None,
        typer.Option("--energy", metavar="MWH", help=ENERGY_HELP, show_default="mean output"),
    ] = None,
    price: Annotated[
        float | None, typer.Option("--price", metavar="USD", help="Contract price, USD/MWh.")
    ] = None,
    settings: dict[str, Any],
    plant: Annotated[
        str | None,
        typer.Option("--plant", metavar="UNIT", help="The unit to settle.", rich_help_panel=_NODAL),
    ] = None,
    bus: Annotated[
        str | None, typer.Option("--bus", metavar="BUS", help="The plant's own bus.", rich_help_panel=_NODAL)
    ] = None,
    commitment_bus: Annotated[
        str | None,
        typer.Option(
            "--commitment-bus",
            metavar="BUS",
            help="Where the commitment is valued. By default, at the single price.",
            rich_help_panel=_NODAL,
        ),
    ] = None,
    hourly: Path | None,
    options: ReadOptions,
) -> Result:
    """Settle a plant at its own bus's price against a commitment valued at another: the basis risk."""
    from energia_media.reports.views.market_basis import report
    from settlement import Rules
    from simulations.studies.network import basis

    rules = Rules(**{_RULES[flag]: value for flag, value in settings.items()})
    if file is None:
        if plant or bus or commitment_bus:
            raise InputError("--plant, --bus and --commitment-bus choose columns of a FILE. Give one.")
        prices, price = basis.example_prices(), basis.EXAMPLE_PRICE_USD_MWH if price is None else price
    elif price is None:
        raise InputError("Give the contract's price with --price, in USD/MWh.")
    else:
        prices = basis.read_two_prices(
            file, unit=plant, bus=bus, commitment_bus=commitment_bus, options=options
        )
    study = basis.study_basis(prices, price_usd_mwh=price, energy_mwh=energy, rules=rules)
    return Result(report(study), study.document(), tables={hourly: study.hourly}, json_notes=study.notes)
