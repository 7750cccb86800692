"""Turning a deal's history into the world that paths are drawn from, and the terms that are settled in it."""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from settlement.finance.appraisal import Financing
from settlement.indexation import index_factors, monthly_values
from settlement.ledger import period_starts
from settlement.rules import Array
from simulations.awards import Deal
from simulations.monte_carlo.chain import build_chain
from simulations.monte_carlo.outcomes import Costs, Design, Terms
from simulations.monte_carlo.paths import Level, Shocks, World
from simulations.prices import PPI_NAME, contract_index

_CONTRACT_STRESSES = {"commitment", "commitment_exceeded", "default_buyer", "default_from_year"}


def world_key(deal: Deal) -> tuple[object, ...]:
    """Deals with equal keys can be settled on one set of drawn paths."""
    scenario = deal.scenario
    return (
        id(deal.portfolio),
        tuple(plant.name for plant in deal.plants),
        deal.plant_shares,
        scenario.history.spot_model,
        scenario.monte_carlo,
        scenario.stress.model_dump_json(exclude=_CONTRACT_STRESSES),
        scenario.contract.model_dump_json(include={"term_years", "block_starts", "base_year"}),
    )


def fit_world(deal: Deal) -> World:
    scenario, monthly, months = deal.scenario, deal.portfolio.inputs.monthly, deal.portfolio.months
    settings, stress, years = scenario.monte_carlo, scenario.stress, scenario.contract.term_years
    first_hours, days = period_starts(deal.times, "M"), months.days_in_month.to_numpy(dtype=float)
    deflator = index_factors(monthly["ppi"], months.year.tolist(), scenario.contract.base_year, PPI_NAME)
    spot, rules = deal.spot, deal.rules

    by_hour_of_day = np.add.reduceat(spot.reshape(-1, 24), first_hours // 24)
    block_sums = np.add.reduceat(by_hour_of_day, rules.block_starts, axis=1) / rules.block_hours
    level, line = Level(1.0, 0.0, 0.0), np.ones(len(months))
    if settings.sampling == "runs":
        log_line = _log_line(months, by_hour_of_day.mean(axis=1) / days / deflator)
        line = np.exp(log_line)
        level = Level(
            settings.level_usd_mwh or float(np.exp(log_line.mean())),
            float(log_line.std()) if settings.level_log_sd is None else settings.level_log_sd,
            settings.level_persistence,
        )
    value = np.add.reduceat(deal.generation_mwh * spot[:, None], first_hours)
    priced = np.hstack([value, block_sums, block_sums / days[:, None]]) / (deflator * line)[:, None]
    cere = monthly["cere_usd_mwh"].reindex(months).to_numpy() / deflator
    oni = monthly["oni"].reindex(months).to_numpy().reshape(-1, 12)
    run_months = settings.run_months if settings.sampling == "runs" else None
    names = tuple(plant.name for plant in deal.plants)
    return World(
        plants=names,
        table=np.column_stack(
            [np.add.reduceat(deal.generation_mwh, first_hours), priced, days, cere * days]
        ).copy(),
        chain=build_chain(oni, run_months, settings.oni_bandwidth, stress.el_nino),
        level=level,
        shocks=Shocks(
            spot_by_year=stress.spot_level * (1 + stress.spot_drift) ** np.arange(years),
            output_by_year=(1 - stress.degradation) ** np.arange(years),
            late_months=np.array(
                [stress.late_months * (name in (stress.late_plants or names)) for name in names]
            ),
            outage_probability=stress.outage_probability,
            outage_months=stress.outage_months,
        ),
        years=years,
        seed=settings.seed,
    )


def _log_line(months: pd.DatetimeIndex, mean: Array) -> Array:
    if (mean <= 0).any():
        month = months[int(np.argmax(mean <= 0))]
        raise InputError(
            "The mean spot price of {month:%Y-%m} is not above zero, so no price level can be fitted.",
            month=month,
        )
    time = (12 * months.year + months.month).to_numpy(dtype=float)
    return np.polynomial.Polynomial.fit(time, np.log(mean), 1)(time)


def design_of(deal: Deal, with_finance: bool = True) -> Design:
    scenario, rules, monthly = deal.scenario, deal.rules, deal.portfolio.inputs.monthly
    contract, reliability, stress = scenario.contract, scenario.reliability, scenario.stress
    cxc = 0.0
    if reliability.price_usd_mwh:
        to_base = index_factors(monthly["ppi"], [contract.base_year], reliability.base_year, PPI_NAME)
        cxc = reliability.price_usd_mwh * float(to_base[0])

    index_changes = trm_changes = None
    if contract.index != "us-ppi":
        index = contract_index(contract, monthly, deal.portfolio.index)
        own = 0.0 if index is None else _log_changes(index, deal, str(contract.index_file))
        index_changes = tuple(own - _log_changes(monthly["ppi"], deal, PPI_NAME))
    if contract.currency == "COP":
        trm_changes = tuple(_log_changes(monthly["trm_cop_usd"], deal, "The exchange rate (TRM)"))

    unpaid_share = deal.buyer_shares.get(stress.default_buyer or "", 0.0)
    terms = Terms(
        # Delta reaches generators only through the extra charges that a buyer leaves unpaid.
        rules=replace(rules, guarantee_months=0.0, delta=rules.delta if unpaid_share else 0.0),
        contracts=deal.contracts,
        block_shares=tuple(map(tuple, deal.block_shares)) if rules.terms.by_hour_block else (),
        cxc=cxc,
        index_log_changes=index_changes,
        trm_log_changes=trm_changes,
        unpaid_share=unpaid_share,
        unpaid_from_year=stress.default_from_year,
    )
    return Design(terms, rules.delta, rules.guarantee_months, _costs(deal) if with_finance else None)


def financing_of(deal: Deal) -> Financing:
    return Financing(
        **{field.name: getattr(deal.scenario.finance, field.name) for field in fields(Financing)}
    )


def _costs(deal: Deal) -> Costs:
    def total(key: str) -> tuple[float, ...]:
        own = [getattr(plant, key) for plant in deal.plants]
        per_kw = [
            getattr(deal.scenario.finance, f"{plant.technology}_{key}") if cost is None else cost
            for plant, cost in zip(deal.plants, own, strict=True)
        ]
        return tuple(1000 * deal.capacity_mw * per_kw)

    return Costs(total("capex_usd_kw"), total("opex_usd_kw_year"), financing_of(deal))


def _log_changes(series: pd.Series, deal: Deal, name: str) -> Array:
    """Each settled month's change from the month before."""
    now = deal.portfolio.months
    before = now - pd.DateOffset(months=1)
    now_values, before_values = (
        monthly_values(series, list(zip(months.year, months.month, strict=True)), name)
        for months in (now, before)
    )
    return np.log(now_values / before_values)
