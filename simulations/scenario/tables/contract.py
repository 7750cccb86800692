"""The tables [contract] and [reliability]."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from energia_base.errors import InputError
from energia_base.settings import FRACTION, Amount, Number, Settings, Share, Whole, Year, setting
from settlement.indexation import RELIABILITY_BASE_YEAR, RELIABILITY_PRICE_USD_MWH
from settlement.rules import PRODUCTS, Rules

MAX_TERM_YEARS = 40


class ContractSettings(Settings):
    product: str = setting(
        "mean-energy", "Product", "What is sold.", choices=PRODUCTS, flag="--product", main=True
    )
    rulebook: Literal["study", "proposal"] = setting(
        "study", "Rulebook", "Rulebook that closes a short year.", flag="--rules"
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
        le=1200,
        plausible=(0, 60),
        flag="--guarantee",
        main=True,
    )
    spread: Literal["hours", "months"] = setting(
        "hours", "Spread", "Share the year's energy evenly over its hours or its months.", flag="--spread"
    )
    fund: Literal["shared", "separate"] = setting(
        "shared", "Demand trust", "One demand trust, or each contract's year alone.", flag="--fund"
    )
    block_starts: tuple[Whole, ...] = setting(
        (0, 7, 17), "Hour blocks", "Hours at which the blocks of pay as contracted begin."
    )
    currency: Literal["USD", "COP"] = setting(
        "USD", "Contract's currency", "Currency in which the price is fixed.", flag="--currency"
    )
    index: Literal["us-ppi", "none", "file"] = setting(
        "us-ppi", "Index", "What indexes the price. The flag takes a file's name too.", flag="--index"
    )
    index_file: Path | None = setting(None, "Index file", "A monthly series, for the index `file`.")
    base_year: Year = setting(
        1999, "Base year", "Bids, delta and costs are in the money of its November.", flag="--base-year"
    )

    def rules(self, delta_usd_mwh: float) -> Rules:
        return Rules(
            self.rulebook,
            self.product,
            delta_usd_mwh,
            self.guarantee_months,
            self.spread,
            self.fund,
            self.block_starts,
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
