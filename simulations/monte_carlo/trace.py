"""The months behind one path, so that any percentile can be checked by hand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from energia_base.errors import InputError
from energia_base.money import Kind
from settlement.ledger import paid_within_year_mwh
from settlement.statement import KINDS
from simulations.deal import Deal
from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.outcomes import Outcomes
from simulations.monte_carlo.paths import BLOCK_PATHS, draw_paths
from simulations.monte_carlo.risk import rank_of
from simulations.monte_carlo.settled import Settled, trades_of
from simulations.monte_carlo.terms import terms_of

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
    terms, rules = terms_of(deal), deal.rules
    block, path = divmod(number, BLOCK_PATHS)
    settled = Settled(draw_paths(fit_world(deal), block), terms)
    close, fund, months = settled.close, settled.bills(rules.delta).fund, settled.paths.by_month(path)
    drawn, uncovered = close.guarantee_use(rules.guarantee_months)
    yearly: dict[str, Any] = {
        "case": close.case,
        "cxc": close.cxc,
        "unpaid": settled.unpaid,
        "generator_income": close.generator_income - settled.unpaid,
        "demand_trust_change": settled.trust_change(rules.delta),
        "guarantee_drawn": drawn + close.forfeited,
        "uncovered": uncovered,
        "fund_extra_charge": fund.extra_charge[..., None],
        "fund_closing_balance": fund.closing_balance[..., None],
    }
    if rules.firm_energy:
        yearly["obligation"] = close.obligation
    shape = (terms.years, 12, len(terms.contracts))

    def of_year(values: Any) -> NDArray[Any]:
        return np.broadcast_to(values, close.case.shape)[path, :, None]

    def of_month(values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(terms.years, 12, -1)

    days = of_month(months.days)
    share = days / days.sum(axis=1, keepdims=True) if rules.spread == "hours" else np.full_like(days, 1 / 12)
    committed, generation, in_force = (
        settled.energy_mwh * share,
        of_month(months.generation_mwh),
        of_year(close.in_force),
    )
    trades = trades_of(months, terms, committed.reshape(1, -1, shape[2]))
    delivered = rules.terms.delivered(generation, committed) * in_force
    paid = np.array([paid_within_year_mwh(*year, rules) for year in zip(generation, delivered, strict=True)])
    december = np.where(np.arange(12) == 11, 1.0, np.nan)[:, None]
    columns = {
        "path": number + 1,
        "contract": np.array([contract.name for contract in terms.contracts], dtype=object),
        "contract_year": np.arange(1, terms.years + 1)[:, None, None],
        "month": np.arange(1, 13)[:, None],
        "drawn_from_year": of_month(deal.portfolio.months.year.to_numpy()[months.months]),
        "spot": of_month(months.sums.mean_spot(rules)),
        "generation_mwh": generation,
        "committed_mwh": delivered,
        "payment": paid * settled.price * of_year(close.price_factor),
        "spot_balance": np.where(in_force, of_month(trades.balance), of_month(trades.sold)),
    } | {name: of_year(values) * december for name, values in yearly.items()}
    table = {
        name: np.broadcast_to(values, shape).transpose(2, 0, 1).ravel() for name, values in columns.items()
    }
    return pd.DataFrame(deal.money.columns(table, _KINDS)).astype({"case": "Int64"})
