"""The errors that bad input raises, and two checks that raise them."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from energia_base.text import Phrase


class BadInput(ValueError):
    """Takes a Phrase, or a Phrase's template and values. `str(error)` is that Phrase, ready to translate."""

    def __init__(self, template: object = "", /, *more: object, **values: Any) -> None:
        self.phrase = template if isinstance(template, Phrase) else Phrase(str(template), **values)
        super().__init__(self.phrase, *more)

    def __str__(self) -> str:
        return self.phrase


class AuctionError(BadInput):
    """Bids, buyers, contracts or rules cannot be used. The message names the cause."""


class DataError(BadInput):
    """A file or series cannot be used. The message names the file, the row and the cause."""


class MarketError(BadInput):
    """A market or network cannot be solved as described. The message names the cause."""


class InputError(BadInput):
    """A scenario, an option or an output path cannot be used. The message names the cause."""


def require_amount(value: float, what: str, *, positive: bool = False, **values: Any) -> None:
    """Refuse a number that is negative, not finite or absurdly large; with `positive`, zero too.

    `what` and `values` are a phrase's template and values, put together only on failure.
    """
    if not 0 <= value < 1e15 or (positive and value == 0):
        raise AuctionError(
            "{what} must be a finite number, {bound}; it is {value:g}.",
            what=Phrase(what, **values),
            bound=Phrase("greater than zero") if positive else Phrase("zero or more"),
            value=value,
        )


def require_choice(value: str, choices: Collection[str], what: str) -> None:
    if value not in choices:
        raise AuctionError(
            "Unknown {what} '{value}'. Choose one of: {choices}.",
            what=Phrase(what),
            value=value,
            choices=", ".join(choices),
        )
