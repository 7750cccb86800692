"""From a scenario's plants to signed contracts: their bids, and what the auctions award."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from auction import Auctions, Bid, Contract, DemandStep, SaleRules, clear_auctions
from auction.bids import Lot
from energia_base.errors import InputError
from energia_base.money import CURRENCIES, Kind, Money
from energia_base.text import Phrase
from settlement.indexation import INDEX_MONTH
from settlement.lots import contract_of, delivery_hours
from settlement.products import PRODUCTS
from simulations.deal import Deal, exchange_of
from simulations.portfolio import Portfolio
from simulations.prices import Exchange, check_currency
from simulations.scenario.schema import Plant, Scenario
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
    keys = {currency: Money(currency).key("price", Kind.PRICE) for currency in CURRENCIES}
    notes = []
    for priced in (plant, *plant.lots):
        for currency, key in keys.items():
            if (price := getattr(priced, key)) is not None:
                what = Phrase("{plant}: {key}", plant=plant.name, key=key)
                # An old price in pesos is small because of inflation, not because it is in dollars.
                aged = exchange.factor(currency, plant.price_month) / exchange.factor(currency)
                other = " / ".join(each for each in keys.values() if each != key)
                notes += check_currency(price, currency, exchange.money, what, other, aged)
    return notes


def _offer(plant: Plant, scenario: Scenario, portfolio: Portfolio, exchange: Exchange) -> Contract:
    """The contract that a plant would sign if it won all that it bids."""
    annual_mwh, stress = portfolio.annual_mwh[plant.name], scenario.stress
    lots = [
        Lot(delivery_hours(lot.hours), lot.energy_mwh, exchange.price(lot, "price", plant.price_month))
        for lot in plant.lots
    ]
    if not lots:
        price = exchange.price(plant, "price", plant.price_month)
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
