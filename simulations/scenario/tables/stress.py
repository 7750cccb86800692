"""The table [stress]."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from energia_base.errors import InputError
from energia_base.settings import FRACTION, Number, Settings, Share, Whole, setting
from energia_base.text import Phrase
from simulations.scenario.tables.contract import MAX_TERM_YEARS

Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda names: (names,) if isinstance(names, str) else names)
]


class StressSettings(Settings):
    spot_level: Number = setting(
        1.0,
        "Spot level",
        "Multiplies the spot price: 1.3 is 30% dearer.",
        gt=0,
        le=100,
        plausible=(0.1, 10),
        flag="--spot-level",
    )
    spot_drift: Number = setting(
        0.0,
        "Spot drift",
        "Real growth of the spot price a year, from the second.",
        unit=FRACTION,
        ge=-0.5,
        le=0.5,
        plausible=(-0.15, 0.15),
        flag="--spot-drift",
    )
    el_nino: Number = setting(
        1.0, "El Niño", "Multiplies the share of months with an ONI of 0.5 or more.", gt=0, flag="--el-nino"
    )
    dry_months: Number = setting(
        1.0,
        "Dry months",
        "Multiplies the share of the driest fifth of months, by inflows.",
        gt=0,
        flag="--dry-months",
    )
    low_wind: Number = setting(
        1.0,
        "Months of low wind",
        "Multiplies the share of the fifth of months with the least wind for their season.",
        gt=0,
        flag="--low-wind",
    )
    midday_dip: Number = setting(
        0.0,
        "Midday dip",
        "Lowers the price of 09-15 by this share; the month keeps its mean.",
        unit=FRACTION,
        ge=0,
        le=0.9,
    )
    degradation: Number = setting(
        0.0,
        "Degradation",
        "Output lost each year, from the second: 0.005 is 0.5%.",
        unit=FRACTION,
        ge=0,
        le=0.2,
        plausible=(0, 0.05),
        flag="--degradation",
    )
    outage_probability: Share = setting(
        0.0,
        "Chance of an outage",
        "Each plant's yearly chance of stopping altogether.",
        unit=FRACTION,
        flag="--outage-probability",
    )
    outage_months: Whole = setting(
        3, "Outage", "How long it stops.", unit="months", ge=1, le=120, needs="stress.outage_probability"
    )
    late_months: Whole = setting(
        0,
        "Delay",
        "The plants start late; commitment, costs and debt do not.",
        unit="months",
        ge=0,
        le=12 * MAX_TERM_YEARS,
        flag="--late-months",
    )
    delay_months: tuple[Whole, ...] = setting(
        (),
        "Range of delays",
        "Shortest and longest. Each path draws a further delay for each region.",
        unit="months",
    )
    never_built_probability: Share = setting(
        0.0, "Chance of never being built", "Each plant's own.", unit=FRACTION
    )
    late_plants: Names = setting(
        (),
        "Plants at risk",
        "Those that may be late or never built: names, or solar or wind.",
        blank="all",
        needs=lambda scenario: None if scenario.stress.delays else Phrase("no delay is set"),
    )
    never_built: Names = setting(
        (), "Never built", "Plants that never start: a name, or solar or wind.", flag="--never-built"
    )
    commitment: Number = setting(
        1.0, "Commitment", "Multiplies the energy bid.", gt=0, le=10, plausible=(0.1, 3), flag="--commitment"
    )
    commitment_exceeded: Number | None = setting(
        None,
        "Commitment exceeded",
        "Bid the energy exceeded in this share of years: 0.9 is the trade's P90.",
        unit=FRACTION,
        gt=0,
        lt=1,
        flag="--commitment-exceeded",
    )
    default_buyer: str | None = setting(
        None, "Defaulting buyer", "A buyer that takes its energy and stops paying.", flag="--default-buyer"
    )
    default_from_year: Whole = setting(
        1,
        "Year of the default",
        "The contract year from which it pays nothing.",
        ge=1,
        le=MAX_TERM_YEARS,
        needs="stress.default_buyer",
    )

    @property
    def delays(self) -> bool:
        return bool(self.late_months or self.delay_months or self.never_built_probability)

    @model_validator(mode="after")
    def _range_rises(self) -> Self:
        months = self.delay_months
        if months and not (len(months) == 2 and 0 <= months[0] <= months[1] <= 12 * MAX_TERM_YEARS):
            raise InputError(
                "delay_months must be [shortest, longest]; it is {value}.", value=str(list(months))
            )
        return self
