"""From a scenario's plants to signed contracts: bids, both auctions, and the series that settle them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from auction import Auctions, Bid, Contract, DemandStep, clear_auctions
from energia_base.errors import InputError
from energia_base.money import DOLLARS, Alias, Money
from resources.hours import month_of
from settlement import Ledger, Rules, Statement, hourly_ledger
from settlement.indexation import INDEX_MONTH, index_factors
from settlement.ledger import generation_block_shares
from settlement.rules import Array
from simulations.portfolio import Portfolio
from simulations.prices import PPI_NAME, contract_prices
from simulations.scenario.schema import Plant, Scenario

UNALLOCATED = "(unallocated)"


@dataclass(frozen=True)
class Deal:
    """The winners, in the scenario's order. A split award contracts `plant_shares` of its plant."""

    scenario: Scenario
    portfolio: Portfolio
    auctions: Auctions
    plants: tuple[Plant, ...]
    plant_shares: tuple[float, ...]
    contracts: tuple[Contract, ...]

    @property
    def money(self) -> Money:
        return DOLLARS

    @property
    def rules(self) -> Rules:
        return self.scenario.contract.rules(self.auctions.clock.delta_usd_mwh)

    @property
    def energy_mwh(self) -> Array:
        return np.array([contract.energy_mwh for contract in self.contracts])

    @property
    def capacity_mw(self) -> Array:
        return np.array([plant.capacity_mw for plant in self.plants]) * self.plant_shares

    @property
    def buyer_shares(self) -> dict[str, float]:
        clock = self.auctions.clock
        energy_mwh = {a.buyer: a.energy_mwh for a in clock.allocations} | {UNALLOCATED: clock.unallocated_mwh}
        return {buyer: energy / clock.supply_mwh for buyer, energy in energy_mwh.items() if energy > 0}

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.portfolio.generation_mwh.index

    @cached_property
    def generation_mwh(self) -> Array:
        return (
            self.portfolio.generation_mwh[[plant.name for plant in self.plants]].to_numpy()
            * self.plant_shares
        )

    @cached_property
    def spot(self) -> Array:
        spot = self.portfolio.spot_usd_mwh.to_numpy()
        if self.scenario.history.spot_model == "observed":
            return spot
        from market.response import lowered_spot_usd_mwh

        cere = self.portfolio.inputs.monthly["cere_usd_mwh"].reindex(month_of(self.times)).to_numpy()
        return lowered_spot_usd_mwh(spot, self.generation_mwh.sum(axis=1), cere)

    spot_usd_mwh = Alias[Array]("spot")

    @cached_property
    def block_shares(self) -> Array:
        """(block, contract): what pay-as-contracted commits to; by default the plant's own mean shape."""
        shares = generation_block_shares(self.times, self.generation_mwh, self.rules)
        for place, plant in enumerate(self.plants):
            if plant.block_shares is not None:
                shares[:, place] = np.array(plant.block_shares) / sum(plant.block_shares)
        return shares

    def ledger(self) -> Ledger:
        shares = self.block_shares if self.rules.terms.by_hour_block else None
        return hourly_ledger(
            self.times,
            self.generation_mwh,
            self.spot,
            self.energy_mwh,
            self.rules,
            block_shares=shares,
        )

    def settle(self, ledger: Ledger | None = None) -> Statement:
        """Settle history hour by hour. Deals that differ only in delta or guarantee can share a ledger."""
        portfolio, scenario = self.portfolio, self.scenario
        prices = contract_prices(
            portfolio.months,
            portfolio.inputs.monthly,
            portfolio.index,
            scenario.contract,
            scenario.reliability,
        )
        return Statement(ledger or self.ledger(), self.contracts, self.rules, prices, self.money)


def demand_steps(scenario: Scenario) -> list[DemandStep]:
    return [
        DemandStep(buyer.name, limit, energy, buyer.regulated, buyer.uncontracted_mwh)
        for buyer in scenario.buyers
        for limit, energy in [(step.limit_usd_mwh, step.energy_mwh) for step in buyer.steps] or [(0.0, 0.0)]
    ]


def award(scenario: Scenario, portfolio: Portfolio) -> Deal:
    """Clear both auctions over the scenario's plants and buyers."""
    bids = [_bid(plant, scenario, portfolio) for plant in portfolio.plants]
    settings = scenario.auction
    cere = settings.cere_usd_mwh
    if cere is None:
        cere = _first_cere_usd_mwh(portfolio, scenario.contract.base_year)
    auctions = clear_auctions(
        bids,
        settings.sale_rules(sum(bid.energy_mwh for bid in bids)),
        demand_steps(scenario),
        cere_usd_mwh=cere,
        increment_usd_mwh=settings.increment_usd_mwh,
        delta_usd_mwh=settings.delta_usd_mwh,
    )
    won = {result.bidder: result for result in auctions.sale.awards}
    plants = tuple(plant for plant in portfolio.plants if plant.name in won)
    shares = tuple(won[plant.name].energy_mwh / won[plant.name].bid.energy_mwh for plant in plants)
    contracts = tuple(
        Contract(
            plant.name,
            won[plant.name].energy_mwh,
            won[plant.name].price_usd_mwh,
            plant.capacity_mw * share * _firm_share(plant, scenario),
        )
        for plant, share in zip(plants, shares, strict=True)
    )
    return Deal(scenario, portfolio, auctions, plants, shares, contracts)


def _first_cere_usd_mwh(portfolio: Portfolio, base_year: int) -> float:
    """The first settled year's mean, moved by the PPI to the year after the base year, where the bids are."""
    monthly, first = portfolio.inputs.monthly, portfolio.years[0]
    before = first - 1 if monthly["ppi"].get(pd.Timestamp(first - 1, INDEX_MONTH, 1), 0) > 0 else first
    to_bids = index_factors(monthly["ppi"], [base_year], before, PPI_NAME)[0]
    return float(monthly["cere_usd_mwh"].reindex(portfolio.months[:12]).mean() * to_bids)


def _bid(plant: Plant, scenario: Scenario, portfolio: Portfolio) -> Bid:
    annual_mwh, stress = portfolio.annual_mwh[plant.name], scenario.stress
    energy_mwh = plant.energy_mwh or annual_mwh.mean()
    if stress.commitment_exceeded is not None:
        energy_mwh = np.quantile(annual_mwh, 1 - stress.commitment_exceeded)
    price = plant.price_usd_mwh
    if price is None:
        # The study's bid: the base price, less the plant's advantage in capacity factor over its technology.
        yields = {
            other.name: portfolio.annual_mwh[other.name].mean() / other.capacity_mw
            for other in portfolio.plants
            if other.technology == plant.technology
        }
        advantage = yields[plant.name] / np.mean(list(yields.values())) - 1
        if advantage >= 1:
            raise InputError(
                "{name} is too unlike its peers for the study's bid: give its price_usd_mwh.", name=plant.name
            )
        price = getattr(scenario.auction, f"{plant.technology}_base_usd_mwh") * (1 - advantage)
    renewable = plant.technology != "other" if plant.renewable is None else plant.renewable
    energy_mwh = float(energy_mwh * stress.commitment)
    return Bid(plant.name, float(price), energy_mwh, plant.technology, plant.new_plant, renewable)


def _firm_share(plant: Plant, scenario: Scenario) -> float:
    if plant.firm_share is not None:
        return plant.firm_share
    return getattr(scenario.reliability, f"{plant.technology}_firm_share", 0.0)
