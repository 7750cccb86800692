"""What the reports of the market commands share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from energia_base.text import Phrase
from energia_media.reports.model import Section
from energia_media.reports.views.common import sources_table
from market.spot_market import FUEL_NAMES

if TYPE_CHECKING:
    import pandas as pd

    from simulations.studies.spot.case import MarketCase

PRODUCERS: dict[str, str] = {
    **FUEL_NAMES,
    "price takers": Phrase("price takers"),
    "price takers and entrants": Phrase("price takers and entrants"),
    "unserved": Phrase("unserved"),
}


def worded(table: pd.DataFrame, column: str, words: Mapping[Any, str]) -> list[dict[Any, Any]]:
    """The rows, with one column's keys as words. A frame's column of text would not keep them as phrases."""
    return [row | {column: words.get(row[column], row[column])} for row in table.to_dict("records")]


def invented(case: MarketCase) -> list[str]:
    """An answer about the synthetic market is followed at once by its warning."""
    return list(case.notes) if case.synthetic else []


def data_notes(case: MarketCase) -> list[str]:
    return [] if case.synthetic else list(case.notes)


def sources_section(case: MarketCase) -> Section:
    return Section("Data", "Where the series come from", [sources_table(case.sources)])
