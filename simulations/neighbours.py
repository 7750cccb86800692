"""The runs around one: the study's other scenarios, deltas and guarantees."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from math import ceil

from energia_base.errors import AuctionError
from energia_base.money import Kind
from simulations.awards import award
from simulations.monte_carlo.headline import ByPath
from simulations.monte_carlo.run import Progress, run_monte_carlo
from simulations.monte_carlo.workers import Compute
from simulations.portfolio import Portfolio, build_portfolio
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.schema import STUDY_SCENARIOS, Scenario
from simulations.scenario.tables.contract import MAX_GUARANTEE_MONTHS
from simulations.simulation import Simulation

# The study's grid. Its deltas in pesos are the same ones, roughly, at today's rate.
DELTAS = {"USD": (0.0, 0.5, 1.0, 3.0), "COP": (0.0, 2.0, 4.0, 12.0)}
STUDY_GUARANTEES_MONTHS = (0.0, 1.0, 2.0, 3.0)
GRID_PATHS = 10_000


def built_in_name(scenario: Scenario) -> str | None:
    """The study's scenario whose plants and buyers this one has, if any."""
    if scenario.name not in STUDY_SCENARIOS:
        return None
    original = load_scenario(scenario.name)
    return scenario.name if (original.plants, original.buyers) == (scenario.plants, scenario.buyers) else None


def deltas_around(scenarios: Sequence[Scenario]) -> list[float]:
    """The study's deltas and the scenarios' own."""
    own = {getattr(scenario.auction, scenario.run_money.key("delta", Kind.PRICE)) for scenario in scenarios}
    return sorted(
        {*(delta for scenario in scenarios for delta in DELTAS[scenario.money.currency]), *own} - {None}
    )


def guarantees_around(scenarios: Sequence[Scenario], enough: Sequence[float | None] = ()) -> list[float]:
    """The study's guarantees and the scenarios' own, then whole months up to the largest of `enough`."""
    months = {*STUDY_GUARANTEES_MONTHS, *(scenario.contract.guarantee_months for scenario in scenarios)}
    last, most = (
        max(STUDY_GUARANTEES_MONTHS),
        min(ceil(max((need or 0 for need in enough), default=0)), MAX_GUARANTEE_MONTHS),
    )
    if most > last:
        months |= {float(most), float(ceil((last + most) / 2))}
    return sorted(months)


def neighbours(
    result: Simulation, compute: Compute | None = None, progress: Progress | None = None
) -> dict[tuple[str, float | None, float], Simulation]:
    """The run and the study's grid around it, by (scenario, delta, guarantee). A delta of None is the clock's."""
    own, portfolio = result.deal.scenario, result.deal.portfolio
    clock = result.deal.auctions.clock
    own_key = (own.name, clock.delta if clock.delta_imposed else None, own.contract.guarantee_months)
    own = with_settings(own, {"monte_carlo.paths": min(own.monte_carlo.paths, GRID_PATHS)})
    deltas = [*[None] * (own_key[1] is None), *sorted({*deltas_around([own]), own_key[1] or 0.0})]
    guarantees = guarantees_around([own], [result.risk.total.smallest_guarantee_months])
    deals = {}
    for scenario, plants in _siblings(own, portfolio):
        for delta in deltas:
            for months in guarantees:
                settings = {"auction.delta": delta, "contract.guarantee_months": months}
                deals[scenario.name, delta, months] = award(with_settings(scenario, settings), plants)
    runs, ledgers, keys = {}, {}, list(deals)
    for position, risk, outcomes in run_monte_carlo(list(deals.values()), compute, progress):
        name, deal = keys[position][0], deals[keys[position]]
        if name not in ledgers:
            ledgers[name] = deal.ledger().summed("M")
        runs[keys[position]] = Simulation(
            deal,
            deal.settle(ledgers[name]),
            risk,
            paths=ByPath.of(outcomes, deal.energy_mwh.sum()),
            with_ranges=False,
            ranges_from=result if name == own.name else None,
        )
    grid = {key: runs[key] for key in keys}
    return grid | {own_key: result}


def _siblings(own: Scenario, portfolio: Portfolio) -> list[tuple[Scenario, Portfolio]]:
    """The three built-in scenarios under this run's settings; a user's own scenario stands alone."""
    # A target or a stress that names plants is made for one scenario, and may not fit another.
    if not built_in_name(own) or own.stress.late_plants or own.stress.never_built or own.auction.target_mwh:
        return [(own, portfolio)]
    scenarios = [
        own.model_copy(update={"name": other.name, "plants": other.plants, "buyers": other.buyers})
        for other in map(load_scenario, STUDY_SCENARIOS)
    ]
    siblings = []
    for scenario in scenarios:
        plants = build_portfolio(scenario, portfolio.inputs)
        with suppress(AuctionError):  # under these rules, that scenario awards nothing
            award(scenario, plants)
            siblings.append((scenario, plants))
    return siblings
