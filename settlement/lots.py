"""Delivery hours: how people write them, and a contract's lots as a shape of the day."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from auction.bids import Contract, Lot
from energia_base.errors import AuctionError
from settlement.rules import Array

# The products of the 2026 round (PM Abogados, 2026). The hybrid's hours are second-hand.
PRESETS = {"flat": "00-24", "solar": "06-18", "hybrid": "08-18,18-22", "evening": "18-22"}
_SPAN = re.compile(r"(\d{1,2})(?::00)?\s*[-–]\s*(\d{1,2})(?::00)?")


def delivery_hours(text: str) -> tuple[int, ...]:
    """The hours of a preset, or of spans such as "18-22" or "22-06,12-14". A span leaves out its end."""
    hours: list[int] = []
    for part in re.split("[,;]", PRESETS.get(text.strip().lower(), text)):
        span = _SPAN.fullmatch(part.strip())
        start, end = map(int, span.groups()) if span else (0, 0)
        if start == end or start > 23 or end > 24:
            raise AuctionError(
                "The delivery '{text}' is not understood. Give hours from 0 to 24, such as 18-22, or one of: "
                "{presets}.",
                text=text,
                presets=", ".join(PRESETS),
            )
        hours += [hour % 24 for hour in range(start, end + 24 * (end < start))]
    if len(set(hours)) < len(hours):
        raise AuctionError("The delivery '{text}' names an hour twice.", text=text)
    return tuple(sorted(hours))


def contract_of(name: str, lots: Iterable[Lot]) -> Contract:
    lots = tuple(lots)
    energy_mwh = sum(lot.energy_mwh for lot in lots)
    price = sum(lot.price * lot.energy_mwh for lot in lots) / energy_mwh if energy_mwh else 0.0
    return Contract(name, energy_mwh, price, lots=lots)


def block_starts(contracts: Iterable[Contract], starts: Iterable[int]) -> tuple[int, ...]:
    """These blocks, cut again wherever a lot begins or ends."""
    lots = [lot for contract in contracts for lot in contract.lots]
    edges = {hour for lot in lots for hour in range(1, 24) if (hour in lot.hours) != (hour - 1 in lot.hours)}
    return tuple(sorted({*starts, *edges}))


def share_by_hour(contract: Contract) -> Array:
    """The share of a contract's energy that its lots deliver in each of the 24 hours."""
    return _by_hour(contract, [1.0] * len(contract.lots)) / contract.energy_mwh


def price_by_hour(contract: Contract) -> Array:
    energy = _by_hour(contract, [1.0] * len(contract.lots))
    value = _by_hour(contract, [lot.price for lot in contract.lots])
    return np.divide(value, energy, out=np.full(24, float(contract.price)), where=energy > 0)


def _by_hour(contract: Contract, weights: list[float]) -> Array:
    total = np.zeros(24)
    for lot, weight in zip(contract.lots, weights, strict=True):
        total[list(lot.hours)] += weight * lot.energy_mwh / len(lot.hours)
    return total
