"""The month that indexes a price, the reliability charge, and reading a monthly index."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from energia_base.errors import AuctionError
from settlement.rules import Array

INDEX_MONTH = 11  # November
RELIABILITY_PRICE_USD_MWH = 14.0  # the 2008 firm-energy auction's price, as in SER Colombia (2017)
RELIABILITY_BASE_YEAR = 2008


def index_factors(index: pd.Series, years: Sequence[int], base_year: int, name: str = "The index") -> Array:
    """Each year's November over the base year's. `index` has a value per month, at the month's start."""
    levels = monthly_values(index, [(year, INDEX_MONTH) for year in (base_year, *years)], name)
    return levels[1:] / levels[0]


def monthly_values(series: pd.Series, months: Sequence[tuple[int, int]], name: str) -> Array:
    """The series' values in these (year, month) pairs, each of which must be there and above zero."""
    known = series.index.to_numpy().astype("datetime64[M]").astype(int) + 12 * 1970 + 1
    wanted, order = np.array(months, dtype=int).reshape(-1, 2) @ [12, 1], np.argsort(known)
    places = order.take(np.searchsorted(known, wanted, sorter=order), mode="clip")
    values = np.where(known[places] == wanted, series.to_numpy(dtype=float)[places], np.nan)
    if not (values > 0).all():
        year, month = months[int(np.argmin(values > 0))]
        raise AuctionError(
            "{name} has no value for {year}-{month:02d}. Add a file that covers that month.",
            name=name,
            year=year,
            month=month,
        )
    return values
