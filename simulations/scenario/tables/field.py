"""The table [field]."""

from __future__ import annotations

from typing import Self

from pydantic import model_validator

from energia_base.errors import InputError
from energia_base.money import Kind
from energia_base.settings import FRACTION, Amount, Positive, Settings, Share, Whole, setting, twin

# Beside bids in today's pesos, projects have today's costs, and so today's yields.
FIELD_OF_TODAY = {"solar_capacity_factor": (0.27, 0.34), "wind_capacity_factor": (0.40, 0.57)}


class FieldSettings(Settings):
    """The illustrative fields of bidders that `auction compare` draws. A pair is a range, drawn uniformly."""

    draws: Whole = setting(1000, "Fields", "At most 5,000,000 bids in all.", ge=1, le=100_000)
    projects: Whole = setting(30, "Projects", "In each field.", ge=0, le=2000)
    firms: Whole = setting(10, "Firms", "They own the projects.", ge=1, le=2000)
    wind_share: Share = setting(0.5, "Wind share", "Chance that a project is wind.", unit=FRACTION)
    solar_mw: tuple[Positive, Positive] = setting(
        (20.0, 200.0), "Solar size", "Lowest and highest.", unit="MW", plausible=(0.1, 5000)
    )
    wind_mw: tuple[Positive, Positive] = setting(
        (50.0, 300.0), "Wind size", "Lowest and highest.", unit="MW", plausible=(0.1, 5000)
    )
    solar_capacity_factor: tuple[Share, Share] = setting(
        (0.15, 0.22), "Solar capacity factor", "Lowest and highest.", unit=FRACTION
    )
    wind_capacity_factor: tuple[Share, Share] = setting(
        (0.30, 0.50), "Wind capacity factor", "Lowest and highest.", unit=FRACTION
    )
    cost_multiplier: tuple[Positive, Positive] = setting(
        (0.8, 1.2), "Cost multiplier", "On the costs of [finance].", plausible=(0.1, 10)
    )
    markup: Amount = setting(0.03, "Markup", "Over the break-even price.", unit=FRACTION, plausible=(0, 1))
    shading: Share = setting(0.5, "Shading", "How far bids move towards the expected price.", unit=FRACTION)
    target_mwh: Positive | None = setting(
        None,
        "Fields' target",
        "Energy to buy each year.",
        unit="MWh",
        blank="the auction's, or what it awarded",
        plausible=(1000, 2e8),
    )
    reserve_price_usd_mwh: Positive | None = setting(
        None, "Fields' reserve price", "Only bids below it count.", kind=Kind.PRICE, blank="the auction's"
    )
    reserve_price_cop_kwh: Positive | None = twin(reserve_price_usd_mwh, plausible=(50, 5000))

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        for name, value in self:
            if isinstance(value, tuple) and not 0 < value[0] <= value[1]:
                raise InputError(
                    "{name} must be [lowest, highest], both above zero; it is {value}.",
                    name=name,
                    value=str(list(value)),
                )
        if self.draws * self.projects > 5_000_000:
            raise InputError("draws x projects is past the limit of 5,000,000 bids.")
        return self
