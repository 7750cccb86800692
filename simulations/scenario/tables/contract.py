"""The tables [contract] and [reliability]."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, model_validator

from energia_base.errors import InputError
from energia_base.money import Kind
from energia_base.settings import (
    FRACTION,
    Amount,
    Number,
    Positive,
    Settings,
    Share,
    Whole,
    Year,
    setting,
    twin,
)
from energia_base.text import Phrase
from settlement.indexation import RELIABILITY_BASE_YEAR, RELIABILITY_PRICE_USD_MWH
from settlement.lots import delivery_hours
from settlement.rules import PRODUCTS, Rules
from simulations.scenario.tables.money import Currency

MAX_TERM_YEARS = 40
MAX_GUARANTEE_MONTHS = 1200
STUDY_BASE_YEAR = 1999
DAYS_MET = 0.95
INDEX_OF = {"USD": "us-ppi", "COP": "ipp"}


def _delivery(text: str) -> str:
    delivery_hours(text)
    return text


Delivery = Annotated[str, AfterValidator(_delivery)]


def _for(trait: str) -> Callable[[Any], Phrase | None]:
    """Says why a setting has no effect, where the scenario's product lacks this trait."""

    def reason(scenario: Any) -> Phrase | None:
        product = PRODUCTS[scenario.contract.product]
        return None if getattr(product, trait) else Phrase("the product is {product}", product=product.label)

    return reason


WITH_TRUSTS, WITH_HOURS, WITH_FIXED_ENERGY = _for("rulebooks"), _for("by_hour_block"), _for("fixed_share")
WITH_A_SALE = _for("sells")


class ContractSettings(Settings):
    product: str = setting(
        "mean-energy", "Product", "What is sold.", choices=PRODUCTS, flag="--product", main=True
    )
    rulebook: Literal["study", "proposal"] = setting(
        "study", "Rulebook", "Rulebook that closes a short year.", flag="--rules", needs=WITH_TRUSTS
    )
    term_years: Whole = setting(
        20,
        "Term",
        "Length of the contracts on paths. History settles every year that it has.",
        unit="years",
        ge=1,
        le=MAX_TERM_YEARS,
        flag="--term",
        main=True,
    )
    guarantee_months: Number = setting(
        2.0,
        "Guarantee",
        "Guarantee, in months of contract value.",
        unit="months",
        ge=0,
        le=MAX_GUARANTEE_MONTHS,
        plausible=(0, 60),
        flag="--guarantee",
        needs=WITH_A_SALE,
        main=True,
    )
    spread: Literal["hours", "months"] = setting(
        "hours",
        "Spread",
        "Share the year's energy evenly over its hours or its months.",
        flag="--spread",
        needs=WITH_FIXED_ENERGY,
    )
    fund: Literal["shared", "separate"] = setting(
        "shared",
        "Demand trust",
        "One demand trust, or each contract's year alone.",
        flag="--fund",
        needs=WITH_A_SALE,
    )
    block_starts: tuple[Whole, ...] = setting(
        (0, 7, 17), "Hour blocks", "Hours at which the blocks of pay as contracted begin.", needs=WITH_HOURS
    )
    currency: Currency = setting(
        "USD",
        "Contract's currency",
        "Currency in which the price is fixed; by default the run's.",
        flag="--currency",
    )
    index: Literal["us-ppi", "ipp", "none", "file"] = setting(
        "us-ppi",
        "Index",
        "What indexes the price; in a run of pesos, by default its currency's. The flag takes a file too.",
        flag="--index",
    )
    index_file: Path | None = setting(None, "Index file", "A monthly series, for the index `file`.")
    base_year: Year = setting(
        STUDY_BASE_YEAR, "Base year", "Figures in dollars are of its November.", flag="--base-year"
    )

    netting: bool = setting(
        False,
        "Netting",
        "A short year's withheld payment first pays its spot loss.",
        flag="--netting",
        main=True,
        needs=WITH_TRUSTS,
    )
    delivery: Delivery | None = setting(
        None,
        "Delivery hours",
        "Such as 18-22, or the 2026 round's flat, solar, hybrid or evening.",
        blank="each plant's mean shape",
        flag="--delivery",
        needs=WITH_HOURS,
    )
    days_met: Share = setting(
        DAYS_MET,
        "Days met",
        "The smallest battery is sized to meet the delivery on this share of days.",
        unit=FRACTION,
        flag="--days-met",
        needs=lambda s: (
            None if any(plant.battery_mw for plant in s.plants) else Phrase("no plant has a battery")
        ),
    )
    on_default: Literal["continues", "ends"] = setting(
        "continues",
        "On default",
        "On paths, a contract can end after a year with no output or a large uncovered loss.",
        needs=WITH_A_SALE,
    )
    default_share: Positive = setting(
        0.25,
        "Loss that ends a contract",
        "An uncovered loss above this share of its annual value.",
        unit=FRACTION,
        plausible=(0.01, 5),
        needs="contract.on_default=ends",
    )

    def rules(self, delta: float) -> Rules:
        return Rules(
            self.rulebook,
            self.product,
            delta,
            self.guarantee_months,
            self.spread,
            self.fund,
            self.block_starts,
            self.netting,
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.rules(0.0)
        if (self.index == "file") != (self.index_file is not None):
            raise InputError('index = "file" and index_file go together: give both or neither.')
        return self


class ReliabilitySettings(Settings):
    # Set in dollars whatever the run's money, so it declares a unit and no kind.
    price_usd_mwh: Amount = setting(
        RELIABILITY_PRICE_USD_MWH, "Reliability charge", "0 turns it off.", unit="USD/MWh", plausible=(0, 100)
    )
    base_year: Year = setting(
        RELIABILITY_BASE_YEAR,
        "Year of the reliability charge",
        "The charge is in this year's dollars.",
        needs="reliability.price_usd_mwh",
    )
    solar_firm_share: Share = setting(
        0.08, "Solar firm share", "The study's ENFICC over capacity.", unit=FRACTION
    )
    wind_firm_share: Share = setting(
        0.12, "Wind firm share", "The study's ENFICC over capacity.", unit=FRACTION
    )
    obligation: bool = setting(
        False,
        "Firm-energy obligation",
        "Plants pay spot above the scarcity price on their firm capacity, and hand CERE back.",
        flag="--obligation",
    )
    scarcity: Literal["trigger", "lower"] = setting(
        "trigger",
        "Scarcity price in force",
        "The lower one exists since 2025.",
        needs="reliability.obligation",
    )
    scarcity_price_usd_mwh: Positive | None = setting(
        None,
        "Scarcity price on paths",
        "In constant money.",
        kind=Kind.PRICE,
        blank="its last settled month's",
        needs="reliability.obligation",
    )
    scarcity_price_cop_kwh: Positive | None = twin(scarcity_price_usd_mwh, plausible=(100, 5000))
