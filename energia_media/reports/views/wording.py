"""Figures for sentences, rounded to what their range supports."""

from __future__ import annotations

from math import floor, isfinite, log10

from energia_base.text import Phrase, Plural
from energia_media.reports.views.units import about, to_step
from simulations.monte_carlo.ranges import Range


def step_for(value: float, spread: Range | None) -> float:
    """A round step of about a quarter of the range at most, and never finer than two or three digits."""
    finest = max(10.0 ** (floor(log10(abs(value) or 1)) - 2), 0.01)
    if spread is None or not isfinite(spread.high - spread.low):
        return 10 * finest if abs(value) < 100 else 5 * finest
    finest *= 10 if 20 <= abs(value) < 100 else 1
    steps = [digit * 10.0**power for power in range(-2, 12) for digit in (1, 5)]
    return max(step for step in steps if step <= max((spread.high - spread.low) / 4, finest) * 1.000001)


def rounded(value: float, spread: Range | None = None, finest: float = 0.0) -> Phrase:
    return to_step(value, max(step_for(value, spread), finest))


def between(spread: Range, value: float) -> Phrase:
    step = step_for(value, spread)
    return _span(to_step(min(spread.low, value), step), to_step(max(spread.high, value), step))


def odds(chance: float, coarse: bool = True) -> Phrase:
    """To five points, but to one near the ends, where the tolerance lies. Never a certainty."""
    if chance < 0.01:
        return Phrase("under {share:.0%}", share=0.01)
    if chance > 0.99:
        return Phrase("over {share:.0%}", share=0.99)
    return Phrase("{share:.0%}", share=round(chance * 20) / 20 if coarse and 0.1 < chance < 0.9 else chance)


def odds_within(chance: float, spread: Range | None) -> Phrase:
    if spread is None:
        return odds(chance) if not 0.01 <= chance <= 0.99 else Phrase("about {figure}", figure=odds(chance))
    coarse = spread.high - spread.low > 0.1
    low, high = min(spread.low, chance), max(spread.high, chance)
    if low < 0.01 <= high <= 0.99:
        return Phrase("up to {figure}", figure=odds(high, coarse))
    if 0.01 <= low <= 0.99 < high:
        return Phrase("{figure} or more", figure=odds(low, coarse))
    return _span(odds(low, coarse), odds(high, coarse))


def months_within(months: float, spread: Range | None) -> Phrase:
    """Such as "about 5 months (2 to 7)"."""
    if months < 0.5 and (spread is None or spread.high < 1):
        return Phrase("under one month")
    step = max(step_for(months, spread), 0.5)
    low, high = spread if spread and isfinite(spread.high) else (months, months)
    low, months, high = (
        step * round(value / step) for value in (min(low, months), max(months, step), max(high, months, step))
    )
    told = Plural("about {n:g} month", "about {n:g} months", n=months)
    return (
        told
        if low == high or not spread
        else Phrase("{figure} ({low:g} to {high:g})", figure=told, low=low, high=high)
    )


def pesos_a_month(change: float) -> Phrase:
    values = {"pesos": _pesos(change), "n": round(abs(change))}
    if change < 0:
        return Plural("{pesos} peso less", "{pesos} pesos less", **values)
    return Plural("{pesos} peso more", "{pesos} pesos more", **values)


def _pesos(change: float) -> Phrase:
    return about(abs(change)) if abs(change) > 10 else to_step(abs(change), 1)


def signed(change: float) -> Phrase:
    sign = "" if not round(change) else "+" if change > 0 else "-"
    return Phrase("{sign}{figure}", sign=sign, figure=_pesos(change))


def _span(low: Phrase, high: Phrase) -> Phrase:
    return low if low == high else Phrase("{low} to {high}", low=low, high=high)
