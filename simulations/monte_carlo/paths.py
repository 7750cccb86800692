"""One block of paths: the months and levels that they draw, and the sums that follow."""

from __future__ import annotations

from collections.abc import Callable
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
_CONTRACT_PATHS_A_PIECE = 8000
NEVER = 10**6  # months late
Flags = NDArray[np.bool_]


def draw_paths(world: World, block: int, count: int = BLOCK_PATHS) -> Paths:
    months = world.chain.draw(
        generator(world.seed, Stream.MONTHS, block), 12 * world.years, count, world.rows
    )
    noise = generator(world.seed, Stream.LEVEL, block).standard_normal((world.years, count))
    built = _built(world, block, count)
    running = _without_outages(world, block, count, built)
    shape = (world.years, 12, count)
    return Paths(
        world,
        months.reshape(shape),
        world.level.draw(noise) * world.level_factors(world.years)[:, None],
        (1 - world.shocks.degradation) ** np.arange(world.years),
        *(flags if flags is None else flags.reshape(*shape, -1) for flags in (built, running)),
    )


def _built(world: World, block: int, count: int) -> Flags | None:
    """(month, path, plant), or None if all are built on time."""
    shocks = world.shocks
    late = np.tile(shocks.late_months, (count, 1))
    for place in np.flatnonzero(shocks.at_risk):
        if shocks.delay_months:
            random = generator(world.seed, Stream.DELAYS, block, crc32(shocks.regions[place].encode()))
            late[:, place] += random.integers(*shocks.delay_months, count, endpoint=True)  # type: ignore[call-overload]
        if shocks.never_built_probability:
            random = generator(world.seed, Stream.NEVER_BUILT, block, crc32(world.plants[place].encode()))
            late[random.random(count) < shocks.never_built_probability, place] = NEVER
    return np.arange(12 * world.years)[:, None, None] >= late if late.any() else None


def _without_outages(world: World, block: int, count: int, built: Flags | None) -> Flags | None:
    shocks, months = world.shocks, 12 * world.years
    if not shocks.outage_probability:
        return built
    running = np.ones((months, count, len(world.plants)), bool) if built is None else built.copy()
    for place, name in enumerate(world.plants):
        random = generator(world.seed, Stream.OUTAGES, block, crc32(name.encode()))
        chance = random.random((world.years, count, 2))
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

    def pieces(self, count: int) -> list[Paths]:
        """The first `count` paths, in pieces small enough that many contracts take little memory."""
        count = min(count, self.months.shape[2])
        size = max(_CONTRACT_PATHS_A_PIECE // len(self.world.plants), 1)
        if size >= count == self.months.shape[2]:
            return [self]
        cuts = [np.s_[start : min(start + size, count)] for start in range(0, count, size)]
        return [
            Paths(
                self.world,
                self.months[..., cut].copy(),
                self.level[:, cut],
                self.output,
                *(flags if flags is None else flags[:, :, cut] for flags in (self.built, self.running)),
            )
            for cut in cuts
        ]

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
        months, paths = self.months.ravel(), self.months.shape[2]
        places = np.flatnonzero(months[paths:] - months[:-paths] != 1)
        year, rest = np.divmod(places, 12 * paths)
        within = rest < 11 * paths
        places = places[within]
        return (year * paths + rest % paths)[within], months.take(places) + 1, months.take(places + paths)

    @cached_property
    def days(self) -> Array:
        return self.total(self.world.days)

    @cached_property
    def generation_mwh(self) -> Array:
        return self._degraded(self.total(self.world.generation_mwh, self.running))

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
        line, level = self.world.line[:, None], self.level.T[..., None]

        def total(part: Callable[[Priced], Array], running: Flags | None = None) -> Array:
            parts = [self.total(part(price) / line, running, weight) for price, weight in self._prices]
            return level * sum(parts[1:], parts[0])

        return self._sums(
            total(lambda price: price.on_output, self.running),
            total(lambda price: price.by_block),
            lambda: total(lambda price: price.by_block / self.world.days),
        )

    @cached_property
    def cere_sums(self) -> YearSums:
        """At CERE, which is the same in every block."""
        cere, shape = self.world.cere, (*self.days.shape[:2], len(self.world.block_shares))
        return self._sums(
            self.total(cere.on_output, self.running),
            np.broadcast_to(self.cere * self.days, shape),
            lambda: self.total(cere.by_block / self.world.days),
        )

    @cached_property
    def cere(self) -> Array:
        return self.total(self.world.cere.by_block[:, :1]) / self.days

    def _sums(self, on_output: Array, by_block: Array, by_block_and_month: Callable[[], Array]) -> YearSums:
        monthly = by_block_and_month() / self.months.shape[1] if self.world.spread_by_month else None
        return YearSums(
            self.generation_mwh, self._degraded(on_output), by_block / self.days, monthly, 24 * self.days
        )

    def _degraded(self, values: Array) -> Array:
        return values if self.output.min() == 1 else values * self.output[:, None]

    def excess(self, scarcity: float) -> tuple[YearSums, Array]:
        """The sums at max(spot - scarcity price, 0); and its sum over the hours since each plant was built."""
        if scarcity not in self._excesses:
            self._excesses[scarcity] = self._excess(scarcity)
        return self._excesses[scarcity]

    @cached_property
    def _excesses(self) -> dict[float, tuple[YearSums, Array]]:
        return {}

    def _excess(self, scarcity: float) -> tuple[YearSums, Array]:
        world, (years, months, paths) = self.world, self.months.shape
        blocks, found = len(world.block_shares), []
        for price, weight in self._prices:
            assert price.sorted is not None
            at, sums = price.sorted.excess(self.months, self.level[:, None], world.line, scarcity)
            found.append((at, sums if weight is None else sums * weight.take(at)))
        places, sums = (
            found[0] if len(found) == 1 else (np.hstack(parts) for parts in zip(*found, strict=True))
        )
        cell = np.arange(years * paths).reshape(years, 1, paths).repeat(months, axis=1).take(places)

        def total(rows: Array, flags: Flags | None = None) -> Array:
            rows = rows if flags is None else rows * flags.reshape(-1, flags.shape[-1])[places].T
            return (
                np.array([np.bincount(cell, row, years * paths) for row in rows], dtype=float)
                .reshape(-1, years, paths)
                .T
            )

        by_block, hours = total(sums[:blocks]), 24 * world.block_shares
        on_output = total(sums[blocks:], self.running) if len(sums) > blocks else np.zeros_like(self.days)
        since_built = (by_block * hours).sum(axis=2, keepdims=True)
        if self.built is not None:
            since_built = total((sums[:blocks] * hours[:, None]).sum(axis=0, keepdims=True), self.built)
        return self._sums(
            on_output, by_block, lambda: total(sums[:blocks] / world.days.take(self.months.take(places)))
        ), since_built

    def shortfall(self) -> tuple[Array, Array] | None:
        """The delivery missed hour by hour, and its cost at spot. Degradation is left out: it needs the hours."""
        if not (own := self.world.deliveries):
            return None
        line = self.world.line[:, None]
        cost = self.total(own.owed_value / line) - self.total(own.met_value / line, self.running)
        missed_mwh = self.total(own.owed_mwh) - self.total(own.met_mwh, self.running)
        return np.maximum(missed_mwh, 0.0), np.maximum(cost, 0.0) * self.level.T[..., None]

    def accumulated(self, monthly_changes: Array) -> Array:
        """(year, month, path): the running total of the changes that the drawn months bring."""
        drawn = monthly_changes.take(self.months)
        return drawn.reshape(-1, drawn.shape[2]).cumsum(axis=0).reshape(drawn.shape)
