"""The internal rate of return of many cash flows at once.

`numpy_financial.irr` solves one polynomial per call, which is far too slow for 60,000 of them. Here the present
value is written in Bernstein's basis, where an interval whose coefficients keep their sign holds no root, and
one with a single change holds exactly one. Halving the others parts the closest roots. Of several roots this takes
the lowest positive one, or else the nearest to zero, as numpy-financial does from version 1.1.
"""

from __future__ import annotations

from functools import cache
from math import comb

import numpy as np

from settlement.rules import Array

_LEAST_FACTOR = 1e-4  # rates run from -99.99% to a million per cent
_HALVINGS = 30  # roots closer than 2 ** -30 are one root


def irr(flows: Array) -> Array:
    """One rate per column of `flows`, whose rows are years from 0. NaN where there is none."""
    rates = 1 / _highest_root(flows) - 1
    losing = np.flatnonzero(np.isnan(rates))
    if len(losing):  # below zero, the future value is a polynomial in 1 + rate
        rates[losing] = _highest_root(flows[::-1, losing]) - 1
    return rates


def _highest_root(flows: Array) -> Array:
    """Of the polynomial in each column, up to 1."""
    degree, count = len(flows) - 1, flows.shape[1]
    to_bernstein, lower_half, upper_half = _matrices(degree)
    low, high, guess = np.full((3, count), np.nan)
    rising = np.zeros(count, dtype=bool)
    points, column = to_bernstein @ flows, np.arange(count)
    start, width = np.full(count, _LEAST_FACTOR), 1 - _LEAST_FACTOR
    for halvings in range(_HALVINGS + 1):
        positive = points > 0
        changes = positive[1:] != positive[:-1]
        roots = changes.sum(axis=0, dtype=np.int16)
        found = np.flatnonzero(roots == 1 if halvings < _HALVINGS else roots)
        np.fmax.at(low, column[found], start[found])
        found = found[start[found] == low[column[found]]]
        best, place = column[found], changes.argmax(axis=0)[found]
        before, after = points[place, found], points[place + 1, found]
        high[best], rising[best] = start[found] + width, after > 0
        guess[best] = start[found] + width * (place + before / (before - after)) / degree

        unclear = np.flatnonzero((roots > 1) & ~(start <= low[column]))
        if not len(unclear):
            break
        points, width = points[:, unclear], width / 2
        points = np.hstack([lower_half @ points, upper_half @ points])
        column, start = np.tile(column[unclear], 2), np.concatenate([start[unclear], start[unclear] + width])
    return _refine(flows, guess, low, high, rising)


@cache
def _matrices(degree: int) -> tuple[Array, Array, Array]:
    """From powers to Bernstein's basis over the whole range, and from an interval to each half (de Casteljau)."""
    binomial = np.array([[comb(n, k) for k in range(degree + 1)] for n in range(degree + 1)], dtype=float)
    n, k = np.indices(binomial.shape)

    def below(cut: float) -> Array:
        return binomial * cut**k * (1 - cut) ** np.maximum(n - k, 0)

    return (
        np.flip(below(1 - _LEAST_FACTOR)) @ (binomial / binomial[-1]),
        below(0.5),
        np.flip(below(0.5)).copy(),
    )


def _refine(flows: Array, factor: Array, low: Array, high: Array, rising: Array) -> Array:
    """Newton's method, bisecting whenever a step leaves the bracket. A factor that is NaN stays so."""
    result, active, moving = factor.copy(), np.arange(len(factor)), ~np.isnan(factor)
    for _ in range(100):
        if not moving.any():
            break
        if moving.mean() < 0.5:
            active, flows, factor = active[moving], flows[:, moving], factor[moving]
            high, low, rising = high[moving], low[moving], rising[moving]
        value, slope = flows[-1].copy(), np.zeros_like(factor)
        for flow in flows[-2::-1]:
            slope *= factor
            slope += value
            value *= factor
            value += flow
        above = (value > 0) == rising
        high, low = np.where(above, factor, high), np.where(above, low, factor)
        with np.errstate(invalid="ignore", divide="ignore"):
            step = factor - value / slope
        step = np.where((step >= low) & (step <= high), step, (low + high) / 2)
        moving = np.abs(step - factor) > 1e-9 * factor
        result[active] = factor = step
    return result
