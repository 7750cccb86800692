"""`auction compare`: the ranked designs, each product at the scenario's own bids, and the auction rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from energia_base.money import Kind, Money, Price, with_money
from energia_base.text import Phrase
from resources.files import ReadOptions
from settlement.products import PRODUCTS
from simulations.awards import Deal, award
from simulations.designs.contest import part_of
from simulations.designs.ranking import Ranking, check_ranking_size, rank_designs
from simulations.designs.real_rounds import beside_real_rounds
from simulations.monte_carlo.risk import Risk, Spread
from simulations.monte_carlo.run import Progress, risks_of
from simulations.monte_carlo.workers import Compute
from simulations.portfolio import load_portfolio
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.schema import Scenario
from simulations.simulation import warnings_of
from simulations.studies.bidder_fields import Fields, clear_fields

_NOT_MONEY = ("product", "contract", "exhausted_in_term", "smallest_guarantee_months")
_AMOUNTS = ("npv_p50", "history_generators", "history_buyers", "history_spot_market", "history_sum")


@with_money
@dataclass(frozen=True)
class Comparison:
    """`products` has a row per product, with money per unit committed; `bids` a row per product and plant."""

    deal: Deal
    risks: dict[str, Risk]
    products: pd.DataFrame
    bids: pd.DataFrame
    mean_cere: Price
    fields: Fields
    warnings: list[Phrase]
    ranking: Ranking | None = None
    real_rounds: pd.DataFrame | None = None  # in runs of pesos


def product_settings() -> dict[str, dict[str, str]]:
    """Each product, under each of its rulebooks, by name."""
    settings: dict[str, dict[str, str]] = {}
    for name, product in PRODUCTS.items():
        own = {"contract.product": name}
        settings |= {f"{name}/{book}": own | {"contract.rulebook": book} for book in product.rulebooks} or {
            name: own
        }
    return settings


def compare(
    scenario: Scenario | str | Path = "alto",
    *,
    data: Sequence[Path | str] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
    compute: Compute | None = None,
    progress: Progress | None = None,
    rank: bool = True,
) -> Comparison:
    """Settle the scenario under every product, clear its auctions over drawn fields of bidders, and rank designs."""
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    portfolio = load_portfolio(scenario, data, options, typical_year, progress)
    deal, share = award(scenario, portfolio), 0.3 if rank else 1.0
    if rank:
        check_ranking_size(deal)
    deals = {
        name: award(with_settings(scenario, settings), portfolio)
        for name, settings in product_settings().items()
    }
    risks = dict(
        zip(deals, risks_of(list(deals.values()), compute, part_of(progress, 0, 0.7 * share)), strict=True)
    )
    bids = pd.DataFrame([row for name, risk in risks.items() for row in _bids(name, deals[name], risk)])
    rows = [
        {"product": name}
        | _per_mwh(each, risks[name])
        | _weighted_bids(bids[bids["product"] == name], each)
        | _gains_in_history(each)
        for name, each in deals.items()
    ]
    fields = clear_fields(deal, part_of(progress, 0.7 * share, share))
    ranking = rank_designs(deal, compute=compute, progress=part_of(progress, share, 1)) if rank else None
    return Comparison(
        deal=deal,
        risks=risks,
        products=_keyed(pd.DataFrame(rows), deal.money),
        bids=_keyed(bids, deal.money),
        mean_cere=_mean_cere(deal),
        fields=fields,
        warnings=warnings_of(deal) + (ranking.notes if ranking else []),
        ranking=ranking,
        real_rounds=ranking and beside_real_rounds(ranking),
    )


def _mean_cere(deal: Deal) -> float:
    months, exchange = deal.portfolio.months, deal.exchange
    index = exchange.run_index._replace(yearly=False)
    return float((exchange.current("cere", months) / index.at(months)).mean() * index.on(exchange.month))


def _figures(spread: Spread | None, *names: str) -> np.ndarray:
    return np.array([getattr(spread, name, None) for name in names], dtype=float)


def _per_mwh(deal: Deal, risk: Risk) -> dict[str, Any]:
    # A result's amounts are in whole money, which per unit of energy must give a price.
    energy, total = deal.money.shown(deal.energy_mwh.sum()), risk.total
    assert total.finance is not None
    income_p5, income_p50, income_p95, tail = (
        _figures(total.annual_income, "p5", "p50", "p95", "low_tail") / energy
    )
    price_p5, price_p50, price_p95 = _figures(risk.consumer_price, "p5", "p50", "p95")
    missing = deal.money.shown(risk.missing_mwh.mean or np.nan)
    owes_energy = bool(deal.rules.terms.fixed_share)
    return {
        "income_p5": income_p5,
        "income_p50": income_p50,
        "income_p95": income_p95,
        "income_tail": tail,
        "income_range": income_p95 - income_p5,
        "worst_year_income_p5": _figures(total.worst_year_income, "p5")[0] / energy,
        "consumer_p5": price_p5,
        "consumer_p50": price_p50,
        "consumer_p95": price_p95,
        "consumer_range": price_p95 - price_p5,
        "consumer_net_p50": risk.consumer_net_price.p50,
        "consumer_worst_year_p95": risk.consumer_worst_year.p95,
        "uncovered_p95": _figures(total.uncovered, "p95")[0] / (energy * risk.years),
        "exhausted_in_term": total.exhausted.in_term,
        "smallest_guarantee_months": total.smallest_guarantee_months,
        "npv_p50": total.finance.npv.p50,
        "missing_bought": (risk.missing_at_spot.mean or 0.0) / missing * owes_energy,
        "missing_unpaid": (risk.withheld.mean or 0.0) / missing,
    }


def _bids(name: str, deal: Deal, risk: Risk) -> list[dict[str, Any]]:
    rows = []
    for contract, result in zip(deal.contracts, risk.contracts, strict=True):
        assert result.finance is not None
        row: dict[str, Any] = {
            "product": name,
            "contract": contract.name,
            "bid": contract.price,
        }
        for goal in ("return", "cover"):
            p50, p95 = _figures(getattr(result.finance, f"bid_for_{goal}"), "p50", "p95")
            row |= {f"bid_for_{goal}_p50": p50, f"bid_for_{goal}_p95": p95}
        rows.append(row | {"smallest_guarantee_months": result.smallest_guarantee_months})
    return rows


def _weighted_bids(bids: pd.DataFrame, deal: Deal) -> dict[str, float]:
    keys = [key for key in bids if key.startswith("bid_for_")]
    return {key: float(np.average(bids[key], weights=deal.energy_mwh)) for key in keys}


def _gains_in_history(deal: Deal) -> dict[str, float]:
    """Each party's net cash over history, from its own accounts. CERE and firm energy pass outside."""
    statement, key = deal.settle(), deal.money.key
    annual, fund = statement.annual, statement.fund

    def total(*stems: str) -> float:
        return sum(float(annual[key(stem)].sum()) for stem in stems if key(stem) in annual)

    held = fund[key("closing_balance")].iloc[-1 if deal.rules.fund == "shared" else 0 :].sum()
    gains = {
        "history_generators": total("generator_income", "obligation") - total("cxc"),
        "history_buyers": held - total("contract_value", "delta") - fund[key("extra_charge")].sum(),
        "history_spot_market": -total("spot_balance"),
    }
    return gains | {"history_sum": round(sum(gains.values()), 2) + 0.0}


def _keyed(table: pd.DataFrame, money: Money) -> pd.DataFrame:
    """Names each column's money."""
    kinds = {key: Kind.PRICE for key in table if key not in _NOT_MONEY} | dict.fromkeys(_AMOUNTS, Kind.AMOUNT)
    return table.rename(columns=lambda key: money.key(key, kinds.get(key)))
