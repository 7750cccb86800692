"""What the contracts do to the generation component (G) of the regulated tariff, and to a household's bill.

change in G = regulated users' energy / regulated demand x (all-in price - price of what it replaces).
It is before losses, subsidies and surcharges. A negative figure is a saving.
"""

from __future__ import annotations

from dataclasses import dataclass

from simulations.deal import UNALLOCATED, Deal
from simulations.monte_carlo.risk import Risk, Spread
from simulations.monte_carlo.terms import contract_price_of


@dataclass(frozen=True)
class Change:
    p5: float
    p50: float
    p95: float

    @classmethod
    def of(cls, premium: Spread | None, factor: float) -> Change | None:
        if premium is None:
            return None
        return cls(*(factor * getattr(premium, name) for name in ("p5", "p50", "p95")))


@dataclass(frozen=True)
class Household:
    """In constant pesos, as each path's mean over the term."""

    kwh_month: float
    share_of_regulated_demand: float
    contract_price_cop_kwh: float | None
    against_spot_cop_kwh: Change | None
    against_contracts_cop_kwh: Change | None
    against_spot_cop_month: Change | None
    against_contracts_cop_month: Change | None


def household_of(deal: Deal, risk: Risk) -> Household | None:
    """None unless the run is in pesos. Energy that no buyer takes is counted as regulated users'."""
    if deal.money.currency != "COP":
        return None
    settings = deal.scenario.household
    regulated = {UNALLOCATED, *(buyer.name for buyer in deal.scenario.buyers if buyer.regulated)}
    taken = sum(share for buyer, share in deal.buyer_shares.items() if buyer in regulated)
    share = taken * float(deal.energy_mwh.sum()) / (1000 * settings.regulated_demand_gwh)
    premiums = (risk.consumer_premium, risk.premium_over_contracts)
    changes = [Change.of(premium, share * kwh) for kwh in (1.0, settings.kwh_month) for premium in premiums]
    return Household(settings.kwh_month, share, contract_price_of(deal), *changes)
