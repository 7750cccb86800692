"""`auction settle`: one contract over a user's own hours."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli import output
from energia_media.cli.options import Data, Energy, Hourly, Json, Lang, Language, Out, Price
from energia_media.cli.reading import with_read_options
from energia_media.cli.settings import Settings, keys_of, with_settings_flags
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


@with_settings_flags(only=_FLAGS)
@with_read_options
def command(
    file: File,
    *,
    energy: Energy,
    price: Price,
    settings: Settings,
    firm_mw: FirmMw = 0.0,
    block_share: BlockShare = None,
    data: Data = None,
    out: Out = None,
    lang: Language = Lang.en,
    as_json: Json = False,
    hourly: Hourly = None,
    read_options: ReadOptions,
) -> None:
    """Settle one contract over your own hourly file.

    Delta is 0, the guarantee is 2 months, and there is no indexation or reliability charge unless you ask.

    A spot price in --data replaces the file's.
    """
    from energia_base.saving import write_csv
    from energia_media.reports.views import ledgers
    from simulations.scenario.schema import ContractSettings
    from simulations.scenario.toml_files import validated
    from simulations.settle import settle_file

    output.check_report_path(out)
    output.check_csv_paths(hourly)
    keys, terms = {"index": "none"}, ContractSettings(index="none")
    delta = settings.pop("--delta", 0.0)
    for flag, value in settings.items():
        keys |= {key.removeprefix("contract."): item for key, item in keys_of(flag, value).items()}
        terms = validated(keys, ContractSettings, flag)
    contract = {"energy_mwh": energy, "price_usd_mwh": price, "delta_usd_mwh": delta, "firm_mw": firm_mw}
    result = settle_file(
        file, terms, **contract, block_shares=block_share or None, data=data or (), options=read_options
    )
    if hourly:
        write_csv(result.statement.hourly(), hourly)
    output.warn_all(result.notes, lang)
    recorded = contract | terms.model_dump(exclude_unset=True)
    report = ledgers.report(result.statement, result.notes, recorded, result.fingerprint)
    document = ledgers.document(result.statement) | {"notes": result.notes}
    output.emit(report, document, out=out, as_json=as_json, lang=lang, saved=[hourly])
