"""The main job: auctions, history and Monte Carlo for one scenario."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.money import Kind
from energia_base.text import Phrase
from resources.files import ReadOptions
from settlement import Statement
from settlement.rules import Array
from simulations.answer import Verdict, verdict_of
from simulations.awards import award
from simulations.batteries import BatteryStudy, study_battery
from simulations.deal import Deal
from simulations.drivers import Drivers, drivers_of
from simulations.history import history_totals
from simulations.household import Household, household_of
from simulations.monte_carlo.fit import Fitted, fit
from simulations.monte_carlo.headline import ByPath, Question
from simulations.monte_carlo.ranges import HistoryRange, Range, history_range
from simulations.monte_carlo.risk import Risk
from simulations.monte_carlo.run import Progress, check_size, run_monte_carlo
from simulations.monte_carlo.trace import PathChoice, path_months
from simulations.monte_carlo.workers import Compute
from simulations.plant_figures import plant_summary, technology_statistics
from simulations.portfolio import (
    load_portfolio,
)
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.schema import Scenario
from simulations.warnings import FEW_YEARS, warnings_of


@dataclass(frozen=True)
class Simulation:
    """`at_observed_prices` is the same run without the plants' effect on the price, when that is modelled.

    `history_range`, `drivers` and `verdict` are computed when they are first read.
    """

    deal: Deal
    history: Statement
    risk: Risk
    at_observed_prices: Simulation | None = None
    path_months: pd.DataFrame | None = None
    paths: ByPath | None = field(default=None, repr=False, compare=False)
    with_ranges: bool = True
    compute: Compute | None = None
    ranges_from: Simulation | None = field(default=None, repr=False)  # a run with another delta or guarantee
    path_number: int | None = None  # of `path_months`, from 0

    @cached_property
    def fitted(self) -> Fitted:
        return self.ranges_from.fitted if self.ranges_from else fit(self.deal)

    @cached_property
    def _by_path(self) -> ByPath:
        if self.paths is not None:
            return self.paths
        [(_, _, outcomes)] = run_monte_carlo([self.deal], with_finance=False)
        return ByPath.of(outcomes, self.deal.energy_mwh.sum())

    @property
    def guarantee_needed(self) -> Array:
        """By path, the months that would have covered every contract."""
        return self._by_path.needed

    @cached_property
    def headline(self) -> dict[str, float]:
        """The figures that `ranges` surround."""
        months = self.risk.total.smallest_guarantee_months
        return Question.of(self.deal).figures(self._by_path) | {
            "smallest_guarantee_months": np.nan if months is None else months
        }

    @cached_property
    def history_range(self) -> HistoryRange | None:
        if self.ranges_from and (other := self.ranges_from.history_range):
            return other.of_the_guarantee(self.deal.rules.guarantee_months)
        return history_range(self.fitted, Question.of(self.deal), self.compute) if self.with_ranges else None

    @property
    def ranges(self) -> dict[str, Range]:
        return self.history_range.figures if self.history_range else {}

    @cached_property
    def drivers(self) -> Drivers | None:
        return drivers_of(self.deal, self.fitted, self.risk, self.history) if self.with_ranges else None

    def completed(self, on_ranges: Progress | None = None, on_drivers: Progress | None = None) -> Simulation:
        """The same run with its ranges and drivers, computed now. Each reports its own progress."""
        full = replace(self, with_ranges=True)
        known, fitted = vars(full), self.fitted
        known["fitted"] = fitted
        known["history_range"] = history_range(fitted, Question.of(self.deal), self.compute, on_ranges)
        known["drivers"] = drivers_of(self.deal, fitted, self.risk, self.history, on_drivers)
        return full

    @cached_property
    def verdict(self) -> Verdict:
        return verdict_of(self.deal, self.risk, self.ranges.get("exhausted_in_term"), self.thin_history)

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
        return pd.concat(self.hourly_by_contract(), ignore_index=True)

    def hourly_by_contract(self, progress: Progress | None = None) -> Iterator[pd.DataFrame]:
        """The same, a contract at a time, so that it can be saved in little memory."""
        for place in range(count := len(self.deal.contracts)):
            if progress:
                progress(place, count)
            ledger = self.history.hourly(place)
            ledger.insert(2, self.deal.money.key("spot", Kind.PRICE), self.deal.spot)
            yield ledger

    @property
    def thin_history(self) -> bool:
        """Whether too few years of real weather lie behind the paths to call a guarantee enough."""
        portfolio = self.deal.portfolio
        return len(set(portfolio.years) - portfolio.typical_years) < FEW_YEARS

    @property
    def warnings(self) -> list[Phrase]:
        return warnings_of(self.deal)


def simulate(
    scenario: Scenario | str | Path = "alto",
    *,
    data: Sequence[Path | str] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
    compute: Compute | None = None,
    path: PathChoice | None = None,
    progress: Progress | None = None,
    ranges: bool = True,
) -> Simulation:
    """Run a scenario on the built-in baseline, or on the folders in `data`. `ranges=False` leaves those out."""
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    portfolio = load_portfolio(scenario, data, options, typical_year, progress)
    return simulate_deal(award(scenario, portfolio), compute, path, progress, ranges)


def simulate_deal(
    deal: Deal,
    compute: Compute | None = None,
    path: PathChoice | None = None,
    progress: Progress | None = None,
    ranges: bool = True,
) -> Simulation:
    check_size(deal)
    history, unchanged = deal.settle(), None
    if deal.scenario.history.spot_model != "observed":
        observed = with_settings(deal.scenario, {"history.spot_model": "observed"})
        unchanged = simulate_deal(replace(deal, scenario=observed), compute, None, progress, False)
    [(_, risk, outcomes)] = run_monte_carlo([deal], compute, progress)
    number = path.number(outcomes) if path else None
    months = None if number is None else path_months(deal, number)
    by_path = ByPath.of(outcomes, deal.energy_mwh.sum())
    return Simulation(deal, history, risk, unchanged, months, by_path, ranges, compute, path_number=number)
