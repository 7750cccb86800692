"""The multiple of a bid that just meets a target, for many plants and paths at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from settlement.rules import Array

# Takes the flat positions still unsolved (None for all), and gives their gap as a function of their ratios.
GapOf = Callable[[NDArray[np.intp] | None], Callable[[Array], Array]]

_MAX_STEPS = 60
_MAX_RATIO = 1e4


def ratio_that_meets(gap_of: GapOf, gap_at_one: Array, guess: Array, tolerance: float = 1e-6) -> Array:
    """Where a piecewise-linear gap rises through zero: 0 if it is met at a price of zero, NaN if never.

    Secant steps, kept inside a bracket: a year's cash can fall as the bid rises, when carried losses run out.
    """
    gap, gap0 = gap_of(None), gap_at_one.ravel()
    result, active = np.empty(gap0.size), np.arange(gap0.size)
    x0: Array = np.ones_like(result)
    x1: Array = np.clip(np.nan_to_num(guess.ravel(), nan=1.0), 0.0, _MAX_RATIO)
    gap1, low, high = gap(x1), np.full_like(result, -np.inf), np.where((gap0 > 0) & (x1 < 1), 1.0, np.inf)
    for _ in range(_MAX_STEPS):
        met = (np.abs(gap1) <= tolerance) | ((x1 == 0) & (gap1 > 0))
        result[active] = np.where(met, x1, np.nan)
        moving = ~met & np.isfinite(gap1) & (x1 < _MAX_RATIO)
        if not moving.any():
            break
        if moving.mean() < 0.4:
            active, x0, x1, gap0, gap1, low, high = (
                values[moving] for values in (active, x0, x1, gap0, gap1, low, high)
            )
            gap, moving = gap_of(active), moving[moving]
        short = gap1 < 0
        low, high = np.where(short, x1, low), np.where(short, high, x1)
        with np.errstate(invalid="ignore", divide="ignore"):
            step = x1 - gap1 * (x1 - x0) / (gap1 - gap0)
            fallback = np.where(np.isinf(high), 4 * x1 + 1, (low + high) / 2)
        step = np.clip(np.where((step > low) & (step < high), step, fallback), 0.0, _MAX_RATIO)
        x0, gap0, x1 = x1, gap1, np.where(moving, step, x1)
        gap1 = gap(x1)
    return result.reshape(gap_at_one.shape)
