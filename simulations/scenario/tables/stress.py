"""The table [stress]."""

from __future__ import annotations

from energia_base.settings import FRACTION, Number, Settings, Share, Whole, setting
from simulations.scenario.tables.contract import MAX_TERM_YEARS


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
    late_plants: tuple[str, ...] = setting(
        (), "Late plants", "Those that start late.", blank="all", needs="stress.late_months"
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
