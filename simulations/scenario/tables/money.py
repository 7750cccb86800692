"""The tables [money] and [household], and the list [[sources]]."""

from __future__ import annotations

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from energia_base.errors import InputError
from energia_base.settings import Positive, Settings, setting


def _month(value: object) -> object:
    text = f"{value:%Y-%m}" if hasattr(value, "strftime") else str(value)
    if not re.fullmatch(r"(19|20)\d\d-(0[1-9]|1[0-2])", text):
        raise InputError(
            "'{value}' is not a month. Write the year and the month, such as 2019-10.", value=text
        )
    return text


Month = Annotated[str, BeforeValidator(_month)]
Currency = Annotated[Literal["USD", "COP"], BeforeValidator(lambda code: str(code).upper())]


class MoneySettings(Settings):
    currency: Currency = setting(
        "USD", "Money", "The money of the whole run. Price flags are then in it.", flag="--money", main=True
    )
    month: Month | None = setting(
        None,
        "Month of the pesos",
        "Constant pesos are this month's, such as 2025-12.",
        blank="the baseline's last",
        needs="money.currency=COP",
    )


class HouseholdSettings(Settings):
    kwh_month: Positive = setting(
        157.0,
        "Household's use",
        "An average household's, as the press gave it in 2024 (second-hand).",
        unit="kWh a month",
        plausible=(10, 5000),
        needs="money.currency=COP",
    )
    regulated_demand_gwh: Positive = setting(
        56_300.0,
        "Regulated demand",
        "January 2025's regulated share of 2024's demand (XM; unverified).",
        unit="GWh a year",
        plausible=(1000, 200_000),
        needs="money.currency=COP",
    )
    contract_price_cop_kwh: Positive | None = setting(
        None,
        "Ordinary contracts",
        "Their flat price (MC).",
        unit="COP/kWh",
        blank="the last twelve months' mean",
        plausible=(80, 2000),
        needs="money.currency=COP",
    )


Text = Annotated[str, Field(max_length=500)]


class Evidence(Settings):
    figure: Text = setting(..., "Figure", "What this row speaks of.")
    status: Literal["sourced", "second-hand", "unverified", "assumed"] = setting(
        ..., "Status", "How sure it is."
    )
    source: Text = setting("", "Source", "Where it comes from.")
