"""The table [auction]."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, Self

from pydantic import model_validator

from energia_base.errors import InputError
from energia_base.money import Kind
from energia_base.settings import FRACTION, Amount, Positive, Settings, Share, setting, twin
from energia_base.text import Phrase

TWO_SIDED = "auction.design=two-sided"
_SEALED = "auction.design=study"


def _idle_marginal_rule(scenario: Any) -> Phrase | None:
    if scenario.auction.design != "study":
        return Phrase("the auction is two-sided")
    return Phrase("there is no target") if scenario.auction.target_mwh is None else None


def _unpriced(technology: str) -> Callable[[Any], Phrase | None]:
    def reason(scenario: Any) -> Phrase | None:
        own = [plant for plant in scenario.plants if plant.technology == technology and not plant.lots]
        if any(plant.price_usd_mwh is None and plant.price_cop_kwh is None for plant in own):
            return None
        return Phrase("no such plant lacks a price")

    return reason


class AuctionSettings(Settings):
    target_mwh: Positive | None = setting(
        None, "Target", "Energy to buy each year.", unit="MWh", blank="no limit", plausible=(1000, 2e8)
    )
    reserve_price_usd_mwh: Positive | None = setting(
        None, "Reserve price", "Only bids below it count.", kind=Kind.PRICE, blank="no limit", needs=_SEALED
    )
    marginal: Literal["reject", "split", "accept"] = setting(
        "reject", "Marginal bid", "The bid that would pass the target.", needs=_idle_marginal_rule
    )
    renewable_share: Share = setting(
        0.0,
        "Renewable share",
        "Share of the target kept for non-conventional renewables.",
        unit=FRACTION,
        needs=_SEALED,
    )
    pricing: Literal["pay-as-bid", "uniform"] = setting(
        "pay-as-bid", "Pricing", "What winners are paid.", needs=_SEALED
    )
    solar_base_usd_mwh: Amount = setting(
        45.0,
        "Solar base price",
        "For solar plants that state no bid.",
        kind=Kind.PRICE,
        needs=_unpriced("solar"),
    )
    wind_base_usd_mwh: Amount = setting(
        50.0,
        "Wind base price",
        "For wind plants that state no bid.",
        kind=Kind.PRICE,
        needs=_unpriced("wind"),
    )
    cere_usd_mwh: Amount | None = setting(
        None,
        "CERE",
        "CERE, added to the opening price. Buyers' limits include it.",
        kind=Kind.PRICE,
        blank="the first year's mean; in pesos, the last's",
    )
    increment_usd_mwh: Positive = setting(
        0.25,
        "Clock's step",
        "The clock's step between rounds.",
        kind=Kind.PRICE,
        plausible=(0.001, 50),
        needs=_SEALED,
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
    design: Literal["study", "two-sided"] = setting(
        "study", "Design", "The study's sealed bids and clock, or the two-sided auction of 2019."
    )
    target_mwh_day: Positive | None = setting(
        None,
        "Daily target",
        "Instead of the yearly one.",
        unit="MWh/day",
        plausible=(5, 1e5),
        needs=TWO_SIDED,
    )
    price_cap_usd_mwh: Positive | None = setting(
        None, "Price cap", "No offer above it wins.", kind=Kind.PRICE, plausible=(5, 150), needs=TWO_SIDED
    )
    price_cap_cop_kwh: Positive | None = twin(price_cap_usd_mwh, plausible=(50, 5000))
    mean_price_cap_usd_mwh: Positive | None = setting(
        None,
        "Mean-price cap",
        "The winners' mean price may not pass it.",
        kind=Kind.PRICE,
        plausible=(5, 150),
        needs=TWO_SIDED,
    )
    mean_price_cap_cop_kwh: Positive | None = twin(mean_price_cap_usd_mwh, plausible=(50, 5000))
    second_round_cap_usd_mwh: Positive | None = setting(
        None,
        "Second round's cap",
        "Offers up to it fill the rest of the target.",
        kind=Kind.PRICE,
        blank="no second round",
        plausible=(5, 150),
        needs=TWO_SIDED,
    )
    second_round_cap_cop_kwh: Positive | None = twin(second_round_cap_usd_mwh, plausible=(50, 5000))
    seller_share: Share | None = setting(
        None, "Largest share of a seller", "Of the energy awarded.", unit=FRACTION, gt=0, needs=TWO_SIDED
    )

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if self.target_mwh and self.target_mwh_day:
            raise InputError("give target_mwh or target_mwh_day, not both.")
        return self
