"""Signed contracts, with the hourly series that settle them, in the run's money."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from auction import Auctions, Contract
from energia_base.money import Alias, Kind, Money
from energia_base.text import Phrase
from resources import hours
from resources.battery import Battery
from settlement import Ledger, Rules, Statement, hourly_ledger
from settlement.ledger import committed_by_hour_mwh, generation_block_shares
from settlement.lots import block_starts, share_by_hour
from settlement.rules import Array
from simulations.portfolio import Portfolio
from simulations.prices import Exchange, baseline_month
from simulations.scenario.schema import Plant, Scenario

UNALLOCATED = Phrase("(unallocated)")


def exchange_of(scenario: Scenario, portfolio: Portfolio) -> Exchange:
    monthly = portfolio.inputs.monthly  # a user's own baseline may end before the built-in one
    month = scenario.money.month or min(baseline_month(), f"{monthly['ppi'].last_valid_index():%Y-%m}")
    exchange = Exchange.of(monthly, scenario.money.currency, scenario.contract.base_year, month)
    return replace(exchange, typed=exchange.typed | {"USD": month}) if scenario.dollars_of_today else exchange


@dataclass(frozen=True)
class Deal:
    """The winners, in the scenario's order. A split award contracts `plant_shares` of its plant."""

    scenario: Scenario
    portfolio: Portfolio
    auctions: Auctions
    plants: tuple[Plant, ...]
    plant_shares: tuple[float, ...]
    contracts: tuple[Contract, ...]
    notes: tuple[Phrase, ...] = ()

    @cached_property
    def exchange(self) -> Exchange:
        return exchange_of(self.scenario, self.portfolio)

    @property
    def money(self) -> Money:
        return self.exchange.money

    @cached_property
    def rules(self) -> Rules:
        rules = self.scenario.contract.rules(self.auctions.clock.delta)
        blocks = block_starts(self.contracts, rules.block_starts)
        return replace(rules, block_starts=blocks, firm_energy=self.scenario.reliability.obligation)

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
    def batteries(self) -> dict[int, Battery]:
        """By the contract's place. A battery works only where there is a fixed delivery to serve."""
        return {
            place: Battery(plant.battery_mw * share, plant.battery_mwh * share, plant.battery_efficiency)
            for place, (plant, share) in enumerate(zip(self.plants, self.plant_shares, strict=True))
            if plant.battery_mw and plant.battery_mwh and self.rules.terms.fixed_share
        }

    @cached_property
    def output_mwh(self) -> Array:
        """(hour, contract): what the plants make, before any battery."""
        names = [plant.name for plant in self.plants]
        if len(names) == len(self.portfolio.plants) and set(self.plant_shares) == {1}:
            return self.portfolio.generation_mwh.to_numpy()  # no copy: sixty plants' hours are large
        return self.portfolio.generation_mwh[names].to_numpy() * self.plant_shares

    @cached_property
    def committed_mwh(self) -> Array:
        """(hour, contract): the fixed deliveries."""
        product = self.rules.terms
        shares = self.block_shares if product.by_hour_block else None
        return committed_by_hour_mwh(self.times, product.fixed_share * self.energy_mwh, self.rules, shares)

    @cached_property
    def generation_mwh(self) -> Array:
        """(hour, contract): what reaches the grid."""
        given = self.output_mwh.copy("K") if self.batteries else self.output_mwh
        for place, battery in self.batteries.items():
            given[:, place] = battery.reshaped_mwh(given[:, place], self.committed_mwh[:, place])
        return given

    @property
    def observed_spot(self) -> Array:
        return getattr(self.portfolio, self.money.key("spot", Kind.PRICE)).to_numpy()

    @cached_property
    def spot(self) -> Array:
        if self.scenario.history.spot_model == "observed":
            return self.observed_spot
        from market.response import lowered_spot_usd_mwh

        cere = self._by_hour(self.exchange.current("cere", self.portfolio.months))
        return lowered_spot_usd_mwh(self.observed_spot, self.generation_mwh.sum(axis=1), cere)

    spot_usd_mwh = Alias[Array]("spot")

    @cached_property
    def block_shares(self) -> Array:
        """(block, contract): the hours that a contract commits to; by default its plant's own mean shape."""
        stated = self.scenario.contract.rules(0.0)
        shares = generation_block_shares(self.times, self.output_mwh, stated)
        for place, plant in enumerate(self.plants):
            if plant.block_shares is not None:
                shares[:, place] = np.array(plant.block_shares) / sum(plant.block_shares)
        by_hour = (shares / stated.block_hours[:, None])[stated.block_of_hour]
        for place, contract in enumerate(self.contracts):
            if contract.lots:
                by_hour[:, place] = share_by_hour(contract)
        return np.add.reduceat(by_hour, self.rules.block_starts)

    @property
    def scarcity(self) -> Array:
        """By settled month; NaN before the scheme. Until the lower price existed, the trigger was the only one."""
        trigger, own = (
            self.exchange.current(f"scarcity_{kind}", self.portfolio.months)
            for kind in ("trigger", self.scenario.reliability.scarcity)
        )
        return np.where(np.isnan(own), trigger, own)

    def ledger(self, built: bool = True, with_scarcity: bool = False) -> Ledger:
        """Unless `built`, the same contracts with no plant behind them."""
        return hourly_ledger(
            self.times,
            self.generation_mwh if built else np.zeros_like(self.output_mwh),
            self.spot if built else self.observed_spot,
            self.energy_mwh,
            self.rules,
            block_shares=self.block_shares if self.rules.terms.by_hour_block else None,
            scarcity=self._by_hour(self.scarcity) if with_scarcity or self.rules.firm_energy else None,
        )

    def settle(self, ledger: Ledger | None = None) -> Statement:
        """Settle history hour by hour. Deals that differ only in delta or guarantee can share a ledger."""
        portfolio, scenario = self.portfolio, self.scenario
        prices = self.exchange.contract_prices(
            portfolio.months, scenario.contract, portfolio.index, scenario.reliability
        )
        return Statement(ledger or self.ledger(), self.contracts, self.rules, prices, self.money)

    def _by_hour(self, by_month: Array) -> Array:
        return hours.by_hour(pd.Series(by_month, self.portfolio.months))
