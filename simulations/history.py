"""History's totals: by contract, summed and pooled."""

from __future__ import annotations

from typing import Any

import pandas as pd

from auction import Contract
from energia_base.text import Phrase
from settlement import Statement

_SUMMED = (
    "generation_mwh",
    "committed_mwh",
    "contract_value_usd",
    "payment_usd",
    "withheld_usd",
    "cxc_usd",
    "spot_balance_usd",
    "kept_usd",
    "generator_income_usd",
    "demand_trust_change_usd",
    "guarantee_drawn_usd",
    "uncovered_usd",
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


def history_totals(statement: Statement) -> pd.DataFrame:
    """A row per contract over the closed years, then their plain sum, then the pooled view."""
    annual = statement.annual[~statement.annual["open"]]
    views = [(contract.name, annual[annual["contract"] == contract.name]) for contract in statement.contracts]
    views += [(Phrase("Sum"), annual), (Phrase("Pooled"), statement.pooled)]
    rows = [_totals(years) for _, years in views]
    return pd.DataFrame(rows).assign(contract=pd.Series([name for name, _ in views], dtype=object))


def _totals(years: pd.DataFrame) -> dict[str, Any]:
    return (
        {key: years[key].sum() for key in _SUMMED}
        | {f"case_{case}_years": int((years["case"] == case).sum()) for case in (1, 2, 3, 4)}
        | {
            "years": len(years),
            "drawn_years": int((years["guarantee_drawn_usd"] > 0).sum()),
            "exhausted_years": int((years["uncovered_usd"] > 0).sum()),
        }
    )
