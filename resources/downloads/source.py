"""What every downloadable series has in common."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from resources.downloads.client import Client

Row = list[Any]  # a source's key columns as text, then its values, None where missing


@dataclass(frozen=True)
class Source:
    """`get(client, first_day, last_day)` yields the rows of each reply.

    The first of `columns` is an ISO time, and the first `keys` of them identify a row. A source with no
    `days_per_request` is one table, downloaded whole every time because its past is revised.
    The service has nothing before `earliest`. Before `begins` the series did not exist, which is no gap.
    """

    name: str
    service: str
    columns: tuple[str, ...]
    get: Callable[[Client, date, date], Iterator[list[Row]]]
    step: str = "day"
    days_per_request: int | None = None
    keys: int = 1
    title: str = ""
    earliest: date = date.min
    site: dict[str, float] = field(default_factory=dict)
    notice: str = ""
    begins: date = date.min
    arrives_partial: bool = False  # its newest days come at a fraction of their value
    by_hand: str = ""  # another way to get it, told when the service fails


def number(value: Any) -> float | None:
    """Services send numbers as text, and a missing one as null, "" or "."."""
    if value is None or (isinstance(value, str) and value.strip().lower() in ("", ".", "null", "nan")):
        return None
    result = float(value)
    return result if math.isfinite(result) else None


def day_of(text: str) -> date:
    return date.fromisoformat(text[:10])
