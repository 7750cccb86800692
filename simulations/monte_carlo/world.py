"""The months of history that paths are drawn from, as sums, and what is assumed of the future."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from settlement.firm_energy import SortedMonths
from settlement.rules import Array
from simulations.monte_carlo.chain import Chain
from simulations.monte_carlo.outlook import Level


class Stream(IntEnum):
    """Separate random streams, so that turning one stress on leaves the other draws as they were."""

    MONTHS = 0
    LEVEL = 1
    OUTAGES = 2
    BIDDERS = 3
    DELAYS = 4
    NEVER_BUILT = 5
    HISTORIES = 6


def generator(seed: int, stream: Stream, *place: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), *place)))


class Priced(NamedTuple):
    """An hourly price in constant money, as sums with a row per month of history."""

    on_output: Array  # each plant's generation x price
    by_block: Array  # each block's mean price x the month's days
    sorted: SortedMonths | None = (
        None  # weighted by each block's share of an hour, then by any plants' output
    )


class Deliveries(NamedTuple):
    """By month of history and plant: what is owed hour by hour, the part of it that is met, and both at spot."""

    owed_mwh: Array
    met_mwh: Array
    owed_value: Array
    met_value: Array


@dataclass(frozen=True)
class Shocks:
    """The stresses that act on prices and on the plants. Tuples have an item for each plant."""

    spot_level: float
    spot_drift: float
    degradation: float
    outage_probability: float
    outage_months: int
    late_months: tuple[int, ...]  # for certain
    at_risk: tuple[bool, ...]  # of the next two
    delay_months: tuple[int, ...]  # shortest and longest, or nothing
    never_built_probability: float
    regions: tuple[str, ...]  # within one, drawn delays are the same


@dataclass(frozen=True)
class World:
    """Arrays have a row per month of history. A path's price is its level x the month's price over `line`.

    The chain moves among positions, and `rows` gives each position's month: a resampled history repeats some.
    """

    plants: tuple[str, ...]
    generation_mwh: Array
    deliveries: Deliveries | None  # only where there is a battery
    days: Array
    block_shares: Array  # of the day
    spot: Priced
    unlowered: Priced | None  # the price without these plants, where their output lowers `spot`
    cere: Priced  # it does not follow the level
    line: Array
    rows: NDArray[np.intp]
    chain: Chain
    level: Level
    yearly_means: tuple[float, ...]  # given instead of the level's own; the last is held
    price_by_hour: tuple[float, ...]  # over their mean
    shocks: Shocks
    years: int
    seed: int
    spread_by_month: bool = False  # whether commitments are

    def level_factors(self, years: int) -> Array:
        """What each year's level is multiplied by: the stresses, and any given means."""
        year = np.arange(years)
        factors = self.shocks.spot_level * (1 + self.shocks.spot_drift) ** year
        if not self.yearly_means:
            return factors
        wanted = np.array(self.yearly_means).take(year, mode="clip")
        return factors * wanted / (self.level.mean_by_year(years) * self.mean_over_line)

    @property
    def mean_over_line(self) -> float:
        """The mean price at a level of 1."""
        flat = self.spot.by_block @ self.block_shares / self.line
        return float(flat[self.rows].sum() / self.days[self.rows].sum())
