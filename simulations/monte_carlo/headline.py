"""The few figures that an answer quotes, computed leanly enough to repeat for many histories and changes."""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from settlement.rules import Array
from simulations.deal import Deal
from simulations.monte_carlo.outcomes import Outcomes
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
    extra_charge: Array  # whether there was one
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

    def by_path(self, paths: Paths) -> ByPath:
        settled = Settled(paths, self.terms)
        bills, spot, load_mwh = (
            settled.bills(self.delta),
            settled.trades.spot[..., 0],
            settled.energy_mwh.sum(),
        )
        price = spot + (bills.paid - bills.replaced) / load_mwh
        income = (settled.close.generator_income - settled.unpaid).sum(axis=2) / load_mwh
        return ByPath(
            needed=settled.guarantee_needed.max(axis=1),
            price=price.mean(axis=1),
            spot=spot.mean(axis=1),
            net_price=(spot + settled.net_cost(self.delta, self.months) / load_mwh).mean(axis=1),
            dearest_year=price.max(axis=1),
            extra_charge=bills.fund.extra_charge.any(axis=1),
            over_contracts=settled.over_contracts(self.delta).mean(axis=1),
            income=income.mean(axis=1),
            poorest_year=income.min(axis=1),
        )

    def figures(self, paths: ByPath) -> dict[str, float]:
        """Prices are means. A rise or a fall is in the worst year of one path in twenty, as a share of the mean."""
        figures = {
            "exhausted_in_term": (paths.needed > self.months).mean(),
            "smallest_guarantee_months": np.quantile(paths.needed, self.quantile, method="higher"),
            "consumer_pays_less": (paths.price < paths.spot - 1e-9).mean(),
            "consumer_price": paths.price.mean(),
            "spot_price": paths.spot.mean(),
            "consumer_net_price": paths.net_price.mean(),
            "extra_charge_in_term": paths.extra_charge.mean(),
            "consumer_rise": np.quantile(paths.dearest_year, 1 - TAIL) / paths.price.mean() - 1,
            "generator_fall": share_lost(np.quantile(paths.poorest_year, TAIL), paths.income.mean()),
            "consumer_premium": np.median(paths.price - paths.spot),
            "premium_over_contracts": np.median(paths.over_contracts),
        }
        return {name: float(value) for name, value in figures.items()}


def share_lost(poorest: float, usual: float) -> float:
    return 1 - poorest / usual if usual > 0 else np.inf
