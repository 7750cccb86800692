"""The table [auction]."""

from __future__ import annotations

from typing import Literal

from energia_base.money import Kind
from energia_base.settings import FRACTION, Amount, Positive, Settings, Share, setting, twin


class AuctionSettings(Settings):
    target_mwh: Positive | None = setting(
        None, "Target", "Energy to buy each year.", unit="MWh", blank="no limit", plausible=(1000, 2e8)
    )
    reserve_price_usd_mwh: Positive | None = setting(
        None, "Reserve price", "Only bids below it count.", kind=Kind.PRICE, blank="no limit"
    )
    marginal: Literal["reject", "split", "accept"] = setting(
        "reject", "Marginal bid", "The bid that would pass the target.", needs="auction.target_mwh"
    )
    renewable_share: Share = setting(
        0.0, "Renewable share", "Share of the target kept for non-conventional renewables.", unit=FRACTION
    )
    pricing: Literal["pay-as-bid", "uniform"] = setting("pay-as-bid", "Pricing", "What winners are paid.")
    solar_base_usd_mwh: Amount = setting(
        45.0, "Solar base price", "For solar plants that state no bid.", kind=Kind.PRICE
    )
    wind_base_usd_mwh: Amount = setting(
        50.0, "Wind base price", "For wind plants that state no bid.", kind=Kind.PRICE
    )
    cere_usd_mwh: Amount | None = setting(
        None,
        "CERE",
        "CERE, added to the opening price.",
        kind=Kind.PRICE,
        blank="the first year's mean; in pesos, the last's",
    )
    increment_usd_mwh: Positive = setting(
        0.25, "Clock's step", "The clock's step between rounds.", kind=Kind.PRICE, plausible=(0.001, 50)
    )
    delta_usd_mwh: Amount | None = setting(
        None,
        "Delta",
        "Premium for the demand trust. In an auction, it overrides the clock.",
        kind=Kind.PRICE,
        blank="set by the clock",
        plausible=(0, 50),
        flag="--delta",
        main=True,
    )
    reserve_price_cop_kwh: Positive | None = twin(reserve_price_usd_mwh, plausible=(50, 5000))
    solar_base_cop_kwh: Amount | None = twin(solar_base_usd_mwh, plausible=(50, 5000))
    wind_base_cop_kwh: Amount | None = twin(wind_base_usd_mwh, plausible=(50, 5000))
    cere_cop_kwh: Amount | None = twin(cere_usd_mwh, plausible=(0, 500))
    increment_cop_kwh: Positive | None = twin(increment_usd_mwh, plausible=(0.001, 200))
    delta_cop_kwh: Amount | None = twin(delta_usd_mwh, plausible=(0, 200))
