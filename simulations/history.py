"""History's totals: by contract, summed and pooled."""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas as pd

from auction import Contract
from energia_base.text import Phrase
from settlement import Statement

_ENERGY = ("generation_mwh", "committed_mwh", "shortfall_mwh")
_AMOUNTS = (
    "contract_value",
    "payment",
    "withheld",
    "cxc",
    "spot_balance",
    "kept",
    "generator_income",
    "demand_trust_change",
    "guarantee_drawn",
    "uncovered",
    "obligation",
    "cere_returned",
    "shortfall_cost",
)


def far_from_generation(contract: Contract, annual_mwh: float) -> list[Phrase]:
    """A warning if the commitment looks like a slip of unit or of thousands separator."""
    if 0.2 * annual_mwh <= contract.energy_mwh <= 5 * annual_mwh:
        return []
    return [
        Phrase(
            "{name} commits {energy:,.0f} MWh a year and generates about {generation:,.0f}. Check the figure: a point "
            "marks decimals.",
            name=contract.name,
            energy=contract.energy_mwh,
            generation=annual_mwh,
        )
    ]


def history_totals(statement: Statement, deflator: pd.Series | None = None) -> pd.DataFrame:
    """A row per contract over the closed years, then their plain sum, then the pooled view.

    With each year's `deflator`, money is constant; otherwise it is that of each date.
    """
    annual, key = statement.annual[~statement.annual["open"]], statement.money.key
    views = [(contract.name, annual[annual["contract"] == contract.name]) for contract in statement.contracts]
    views += [(Phrase("Sum"), annual), (Phrase("Pooled"), statement.pooled)]

    def totals(years: pd.DataFrame) -> dict[str, Any]:
        divisor = 1.0 if deflator is None else deflator[years["year"]].to_numpy()
        case = years["case"].to_numpy(dtype=int)
        return (
            {name: years[name].sum() for name in _ENERGY if name in years}
            | {name: (years[name].to_numpy() / divisor).sum() for name in map(key, _AMOUNTS) if name in years}
            | {f"case_{number}_years": int((case == number).sum()) for number in (1, 2, 3, 4)}
            | {
                "years": len(years),
                "drawn_years": int((years[key("guarantee_drawn")] > 0).sum()),
                "exhausted_years": int((years[key("uncovered")] > 0).sum()),
            }
        )

    rows = [totals(years) for _, years in views]
    return pd.DataFrame(rows).assign(contract=pd.Series([name for name, _ in views], dtype=object))


class CashNeed(NamedTuple):
    contract: str
    year: int
    months: float  # of that year's contract value


def worst_cash_need(statement: Statement) -> CashNeed | None:
    """The market settles every month, and the trusts once a year: the worst run of months that a seller bridges."""
    annual, key = statement.annual, statement.money.key
    value = annual[key("contract_value")].where(~annual["open"])
    months = (12 * annual[key("cash_needed")] / value.where(value > 0)).dropna()
    if months.empty or not months.max():
        return None
    worst = annual.loc[months.idxmax()]
    name = next(contract.name for contract in statement.contracts if contract.name == worst["contract"])
    return CashNeed(name, int(worst["year"]), float(months.max()))
