"""Guards on numbers that people type: a point that may mark thousands, and a size that suggests another unit."""

from __future__ import annotations

import math
import re
from typing import Self

from energia_base.errors import InputError
from energia_base.text import Phrase

# The usual sizes of amounts, by unit in capitals. Only amounts run to thousands, so only they have two readings.
PLAUSIBLE = {
    "MW": (0.001, 20_000),
    "MWH": (1, 2e8),
    "MWH_DAY": (0.5, 1e6),
    "USD": (0.01, 5000),
    "USD/MWH": (0.5, 5000),
    "USD/KW": (100, 20_000),
    "PRICE": (0.001, 20_000),
    "COP": (2, 20_000),
    "COP/KWH": (2, 20_000),
    "COP_KWH": (2, 20_000),
}
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")


class Written(float):
    """A number that remembers how it was typed."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text.strip()
        return number


def has_two_readings(text: str) -> bool:
    return bool(_TWO_READINGS.fullmatch(text))


def typed_number(text: str, place: str) -> Written:
    try:
        number = Written(text)
    except ValueError:
        raise InputError(
            "{place} is '{text}', which is not a number. Decimals take a point, with no mark of thousands and no "
            "unit: 1.5, 10000, or 0.05 for 5%.",
            place=place,
            text=text[:40],
        ) from None
    if not math.isfinite(number):
        raise InputError("{place} is '{text}', but it must be a finite number.", place=place, text=text[:40])
    return number


def reading_notes(number: Written, place: str, unit: str, whole: bool) -> list[Phrase]:
    """Refuse a point in a whole number, and say how the point in an amount was read."""
    text, thousands = number.text, number.text.replace(".", "")
    if whole and re.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+", text):
        raise InputError(
            "{place} is {text}, but a whole number takes no point. Write {thousands}.",
            place=place,
            text=text,
            thousands=thousands,
        )
    if whole and not number.is_integer():
        raise InputError("{place} is {text}, but it must be a whole number.", place=place, text=text)
    if not has_two_readings(text) or not (unit.upper() in PLAUSIBLE or unit.startswith(("USD", "COP", "MW"))):
        return []
    return [
        Phrase(
            "{place} is written {text}, and was read as {value:g}. If the point marks thousands, write {thousands}.",
            place=place,
            text=text,
            value=float(number),
            thousands=thousands,
        )
    ]


def size_notes(value: float, place: str, unit: str, plausible: tuple[float, float] | None) -> list[Phrase]:
    """Zero has no scale, so it is never remarked on."""
    if not plausible or not value or plausible[0] <= value <= plausible[1]:
        return []
    return [
        Phrase(
            "{place} is {value:,.10g}{unit}, outside the usual {low:,.10g} to {high:,.10g}. Check its unit.",
            place=place,
            value=value,
            unit=Phrase(" {unit}", unit=Phrase(unit)) if unit else "",
            low=plausible[0],
            high=plausible[1],
        )
    ]
