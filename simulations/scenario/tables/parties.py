"""The lists [[plants]] and [[buyers]]."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from energia_base.errors import InputError
from energia_base.money import Kind
from energia_base.settings import FRACTION, Amount, Name, Number, Positive, Settings, Share, Whole, setting
from resources.plants import SolarPlant, WindPlant
from simulations.scenario.tables.finance import CAPEX_USD_KW, OPEX_USD_KW_YEAR


class Plant(Settings):
    name: Name = setting(..., "Name", "Its own, unlike any other.", main=True)
    technology: Literal["solar", "wind", "other"] = setting(
        ..., "Technology", "`other` needs a generation file, a price and both costs.", main=True
    )
    capacity_mw: Number = setting(
        ..., "Capacity", "With 0 it is left out.", unit="MW", ge=0, le=1e6, plausible=(0.01, 5000), main=True
    )
    zone: Whole | None = setting(None, "Zone", "Built in: 1-4 solar, 5-6 wind.", ge=1, le=6, main=True)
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
        None, "Block shares", "Its energy in each hour block.", unit=FRACTION, blank="its mean shape"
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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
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
            needed = ("generation_file", "price_usd_mwh", "capex_usd_kw", "opex_usd_kw_year")
            if any(getattr(self, key) is None for key in needed):
                raise InputError("a plant of another technology needs {keys}.", keys=", ".join(needed))
        if self.block_shares is not None and abs(sum(self.block_shares) - 1) > 1e-6:
            raise InputError(
                "block_shares must add up to 1; they add up to {total:g}.", total=sum(self.block_shares)
            )
        return self


class Step(Settings):
    limit_usd_mwh: Amount = setting(..., "Limit", "The most that it pays, with CERE.", kind=Kind.PRICE)
    energy_mwh: Amount = setting(..., "Energy", "What it asks for each year.", unit="MWh")


class Buyer(Settings):
    name: Name = setting(..., "Name", "Its own, unlike any other.", main=True)
    steps: tuple[Step, ...] = setting((), "Steps", "What it asks for at each limit.", main=True)
    regulated: bool = setting(False, "Regulated", "Takes unsold energy.")
    uncontracted_mwh: Amount = setting(
        0.0, "Uncontracted demand", "Sets its share of unsold energy.", unit="MWh"
    )
    illustrative: bool = setting(False, "Illustrative", "Labels the book in reports.")
