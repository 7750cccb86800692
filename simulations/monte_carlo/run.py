"""Running the Monte Carlo for one deal or many, on common random numbers."""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

from energia_base.errors import InputError
from simulations.deal import Deal
from simulations.monte_carlo.financial import costs_of, finance, life_years
from simulations.monte_carlo.fit import fit_world, world_key
from simulations.monte_carlo.outcomes import (
    Group,
    Outcomes,
    demand,
    evaluate_block,
    generators,
    guarantee,
    net_price,
)
from simulations.monte_carlo.paths import BLOCK_PATHS
from simulations.monte_carlo.risk import Risk, assemble, summarise
from simulations.monte_carlo.store import Store
from simulations.monte_carlo.terms import terms_of
from simulations.monte_carlo.workers import Compute, Pool, open_pool
from simulations.monte_carlo.world import World

Progress = Callable[[int, int], None]

# Paths x years x (contracts + 1). It keeps a run's temporary files near 1.5 GB.
MAX_CONTRACT_YEARS = 150_000_000
_BLOCKS_A_TASK = 5
_PATH_GROUPS_IN_MEMORY = 4_000_000
_PATH_GROUPS_WORTH_PROCESSES = 300_000  # a few seconds of work: less is done before processes start


@dataclass(frozen=True)
class _Batch:
    """Deals that share their paths, and are few enough to be held together."""

    designs: dict[int, list[Group]]  # by position among the deals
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
            if with_finance:
                world = replace(world, years=max(life_years(deals[p].scenario) for p in batch.designs))
            outcomes = {group: Store(batch.paths) for group in batch.groups}
            for paths in _fill(outcomes, world, batch.paths, pool):
                done += paths * len(batch.designs)
                if progress:
                    progress(done, total)
            figures = {
                g: summarise(outcomes[g], g.terms.years, settings.risk_tolerance, first.money, pool.map_here)
                for g in batch.groups
            }
            for position, design in batch.designs.items():
                risk = assemble(
                    {name: value for group in design for name, value in figures[group].items()},
                    world.plants,
                    money=first.money,
                    price_by_hour=world.price_by_hour,
                    paths=batch.paths,
                    years=design[0].terms.years,
                    seed=world.seed,
                    base_year=int(first.exchange.month[:4]),
                    history_years=len(world.rows) // 12,
                    level=world.level if settings.sampling == "runs" else None,
                    risk_tolerance=settings.risk_tolerance,
                )
                yield position, risk, ChainMap(*(outcomes[group] for group in design))  # type: ignore[arg-type]


def risks_of(
    deals: Sequence[Deal], compute: Compute | None = None, progress: Progress | None = None
) -> list[Risk]:
    results = {position: risk for position, risk, _ in run_monte_carlo(deals, compute, progress)}
    return [results[position] for position in range(len(deals))]


def groups_of(deal: Deal, with_finance: bool = True) -> list[Group]:
    terms, delta, months = terms_of(deal), deal.rules.delta, deal.rules.guarantee_months
    groups = [
        Group(terms, generators),
        Group(terms, demand, (delta,)),
        Group(terms, guarantee, (months,)),
        Group(terms, net_price, (delta, months)),
    ]
    return [*groups, Group(terms, finance, (months, costs_of(deal)))] if with_finance else groups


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
        size = max(1, min(room // 5, 64))
        for start in range(0, len(positions), size):
            designs = {p: groups_of(deals[p], with_finance) for p in positions[start : start + size]}
            order = list(dict.fromkeys(design[0].terms for design in designs.values()))
            groups = dict.fromkeys(group for design in designs.values() for group in design)
            yield _Batch(designs, sorted(groups, key=lambda group: order.index(group.terms)), paths)


def _fill(outcomes: dict[Group, Store], world: World, paths: int, pool: Pool) -> Iterator[int]:
    """Put every block's outcomes in their place, yielding the number of paths that each adds."""
    blocks = ceil(paths / BLOCK_PATHS)
    # The world travels with each task, so a long run sends several blocks at a time.
    tasks = range(0, blocks, _BLOCKS_A_TASK if pool.executor and blocks > 40 * _BLOCKS_A_TASK else 1)
    for first, done in pool.each(partial(_evaluate, world, list(outcomes), paths, tasks), tasks):
        for block, results in enumerate(done, first):
            for store, result in zip(outcomes.values(), results, strict=True):
                store.put(block * BLOCK_PATHS, result)
            yield min(BLOCK_PATHS, paths - block * BLOCK_PATHS)


def _evaluate(
    world: World, groups: list[Group], paths: int, tasks: range, first: int
) -> list[list[Outcomes]]:
    return [
        evaluate_block(world, groups, block, paths - block * BLOCK_PATHS)
        for block in range(first, min(first + tasks.step, tasks.stop))
    ]
