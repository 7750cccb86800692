"""Close calls: which name goes first, and how small a difference of energy counts as none."""

from __future__ import annotations

import unicodedata
from math import isfinite

from auction.bids import TOLERANCE

_UNDER_A_KWH = 0.999e-3


def residue_mwh(total_mwh: float) -> float:
    """A difference from this total that counts as none, so that a rounded figure never sets a price."""
    return min(_UNDER_A_KWH, total_mwh * 1e-3) + total_mwh * TOLERANCE if isfinite(total_mwh) else 0.0


def alphabetical(name: str) -> str:
    """A key that ignores case and accents, and keeps ñ after n. Names that differ only so keep a fixed order."""
    if name.isascii():
        return f"{name.lower()}\x01{name}"
    letters = unicodedata.normalize("NFKD", name).casefold().replace("n\u0303", "n\uffff")
    return "".join(letter for letter in letters if not unicodedata.combining(letter)) + "\x01" + name
