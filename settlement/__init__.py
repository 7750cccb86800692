"""Settlement: the hourly ledger, the year close, the trusts and guarantees. Nothing here does I/O."""

from settlement.close import YearClose, close_year
from settlement.fund import Fund, run_fund
from settlement.ledger import Ledger, hourly_ledger
from settlement.rules import Rules
from settlement.statement import Prices, Statement

__all__ = [
    "Fund",
    "Ledger",
    "Prices",
    "Rules",
    "Statement",
    "YearClose",
    "close_year",
    "hourly_ledger",
    "run_fund",
]
