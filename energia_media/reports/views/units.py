"""Columns and words for a run's money, so that every figure names its currency and its date."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import floor, log10
from typing import Any

from energia_base.money import Kind, Money
from energia_base.text import Phrase
from energia_media.reports.model import Column

_MONTHS = (
    Phrase("January {year}"),
    Phrase("February {year}"),
    Phrase("March {year}"),
    Phrase("April {year}"),
    Phrase("May {year}"),
    Phrase("June {year}"),
    Phrase("July {year}"),
    Phrase("August {year}"),
    Phrase("September {year}"),
    Phrase("October {year}"),
    Phrase("November {year}"),
    Phrase("December {year}"),
)
_WORDS = {
    "USD": (Phrase("dollars"), Phrase("million USD"), 1e6),
    "COP": (Phrase("pesos"), Phrase("thousand million COP"), 1e9),
}
# In Spanish a unit changes its words after a figure.
_AMOUNTS = {"USD": Phrase("{figure} million USD"), "COP": Phrase("{figure} thousand million COP")}


def month_name(month: str) -> Phrase:
    """ "2025-12" in words."""
    return Phrase(_MONTHS[int(month[5:7]) - 1], year=month[:4])


@dataclass(frozen=True)
class Units:
    """For the tables of history, which are in the money of each date and whose keys name it.

    With `constant`, for the Monte Carlo's results, whose fields have neutral names.
    """

    money: Money
    constant: bool = False

    @property
    def basis(self) -> Phrase:
        """Such as "pesos of December 2025"."""
        name, month = _WORDS[self.money.currency][0], self.money.month
        if self.constant and month:
            return Phrase("{money} of {month}", money=name, month=month_name(month))
        return Phrase("{money} of each date", money=name)

    @property
    def scale(self) -> float:
        return _WORDS[self.money.currency][2]

    @property
    def large_unit(self) -> Phrase:
        return self._dated(_WORDS[self.money.currency][1])

    @property
    def price_unit(self) -> Phrase:
        return self._dated(self.money.unit(Kind.PRICE))

    def key(self, stem: str, kind: Kind = Kind.AMOUNT) -> str:
        return stem if self.constant else self.money.key(stem, kind)

    def amount(self, stem: str, label: str) -> Column:
        return Column(self.key(stem), label, self._dated(self.money.currency), 0)

    def large(self, stem: str, label: str, decimals: int = 1) -> Column:
        return Column(self.key(stem), label, self.large_unit, decimals, self.scale)

    def price(self, stem: str, label: str, decimals: int = 2) -> Column:
        return Column(self.key(stem, Kind.PRICE), label, self.price_unit, decimals)

    def in_large(self, values: Iterable[Any]) -> list[float | None]:
        return [None if value is None else value / self.scale for value in values]

    def said(self, amount: float) -> Phrase:
        """An amount for a sentence, to two or three digits."""
        return Phrase(_AMOUNTS[self.money.currency], figure=about(amount / self.scale, 3))

    def _dated(self, unit: str) -> Phrase:
        if self.constant and self.money.month:
            return Phrase("{unit} of {year}", unit=unit, year=self.money.month[:4])
        return Phrase("{unit}", unit=unit)


def to_step(value: float, step: float) -> Phrase:
    """A figure rounded to a multiple of `step`, with only the decimals that this needs."""
    value = round(value / step) * step + 0.0
    if step >= 1:
        return Phrase("{figure:,.0f}", figure=value)
    return Phrase("{figure:,.1f}", figure=value) if step >= 0.1 else Phrase("{figure:,.2f}", figure=value)


def about(value: float, digits: int = 2) -> Phrase:
    return to_step(value, max(10.0 ** (floor(log10(abs(value) or 1)) + 1 - digits), 0.01))
