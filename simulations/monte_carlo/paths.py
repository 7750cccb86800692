"""One block of paths: the months and levels that they draw, and the sums that follow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from settlement.rules import Array
from settlement.sums import YearSums
from simulations.monte_carlo.world import Priced, Stream, World, generator

# Paths are drawn in fixed blocks, each with its own seed, so that no result depends on who computes it.
BLOCK_PATHS = 1000
NEVER = 10**6  # months late
Flags = NDArray[np.bool_]


def draw_paths(world: World, block: int) -> Paths:
    months = world.chain.draw(generator(world.seed, Stream.MONTHS, block), 12 * world.years, BLOCK_PATHS)
    noise = generator(world.seed, Stream.LEVEL, block).standard_normal((world.years, BLOCK_PATHS))
    built = _built(world, block)
    running = _without_outages(world, block, built)
    shape = (world.years, 12, BLOCK_PATHS)
    return Paths(
        world,
        world.rows.take(months).reshape(shape),
        world.level.draw(noise) * world.level_factors(world.years)[:, None],
        (1 - world.shocks.degradation) ** np.arange(world.years),
        *(flags if flags is None else flags.reshape(*shape, -1) for flags in (built, running)),
    )


def _built(world: World, block: int) -> Flags | None:
    """(month, path, plant), or None if all are built on time."""
    shocks = world.shocks
    late = np.tile(shocks.late_months, (BLOCK_PATHS, 1))
    for place in np.flatnonzero(shocks.at_risk):
        if shocks.delay_months:
            random = generator(world.seed, Stream.DELAYS, block, crc32(shocks.regions[place].encode()))
            late[:, place] += random.integers(*shocks.delay_months, BLOCK_PATHS, endpoint=True)  # type: ignore[call-overload]
        if shocks.never_built_probability:
            random = generator(world.seed, Stream.NEVER_BUILT, block, crc32(world.plants[place].encode()))
            late[random.random(BLOCK_PATHS) < shocks.never_built_probability, place] = NEVER
    return np.arange(12 * world.years)[:, None, None] >= late if late.any() else None


def _without_outages(world: World, block: int, built: Flags | None) -> Flags | None:
    shocks, months = world.shocks, 12 * world.years
    if not shocks.outage_probability:
        return built
    running = np.ones((months, BLOCK_PATHS, len(world.plants)), bool) if built is None else built.copy()
    for place, name in enumerate(world.plants):
        random = generator(world.seed, Stream.OUTAGES, block, crc32(name.encode()))
        chance = random.random((world.years, BLOCK_PATHS, 2))
        year, path = np.nonzero(chance[..., 0] < shocks.outage_probability)
        month = (12 * year + (12 * chance[year, path, 1]).astype(int))[:, None] + np.arange(
            shocks.outage_months
        )
        running[np.minimum(month, months - 1), path[:, None], place] = False
    return running


@dataclass(frozen=True)
class Paths:
    """Results are (path, year, ...), with the path varying fastest in memory."""

    world: World
    months: NDArray[np.intp]  # (year, month, path): rows of history
    level: Array  # (year, path)
    output: Array  # by year: the share that degradation leaves
    built: Flags | None  # (year, month, path, plant); None if always true
    running: Flags | None  # built, and not in an outage

    def first(self, years: int) -> Paths:
        """The same draws, cut short."""
        if years == len(self.months):
            return self
        parts = (self.months, self.level, self.output, self.built, self.running)
        return Paths(self.world, *(part if part is None else part[:years] for part in parts))  # type: ignore[arg-type]

    def by_month(self, path: int) -> Paths:
        """One path, with each month in the place of a year."""
        built, running = (
            flags if flags is None else flags[:, :, path].reshape(-1, 1, 1, flags.shape[-1])
            for flags in (self.built, self.running)
        )
        level = np.repeat(self.level[:, path], 12)[:, None]
        return Paths(
            self.world,
            self.months[..., path].reshape(-1, 1, 1),
            level,
            np.repeat(self.output, 12),
            built,
            running,
        )

    def total(self, values: Array, *weights: Array | Flags | None) -> Array:
        """Each year's sum of the rows that it drew. Weights are (year, month, path, column or 1)."""
        years, months, paths = self.months.shape
        totals = np.empty((values.shape[1], years, paths))
        given = [weight for weight in weights if weight is not None]
        if months == 12 and not given:
            # Most years are one of history's own, so start from those and mend each jump.
            to_december = values.reshape(-1, 12, values.shape[1])[:, ::-1].cumsum(axis=1)[:, ::-1]
            cell, left, entered = self._jumps
            for total, rest in zip(totals, to_december.reshape(values.shape).T, strict=True):
                mended = np.bincount(cell, rest.take(entered) - rest.take(left), years * paths)
                np.add(rest.take(self.months[:, 0]), mended.reshape(years, paths), out=total)
            return totals.T
        for year in range(years):
            rows = values.take(self.months[year], axis=0)
            for weight in given:
                rows *= weight[year]
            totals[:, year] = rows.sum(axis=0).T
        return totals.T

    @cached_property
    def _jumps(self) -> tuple[NDArray[np.intp], ...]:
        """Within years: each jump's place among (year, path), the row that would have come, and the one that did."""
        year, month, path = np.nonzero(self.months[:, 1:] != self.months[:, :-1] + 1)
        left, entered = self.months[year, month, path] + 1, self.months[year, month + 1, path]
        return year * self.months.shape[2] + path, left, entered

    @cached_property
    def days(self) -> Array:
        return self.total(self.world.days)

    @cached_property
    def generation_mwh(self) -> Array:
        return self.total(self.world.generation_mwh, self.running) * self.output[:, None]

    @cached_property
    def running_hours(self) -> Array:
        """The hours in which each plant earns the reliability charge."""
        if self.running is None:
            return 24 * self.days
        return 24 * self.total(np.tile(self.world.days, len(self.world.plants)), self.running)

    @cached_property
    def _prices(self) -> list[tuple[Priced, Array | None]]:
        """The spot price's parts and their weights. Plants lower it only by the share of their output that runs."""
        world = self.world
        if world.unlowered is None or (self.running is None and self.output.min() == 1):
            return [(world.spot, None)]
        shares = (world.generation_mwh / np.maximum(world.generation_mwh.sum(axis=1, keepdims=True), 1e-9))[
            self.months
        ]
        lost = shares * (
            1 - self.output[:, None, None, None] * (True if self.running is None else self.running)
        )
        lost = lost.sum(axis=-1, keepdims=True)
        return [(world.spot, 1 - lost), (world.unlowered, lost)]

    @cached_property
    def sums(self) -> YearSums:
        """At the spot price."""
        parts = [self._totals(price, self.world.line[:, None], weight) for price, weight in self._prices]
        level = self.level.T[..., None]
        return self._sums(*(level * sum(values[1:], values[0]) for values in zip(*parts, strict=True)))

    @cached_property
    def cere_sums(self) -> YearSums:
        """At CERE."""
        return self._sums(*self._totals(self.world.cere, 1.0, None))

    @cached_property
    def cere(self) -> Array:
        return self.total(self.world.cere.by_block[:, :1]) / self.days

    def _totals(self, price: Priced, line: Array | float, weight: Array | None) -> Iterator[Array]:
        yield self.total(price.on_output / line, self.running, weight)
        yield self.total(price.by_block / line, weight)
        yield self.total(price.by_block / line / self.world.days, weight)

    def _sums(self, on_output: Array, by_block: Array, by_block_and_month: Array) -> YearSums:
        months = self.months.shape[1]
        value = on_output * self.output[:, None]
        return YearSums(
            self.generation_mwh, value, by_block / self.days, by_block_and_month / months, 24 * self.days
        )

    def excess(self, scarcity: float) -> tuple[YearSums, Array]:
        """The sums at max(spot - scarcity price, 0); and its sum over the hours since each plant was built."""
        world, (years, months, paths) = self.world, self.months.shape
        plants, blocks = len(world.plants), len(world.block_shares)
        on_output, by_block, by_month, since_built = (
            np.zeros((n, years * paths)) for n in (plants, blocks, blocks, plants)
        )
        level = (self.level[:, None] / world.line.take(self.months)).ravel()
        for price, weight in self._prices:
            assert price.sorted is not None
            places, sums = price.sorted.excess(self.months.ravel(), level, scarcity)
            sums = sums if weight is None else sums * weight.take(places)
            cell = places // (months * paths) * paths + places % paths

            def add(
                totals: Array, rows: Array, flags: Flags | None = None, cell: Array = cell, at: Array = places
            ) -> None:
                rows = rows if flags is None else rows * flags.reshape(-1, plants)[at].T
                totals[: len(totals) if len(rows) == 1 else len(rows)] += [
                    np.bincount(cell, row, years * paths) for row in rows
                ]

            add(by_block, sums[:blocks])
            add(by_month, sums[:blocks] / world.days.take(self.months.take(places)))
            add(
                since_built,
                24 * (world.block_shares[:, None] * sums[:blocks]).sum(axis=0, keepdims=True),
                self.built,
            )
            if len(sums) > blocks:
                add(on_output, sums[blocks:], self.running)
        on_output, by_block, by_month, since_built = (
            totals.reshape(-1, years, paths).T for totals in (on_output, by_block, by_month, since_built)
        )
        return self._sums(on_output, by_block, by_month), since_built

    def shortfall(self) -> tuple[Array, Array] | None:
        """The delivery that plants with batteries miss in history's own hours, and its cost at these levels."""
        world = self.world
        if world.shortfall_mwh is None or world.spot.on_shortfall is None:
            return None
        cost = self.total(world.spot.on_shortfall / world.line[:, None]) * self.level.T[..., None]
        return self.total(world.shortfall_mwh), cost

    def accumulated(self, monthly_changes: Array) -> Array:
        """(year, month, path): the running total of the changes that the drawn months bring."""
        drawn = monthly_changes.take(self.months)
        return drawn.reshape(-1, drawn.shape[2]).cumsum(axis=0).reshape(drawn.shape)
