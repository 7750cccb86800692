"""What each drawn path means for generators, demand and the guarantee.

The groups depend on different settings. A sweep computes each group once per distinct setting, not once per
cell. In (path, contract + 1) arrays the last column is the total, or "any contract" for an event.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from settlement.close import plus
from settlement.fund import smallest_delta
from settlement.rules import Array
from simulations.monte_carlo.paths import BLOCK_PATHS, Paths, draw_paths
from simulations.monte_carlo.settled import Settled
from simulations.monte_carlo.terms import Terms
from simulations.monte_carlo.world import World

Outcomes = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Group:
    """A function of settled paths, such as those below, and its other arguments."""

    terms: Terms
    function: Callable[..., Outcomes]
    arguments: tuple[Any, ...] = ()


def evaluate_block(
    world: World, groups: Sequence[Group], block: int, count: int = BLOCK_PATHS
) -> list[Outcomes]:
    """Each group's outcomes on the block's first `count` paths."""
    pieces = [list(_evaluated(paths, groups)) for paths in draw_paths(world, block).pieces(count)]
    if len(pieces) == 1:
        return pieces[0]
    return [
        {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        for parts in zip(*pieces, strict=True)
    ]


def _evaluated(paths: Paths, groups: Sequence[Group]) -> Iterator[Outcomes]:
    settled = None
    for group in groups:
        if settled is None or settled.terms != group.terms:
            settled = Settled(paths, group.terms)
        yield group.function(settled, *group.arguments)


def generators(settled: Settled) -> Outcomes:
    close, written, spot = settled.close, settled.as_written, settled.trades.spot
    income, needed = with_total(close.generator_income - settled.unpaid), settled.guarantee_needed
    missing_mwh = (settled.energy_mwh - written.generation_mwh) * (
        written.short & close.in_force if settled.terms.default else written.short
    )
    outcomes = {
        "case_years": np.stack([(written.case == c).sum(axis=1, dtype=np.uint8) for c in (1, 2, 3, 4)], 2),
        "annual_income": income.mean(axis=1),
        "worst_year_income": income.min(axis=1),
        "guarantee_needed": np.column_stack([needed, needed.max(axis=1)]),
        "delta_needed": smallest_delta(close, settled.collected),
        "annual_spot": spot[..., 0],
        "cere": settled.paths.cere[..., 0].mean(axis=1) * close.rules.terms.sells,
        "missing_mwh": _total(missing_mwh),
        "missing_at_spot": _total(missing_mwh * spot),
        "withheld": _total(close.withheld),
        "unpaid": _total(settled.unpaid),
    }
    if settled.terms.scarcity is not None:
        outcomes["obligation"] = with_total(np.sum(close.obligation, axis=1))
    if settled.terms.default:
        outcomes["ended_years"] = _years_with(settled.terms.default.failed(written) & close.in_force)
    if shortfall := settled.paths.shortfall():
        outcomes["shortfall_mwh"], outcomes["shortfall_cost"] = (
            with_total((v * close.in_force).sum(axis=1)) for v in shortfall
        )
    return outcomes


def demand(settled: Settled, delta: float) -> Outcomes:
    bills, spot, premium = settled.bills(delta), settled.trades.spot[..., 0], settled.over_spot(delta)
    outcomes = {
        "demand_trust_change": with_total(settled.trust_change(delta).sum(axis=1)),
        "fund_by_year": bills.fund.closing_balance,
        "extra_charge_years": (bills.fund.extra_charge > 0).sum(axis=1, dtype=np.uint8),
        "extra_charges": bills.fund.extra_charge.sum(axis=1),
        "consumer_price": (spot + premium).mean(axis=1),
        "consumer_worst_year": (spot + premium).max(axis=1),
        "spot_price": spot.mean(axis=1),
        "consumer_premium": premium.mean(axis=1),
    }
    if settled.terms.contract_price:
        outcomes["premium_over_contracts"] = settled.over_contracts(delta).mean(axis=1)
    return outcomes


def guarantee(settled: Settled, months: float) -> Outcomes:
    drawn, uncovered = settled.close.guarantee_use(months)
    drawn = plus(drawn, settled.close.forfeited)
    return {
        "drawn_years": _years_with(drawn > 0),
        "exhausted_years": _years_with(uncovered > 0),
        "guarantee_drawn": with_total(drawn.sum(axis=1)),
        "uncovered": with_total(uncovered.sum(axis=1)),
    }


def net_price(settled: Settled, delta: float, months: float) -> Outcomes:
    cost = settled.net_cost(delta, months) / settled.energy_mwh.sum()
    return {"consumer_net_price": (settled.trades.spot[..., 0] + cost).mean(axis=1)}


def with_total(values: Array) -> Array:
    return np.concatenate([values.T, values.sum(axis=-1).T[None]]).T


def _total(values: Array) -> Array:
    return values.sum(axis=2).sum(axis=1)


def _years_with(event: NDArray[np.bool_]) -> NDArray[np.uint8]:
    return np.column_stack([event.sum(axis=1, dtype=np.uint8), event.any(axis=2).sum(axis=1, dtype=np.uint8)])
