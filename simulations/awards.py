"""From a scenario's plants to signed contracts: their bids, and what the auctions award."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from auction import Auctions, Bid, Contract, DemandStep, SaleRules, clear_auctions
from auction.bids import Lot
from energia_base.errors import InputError
from energia_base.money import CURRENCIES, PRICE_KEYS, Kind, Money
from energia_base.settings import Settings, settings_of
from energia_base.text import Phrase, joined
from settlement.indexation import INDEX_MONTH
from settlement.lots import contract_of, delivery_hours
from settlement.products import PRODUCTS
from simulations.deal import Deal, exchange_of
from simulations.portfolio import Portfolio
from simulations.prices import Exchange, baseline_month, check_currency
from simulations.scenario.schema import Plant, Scenario
from simulations.scenario.tables.parties import PlantLot
from simulations.two_sided import matched


def demand_steps(scenario: Scenario, exchange: Exchange) -> list[DemandStep]:
    return [
        DemandStep(buyer.name, limit, energy, buyer.regulated, buyer.uncontracted_mwh)
        for buyer in scenario.buyers
        for limit, energy in [(exchange.price(s, "limit"), s.energy_mwh) for s in buyer.steps] or [(0.0, 0.0)]
    ]


def award(scenario: Scenario, portfolio: Portfolio) -> Deal:
    """Clear the auctions over the scenario's plants and buyers."""
    exchange, settings = exchange_of(scenario, portfolio), scenario.auction
    notes = [note for plant in portfolio.plants for note in _checked(plant, exchange)]
    _check_other_prices(scenario, exchange)
    offers = {plant.name: _offer(plant, scenario, portfolio, exchange) for plant in portfolio.plants}
    bids = [_bid(plant, offers[plant.name]) for plant in portfolio.plants]
    steps, cere = demand_steps(scenario, exchange), exchange.price(settings, "cere")
    cere = _opening_cere(portfolio, exchange) if cere is None else cere
    if settings.design == "two-sided":
        auctions, assumed = matched(scenario, bids, offers, steps, cere, exchange)
        notes += assumed
    else:
        auctions = _sealed_then_clock(scenario, bids, steps, cere, exchange)
    won = {result.bidder: result for result in auctions.sale.awards}
    plants = tuple(plant for plant in portfolio.plants if plant.name in won)
    # A bid may have been cut to whole packages. If it wins them all, the whole plant stands behind it.
    shares = tuple(won[plant.name].energy_mwh / won[plant.name].bid.energy_mwh for plant in plants)
    contracts = tuple(
        replace(
            scaled(offers[name], won[name].energy_mwh / offers[name].energy_mwh, won[name].price),
            firm_mw=offers[name].firm_mw * share,
        )
        for name, share in zip((plant.name for plant in plants), shares, strict=True)
    )
    notes += _conversions(plants, scenario, exchange)
    return Deal(scenario, portfolio, auctions, plants, shares, contracts, tuple(notes))


def _sealed_then_clock(
    scenario: Scenario, bids: list[Bid], steps: list[DemandStep], cere: float, exchange: Exchange
) -> Auctions:
    settings = scenario.auction
    reserve = exchange.price(settings, "reserve_price")
    # With neither a target nor a reserve price, everything offered is bought.
    target_mwh = settings.target_mwh or (None if reserve else sum(bid.energy_mwh for bid in bids))
    return clear_auctions(
        bids,
        SaleRules(target_mwh, reserve, settings.marginal, settings.renewable_share, settings.pricing),
        steps,
        cere_usd_mwh=cere,
        increment_usd_mwh=exchange.price(settings, "increment"),
        delta_usd_mwh=exchange.price(settings, "delta"),
        money=exchange.money,
    )


def scaled(contract: Contract, share: float, price: float) -> Contract:
    """A share of a contract, at another mean price. Its lots' prices all move by the same amount."""
    rise = price - contract.price
    lots = tuple(Lot(lot.hours, lot.energy_mwh * share, lot.price + rise) for lot in contract.lots)
    return Contract(contract.name, contract.energy_mwh * share, price, contract.firm_mw * share, lots)


def _opening_cere(portfolio: Portfolio, exchange: Exchange) -> float:
    """In pesos, the last settled year's mean. In the study's dollars, the first's, as of the year after the base."""
    index = exchange.run_index
    if not index.yearly:
        months = portfolio.months[-12:]
        return float((exchange.current("cere", months) / exchange.deflator(months)).mean())
    first = portfolio.years[0]
    before = first - 1 if index.series.get(pd.Timestamp(first - 1, INDEX_MONTH, 1), 0) > 0 else first
    to_bids = index.on(exchange.month) / index.on(f"{before}-{INDEX_MONTH}")
    return float(exchange.current("cere", portfolio.months[:12]).mean() * to_bids)


def _checked(plant: Plant, exchange: Exchange) -> list[Phrase]:
    notes = []
    for priced in (plant, *plant.lots):
        for currency, key in PRICE_KEYS.items():
            if (price := getattr(priced, key)) is not None:
                what = Phrase("{plant}: {key}", plant=plant.name, key=key)
                aged = _inflation_since(plant.price_month, exchange) if currency == "COP" else 1.0
                other = " / ".join(each for each in PRICE_KEYS.values() if each != key)
                notes += check_currency(price, currency, exchange.money, what, other, aged)
    return notes


def _check_other_prices(scenario: Scenario, exchange: Exchange) -> None:
    """Refuse a limit, a cap or a spot level in pesos that is plainly in dollars, or in pesos a MWh."""
    groups: list[tuple[str, Settings]] = [
        ("auction", scenario.auction),
        ("monte_carlo", scenario.monte_carlo),
    ]
    groups += [(f"buyers[{buyer.name}]", step) for buyer in scenario.buyers for step in buyer.steps]
    for place, group in groups:
        for own in settings_of(type(group), place).values():
            # Delta, CERE and the clock's step may be small in either currency.
            if own.kind and own.currency == "COP" and own.plausible and own.plausible[0] >= 1:
                for price in np.ravel(getattr(group, own.name) or ()).tolist():
                    other = own.name.replace("cop_kwh", "usd_mwh")
                    check_currency(
                        price, "COP", exchange.money, own.key, other, _inflation_since(None, exchange)
                    )


def _inflation_since(month: str | None, exchange: Exchange) -> float:
    """An old price in pesos is small because of inflation, not because it is in dollars."""
    index = exchange.index(CURRENCIES["COP"].index)
    return index.on(baseline_month()) / index.on(month or exchange.typed["COP"])


def _conversions(plants: tuple[Plant, ...], scenario: Scenario, exchange: Exchange) -> list[Phrase]:
    """Bids that reach the run's money, or their contract's currency, by a convention that moves results."""
    notes = []
    for currency in CURRENCIES:
        names = [
            plant.name
            for plant in plants
            if plant.in_pesos == (currency == "COP")
            and (
                currency != exchange.money.currency
                or (
                    currency != scenario.contract.currency and plant.price_month not in (None, exchange.month)
                )
            )
        ]
        if names:
            notes.append(
                Phrase(
                    "Bids in {currency} follow that currency's index to {month}, "
                    "and are converted at that month's TRM: {plants}.",
                    currency=currency,
                    month=exchange.month,
                    plants=joined(names[:8]),
                )
            )
    return notes


def _price(
    priced: Plant | PlantLot, month: str | None, scenario: Scenario, portfolio: Portfolio, exchange: Exchange
) -> Any:
    """A bid in the run's money, or None. From its month it follows its contract's index, which may be none."""
    price, currency = exchange.price(priced, "price", month), scenario.contract.currency
    if not month or getattr(priced, Money(currency).key("price", Kind.PRICE)) is None:
        return price
    own = exchange.contract_index(scenario.contract, portfolio.index)
    carried, usual = (
        index.on(exchange.month) / index.on(month) if index else 1.0
        for index in (own, exchange.index(CURRENCIES[currency].index))
    )
    return price * (carried / usual)


def _offer(plant: Plant, scenario: Scenario, portfolio: Portfolio, exchange: Exchange) -> Contract:
    """The contract that a plant would sign if it won all that it bids."""
    annual_mwh, stress = portfolio.annual_mwh[plant.name], scenario.stress
    dated = (plant.price_month, scenario, portfolio, exchange)
    lots = [Lot(delivery_hours(lot.hours), lot.energy_mwh, _price(lot, *dated)) for lot in plant.lots]
    if not lots:
        price = _price(plant, *dated)
        price = _study_bid(plant, scenario, portfolio, exchange) if price is None else price
        hours = plant.delivery or (None if plant.block_shares else scenario.contract.delivery)
        lots = [
            Lot(delivery_hours(hours) if hours else (), plant.energy_mwh or float(annual_mwh.mean()), price)
        ]
    firm_share = plant.firm_share
    if firm_share is None:
        firm_share = getattr(scenario.reliability, f"{plant.technology}_firm_share", 0.0)
    offer = contract_of(plant.name, lots)
    energy_mwh = offer.energy_mwh
    if stress.commitment_exceeded is not None:
        energy_mwh = float(np.quantile(annual_mwh, 1 - stress.commitment_exceeded))
    price = lots[0].price if len(lots) == 1 else offer.price
    offer = scaled(offer, stress.commitment * energy_mwh / offer.energy_mwh, price)
    by_hour = lots[0].hours and PRODUCTS[scenario.contract.product].by_hour_block
    return replace(offer, firm_mw=plant.capacity_mw * firm_share, lots=offer.lots if by_hour else ())


def _bid(plant: Plant, offer: Contract) -> Bid:
    renewable = plant.technology != "other" if plant.renewable is None else plant.renewable
    return Bid(plant.name, offer.price, offer.energy_mwh, plant.technology, plant.new_plant, renewable)


def _study_bid(plant: Plant, scenario: Scenario, portfolio: Portfolio, exchange: Exchange) -> float:
    """The base price, less the plant's advantage in capacity factor over its technology."""
    yields = {
        other.name: portfolio.annual_mwh[other.name].mean() / other.capacity_mw
        for other in portfolio.plants
        if other.technology == plant.technology
    }
    advantage = yields[plant.name] / np.mean(list(yields.values())) - 1
    if advantage >= 1:
        raise InputError(
            "{name} is too unlike its peers for the study's bid: give its {key}.",
            name=plant.name,
            key=exchange.money.key("price", Kind.PRICE),
        )
    return float(exchange.price(scenario.auction, f"{plant.technology}_base") * (1 - advantage))
