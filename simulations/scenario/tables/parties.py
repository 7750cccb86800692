"""The lists [[plants]] and [[buyers]]."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from energia_base.errors import InputError
from energia_base.money import CURRENCIES, Kind, Money
from energia_base.settings import (
    FRACTION,
    Amount,
    Name,
    Number,
    Positive,
    Settings,
    Share,
    Whole,
    setting,
    twin,
)
from energia_base.text import Phrase
from resources.plants import SolarPlant, WindPlant
from simulations.scenario.tables.auction import TWO_SIDED
from simulations.scenario.tables.contract import WITH_FIXED_ENERGY, WITH_HOURS, Delivery
from simulations.scenario.tables.finance import CAPEX_USD_KW, OPEX_USD_KW_YEAR
from simulations.scenario.tables.money import Month, Text


def _one_price(group: Settings, stem: str) -> None:
    keys = [Money(currency).key(stem, Kind.PRICE) for currency in CURRENCIES]
    if sum(getattr(group, key) is not None for key in keys) != 1:
        raise InputError("give exactly one of {keys}.", keys=", ".join(keys))


def _idle_hours(scenario: Any) -> Phrase | None:
    return WITH_HOURS(scenario) and Phrase(
        "Only pay as contracted has delivery hours: a plant's lots count as one energy, at their mean price."
    )


class PlantLot(Settings):
    hours: Delivery = setting(..., "Hours", "Such as 18-22.")
    energy_mwh: Positive = setting(..., "Energy", "Each year, spread evenly over those hours.", unit="MWh")
    price_usd_mwh: Amount | None = setting(None, "Price", "Its bid.", kind=Kind.PRICE)
    price_cop_kwh: Amount | None = twin(price_usd_mwh)

    @model_validator(mode="after")
    def _priced(self) -> Self:
        _one_price(self, "price")
        return self


class Plant(Settings):
    name: Name = setting(..., "Name", "Its own, unlike any other.", main=True)
    technology: Literal["solar", "wind", "other"] = setting(
        ..., "Technology", "`other` needs a generation file, a price and both costs.", main=True
    )
    capacity_mw: Number = setting(
        ..., "Capacity", "With 0 it is left out.", unit="MW", ge=0, le=1e6, plausible=(0.01, 5000), main=True
    )
    zone: Whole | None = setting(
        None,
        "Zone",
        "Solar: 1-2 Santander, 3-4 Guajira. Wind: 5 Santander, 6 Guajira.",
        ge=1,
        le=6,
        main=True,
    )
    generation_file: Path | None = setting(
        None, "Generation file", "Instead of a zone: a table of timestamp, generation_mwh."
    )
    weather_file: Path | None = setting(None, "Weather file", "Instead of a zone: hourly weather.")
    solar: SolarPlant | None = setting(None, "Solar plant", "How its weather is modelled.")
    wind: WindPlant | None = setting(None, "Wind plant", "How its weather is modelled.")
    status: Literal["observed", "reconstructed", "illustrative"] | None = setting(
        None, "Status", "Labels its file's series.", blank="observed; reconstructed for weather"
    )
    price_usd_mwh: Amount | None = setting(
        None, "Price", "Its bid.", kind=Kind.PRICE, blank="the study's formula", main=True
    )
    price_cop_kwh: Amount | None = twin(price_usd_mwh)
    price_month: Month | None = setting(
        None, "Month of the price", "Such as 2019-10.", blank="that of the run's money", main=True
    )
    capacity_factor: Number | None = setting(
        None,
        "Capacity factor",
        "Rescales its output to this mean, clipped at nameplate.",
        unit=FRACTION,
        blank="its zone's or file's",
        gt=0,
        le=1,
        plausible=(0.1, 0.7),
        main=True,
    )
    energy_mwh: Positive | None = setting(
        None, "Energy", "The annual energy bid.", unit="MWh", blank="its mean", plausible=(100, 5e7)
    )
    new_plant: bool = setting(True, "New plant", "Only new plants can win.")
    renewable: bool | None = setting(
        None, "Renewable", "Counts towards the renewable share.", blank="yes for solar and wind"
    )
    firm_share: Share | None = setting(
        None, "Firm share", "ENFICC over capacity.", unit=FRACTION, blank="its technology's"
    )
    block_shares: tuple[Share, ...] | None = setting(
        None,
        "Block shares",
        "Its energy in each hour block.",
        unit=FRACTION,
        blank="its mean shape",
        needs=WITH_HOURS,
    )
    capex_usd_kw: Positive | None = setting(
        None, "Investment", "Its own.", unit="USD/kW", blank="its technology's", plausible=CAPEX_USD_KW
    )
    opex_usd_kw_year: Amount | None = setting(
        None,
        "Operation",
        "Its own.",
        unit="USD/kW a year",
        blank="its technology's",
        plausible=OPEX_USD_KW_YEAR,
    )
    delivery: Delivery | None = setting(
        None, "Delivery hours", "Such as 18-22.", blank="the contract's", needs=WITH_HOURS
    )
    lots: tuple[PlantLot, ...] = setting(
        (),
        "Lots",
        "Instead of one price and energy: hours, each with their own.",
        max_length=24,
        needs=_idle_hours,
    )
    battery_mw: Positive | None = setting(
        None, "Battery's power", "It charges only from its plant.", unit="MW", needs=WITH_FIXED_ENERGY
    )
    battery_mwh: Positive | None = setting(None, "Battery's energy", "What it can store.", unit="MWh")
    battery_efficiency: Number = setting(
        0.9,
        "Battery's efficiency",
        "Round trip.",
        unit=FRACTION,
        gt=0,
        le=1,
        plausible=(0.5, 1),
        needs="battery_mw",
    )
    seller: Name | None = setting(None, "Seller", "Its owner.", blank="its own name", needs=TWO_SIDED)
    least_share: Share = setting(
        0.0, "Least share", "Of its energy, the least that it accepts.", unit=FRACTION, needs=TWO_SIDED
    )
    link: Literal["simultaneous", "exclusive", "dependent"] | None = setting(
        None, "Link", "Both win or neither; at most one; or only if the other wins.", needs=TWO_SIDED
    )
    linked_to: tuple[str, ...] = setting((), "Linked to", "The other plants of its link.")
    source: Text = setting("", "Source", "Where its figures come from, and how sure they are.")

    @property
    def in_pesos(self) -> bool:
        return self.price_cop_kwh is not None or any(lot.price_cop_kwh is not None for lot in self.lots)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        priced = (self.price_usd_mwh, self.price_cop_kwh) != (None, None)
        if priced:
            _one_price(self, "price")
        if self.lots and (priced or self.energy_mwh or self.delivery or self.block_shares):
            raise InputError("lots give the hours, energy and price: leave out the plant's own.")
        if self.delivery and self.block_shares:
            raise InputError("give delivery or block_shares, not both.")
        if self.price_month and not (priced or self.lots):
            raise InputError("price_month dates a price, and the plant has none.")
        if bool(self.link) != bool(self.linked_to):
            raise InputError("link and linked_to go together: give both or neither.")
        if (self.battery_mw is None) != (self.battery_mwh is None):
            raise InputError("a battery needs both battery_mw and battery_mwh.")
        if [self.zone, self.generation_file, self.weather_file].count(None) != 2:
            raise InputError("give exactly one of zone, generation_file and weather_file.")
        if self.zone and self.technology != ("solar" if self.zone <= 4 else "wind"):
            raise InputError(
                "zones 1-4 are solar and 5-6 are wind, so zone {zone} is not {technology}.",
                zone=self.zone,
                technology=self.technology,
            )
        for kind in ("solar", "wind"):
            if getattr(self, kind) and (self.technology != kind or not self.weather_file):
                raise InputError("[plants.{kind}] is only for a {kind} plant with a weather_file.", kind=kind)
        if self.technology == "other":
            needed = ("generation_file", "capex_usd_kw", "opex_usd_kw_year")
            if any(getattr(self, key) is None for key in needed) or not (priced or self.lots):
                raise InputError(
                    "a plant of another technology needs a price, {keys}.", keys=", ".join(needed)
                )
        if self.block_shares is not None and abs(sum(self.block_shares) - 1) > 1e-6:
            raise InputError(
                "block_shares must add up to 1; they add up to {total:g}.", total=sum(self.block_shares)
            )
        return self


class Step(Settings):
    limit_usd_mwh: Amount | None = setting(
        None, "Limit", "The most that it pays, with CERE.", kind=Kind.PRICE
    )
    limit_cop_kwh: Amount | None = twin(limit_usd_mwh, plausible=(80, 5000))
    energy_mwh: Amount = setting(..., "Energy", "What it asks for each year.", unit="MWh")

    @model_validator(mode="after")
    def _priced(self) -> Self:
        _one_price(self, "limit")
        return self


class Buyer(Settings):
    name: Name = setting(..., "Name", "Its own, unlike any other.", main=True)
    steps: tuple[Step, ...] = setting((), "Steps", "What it asks for at each limit.", main=True)
    regulated: bool = setting(False, "Regulated", "Takes unsold energy.")
    uncontracted_mwh: Amount = setting(
        0.0, "Uncontracted demand", "Sets its share of unsold energy.", unit="MWh"
    )
    illustrative: bool = setting(False, "Illustrative", "Labels the book in reports.")
