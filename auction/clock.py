"""The ascending-clock auction in which retailers buy (SER Colombia, 2017, section 4.2.2)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, fsum
from typing import TYPE_CHECKING

from auction.bids import DemandStep
from auction.ties import alphabetical, residue_mwh
from energia_base.errors import AuctionError, require_amount
from energia_base.money import Alias, Price, with_money

PRICE_TOLERANCE = 1e-9  # the opening price is a mean, so it carries rounding noise
MAX_ROUNDS_KEPT = 200  # past this, only the rounds in which a step leaves are kept


@with_money
@dataclass(frozen=True, slots=True)
class Round:
    number: int
    price: Price
    demand_mwh: float

    if TYPE_CHECKING:
        price_usd_mwh = Alias[float]()


@dataclass(frozen=True, slots=True)
class Allocation:
    """A buyer's annual energy, of which `compulsory_mwh` was assigned to it without its asking."""

    buyer: str
    energy_mwh: float
    compulsory_mwh: float


@with_money
@dataclass(frozen=True)
class Clock:
    supply_mwh: float
    opening: Price
    closing: Price
    delta: Price
    delta_imposed: bool
    allocations: tuple[Allocation, ...]
    unallocated_mwh: float
    rounds: tuple[Round, ...]

    if TYPE_CHECKING:
        opening_usd_mwh = closing_usd_mwh = delta_usd_mwh = Alias[float]()


def clear_clock(
    steps: Sequence[DemandStep],
    supply_mwh: float,
    opening_usd_mwh: float,
    *,
    increment_usd_mwh: float = 0.25,
    delta_usd_mwh: float | None = None,
) -> Clock:
    """Raise the price until demand fits the supply; or, given a delta, close at the opening price plus it."""
    opening, increment, delta = opening_usd_mwh, increment_usd_mwh, delta_usd_mwh  # in any one money
    require_amount(supply_mwh, "The supply", positive=True)
    require_amount(opening, "The opening price")
    if not 1e-6 <= increment < 1e15:
        raise AuctionError(
            "The clock's increment must be at least 0.000001; it is {increment:g}.",
            increment=increment,
        )
    if delta is not None:
        require_amount(delta, "Delta")
    closing = opening + (delta or 0.0)
    demand_at = _demand_by_limit([s for s in steps if s.limit >= closing - PRICE_TOLERANCE])
    demand = next(iter(demand_at.values()), 0.0)
    rounds = [Round(1, closing, demand)]
    residue = residue_mwh(supply_mwh)
    excess = [limit for limit, energy in demand_at.items() if energy > supply_mwh + residue]
    left_mwh = supply_mwh - demand if demand < supply_mwh - residue else 0.0

    if excess and delta is None:
        last = excess[-1]
        above = next((energy for limit, energy in demand_at.items() if limit > last), 0.0)
        served = {limit: (limit > last) * supply_mwh / max(above, supply_mwh) for limit in demand_at}
        served[last] = max(supply_mwh - above, 0.0) / (demand_at[last] - above)
        rounds = _rounds(demand_at, opening, last, increment)
        closing = last if last > opening + PRICE_TOLERANCE else opening
    else:
        served = dict.fromkeys(demand_at, 1.0 if left_mwh else supply_mwh / demand)

    allocations, unallocated_mwh = _allocate(steps, served, left_mwh)
    return Clock(
        supply_mwh=supply_mwh,
        opening=opening,
        closing=closing,
        delta=closing - opening if delta is None else delta,
        delta_imposed=delta is not None,
        allocations=allocations,
        unallocated_mwh=unallocated_mwh,
        rounds=tuple(rounds),
    )


def _demand_by_limit(steps: Sequence[DemandStep]) -> dict[float, float]:
    """The demand at each limit price, in rising order of price."""
    total, demand_at = 0.0, {}
    for step in sorted(steps, key=lambda step: (step.limit, step.energy_mwh), reverse=True):
        total += step.energy_mwh
        demand_at[step.limit] = total
    return dict(reversed(demand_at.items()))


def _rounds(
    demand_at: dict[float, float], opening: float, last_limit: float, increment: float
) -> list[Round]:
    leaves_after = {limit: floor((limit - opening + PRICE_TOLERANCE) / increment) + 1 for limit in demand_at}
    final = leaves_after[last_limit]
    rises = range(final + 1) if final < MAX_ROUNDS_KEPT else sorted({0, *leaves_after.values()})
    limits, rounds = list(reversed(demand_at)), []
    for rise in rises:
        if rise > final:
            break
        while limits and leaves_after[limits[-1]] <= rise:
            limits.pop()
        rounds.append(Round(rise + 1, opening + rise * increment, demand_at[limits[-1]] if limits else 0.0))
    return rounds


def _allocate(
    steps: Sequence[DemandStep], served: dict[float, float], left_mwh: float
) -> tuple[tuple[Allocation, ...], float]:
    by_buyer: dict[str, list[DemandStep]] = defaultdict(list)
    for step in steps:
        by_buyer[step.buyer].append(step)
    exposed_mwh = {buyer: _regulated_demand_mwh(own) for buyer, own in by_buyer.items()}
    total_exposed_mwh = fsum(exposed_mwh.values())
    allocations = []
    for buyer, own in sorted(by_buyer.items(), key=lambda item: alphabetical(item[0])):
        bought = fsum(step.energy_mwh * served.get(step.limit, 0.0) for step in own)
        compulsory = left_mwh * (exposed_mwh[buyer] / total_exposed_mwh) if total_exposed_mwh else 0.0
        allocations.append(Allocation(buyer, bought + compulsory, compulsory))
    return tuple(allocations), 0.0 if total_exposed_mwh else left_mwh


def _regulated_demand_mwh(steps: Sequence[DemandStep]) -> float:
    stated = sorted({step.uncontracted_mwh for step in steps} - {0.0})
    if len(stated) > 1:
        raise AuctionError(
            "{buyer} has two figures for its uncontracted demand, {one:g} and {other:g} MWh. Give the "
            "buyer's total, once or on each of its steps.",
            buyer=steps[0].buyer,
            one=stated[0],
            other=stated[1],
        )
    return stated[0] if stated and any(step.regulated for step in steps) else 0.0
