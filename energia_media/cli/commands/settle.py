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
    Path,
    typer.Argument(
        metavar="FILE", help="Hourly table: timestamp, generation_mwh, and spot_usd_mwh or spot_cop_kwh."
    ),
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
PriceMonth = Annotated[
    str | None,
    typer.Option(
        metavar="YYYY-MM", help="Month of a price in pesos that is indexed.", rich_help_panel="Contract"
    ),
]
ScarcityPrice = Annotated[
    float | None,
    typer.Option(
        metavar="PRICE",
        help="Charge the firm capacity for spot above this price.",
        rich_help_panel="Contract",
    ),
]
BatteryMw = Annotated[
    float | None, typer.Option(metavar="MW", help="A battery's power.", rich_help_panel="Battery")
]
BatteryMwh = Annotated[
    float | None, typer.Option(metavar="MWH", help="What it can store.", rich_help_panel="Battery")
]
Efficiency = Annotated[
    float | None,
    typer.Option(metavar="FRACTION", help="Its round-trip efficiency (0.9).", rich_help_panel="Battery"),
]
_FLAGS = "--money --delta --guarantee --rules --netting --product --delivery --days-met --currency --index --base-year"


@job(only=[*_FLAGS.split(), "--spread", "--fund"])
def command(
    *,
    file: File,
    energy: Energy,
    price: Price,
    settings: dict[str, Any],
    price_month: PriceMonth = None,
    firm_mw: FirmMw = 0.0,
    scarcity_price: ScarcityPrice = None,
    block_share: BlockShare = None,
    battery_mw: BatteryMw = None,
    battery_mwh: BatteryMwh = None,
    battery_efficiency: Efficiency = None,
    data: Sequence[Path],
    hourly: Path | None,
    options: ReadOptions,
) -> Result:
    """Settle one contract over your own hourly file.

    Delta is 0, the guarantee is 2 months, and there is no indexation or reliability charge unless you ask.

    A spot price in --data replaces the file's.
    """
    from energia_base.money import Kind
    from energia_media.cli.settings import keys_of
    from energia_media.reports.views import settle as view
    from resources.battery import Battery
    from simulations.scenario.schema import ContractSettings, MoneySettings
    from simulations.scenario.toml_files import validated
    from simulations.settle import Offer, settle_file

    run = validated(
        {"currency": settings.pop("--money", "USD"), "month": price_month}, MoneySettings, "--money"
    )
    delta, keys = settings.pop("--delta", 0.0), {"index": "none", "currency": run.currency}
    terms = validated(keys, ContractSettings, "--money")
    for flag, value in settings.items():
        keys |= {key.removeprefix("contract."): item for key, item in keys_of(flag, value).items()}
        terms = validated(keys, ContractSettings, flag)
    battery = None
    if (battery_mw, battery_mwh, battery_efficiency, settings.get("--days-met")) != (None,) * 4:
        battery = Battery(
            battery_mw or 0.0, battery_mwh or 0.0, 0.9 if battery_efficiency is None else battery_efficiency
        )
    offer = Offer(
        energy, price, firm_mw, block_share or None, terms.delivery, scarcity_price, battery, terms.days_met
    )
    result = settle_file(
        file,
        terms,
        offer,
        delta=delta,
        currency=run.currency,
        price_month=run.month,
        data=data,
        options=options,
    )
    prices = {"price": price, "delta": delta, "scarcity_price": scarcity_price}
    recorded = result.statement.money.columns(prices, dict.fromkeys(prices, Kind.PRICE))
    recorded |= {"energy_mwh": energy, "firm_mw": firm_mw, "battery": battery} | terms.model_dump(
        exclude_unset=True
    )
    return Result(
        view.report(result, recorded), view.document(result), result.notes, {hourly: result.statement.hourly}
    )
