"""Designs run together on a pool of workers: their bids and guarantees settle, and then they are costed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from operator import call
from typing import Any

import numpy as np

from settlement.rules import Array
from simulations.deal import Deal
from simulations.designs import trials
from simulations.designs.trials import (
    MAX_ROUNDS,
    Bidders,
    Bids,
    Plan,
    enough_of,
    share_to_cover,
)
from simulations.monte_carlo import ranges
from simulations.monte_carlo.fit import Fitted, fit, hours_key, world_key
from simulations.monte_carlo.paths import BLOCK_PATHS
from simulations.monte_carlo.run import Progress
from simulations.monte_carlo.workers import Pool
from simulations.monte_carlo.world import World
from simulations.scenario.tables.contract import MAX_GUARANTEE_MONTHS

BID_PATHS = 2000
_MOST_HISTORIES = 40  # each settles every design
FEW_PATHS = 150  # are enough for a change in a mean, on the same draws
_MAX_DELTA = 1e6


def history_count() -> int:
    return min(ranges.HISTORIES, _MOST_HISTORIES)


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """A progress callback that fills this stretch, from 0 to 1, of another."""
    if progress is None:
        return None
    return lambda done, total: progress(round(1000 * (start + (end - start) * done / max(total, 1))), 1000)


class Contest:
    """Every design serves the same even load for the same years, and buys at spot what it leaves uncovered."""

    def __init__(self, deals: Sequence[Deal], load_mwh: float, pool: Pool, progress: Progress | None) -> None:
        self.deals, self.load_mwh, self.pool, self.progress = deals, load_mwh, pool, progress
        self.plans = [Plan.of(deal) for deal in deals]
        self.years = max(plan.terms.years for plan in self.plans)
        self.everyone = range(len(deals))
        self.fitted: list[Fitted] = []
        summed: dict[object, Fitted] = {}
        drawn: dict[object, Fitted] = {}
        for number, deal in enumerate(deals, 1):
            key = world_key(deal)[:-1]  # whatever the term
            if key not in drawn:
                drawn[key] = summed[hours_key(deal)] = fit(deal, summed.get(hours_key(deal)))
            self.fitted.append(drawn[key])
            if progress := part_of(self.progress, 0, 0.1):
                progress(number, len(deals))

    def respond(self) -> tuple[list[Bids], list[bool]]:
        """Find the bids, size the guarantee and delta, and repeat until neither moves.

        Returns the bids, and whether each design settled on a guarantee and delta that are enough.
        """
        bids: dict[int, Bids] = {}
        enough, moving = dict.fromkeys(self.everyone, False), list(self.everyone)
        for number in range(MAX_ROUNDS):
            start, share = 0.55 - 0.45 * 0.2**number, 0.18 * 0.2**number
            tasks = partial(self._bid_tasks, first=not number)
            for design, [found] in self._run(moving, tasks, start, start + share).items():
                self.plans[design], bids[design] = found
            tasks = partial(self._block_tasks, trials.needs)
            for design, blocks in self._run(moving, tasks, start + share, start + 2 * share).items():
                plan, settings = self.plans[design], self.deals[design].scenario.monte_carlo
                covered, (deltas, needs) = (
                    share_to_cover(settings.paths, settings.risk_tolerance),
                    np.hstack(blocks),
                )
                delta, months = enough_of(deltas, covered, 0.01), enough_of(needs, covered, 0.1)
                enough[design] = delta < _MAX_DELTA and months <= MAX_GUARANTEE_MONTHS
                months = min(months, MAX_GUARANTEE_MONTHS)
                if plan.settled_with(months):
                    moving.remove(design)
                self.plans[design] = plan.sized(delta if delta < _MAX_DELTA else 0.0, months)
        return [bids[n] for n in self.everyone], [enough[n] and n not in moving for n in self.everyone]

    def outcomes(self) -> list[dict[str, Array]]:
        """By design, `trials.OUTCOMES` on every path."""
        work = partial(trials.outcomes, load_mwh=self.load_mwh, years=self.years)
        found = self._run(self.everyone, partial(self._block_tasks, work), 0.55, 0.7)
        return [dict(zip(trials.OUTCOMES, np.hstack(found[n]), strict=True)) for n in self.everyone]

    def on_other_histories(self) -> Array:
        """(history, design): how the mean price moves when history's years are drawn again. Bids stay signed."""

        def tasks(fitted: Fitted, plans: list[Plan]) -> list[Callable[[], Any]]:
            work = partial(_on_histories, fitted, plans, self.load_mwh, self.years)
            numbers = [None, *range(history_count())]
            return [partial(work, numbers[start : start + 7]) for start in range(0, len(numbers), 7)]

        found = self._run(self.everyone, tasks, 0.7, 0.9)
        # Each is measured from history as it was, on the same draws, which cancels their noise.
        prices = np.array([np.concatenate(found[design]) for design in self.everyone]).T
        return prices[1:] - prices[0]

    def if_changed(self, shocks: Sequence[Callable[[World], World]], bidders: Sequence[Bidders]) -> Array:
        """(change, design, 2): how the mean price, and spot's, move with each shock and then each kind of bidder."""

        def tasks(fitted: Fitted, plans: list[Plan]) -> list[Callable[[], Any]]:
            def on(world: World, kind: Bidders | None = None) -> Callable[[], Any]:
                return partial(
                    trials.mean_prices, world, plans, self.load_mwh, self.years, _few_paths(fitted), kind
                )

            signed = [on(fitted.world), *(on(shock(fitted.world)) for shock in shocks)]
            return signed + [on(fitted.world, kind) for kind in [Bidders()] * bool(bidders) + list(bidders)]

        found = self._run(self.everyone, tasks, 0.9, 1.0)
        signed, again = np.split(
            np.array([found[n] for n in self.everyone]).swapaxes(0, 1), [len(shocks) + 1]
        )
        return np.concatenate([signed[1:] - signed[:1], again[1:] - again[:1]])

    def merchant_npv(self) -> Array:
        """Of the first design's plants."""
        count = min(self.deals[0].scenario.monte_carlo.paths, BID_PATHS)
        return trials.merchant_npv(self.fitted[0].world, self.plans[0], count)

    def _bid_tasks(self, fitted: Fitted, plans: list[Plan], first: bool) -> list[Callable[[], Any]]:
        settings = fitted.scenario.monte_carlo
        share = share_to_cover(settings.paths, settings.risk_tolerance) if first else None
        return [partial(trials.bids, fitted.world, plans, min(settings.paths, BID_PATHS), share)]

    def _block_tasks(
        self, work: Callable[..., Any], fitted: Fitted, plans: list[Plan]
    ) -> list[Callable[[], Any]]:
        paths = fitted.scenario.monte_carlo.paths
        return [
            partial(
                work, fitted.world, plans, count=min(BLOCK_PATHS, paths - start), block=start // BLOCK_PATHS
            )
            for start in range(0, paths, BLOCK_PATHS)
        ]

    def _run(
        self,
        designs: Iterable[int],
        tasks_of: Callable[[Fitted, list[Plan]], list[Callable[[], Any]]],
        start: float,
        end: float,
    ) -> dict[int, list[Any]]:
        """Designs that share their paths share their tasks. Gives each design's results, in the tasks' order."""
        families: dict[int, list[int]] = defaultdict(list)
        for design in designs:
            families[id(self.fitted[design])].append(design)
        owners = {
            task: family
            for family in families.values()
            for task in tasks_of(self.fitted[family[0]], [self.plans[design] for design in family])
        }
        done: dict[object, Any] = {}
        progress = part_of(self.progress, start, end)
        for finished, results in self.pool.each(call, owners):  # type: ignore[arg-type]
            done[finished] = results
            if progress:
                progress(len(done), len(owners))
        found = defaultdict(list)
        for task, family in owners.items():
            for design, result in zip(family, done[task], strict=True):
                found[design].append(result)
        return found


def shocked(world: World, **changes: Any) -> World:
    return replace(world, shocks=replace(world.shocks, **changes))


def _few_paths(fitted: Fitted) -> int:
    return min(fitted.scenario.monte_carlo.paths, FEW_PATHS)


def _on_histories(
    fitted: Fitted, plans: list[Plan], load_mwh: float, years: int, numbers: list[int | None]
) -> Array:
    """(design, history). None is history as it was."""
    worlds = (fitted.world if number is None else fitted.resampled(number) for number in numbers)
    return np.array([trials.mean_prices(w, plans, load_mwh, years, _few_paths(fitted)) for w in worlds])[
        ..., 0
    ].T
