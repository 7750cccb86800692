"""The auctions under uncertainty: draw fields of bidders and clear each, pay as bid and at a uniform price.

The markup rule is an assumption, and the comparison of the two pricing rules rests on it. At a uniform price a
project bids its cost plus a fixed markup. Paid as bid, it also moves part of the way up to the price that it
expects to clear, which is the median uniform price over all fields.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from auction import Auctions, Bid, DemandStep, Sale, SaleRules, clear_clock, clear_sealed_bid
from auction.bids import TOLERANCE
from energia_base.money import Kind, Price, with_money
from settlement.finance.appraisal import Project
from settlement.products.product import IncomeCurve
from settlement.rules import Array
from simulations.awards import Deal, demand_steps
from simulations.monte_carlo.financial import financing_of, life_years
from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.risk import Spread, spread
from simulations.monte_carlo.run import Progress
from simulations.monte_carlo.terms import terms_of
from simulations.monte_carlo.world import Stream, generator

TARGET_MULTIPLES = (0.5, 1.0, 1.5)
RESERVE_MULTIPLES = (0.7, 0.85, 1.0)
MEASURES = ("price", "volume_mwh", "wind_share", "delta", "hhi", "pivotal_bidders")
KINDS = dict.fromkeys(("price", "delta", "reserve_price"), Kind.PRICE)
_HOURS_A_YEAR = 8766


@with_money
@dataclass(frozen=True)
class Fields:
    """`distribution[pricing][measure]` is at the base target and reserve price; `grid` varies them.

    Price, mix, delta and HHI are over the fields that award something. `example` is the median-priced field.
    """

    draws: int
    target_mwh: float
    reserve_price: Price
    distribution: dict[str, dict[str, Spread | None]]
    unfilled: float
    nothing_awarded: float
    grid: pd.DataFrame
    example: Auctions | None


def clear_fields(deal: Deal, progress: Progress | None = None) -> Fields:
    scenario, settings, money = deal.scenario, deal.scenario.field, deal.money
    fields = draw_fields(deal)
    prices = [bid.price for field in fields for bid in field]
    target = settings.target_mwh or scenario.auction.target_mwh or deal.auctions.sale.energy_mwh
    given = (deal.exchange.price(table, "reserve_price") for table in (settings, scenario.auction))
    reserve = next(filter(None, given), max([*prices, 0]) + 1)
    steps, cere = demand_steps(scenario, deal.exchange), deal.auctions.cere
    cells = [(a * target, b * reserve) for a in TARGET_MULTIPLES for b in RESERVE_MULTIPLES]
    grid, distribution, example = [], {}, None
    for number, cell in enumerate(cells, 1):
        rules = SaleRules(*cell, marginal=scenario.auction.marginal)
        row: dict[str, Any] = {"target_mwh": cell[0], "reserve_price": cell[1]}
        for pricing, sales in clear_both_ways(fields, rules, settings.shading).items():
            results = pd.DataFrame(
                [measure(sale, steps, cere) for sale in sales], columns=[*MEASURES, "unfilled"]
            )
            figures = {key: _spread(results[key]) for key in MEASURES}
            shares = {
                "unfilled": results["unfilled"].mean(),
                "nothing_awarded": (results["volume_mwh"] == 0).mean(),
            }
            medians = {key: figure and figure.p50 for key, figure in figures.items()}
            grid.append(money.columns(row | {"pricing": pricing} | shares | medians, KINDS))
            if cell == (target, reserve):
                distribution[pricing] = {money.key(k, KINDS.get(k)): v for k, v in figures.items()}
                base = shares
                ranked = results["price"].dropna().sort_values(kind="stable").index
                if pricing == "pay-as-bid" and len(ranked):
                    sale = sales[ranked[len(ranked) // 2]]
                    opening = (sale.mean_price or 0.0) + cere
                    increment = deal.exchange.price(scenario.auction, "increment")
                    clock = clear_clock(steps, sale.energy_mwh, opening, increment_usd_mwh=increment)
                    example = Auctions(sale, clock, cere, money=money)
        if progress:
            progress(number, len(cells))
    return Fields(
        len(fields),
        target,
        reserve,
        distribution,
        base["unfilled"],
        base["nothing_awarded"],
        pd.DataFrame(grid),
        example,
    )


def draw_fields(deal: Deal) -> list[list[Bid]]:
    """Each field's projects, bidding cost plus the fixed markup. A bid's `bidder` is the firm that owns it."""
    scenario, settings, costs = deal.scenario, deal.scenario.field, deal.scenario.finance
    chance = generator(scenario.monte_carlo.seed, Stream.BIDDERS).random(
        (settings.draws, settings.projects, 5)
    )
    kind, size, site, cost, owner = chance.reshape(-1, 5).T
    wind = kind < settings.wind_share

    def drawn(position: Array, solar_range: tuple[float, float], wind_range: tuple[float, float]) -> Array:
        low, high = np.where(wind[:, None], wind_range, solar_range).T
        return low + position * (high - low)

    capacity_mw = drawn(size, settings.solar_mw, settings.wind_mw)
    yield_mwh_mw = _HOURS_A_YEAR * drawn(site, settings.solar_capacity_factor, settings.wind_capacity_factor)
    dearness = (
        1000 * drawn(cost, settings.cost_multiplier, settings.cost_multiplier) * deal.exchange.factor("USD")
    )
    firm_share = np.where(wind, scenario.reliability.wind_firm_share, scenario.reliability.solar_firm_share)
    per_mw = np.array(
        [
            yield_mwh_mw,
            dearness * np.where(wind, costs.wind_capex_usd_kw, costs.solar_capex_usd_kw),
            dearness * np.where(wind, costs.wind_opex_usd_kw_year, costs.solar_opex_usd_kw_year),
            firm_share * _HOURS_A_YEAR * terms_of(deal).cxc,
            costs.transfers_rate * (capacity_mw > costs.transfers_above_mw),
        ]
    )
    chunks = np.array_split(per_mw, 1 + len(wind) // 10_000, axis=1)
    later = _later_prices(deal)
    price = (1 + settings.markup) * np.concatenate([_break_even(deal, later, *chunk) for chunk in chunks])
    bids = [
        Bid(f"Firm {int(firm * settings.firms) + 1}", bid, energy, "wind" if is_wind else "solar")
        for firm, is_wind, bid, energy in zip(
            owner, wind, price.tolist(), (capacity_mw * yield_mwh_mw).tolist(), strict=True
        )
    ]
    return [bids[n * settings.projects : (n + 1) * settings.projects] for n in range(settings.draws)]


def _later_prices(deal: Deal) -> Array:
    """What a MWh is expected to fetch at spot in each year of a plant's life after its contract."""
    term, life = deal.scenario.contract.term_years, life_years(deal.scenario)
    if life == term:
        return np.zeros(0)
    world = fit_world(deal)
    spot = world.level.mean_by_year(life) * world.mean_over_line * world.level_factors(life)
    return spot[term:] - deal.auctions.cere * deal.rules.firm_energy


def _break_even(
    deal: Deal,
    later_prices: Array,
    energy_mwh: Array,
    capex: Array,
    opex: Array,
    cxc: Array,
    transfers: Array,
) -> Array:
    """The price that earns the target return on steady output, before any risk of the product."""
    term, trial = deal.scenario.contract.term_years, np.full(len(energy_mwh), 50.0)
    yearly_mwh = np.broadcast_to(energy_mwh, (1, term + len(later_prices), len(energy_mwh)))
    value = yearly_mwh[:, :term] * trial
    project = Project(
        IncomeCurve(value, np.broadcast_to(cxc, value.shape)),
        yearly_mwh,
        deal.rules.guarantee_months / 12 * value,
        trial,
        capex,
        opex,
        financing_of(deal),
        later_income=yearly_mwh[:, term:] * later_prices[:, None] + cxc,
        transfers_rate=transfers,
    )
    return project.bid_for_return[0]


def clear_both_ways(fields: list[list[Bid]], rules: SaleRules, shading: float) -> dict[str, list[Sale]]:
    uniform_rules = replace(rules, pricing="uniform")
    uniform = [clear_sealed_bid(field, uniform_rules) for field in fields]
    expected = float(np.median([sale.awards[0].price for sale in uniform if sale.awards] or [0.0]))

    def shaded(bid: Bid) -> Bid:
        if bid.price >= expected:
            return bid
        price = bid.price + shading * (expected - bid.price)
        return Bid(bid.bidder, price, bid.energy_mwh, bid.technology)

    return {
        "pay-as-bid": [clear_sealed_bid([shaded(bid) for bid in field], rules) for field in fields],
        "uniform": uniform,
    }


def measure(sale: Sale, steps: list[DemandStep], cere: float) -> dict[str, float]:
    """A target is unfilled when admitted bids fall short of it. A firm is pivotal if they would without it."""
    offered: dict[str, float] = defaultdict(float)
    for bid in filter(sale.rules.admits, sale.merit_order):
        offered[bid.bidder] += bid.energy_mwh
    spare_mwh = sum(offered.values()) - (sale.rules.target_mwh or 0.0) * (1 - TOLERANCE)
    result = {
        "volume_mwh": sale.energy_mwh,
        "unfilled": float(spare_mwh < 0),
        "pivotal_bidders": float(sum(energy > spare_mwh for energy in offered.values())),
    }
    price = sale.mean_price
    if price is None:
        return result
    won: dict[str, float] = dict.fromkeys(offered, 0.0)
    for award in sale.awards:
        won[award.bidder] += award.energy_mwh / sale.energy_mwh
    return result | {
        "price": price,
        "wind_share": sum(a.energy_mwh for a in sale.awards if a.bid.technology == "wind") / sale.energy_mwh,
        "hhi": 10_000 * sum(share**2 for share in won.values()),
        "delta": clear_clock(steps, sale.energy_mwh, price + cere, increment_usd_mwh=1e6).delta,
    }


def _spread(values: pd.Series) -> Spread | None:
    known = values.dropna().to_numpy(dtype=float)
    return spread(known) if len(known) else None
