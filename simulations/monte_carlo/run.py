"""Running the Monte Carlo for one deal or many, on common random numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np

from energia_base.errors import InputError
from simulations.awards import Deal
from simulations.monte_carlo.fit import design_of, fit_world, world_key
from simulations.monte_carlo.outcomes import Design, Group, Outcomes, evaluate_block
from simulations.monte_carlo.paths import BLOCK_PATHS, World
from simulations.monte_carlo.risk import Risk, assemble, summarise
from simulations.monte_carlo.workers import Compute, Pool, open_pool

Progress = Callable[[int, int], None]

MAX_CONTRACT_YEARS = 150_000_000  # paths x years x (contracts + 1), which keeps a run near 2 GB
_PATH_GROUPS_IN_MEMORY = 4_000_000
_PATH_GROUPS_WORTH_PROCESSES = 300_000  # a few seconds of work: less is done before processes start


@dataclass(frozen=True)
class _Batch:
    """Deals that share their paths, and are few enough to be held in memory together."""

    designs: dict[int, Design]  # by position among the deals
    groups: list[Group]
    paths: int


def run_monte_carlo(
    deals: Sequence[Deal],
    compute: Compute | None = None,
    progress: Progress | None = None,
    *,
    with_finance: bool = True,
) -> Iterator[tuple[int, Risk, Outcomes]]:
    """Yield each deal's position, its result and its outcomes by path, as soon as they are ready."""
    for deal in deals:
        check_size(deal)
    batches = list(_batches(deals, with_finance))
    total, done = sum(batch.paths * len(batch.designs) for batch in batches), 0
    worth_processes = sum(batch.paths * len(batch.groups) for batch in batches) > _PATH_GROUPS_WORTH_PROCESSES
    with open_pool(compute or Compute(), worth_processes) as pool:
        for batch in batches:
            first = deals[next(iter(batch.designs))]
            world, settings = fit_world(first), first.scenario.monte_carlo
            outcomes: dict[Group, Outcomes] = {group: {} for group in batch.groups}
            for paths in _fill(outcomes, world, batch.paths, pool):
                done += paths * len(batch.designs)
                if progress:
                    progress(done, total)
            figures = {
                g: summarise(outcomes[g], world.years, settings.risk_tolerance, first.money)
                for g in batch.groups
            }
            for position, design in batch.designs.items():
                risk = assemble(
                    {name: value for group in design.groups() for name, value in figures[group].items()},
                    world.plants,
                    money=first.money,
                    paths=batch.paths,
                    years=world.years,
                    seed=world.seed,
                    base_year=first.scenario.contract.base_year,
                    history_years=len(world.table) // 12,
                    level=world.level if settings.sampling == "runs" else None,
                    risk_tolerance=settings.risk_tolerance,
                )
                yield position, risk, {k: v for group in design.groups() for k, v in outcomes[group].items()}


def risks_of(
    deals: Sequence[Deal], compute: Compute | None = None, progress: Progress | None = None
) -> list[Risk]:
    results = {position: risk for position, risk, _ in run_monte_carlo(deals, compute, progress)}
    return [results[position] for position in range(len(deals))]


def check_size(deal: Deal) -> None:
    paths, years = deal.scenario.monte_carlo.paths, deal.scenario.contract.term_years
    most = MAX_CONTRACT_YEARS // (max(years, 20) * (len(deal.contracts) + 1))
    if paths > most:
        raise InputError(
            "{paths:,} paths are past the limit of {most:,} for {count} contracts over {years} years.",
            paths=paths,
            most=most,
            count=len(deal.contracts),
            years=years,
        )


def _batches(deals: Sequence[Deal], with_finance: bool) -> Iterator[_Batch]:
    by_world: dict[object, list[int]] = defaultdict(list)
    for position, deal in enumerate(deals):
        by_world[world_key(deal)].append(position)
    for positions in by_world.values():
        first = deals[positions[0]]
        paths = first.scenario.monte_carlo.paths
        room = _PATH_GROUPS_IN_MEMORY * 7 // (paths * (len(first.contracts) + 1))
        size = max(1, min(room // 4, 64))
        for start in range(0, len(positions), size):
            designs = {p: design_of(deals[p], with_finance) for p in positions[start : start + size]}
            order = list(dict.fromkeys(design.terms for design in designs.values()))
            groups = dict.fromkeys(group for design in designs.values() for group in design.groups())
            yield _Batch(designs, sorted(groups, key=lambda group: order.index(group.terms)), paths)


def _fill(outcomes: dict[Group, Outcomes], world: World, paths: int, pool: Pool) -> Iterator[int]:
    """Put every block's outcomes in their place, yielding the number of paths that each adds."""
    work = partial(evaluate_block, world, list(outcomes))
    for block, results in pool.each(work, range(ceil(paths / BLOCK_PATHS))):
        start = block * BLOCK_PATHS
        count = min(BLOCK_PATHS, paths - start)
        for arrays, result in zip(outcomes.values(), results, strict=True):
            for name, values in result.items():
                if name not in arrays:
                    arrays[name] = np.empty((paths, *values.shape[1:]), values.dtype, order="F")
                arrays[name][start : start + count] = values[:count]
        yield count
