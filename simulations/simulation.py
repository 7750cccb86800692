"""The main job: auctions, history and Monte Carlo for one scenario."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd

from auction import AuctionError
from energia_base.money import Kind
from energia_base.text import Phrase, Plural, joined
from resources.files import ReadOptions
from settlement import Statement
from simulations.awards import award
from simulations.batteries import BatteryStudy, study_battery
from simulations.deal import UNALLOCATED, Deal
from simulations.history import far_from_generation, history_totals
from simulations.household import Household, household_of
from simulations.monte_carlo.risk import Risk
from simulations.monte_carlo.run import Progress, check_size, risks_of, run_monte_carlo
from simulations.monte_carlo.trace import PathChoice, path_months
from simulations.monte_carlo.workers import Compute
from simulations.plant_figures import plant_summary, technology_statistics
from simulations.portfolio import (
    Portfolio,
    build_portfolio,
    load_portfolio,
)
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.schema import STUDY_SCENARIOS, Scenario
from simulations.scenario.tables.contract import MAX_GUARANTEE_MONTHS

# The study's grid. Its deltas in pesos are the same ones, roughly, at today's rate.
DELTAS = {"USD": (0.0, 0.5, 1.0, 3.0), "COP": (0.0, 2.0, 4.0, 12.0)}
STUDY_GUARANTEES_MONTHS = (0.0, 1.0, 2.0, 3.0)
GRID_PATHS = 10_000
FEW_YEARS = 8


@dataclass(frozen=True)
class Simulation:
    """`at_observed_prices` is the same run without the plants' effect on the price, when that is modelled."""

    deal: Deal
    history: Statement
    risk: Risk
    at_observed_prices: Simulation | None = None
    path_months: pd.DataFrame | None = None

    @cached_property
    def totals(self) -> pd.DataFrame:
        return history_totals(self.history)

    @cached_property
    def constant_totals(self) -> pd.DataFrame:
        """History's totals in the run's constant money. A year is deflated by the mean of its months' index."""
        months = self.deal.portfolio.months
        return history_totals(
            self.history, pd.Series(self.deal.exchange.deflator(months)).groupby(months.year).mean()
        )

    @cached_property
    def spot_by_year(self) -> pd.DataFrame:
        """History's mean spot price, in the money of each date and in the run's constant money."""
        deal, months = self.deal, self.deal.portfolio.months
        hours = 24 * months.days_in_month.to_numpy()
        sums = np.add.reduceat(deal.spot, hours.cumsum() - hours)
        means = {"spot": sums, "constant_spot": sums / deal.exchange.deflator(months)}
        means = {
            name: values.reshape(-1, 12).sum(axis=1) / hours.reshape(-1, 12).sum(axis=1)
            for name, values in means.items()
        }
        return pd.DataFrame(
            {"year": deal.portfolio.years} | deal.money.columns(means, dict.fromkeys(means, Kind.PRICE))
        )

    @cached_property
    def household(self) -> Household | None:
        return household_of(self.deal, self.risk)

    @cached_property
    def batteries(self) -> list[BatteryStudy]:
        deal, wanted = self.deal, self.deal.scenario.contract.days_met
        return [
            study_battery(
                deal.contracts[i].name,
                battery,
                deal.times,
                deal.output_mwh[:, i],
                deal.committed_mwh[:, i],
                wanted,
            )
            for i, battery in deal.batteries.items()
        ]

    @cached_property
    def plants(self) -> pd.DataFrame:
        return plant_summary(self.deal.portfolio)

    @cached_property
    def generation_statistics(self) -> pd.DataFrame:
        return technology_statistics(self.deal.portfolio)

    @cached_property
    def bills(self) -> pd.DataFrame:
        portfolio = self.deal.portfolio
        trm_cop_usd = portfolio.inputs.monthly["trm_cop_usd"].reindex(portfolio.months).to_numpy()
        return self.history.bills(self.deal.buyer_shares, trm_cop_usd)

    @cached_property
    def bill_totals(self) -> pd.DataFrame:
        return self.bills.drop(columns="month").groupby("buyer", sort=False).sum().reset_index()

    def hourly(self) -> pd.DataFrame:
        """The hourly ledger: a row per contract and hour."""
        ledger = self.history.hourly()
        ledger.insert(
            2, self.deal.money.key("spot", Kind.PRICE), np.tile(self.deal.spot, len(self.deal.contracts))
        )
        return ledger

    @property
    def thin_history(self) -> bool:
        """Whether too few years of real weather lie behind the paths to call a guarantee enough."""
        portfolio = self.deal.portfolio
        return len(set(portfolio.years) - portfolio.typical_years) < FEW_YEARS

    @property
    def warnings(self) -> list[Phrase]:
        return warnings_of(self.deal)


def warnings_of(deal: Deal) -> list[Phrase]:
    """What the reader must know about this run's data and settings."""
    notes, years, stress = (
        [*deal.portfolio.notes, *deal.notes],
        len(deal.portfolio.years),
        deal.scenario.stress,
    )
    if years < FEW_YEARS:
        notes.append(
            Plural(
                "Paths are drawn from only {n} year: they understate the risk.",
                "Paths are drawn from only {n} years: they understate the risk.",
                n=years,
            )
        )
    if UNALLOCATED in deal.buyer_shares:
        notes.append(
            Phrase(
                "No buyer takes {share:.1%} of the energy. Results assume that someone pays for it.",
                share=deal.buyer_shares[UNALLOCATED],
            )
        )
    if stress.commitment_exceeded is not None and any(plant.energy_mwh for plant in deal.portfolio.plants):
        notes.append(Phrase("commitment_exceeded replaces the energy_mwh that plants state."))
    if deal.batteries and (stress.degradation or stress.outage_probability or stress.delays):
        notes.append(
            Phrase(
                "A stress scales what a plant and its battery deliver together, which only approximates it."
            )
        )
    if stress.commitment_exceeded is not None:
        for plant in deal.plants:
            if (
                len(set(deal.portfolio.annual_mwh[plant.name].index) - deal.portfolio.typical_years)
                < FEW_YEARS
            ):
                notes.append(
                    Phrase(
                        "{plant} has too few real years for commitment_exceeded to mean much.",
                        plant=plant.name,
                    )
                )
    if converted := [p.name for p in deal.plants if p.in_pesos != (deal.money.currency == "COP")]:
        currency = "USD" if deal.money.currency == "COP" else "COP"
        notes.append(
            Phrase(
                "Bids in {currency} follow that currency's index to {month}, "
                "and are converted at that month's TRM: {plants}.",
                currency=currency,
                month=deal.money.month,
                plants=joined(converted[:8]),
            )
        )
    for contract, plant, share in zip(deal.contracts, deal.plants, deal.plant_shares, strict=True):
        notes += far_from_generation(contract, share * deal.portfolio.annual_mwh[plant.name].mean())
    if stress.default_buyer and stress.default_buyer not in deal.buyer_shares:
        notes.append(
            Phrase("{buyer} bought nothing, so its default changes nothing.", buyer=stress.default_buyer)
        )
    return notes


def simulate(
    scenario: Scenario | str | Path = "alto",
    *,
    data: Sequence[Path | str] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
    compute: Compute | None = None,
    path: PathChoice | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Run a scenario on the built-in baseline, or on the folders in `data`."""
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    portfolio = load_portfolio(scenario, data, options, typical_year, progress)
    return simulate_deal(award(scenario, portfolio), compute, path, progress)


def simulate_deal(
    deal: Deal,
    compute: Compute | None = None,
    path: PathChoice | None = None,
    progress: Progress | None = None,
) -> Simulation:
    check_size(deal)
    history, unchanged = deal.settle(), None
    if deal.scenario.history.spot_model != "observed":
        observed = with_settings(deal.scenario, {"history.spot_model": "observed"})
        unchanged = simulate_deal(replace(deal, scenario=observed), compute, None, progress)
    [(_, risk, outcomes)] = run_monte_carlo([deal], compute, progress)
    months = path_months(deal, path.number(outcomes)) if path else None
    return Simulation(deal, history, risk, unchanged, months)


def built_in_name(scenario: Scenario) -> str | None:
    """The study's scenario whose plants and buyers this one has, if any."""
    if scenario.name not in STUDY_SCENARIOS:
        return None
    original = load_scenario(scenario.name)
    return scenario.name if (original.plants, original.buyers) == (scenario.plants, scenario.buyers) else None


def deltas_around(scenarios: Sequence[Scenario]) -> list[float]:
    """The study's deltas and the scenarios' own."""
    own = {getattr(scenario.auction, scenario.run_money.key("delta", Kind.PRICE)) for scenario in scenarios}
    return sorted(
        {*(delta for scenario in scenarios for delta in DELTAS[scenario.money.currency]), *own} - {None}
    )


def guarantees_around(scenarios: Sequence[Scenario], enough: Sequence[float | None] = ()) -> list[float]:
    """The study's guarantees and the scenarios' own, then whole months up to the largest of `enough`."""
    months = {*STUDY_GUARANTEES_MONTHS, *(scenario.contract.guarantee_months for scenario in scenarios)}
    last, most = (
        max(STUDY_GUARANTEES_MONTHS),
        min(ceil(max((need or 0 for need in enough), default=0)), MAX_GUARANTEE_MONTHS),
    )
    if most > last:
        months |= {float(most), float(ceil((last + most) / 2))}
    return sorted(months)


def neighbours(
    result: Simulation, compute: Compute | None = None, progress: Progress | None = None
) -> dict[tuple[str, float | None, float], Simulation]:
    """The run and the study's grid around it, by (scenario, delta, guarantee). A delta of None is the clock's."""
    own, portfolio = result.deal.scenario, result.deal.portfolio
    clock = result.deal.auctions.clock
    own_key = (own.name, clock.delta if clock.delta_imposed else None, own.contract.guarantee_months)
    own = with_settings(own, {"monte_carlo.paths": min(own.monte_carlo.paths, GRID_PATHS)})
    deltas = [*[None] * (own_key[1] is None), *sorted({*deltas_around([own]), own_key[1] or 0.0})]
    guarantees = guarantees_around([own], [result.risk.total.smallest_guarantee_months])
    deals = {}
    for scenario, plants in _siblings(own, portfolio):
        for delta in deltas:
            for months in guarantees:
                settings = {"auction.delta": delta, "contract.guarantee_months": months}
                deals[scenario.name, delta, months] = award(with_settings(scenario, settings), plants)
    grid, ledgers = {}, {}
    for (key, deal), risk in zip(
        deals.items(), risks_of(list(deals.values()), compute, progress), strict=True
    ):
        if key[0] not in ledgers:
            ledgers[key[0]] = deal.ledger().summed("M")
        grid[key] = Simulation(deal, deal.settle(ledgers[key[0]]), risk)
    return grid | {own_key: result}


def _siblings(own: Scenario, portfolio: Portfolio) -> list[tuple[Scenario, Portfolio]]:
    """The three built-in scenarios under this run's settings; a user's own scenario stands alone."""
    # A target or a stress that names plants is made for one scenario, and may not fit another.
    if not built_in_name(own) or own.stress.late_plants or own.auction.target_mwh:
        return [(own, portfolio)]
    scenarios = [
        own.model_copy(update={"name": other.name, "plants": other.plants, "buyers": other.buyers})
        for other in map(load_scenario, STUDY_SCENARIOS)
    ]
    siblings = []
    for scenario in scenarios:
        plants = build_portfolio(scenario, portfolio.inputs)
        with suppress(AuctionError):  # under these rules, that scenario awards nothing
            award(scenario, plants)
            siblings.append((scenario, plants))
    return siblings
