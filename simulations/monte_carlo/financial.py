"""The plants' finances on paths."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from settlement.finance.account import Account, account_of
from settlement.finance.appraisal import Project, replacements
from settlement.finance.terms import Financing
from settlement.rules import Array
from simulations.deal import Deal
from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.outcomes import Outcomes, with_total
from simulations.monte_carlo.paths import BLOCK_PATHS, Paths, draw_paths
from simulations.monte_carlo.settled import Settled, trades_of
from simulations.monte_carlo.terms import Terms, terms_of
from simulations.scenario.schema import Scenario


@dataclass(frozen=True)
class Costs:
    """Tuples have an item for each contract. A battery's cost is part of `capex`, and its upkeep of `opex`."""

    capex: tuple[float, ...]
    opex: tuple[float, ...]  # a year
    financing: Financing
    life_years: int
    contracted_only: bool  # is what lenders count
    transfers_rate: tuple[float, ...]
    battery: tuple[float, ...]
    battery_life_years: int


def life_years(scenario: Scenario) -> int:
    return max(scenario.finance.life_years or 0, scenario.contract.term_years)


def financing_of(deal: Deal) -> Financing:
    """The terms really used."""
    scenario = deal.scenario
    given = dict(scenario.finance) | {
        "balancing_cost": deal.exchange.price(scenario.finance, "balancing_cost")
    }
    financing = Financing(**{field.name: given[field.name] for field in fields(Financing)})
    return financing.within(scenario.contract.term_years, life_years(scenario))


def costs_of(deal: Deal) -> Costs:
    settings, per_dollar = deal.scenario.finance, deal.exchange.factor("USD")

    def total(key: str) -> Array:
        own = [getattr(plant, key) for plant in deal.plants]
        per_kw = [
            getattr(settings, f"{plant.technology}_{key}") if cost is None else cost
            for plant, cost in zip(deal.plants, own, strict=True)
        ]
        return 1000 * deal.capacity_mw * per_kw * per_dollar

    stored_mwh = np.array([plant.battery_mwh or 0.0 for plant in deal.plants]) * deal.plant_shares
    battery = 1000 * stored_mwh * settings.battery_capex_usd_kwh * per_dollar
    return Costs(
        tuple(total("capex_usd_kw") + battery),
        tuple(total("opex_usd_kw_year") + battery * (settings.battery_opex_share + settings.battery_ageing)),
        financing_of(deal),
        life_years(deal.scenario),
        settings.lenders_count == "contracted",
        tuple(settings.transfers_rate * (p.capacity_mw > settings.transfers_above_mw) for p in deal.plants),
        tuple(battery),
        settings.battery_life_years,
    )


def merchant_income(paths: Paths, terms: Terms) -> Array:
    """(path, year, contract): what the plants would earn with no contract. They keep the reliability charge."""
    energy_mwh, firm_mw = np.array(
        [(contract.energy_mwh, contract.firm_mw) for contract in terms.contracts]
    ).T
    trades = trades_of(paths, terms, energy_mwh)
    return trades.sold - trades.obligation + np.multiply(paths.running_hours, firm_mw * terms.cxc, order="F")


def project_of(
    settled: Settled, months: float, costs: Costs, life: tuple[Array, Array] | None = None
) -> Project:
    """`life` is generation and `merchant_income` over the plants' life, where the caller has them already."""
    close, income, term = settled.as_written, settled.income_curve(), settled.terms.years
    generation_mwh, later = close.generation_mwh, None
    if life:
        generation_mwh, later = life[0], life[1][:, term:]
    elif costs.life_years > term:
        after = _between(settled.horizon, term, costs.life_years)
        generation_mwh = np.concatenate([generation_mwh.T, after.generation_mwh.T], axis=1).T
        later = merchant_income(after, settled.terms)
    # Lenders count the payments, the reliability charge and a year's net loss at spot, but no net gain.
    contracted = replace(income, fixed=np.minimum(income.fixed, close.cxc)) if costs.contracted_only else None
    return Project(
        income,
        generation_mwh,
        close.guarantee(months),
        settled.price * (1.0 if settled.terms.rules.terms.sells else np.nan),
        np.array(costs.capex),
        np.array(costs.opex),
        costs.financing,
        later_income=later,
        contracted_income=contracted,
        outlays=replacements(np.array(costs.battery), costs.battery_life_years, costs.life_years)
        if any(costs.battery)
        else None,
        transfers_rate=np.array(costs.transfers_rate),
    )


def _between(paths: Paths, start: int, end: int) -> Paths:
    if len(paths.months) < end:
        raise ValueError("The paths are shorter than the plants' life.")
    parts = {name: getattr(paths, name) for name in ("months", "level", "output", "built", "running")}
    return replace(paths, **{name: part[start:end] for name, part in parts.items() if part is not None})


def finance(settled: Settled, months: float, costs: Costs) -> Outcomes:
    appraisal = project_of(settled, months, costs).appraisal()
    return vars(appraisal) | {"npv": with_total(appraisal.npv)}


def path_accounts(deal: Deal, number: int) -> list[Account]:
    """Each plant's account on path `number`, from 0."""
    (block, path), costs = divmod(number, BLOCK_PATHS), costs_of(deal)
    paths = draw_paths(replace(fit_world(deal), years=costs.life_years), block)
    project = project_of(Settled(paths, terms_of(deal)), deal.rules.guarantee_months, costs)
    return [account_of(project, path, place, plant.name) for place, plant in enumerate(deal.plants)]
