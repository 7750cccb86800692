"""The few figures that an answer quotes, computed leanly enough to repeat for many histories and changes."""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from settlement.rules import Array
from simulations.deal import Deal
from simulations.monte_carlo.outcomes import Outcomes, net_price
from simulations.monte_carlo.paths import Paths
from simulations.monte_carlo.risk import SIZING_CONFIDENCE, TAIL
from simulations.monte_carlo.settled import Settled
from simulations.monte_carlo.terms import Terms, terms_of


class ByPath(NamedTuple):
    needed: Array  # the guarantee, in months, that would have covered every contract
    price: Array
    spot: Array
    net_price: Array
    dearest_year: Array
    extra_charge: NDArray[Any]  # whether there was one
    over_contracts: Array
    income: Array  # a year, per MWh committed
    poorest_year: Array

    @classmethod
    def of(cls, outcomes: Outcomes, load_mwh: float) -> ByPath:
        return cls(
            outcomes["guarantee_needed"][:, -1].copy(),
            outcomes["consumer_price"],
            outcomes["spot_price"],
            outcomes["consumer_net_price"],
            outcomes["consumer_worst_year"],
            outcomes["extra_charge_years"] > 0,
            outcomes.get("premium_over_contracts", np.full(1, np.nan)),
            *(outcomes[name][:, -1] / load_mwh for name in ("annual_income", "worst_year_income")),
        )


@dataclass(frozen=True)
class Question:
    """A deal's terms and what is asked of them. It pickles."""

    terms: Terms
    delta: float
    months: float
    quantile: float  # of the guarantee needed: the run's own bound, so that fewer paths do not move it

    @classmethod
    def of(cls, deal: Deal) -> Question:
        settings = deal.scenario.monte_carlo
        chance = settings.risk_tolerance
        margin = NormalDist().inv_cdf(SIZING_CONFIDENCE) * sqrt(chance * (1 - chance) / settings.paths)
        return cls(
            terms_of(deal), deal.rules.delta, deal.rules.guarantee_months, min(1 - chance + margin, 1.0)
        )

    def by_pieces(self, pieces: list[Paths]) -> ByPath:
        return ByPath(*map(np.concatenate, zip(*map(self.by_path, pieces), strict=True)))

    def by_path(self, paths: Paths) -> ByPath:
        settled = Settled(paths, self.terms)
        spot, load_mwh = settled.trades.spot[..., 0], settled.energy_mwh.sum()
        price = spot + settled.over_spot(self.delta)
        income = (settled.close.generator_income.sum(axis=2) - settled.unpaid.sum(axis=2)) / load_mwh
        return ByPath(
            needed=settled.guarantee_needed.max(axis=1),
            price=price.mean(axis=1),
            spot=spot.mean(axis=1),
            net_price=net_price(settled, self.delta, self.months)["consumer_net_price"],
            dearest_year=price.max(axis=1),
            extra_charge=np.asarray(settled.bills(self.delta).fund.extra_charge.any(axis=1)),
            over_contracts=settled.over_contracts(self.delta).mean(axis=1),
            income=income.mean(axis=1),
            poorest_year=income.min(axis=1),
        )

    def figures(self, paths: ByPath) -> dict[str, Any]:
        """Over the last axis. Prices are means. A rise or a fall is in the worst year of one path in twenty."""
        price, income = paths.price.mean(axis=-1), paths.income.mean(axis=-1)
        with np.errstate(divide="ignore", invalid="ignore"):
            fall = np.where(income > 0, 1 - np.quantile(paths.poorest_year, TAIL, axis=-1) / income, np.inf)
            rise = np.quantile(paths.dearest_year, 1 - TAIL, axis=-1) / price - 1
        figures = {
            "exhausted_in_term": (paths.needed > self.months).mean(axis=-1),
            "smallest_guarantee_months": np.quantile(paths.needed, self.quantile, axis=-1, method="nearest"),
            "consumer_pays_less": (paths.price < paths.spot - 1e-9).mean(axis=-1),
            "consumer_price": price,
            "spot_price": paths.spot.mean(axis=-1),
            "consumer_net_price": paths.net_price.mean(axis=-1),
            "extra_charge_in_term": paths.extra_charge.mean(axis=-1),
            "consumer_rise": rise,
            "generator_fall": fall,
            "consumer_premium": np.median(paths.price - paths.spot, axis=-1),
            "premium_over_contracts": np.median(paths.over_contracts, axis=-1),
        }
        return {name: value if np.ndim(value) else float(value) for name, value in figures.items()}
