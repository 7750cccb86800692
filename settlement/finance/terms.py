"""How a plant is financed and taxed."""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Financing:
    """Rates are real and yearly. Each default turns its rule off; `colombia.py` has Colombia's values."""

    debt_share: float
    debt_rate: float
    debt_years: int
    tax_rate: float
    depreciation_years: int
    target_return: float  # on equity; it also discounts the NPV
    target_debt_cover: float
    guarantee_cost_rate: float  # per year, on the amount posted
    balancing_cost: float  # per MWh generated
    inflation: float = 0.0  # of the money in which tax is levied
    deduction_share: float = 0.0  # of the investment, deducted on top of its depreciation
    deduction_years: int = 15  # counted from the second year of operation
    deduction_cap: float = 0.5  # of each year's taxable income
    minimum_tax_rate: float = 0.0
    loss_years: int | None = None  # for which a loss carries forward; None is for ever

    @property
    def cost_of_capital(self) -> float:
        return self.debt_share * self.debt_rate + (1 - self.debt_share) * self.target_return

    def within(self, term_years: int, life_years: int) -> Financing:
        """The terms really used: debt ends with the contract, and depreciation with the plant."""
        return replace(
            self,
            debt_years=min(self.debt_years, term_years),
            depreciation_years=min(self.depreciation_years, life_years),
        )
