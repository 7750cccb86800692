"""The plants' finances on paths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from energia_base.money import declared
from settlement.finance.appraisal import Financing, appraise
from simulations.deal import Deal
from simulations.monte_carlo.outcomes import Outcomes, with_total
from simulations.monte_carlo.settled import Settled


@dataclass(frozen=True)
class Costs:
    capex: tuple[float, ...]
    opex: tuple[float, ...]  # a year
    financing: Financing


def financing_of(deal: Deal) -> Financing:
    settings = deal.scenario.finance
    return Financing(
        **{
            name: deal.exchange.price(settings, name) if field.kind else getattr(settings, name)
            for name, field in declared(Financing).items()
        }
    )


def costs_of(deal: Deal) -> Costs:
    def total(key: str) -> tuple[float, ...]:
        own = [getattr(plant, key) for plant in deal.plants]
        per_kw = [
            getattr(deal.scenario.finance, f"{plant.technology}_{key}") if cost is None else cost
            for plant, cost in zip(deal.plants, own, strict=True)
        ]
        return tuple(1000 * deal.capacity_mw * per_kw * deal.exchange.factor("USD"))

    return Costs(total("capex_usd_kw"), total("opex_usd_kw_year"), financing_of(deal))


def finance(settled: Settled, months: float, costs: Costs) -> Outcomes:
    appraisal = appraise(
        settled.income_curve(),
        settled.as_written.generation_mwh,
        settled.as_written.guarantee(months),
        settled.price * (1.0 if settled.terms.rules.terms.sells else np.nan),
        np.array(costs.capex),
        np.array(costs.opex),
        costs.financing,
    )
    return vars(appraisal) | {"npv": with_total(appraisal.npv)}
