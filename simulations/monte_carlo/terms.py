"""What is settled on paths: a deal's contracts and rules in constant money, in a form that can be compared."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from auction import Contract
from energia_base.errors import InputError
from energia_base.money import CURRENCIES, Kind, Price, with_money
from settlement import Rules
from settlement.default import Default
from settlement.indexation import INDEX_MONTH
from settlement.rules import Array
from simulations.deal import Deal


@with_money
@dataclass(frozen=True)
class Terms:
    """The contracts, apart from delta and the guarantee, except where those change what generators get."""

    rules: Rules
    contracts: tuple[Contract, ...]
    years: int
    block_shares: tuple[tuple[float, ...], ...]
    cxc: Price
    # By month of history, the changes in the logarithm of what the contract's price is worth in constant money:
    yearly_changes: tuple[float, ...] | None  # of indices that are read each November
    monthly_changes: tuple[float, ...] | None  # of those read each month, and of the exchange rate
    unpaid_share: float
    unpaid_from_year: int
    scarcity: float | None  # with the firm-energy obligation
    default: Default | None  # if contracts can end
    contract_price: float | None  # of ordinary contracts, in runs of pesos


def terms_of(deal: Deal) -> Terms:
    scenario, rules, exchange = deal.scenario, deal.rules, deal.exchange
    contract, reliability, stress = scenario.contract, scenario.reliability, scenario.stress
    cxc = reliability.price_usd_mwh and exchange.factor("USD", f"{reliability.base_year}-{INDEX_MONTH}")
    unpaid_share = deal.buyer_shares.get(stress.default_buyer or "", 0.0)
    ends = contract.on_default == "ends" and rules.terms.sells
    yearly_changes, monthly_changes = _changes(deal)
    return Terms(
        # Delta reaches generators only through the extra charges that a buyer leaves unpaid.
        rules=replace(rules, guarantee_months=0.0, delta=rules.delta if unpaid_share else 0.0),
        contracts=deal.contracts,
        years=contract.term_years,
        block_shares=tuple(map(tuple, deal.block_shares)) if rules.terms.by_hour_block else (),
        cxc=reliability.price_usd_mwh * cxc,
        yearly_changes=yearly_changes,
        monthly_changes=monthly_changes,
        unpaid_share=unpaid_share,
        unpaid_from_year=stress.default_from_year,
        scarcity=scarcity_of(deal) if rules.firm_energy else None,
        default=Default(rules.guarantee_months, contract.default_share) if ends else None,
        contract_price=contract_price_of(deal),
    )


def scarcity_of(deal: Deal) -> float:
    """On paths it stays at its last settled month's value, in constant money.

    Years that end before the scheme began take its first price.
    """
    if given := deal.exchange.price(deal.scenario.reliability, "scarcity_price"):
        return float(given)
    last = deal.scarcity[-1] / deal.exchange.deflator(deal.portfolio.months[-1:])[0]
    began = deal.exchange.monthly["scarcity_trigger_cop_kwh"].dropna().index[:1]
    if np.isnan(last) and len(began) and began[0] > deal.portfolio.months[-1]:
        last = (deal.exchange.current("scarcity_trigger", began) / deal.exchange.deflator(began))[0]
    if np.isnan(last):
        raise InputError(
            "The obligation needs a scarcity price, and there is none for {month:%Y-%m}. Set {key}.",
            month=deal.portfolio.months[-1],
            key=f"reliability.scarcity_price_{deal.money.key('', Kind.PRICE)}",
        )
    return float(last)


def contract_price_of(deal: Deal) -> float | None:
    """MC stays at its real mean over the twelve months up to the run's own."""
    if deal.money.currency != "COP":
        return None
    known = deal.portfolio.inputs.monthly["mc_cop_kwh"][: deal.money.month].dropna()[-12:]
    recent = float((known / deal.exchange.deflator(known.index)).mean()) if len(known) else None
    return deal.scenario.household.contract_price_cop_kwh or recent


def _changes(deal: Deal) -> list[tuple[float, ...] | None]:
    exchange, contract, months = deal.exchange, deal.scenario.contract, deal.portfolio.months
    own, run = exchange.contract_index(contract, deal.portfolio.index), exchange.run_index
    moves = [] if own and own.name == run.name else [(own, 1), (run, -1)]
    if contract.currency != deal.money.currency:
        for currency, sign in ((deal.money.currency, 1), (contract.currency, -1)):
            column = CURRENCIES[currency].per_usd
            moves.append((exchange.index(column) if column else None, sign))
    changes: dict[bool, Array] = {}
    for index, sign in moves:
        if index:
            changes[index.yearly] = changes.get(index.yearly, 0.0) + sign * index.log_changes(months)
    return [tuple(changes[yearly]) if yearly in changes else None for yearly in (True, False)]
