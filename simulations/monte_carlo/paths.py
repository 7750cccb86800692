"""The weather and prices that paths are drawn from, and the drawing itself."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, Annotated
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from energia_base.money import Alias, Kind, Stem, with_money
from settlement.rules import Array
from settlement.sums import YearSums
from simulations.monte_carlo.chain import Chain

# Paths are drawn in fixed blocks, each with its own seed, so that no result depends on who computes it.
BLOCK_PATHS = 1000


class Stream(IntEnum):
    """Separate random streams, so that turning one stress on leaves the other draws as they were."""

    MONTHS = 0
    LEVEL = 1
    OUTAGES = 2
    BIDDERS = 3


def generator(seed: int, stream: Stream, *place: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stream), *place)))


@with_money
@dataclass(frozen=True)
class Level:
    """The price level: its logarithm is a stationary yearly AR(1)."""

    centre: Annotated[float, Kind.PRICE, Stem("")]  # the geometric mean
    log_sd: float
    persistence: float

    if TYPE_CHECKING:
        usd_mwh = Alias[float]()


@dataclass(frozen=True)
class Shocks:
    """The stresses that act on weather and prices."""

    spot_by_year: Array
    output_by_year: Array
    late_months: NDArray[np.int64]  # per plant
    outage_probability: float
    outage_months: int


@dataclass(frozen=True)
class World:
    """`table` has a row per month of history. Its prices are in constant dollars, over the fitted level.

    Columns: each plant's generation; each plant's generation x price; each block's sum of prices over its
    hours per day; each block's mean price; the days; CERE x days, which does not follow the level.
    """

    plants: tuple[str, ...]
    table: Array
    chain: Chain
    level: Level
    shocks: Shocks
    years: int
    seed: int

    def columns(self) -> tuple[slice, ...]:
        plants = len(self.plants)
        blocks = (self.table.shape[1] - 2 * plants - 2) // 2
        edges = np.cumsum([0, plants, plants, blocks, blocks, 1, 1]).tolist()
        return tuple(map(slice, edges, edges[1:]))


class Paths:
    """One block of paths. Arrays are (path, year, ...), with the path varying fastest in memory."""

    def __init__(self, world: World, block: int) -> None:
        self.world, self.block = world, block
        drawn = world.chain.draw(generator(world.seed, Stream.MONTHS, block), 12 * world.years, BLOCK_PATHS)
        self.months = drawn.reshape(world.years, 12, BLOCK_PATHS)  # positions in history

    @cached_property
    def level(self) -> Array:
        """(path, year, 1)."""
        world, level = self.world, self.world.level
        noise = generator(world.seed, Stream.LEVEL, self.block).standard_normal((world.years, BLOCK_PATHS))
        for year in range(1, world.years):
            noise[year] = (
                level.persistence * noise[year - 1] + np.sqrt(1 - level.persistence**2) * noise[year]
            )
        return (level.centre * np.exp(level.log_sd * noise) * world.shocks.spot_by_year[:, None]).T[..., None]

    @cached_property
    def running(self) -> NDArray[np.bool_] | None:
        """(year, month, path, plant): false before a late entry and during an outage. None if always true."""
        world, shocks = self.world, self.world.shocks
        if not shocks.outage_probability and not shocks.late_months.any():
            return None
        months = 12 * world.years
        running = np.repeat(np.arange(months)[:, None, None] >= shocks.late_months, BLOCK_PATHS, axis=1)
        for place, name in enumerate(world.plants if shocks.outage_probability else ()):
            random = generator(world.seed, Stream.OUTAGES, self.block, crc32(name.encode()))
            chance = random.random((world.years, BLOCK_PATHS, 2))
            year, path = np.nonzero(chance[..., 0] < shocks.outage_probability)
            month = (12 * year + (12 * chance[year, path, 1]).astype(int))[:, None] + np.arange(
                shocks.outage_months
            )
            running[np.minimum(month, months - 1), path[:, None], place] = False
        return running.reshape(world.years, 12, BLOCK_PATHS, -1)

    def month_rows(self, year: int) -> Array:
        """(month, path, column): the rows of the table that the year drew, with stopped plants at zero."""
        rows = self.world.table.take(self.months[year], axis=0)
        if self.running is not None:
            for columns in self.world.columns()[:2]:
                rows[..., columns] *= self.running[year]
        return rows

    @cached_property
    def _totals(self) -> Array:
        totals = np.empty((self.world.table.shape[1], self.world.years, BLOCK_PATHS))
        for year in range(self.world.years):
            totals[:, year] = self.month_rows(year).sum(axis=0).T
        return totals.T

    @cached_property
    def sums(self) -> YearSums:
        output = self.world.shocks.output_by_year[:, None]
        return to_sums(self.world, self._totals, self.level, output, months=12)

    @cached_property
    def cere(self) -> Array:
        days, cere = (self._totals[..., columns] for columns in self.world.columns()[4:])
        return cere / days

    @cached_property
    def running_hours(self) -> Array:
        """The hours in which each plant earns the reliability charge."""
        if self.running is None:
            return self.sums.hours
        hours = 24 * self.world.table[:, self.world.columns()[4]].take(self.months, axis=0)
        return np.asfortranarray((hours * self.running).sum(axis=1).transpose(1, 0, 2))

    def accumulated(self, monthly_changes: Array) -> Array:
        """(year, month, path): the running total of the changes that the drawn months bring."""
        return (
            monthly_changes.take(self.months)
            .reshape(-1, BLOCK_PATHS)
            .cumsum(axis=0)
            .reshape(self.months.shape)
        )


def to_sums(world: World, totals: Array, level: Array, output: Array | float, months: int) -> YearSums:
    """Totals of the table's rows over `months` months, at a price level and a share of normal output."""
    generation, value, block_sum, block_mean, days, _ = (totals[..., columns] for columns in world.columns())
    return YearSums(
        generation_mwh=generation * output,
        generation_value=value * (level * output),
        block_spot=block_sum * (level / days),
        block_monthly_spot=block_mean * (level / months),
        hours=24 * days,
    )
