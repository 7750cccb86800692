"""The internal rate of return of many cash flows at once.

`numpy_financial.irr` solves one polynomial per call, which is far too slow for 60,000 of them. This scans for
a change of sign and refines it. Of several roots it takes the lowest positive one, or else the nearest to zero,
as numpy-financial does from version 1.1.
"""

from __future__ import annotations

import numpy as np

from settlement.rules import Array

_STEPS = np.concatenate([np.arange(0, 0.4, 0.02), np.arange(0.4, 0.96, 0.05), [0.99, 0.9999]])
_FAR_RATES = [1.5, 2.5, 5, 10, 100, 1e4]
_RATES = np.concatenate([-_STEPS[:0:-1], _STEPS, _FAR_RATES])
_ZERO = len(_STEPS) - 1
_SCAN_ORDER = np.concatenate([np.arange(_ZERO, len(_RATES) - 1), np.arange(_ZERO)[::-1]])


def irr(flows: Array) -> Array:
    """One rate per column of `flows`, whose rows are years from 0. NaN where there is none."""
    growth = 1 + _RATES[:, None]
    period = np.arange(len(flows))
    # Below zero the future value has the same sign as the present value, and does not overflow.
    weights = growth ** np.where(growth < 1, period[-1] - period, -period)
    positive = weights @ flows > 0
    crossing = (positive[:-1] != positive[1:])[_SCAN_ORDER]
    first = crossing.argmax(axis=0)
    columns = np.flatnonzero(crossing.any(axis=0))
    interval = _SCAN_ORDER[first[columns]]
    rates = np.full(flows.shape[1], np.nan)
    found = flows if len(columns) == len(rates) else flows[:, columns]
    factor = _refine(found, 1 / growth[interval, 0], 1 / growth[interval + 1, 0], positive[interval, columns])
    rates[columns] = 1 / factor - 1
    return rates


def _refine(flows: Array, high: Array, low: Array, positive_at_high: Array) -> Array:
    """Newton's method on the discount factor, bisecting whenever a step leaves the bracket."""
    factor = (low + high) / 2
    result, active = factor.copy(), np.arange(len(factor))
    for _ in range(100):
        value, slope = flows[-1].copy(), np.zeros_like(factor)
        for flow in flows[-2::-1]:
            slope *= factor
            slope += value
            value *= factor
            value += flow
        above = (value > 0) == positive_at_high
        high, low = np.where(above, factor, high), np.where(above, low, factor)
        with np.errstate(invalid="ignore", divide="ignore"):
            step = factor - value / slope
        step = np.where((step >= low) & (step <= high), step, (low + high) / 2)
        moving = np.abs(step - factor) > 1e-10 * factor
        result[active] = factor = step
        if not moving.any():
            break
        if moving.mean() < 0.5:
            active, flows, factor = active[moving], flows[:, moving], factor[moving]
            high, low, positive_at_high = high[moving], low[moving], positive_at_high[moving]
    return result
