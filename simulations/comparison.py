"""Contract products side by side, on the same plants and the same paths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from resources.files import ReadOptions
from simulations.awards import Deal, award
from simulations.monte_carlo.risk import Risk, Spread
from simulations.monte_carlo.run import Progress, risks_of
from simulations.monte_carlo.workers import Compute
from simulations.portfolio import load_portfolio
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.schema import Scenario
from simulations.simulation import warnings_of
from simulations.studies.bidder_fields import Fields, clear_fields

OPTIONS = {
    "mean-energy/study": {"contract.product": "mean-energy", "contract.rulebook": "study"},
    "mean-energy/proposal": {"contract.product": "mean-energy", "contract.rulebook": "proposal"},
    "pay-as-generated": {"contract.product": "pay-as-generated"},
    "pay-as-contracted": {"contract.product": "pay-as-contracted"},
    "merchant": {"contract.product": "merchant"},
}


@dataclass(frozen=True)
class Comparison:
    """`products` has a row per product, with money per committed MWh; `bids` a row per product and plant."""

    deal: Deal
    risks: dict[str, Risk]
    products: pd.DataFrame
    bids: pd.DataFrame
    mean_cere_usd_mwh: float
    fields: Fields
    warnings: list[Phrase]


def compare(
    scenario: Scenario | str | Path = "alto",
    *,
    data: Sequence[Path | str] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
    compute: Compute | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Settle the scenario under every product, and clear its auctions over drawn fields of bidders."""
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    portfolio = load_portfolio(scenario, data, options, typical_year, progress)
    deals = {name: award(with_settings(scenario, settings), portfolio) for name, settings in OPTIONS.items()}
    risks = dict(zip(deals, risks_of(list(deals.values()), compute, progress), strict=True))
    deal = award(scenario, portfolio)
    bids = pd.DataFrame([row for name, risk in risks.items() for row in _bids(name, deal, risk)])
    rows = [
        {"product": name}
        | _per_mwh(deals[name], risks[name])
        | _weighted_bids(bids[bids["product"] == name], deal)
        | _gains_in_history(deals[name])
        for name in deals
    ]
    monthly = portfolio.inputs.monthly
    real_cere = (
        monthly["cere_usd_mwh"] / monthly["ppi"] * monthly["ppi"][f"{scenario.contract.base_year}-11-01"]
    )
    return Comparison(
        deal=deal,
        risks=risks,
        products=pd.DataFrame(rows),
        bids=bids,
        mean_cere_usd_mwh=float(real_cere.reindex(portfolio.months).mean()),
        fields=clear_fields(deal, progress),
        warnings=warnings_of(deal),
    )


def _figures(spread: Spread | None, *names: str) -> np.ndarray:
    return np.array([getattr(spread, name, None) for name in names], dtype=float)


def _per_mwh(deal: Deal, risk: Risk) -> dict[str, Any]:
    energy_mwh, total = deal.energy_mwh.sum(), risk.total
    assert total.finance is not None
    income_p5, income_p50, income_p95, tail = (
        _figures(total.annual_income_usd, "p5", "p50", "p95", "low_tail") / energy_mwh
    )
    price_p5, price_p50, price_p95 = _figures(risk.consumer_price_usd_mwh, "p5", "p50", "p95")
    missing_mwh = risk.missing_mwh.mean or np.nan
    owes_energy = deal.rules.product in ("mean-energy", "pay-as-contracted")
    return {
        "income_p5_usd_mwh": income_p5,
        "income_p50_usd_mwh": income_p50,
        "income_p95_usd_mwh": income_p95,
        "income_tail_usd_mwh": tail,
        "income_range_usd_mwh": income_p95 - income_p5,
        "worst_year_income_p5_usd_mwh": _figures(total.worst_year_income_usd, "p5")[0] / energy_mwh,
        "consumer_p5_usd_mwh": price_p5,
        "consumer_p50_usd_mwh": price_p50,
        "consumer_p95_usd_mwh": price_p95,
        "consumer_range_usd_mwh": price_p95 - price_p5,
        "consumer_net_p50_usd_mwh": risk.consumer_net_price_usd_mwh.p50,
        "consumer_worst_year_p95_usd_mwh": risk.consumer_worst_year_usd_mwh.p95,
        "uncovered_p95_usd_mwh": _figures(total.uncovered_usd, "p95")[0] / (energy_mwh * risk.years),
        "exhausted_in_term": total.exhausted.in_term,
        "smallest_guarantee_months": total.smallest_guarantee_months,
        "npv_p50_usd": total.finance.npv_usd.p50,
        "missing_bought_usd_mwh": (risk.missing_at_spot_usd.mean or 0.0) / missing_mwh * owes_energy,
        "missing_unpaid_usd_mwh": (risk.withheld_usd.mean or 0.0) / missing_mwh,
    }


def _bids(name: str, deal: Deal, risk: Risk) -> list[dict[str, Any]]:
    rows = []
    for contract, result in zip(deal.contracts, risk.contracts, strict=True):
        assert result.finance is not None
        row: dict[str, Any] = {
            "product": name,
            "contract": contract.name,
            "bid_usd_mwh": contract.price_usd_mwh,
        }
        for goal in ("return", "cover"):
            p50, p95 = _figures(getattr(result.finance, f"bid_for_{goal}_usd_mwh"), "p50", "p95")
            row |= {f"bid_for_{goal}_p50_usd_mwh": p50, f"bid_for_{goal}_p95_usd_mwh": p95}
        rows.append(row | {"smallest_guarantee_months": result.smallest_guarantee_months})
    return rows


def _weighted_bids(bids: pd.DataFrame, deal: Deal) -> dict[str, float]:
    keys = [key for key in bids if key.startswith("bid_for_")]
    return {key: float(np.average(bids[key], weights=deal.energy_mwh)) for key in keys}


def _gains_in_history(deal: Deal) -> dict[str, float]:
    """Each party's net cash over history, from its own accounts. CERE and CxC pass outside."""
    statement = deal.settle()
    annual, fund = statement.annual, statement.fund
    held_usd = (
        fund["closing_balance_usd"].iloc[-1:] if deal.rules.fund == "shared" else fund["closing_balance_usd"]
    )
    billed_usd = (
        annual["contract_value_usd"].sum() + annual["delta_usd"].sum() + fund["extra_charge_usd"].sum()
    )
    gains = {
        "history_generators_usd": (annual["generator_income_usd"] - annual["cxc_usd"]).sum(),
        "history_buyers_usd": held_usd.sum() - billed_usd,
        "history_spot_market_usd": -annual["spot_balance_usd"].sum(),
    }
    return gains | {"history_sum_usd": round(sum(gains.values()), 2) + 0.0}
