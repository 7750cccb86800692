"""`auction settle`: one contract over a user's own hours."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from energia_media.cli.job import Result, job
from energia_media.cli.options import (
    Energy,
    Price,
)
from resources.files import ReadOptions

File = Annotated[
    Path, typer.Argument(metavar="FILE", help="Hourly table: timestamp, generation_mwh, spot_usd_mwh.")
]
FirmMw = Annotated[
    float,
    typer.Option(
        metavar="MW", help="Firm capacity, which earns the reliability charge.", rich_help_panel="Contract"
    ),
]
BlockShare = Annotated[
    list[float] | None,
    typer.Option(
        metavar="SHARE",
        help="Pay as contracted: give it three times, for 00-07, 07-17 and 17-24. By default, the plant's own.",
        rich_help_panel="Contract",
    ),
]
_FLAGS = (
    "--delta",
    "--guarantee",
    "--rules",
    "--product",
    "--currency",
    "--index",
    "--base-year",
    "--spread",
    "--fund",
)


@job(only=_FLAGS)
def command(
    *,
    file: File,
    energy: Energy,
    price: Price,
    settings: dict[str, Any],
    firm_mw: FirmMw = 0.0,
    block_share: BlockShare = None,
    data: Sequence[Path],
    hourly: Path | None,
    options: ReadOptions,
) -> Result:
    """Settle one contract over your own hourly file.

    Delta is 0, the guarantee is 2 months, and there is no indexation or reliability charge unless you ask.

    A spot price in --data replaces the file's.
    """
    from energia_media.cli.settings import keys_of
    from energia_media.reports.views import ledgers
    from simulations.scenario.schema import ContractSettings
    from simulations.scenario.toml_files import validated
    from simulations.settle import settle_file

    keys, terms = {"index": "none"}, ContractSettings(index="none")
    delta = settings.pop("--delta", 0.0)
    for flag, value in settings.items():
        keys |= {key.removeprefix("contract."): item for key, item in keys_of(flag, value).items()}
        terms = validated(keys, ContractSettings, flag)
    contract = {"energy_mwh": energy, "price_usd_mwh": price, "delta_usd_mwh": delta, "firm_mw": firm_mw}
    result = settle_file(
        file, terms, **contract, block_shares=block_share or None, data=data, options=options
    )
    recorded = contract | terms.model_dump(exclude_unset=True)
    report = ledgers.report(result.statement, result.notes, recorded, result.fingerprint)
    document = ledgers.document(result.statement) | {"notes": result.notes}
    return Result(report, document, result.notes, {hourly: result.statement.hourly})
