"""The months behind one path, so that any percentile can be checked by hand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from energia_base.errors import InputError
from energia_base.money import Kind
from settlement import run_fund
from settlement.ledger import paid_within_year_mwh
from settlement.statement import KINDS
from simulations.awards import Deal
from simulations.monte_carlo.fit import design_of, fit_world
from simulations.monte_carlo.outcomes import Outcomes, Settled
from simulations.monte_carlo.paths import BLOCK_PATHS, Paths, to_sums
from simulations.monte_carlo.risk import rank_of

# The last column of each is the total over contracts, or the last year.
MEASURES = {
    "income": "annual_income",
    "fund": "fund_by_year",
    "uncovered": "uncovered",
    "extra-charge": "extra_charges",
    "consumer-price": "consumer_price",
    "npv": "npv",
}
_KINDS = KINDS | dict.fromkeys(("unpaid", "fund_extra_charge", "fund_closing_balance"), Kind.AMOUNT)
_KINDS["spot"] = Kind.PRICE


@dataclass(frozen=True)
class PathChoice:
    """The path at this percentile when all are ranked, lowest first, by this measure."""

    percentile: float = 5.0
    measure: str = "income"

    def __post_init__(self) -> None:
        if not 0 <= self.percentile <= 100:
            raise InputError(
                "The percentile must be from 0 to 100; it is {percentile:g}.", percentile=self.percentile
            )
        if self.measure not in MEASURES:
            raise InputError(
                "Paths cannot be ranked by '{measure}'. Choose: {measures}.",
                measure=self.measure,
                measures=", ".join(MEASURES),
            )

    def number(self, outcomes: Outcomes) -> int:
        values = outcomes[MEASURES[self.measure]]
        order = np.argsort(values.reshape(len(values), -1)[:, -1], kind="stable")
        return int(order[rank_of(self.percentile, len(order))])


def path_months(deal: Deal, number: int) -> pd.DataFrame:
    """A row per contract and month of path `number`, from 0. The year's close is on its December row."""
    world, design, rules = fit_world(deal), design_of(deal, with_finance=False), deal.rules
    block, path = divmod(number, BLOCK_PATHS)
    paths = Paths(world, block)
    settled = Settled(paths, design.terms)
    close, fund = settled.close, run_fund(settled.close, rules.delta, settled.collected)
    drawn, uncovered = close.guarantee_use(rules.guarantee_months)
    yearly: dict[str, NDArray[Any]] = {
        "case": close.case,
        "cxc": close.cxc,
        "unpaid": settled.unpaid,
        "generator_income": close.generator_income - settled.unpaid,
        "demand_trust_change": settled.trust_change(rules.delta),
        "guarantee_drawn": drawn,
        "uncovered": uncovered,
        "fund_extra_charge": fund.extra_charge[..., None],
        "fund_closing_balance": fund.closing_balance[..., None],
    }
    december = np.where(np.arange(12) == 11, 1.0, np.nan)[:, None]
    years, shares = [], np.array(design.terms.block_shares)
    for year in range(world.years):
        level = paths.level[path, year]
        sums = to_sums(
            world, paths.month_rows(year)[:, path], level, world.shocks.output_by_year[year], months=1
        )
        share = sums.hours / sums.hours.sum() if rules.spread == "hours" else np.full((12, 1), 1 / 12)
        committed = settled.energy_mwh * share
        balance = sums.generation_value - sums.delivered_value(committed, shares, rules)
        delivered = rules.terms.delivered(sums.generation_mwh, committed)
        paid = paid_within_year_mwh(sums.generation_mwh, delivered, rules)
        source = deal.portfolio.months[paths.months[year, :, path]]
        columns = {
            "path": number + 1,
            "contract": np.array(world.plants, dtype=object),
            "contract_year": year + 1,
            "month": np.arange(1, 13)[:, None],
            "drawn_from_year": source.year.to_numpy()[:, None],
            "spot": sums.mean_spot(rules),
            "generation_mwh": sums.generation_mwh,
            "committed_mwh": delivered,
            "payment": paid
            * settled.price
            * np.broadcast_to(close.price_factor, close.case.shape)[path, year],
            "spot_balance": balance,
        } | {name: values[path, year] * december for name, values in yearly.items()}
        years.append({name: np.broadcast_to(values, committed.shape) for name, values in columns.items()})
    table = {name: np.vstack([year[name] for year in years]).T.ravel() for name in years[0]}
    return pd.DataFrame(deal.money.columns(table, _KINDS)).astype({"case": "Int64"})
