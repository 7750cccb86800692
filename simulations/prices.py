"""A contract's indexation, currency, reliability charge and CERE, from the monthly series."""

from __future__ import annotations

import numpy as np
import pandas as pd

from settlement import Prices
from settlement.indexation import index_factors, peso_factors
from settlement.rules import Array
from simulations.scenario.schema import ContractSettings, ReliabilitySettings

PPI_NAME = "The US producer price index (PPI)"


def contract_index(
    contract: ContractSettings, monthly: pd.DataFrame, own: pd.Series | None
) -> pd.Series | None:
    return {"us-ppi": monthly["ppi"], "file": own, "none": None}[contract.index]


def contract_prices(
    months: pd.DatetimeIndex,
    monthly: pd.DataFrame,
    own_index: pd.Series | None,
    contract: ContractSettings,
    reliability: ReliabilitySettings | None,
) -> Prices:
    """Prices for the settled `months`. The reliability charge is always in dollars, and follows the US PPI."""
    years = months.year.unique().tolist()
    factor = np.ones(len(years))
    index = contract_index(contract, monthly, own_index)
    if index is not None:
        factor *= index_factors(index, years, contract.base_year, str(contract.index_file or PPI_NAME))
    if contract.currency == "COP":
        factor *= peso_factors(monthly["trm_cop_usd"], years, contract.base_year)
    cxc_usd_mwh: Array = np.zeros(len(years))
    if reliability is not None and reliability.price_usd_mwh:
        cxc_usd_mwh = reliability.price_usd_mwh * index_factors(
            monthly["ppi"], years, reliability.base_year, PPI_NAME
        )
    cere_usd_mwh = monthly["cere_usd_mwh"].reindex(months).to_numpy() if "cere_usd_mwh" in monthly else 0.0
    return Prices(factor, cxc_usd_mwh, cere_usd_mwh)
