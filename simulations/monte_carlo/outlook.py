"""The price outlook: where the level of the spot price goes, and the shape of its day.

A month's price is a level times that month's price over history's fitted line. `auction validate --backtest`
scores each model of the level.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np
from numpy.typing import NDArray

from energia_base.money import Alias, Kind, Stem, with_money
from energia_base.text import Phrase
from settlement.rules import Array

MIDDAY = slice(9, 15)
_RECENT_YEARS = 10
_FLOOR = 0.05  # of an hour's own price: reshaping never takes it lower


@with_money
@dataclass(frozen=True)
class Level:
    """The level's logarithm is a stationary yearly AR(1), plus a random walk with a drift."""

    centre: Annotated[float, Kind.PRICE, Stem("")]  # the geometric mean
    log_sd: float
    persistence: float
    walk_sd: float = 0.0
    drift: float = 0.0  # a year; the first year is half a year on
    model: str = "all-history"

    def draw(self, noise: Array) -> Array:
        """Levels by (year, path), from standard normal noise of that shape."""
        steady = noise.copy()
        for year in range(1, len(noise)):
            steady[year] = (
                self.persistence * steady[year - 1] + np.sqrt(1 - self.persistence**2) * noise[year]
            )
        years = np.arange(len(noise))[:, None] + 0.5
        walk = self.walk_sd * noise.cumsum(axis=0) if self.walk_sd else 0.0
        return self.centre * np.exp(self.log_sd * steady + walk + self.drift * years)

    def mean_by_year(self, years: int) -> Array:
        """The mean of the levels that `draw` gives, for a level that has an AR(1) or a walk, not both."""
        year = np.arange(1, years + 1)
        return self.centre * np.exp((self.log_sd**2 + self.walk_sd**2 * year) / 2 + self.drift * (year - 0.5))

    if TYPE_CHECKING:
        usd_mwh = Alias[float]()


@dataclass(frozen=True)
class Line:
    """A straight line through the logarithms of monthly prices. Times are in years, at each month's start."""

    time: Array
    log_price: Array
    slope: float
    end: float  # the time at which history ends, which a resample of it may not reach

    @classmethod
    def fitted(cls, time: Array, price: Array, end: float | None = None) -> Line:
        log_price, since = np.log(price), time - time.mean()
        slope = float((since * log_price).sum() / (since**2).sum())
        return cls(time, log_price, slope, float(time.max()) if end is None else end)

    def at(self, time: Array | float) -> Array:
        return np.exp(self.log_price.mean() + self.slope * (time - self.time.mean()))

    def recent(self) -> float:
        """The geometric mean of the last ten years, or of the latest year where a resample has none of them."""
        since = min(self.end - _RECENT_YEARS + 1 / 24, float(np.floor(self.time.max())))
        return float(np.exp(self.log_price[self.time >= since].mean()))


@dataclass(frozen=True)
class Model:
    label: Phrase
    level: Callable[[Line], Level]
    outcome_over_forecast: float  # in the backtest on the baseline; a test keeps it true


# The spreads are assumptions, and were chosen with the record in view: the backtest is weak evidence.
MODELS = {
    "all-history": Model(
        Phrase("all history's mean"),
        lambda line: Level(float(line.at(line.time.mean())), abs(line.slope) * float(line.time.std()), 0.9),
        1.7,
    ),
    "last-ten-years": Model(
        Phrase("the last ten years' mean"), lambda line: Level(line.recent(), 0.0, 0.9, walk_sd=0.07), 1.5
    ),
    "trend": Model(
        Phrase("the trend, extrapolated"),
        lambda line: Level(float(line.at(line.end)), 0.0, 0.9, walk_sd=0.07, drift=line.slope),
        0.9,
    ),
    "trend-end": Model(
        Phrase("the trend's end"), lambda line: Level(float(line.at(line.end)), 0.35, 0.9), 1.1
    ),
    "trend-end-walk": Model(
        Phrase("the trend's end, then a random walk"),
        lambda line: Level(float(line.at(line.end)), 0.0, 0.9, walk_sd=0.22),
        1.1,
    ),
}
TODAY = "trend-end"  # of scenarios in pesos


def day_shape(spot: Array) -> Array:
    """Each hour of the day's mean price over the mean of all, for whole days."""
    by_hour = spot.reshape(-1, 24).mean(axis=0)
    return by_hour / by_hour.mean()


def with_midday_dip(shape: Array, dip: float) -> Array:
    shape = shape.copy()
    shape[MIDDAY] *= 1 - dip
    return shape / shape.mean()


def reshaped(
    spot: Array, month_starts: NDArray[np.intp], level: Array, shape: Callable[[Array], Array]
) -> Array:
    """Whole years' hours, each year moved from its own shape of the day to `shape(its own)`.

    The difference is added, times each month's `level`: multiplying would put absurd peaks on droughts, whose
    days are flat. Every month keeps its mean.
    """
    hours = np.diff(month_starts, append=len(spot))
    own = [day_shape(year) for year in np.split(spot, month_starts[12::12])]
    change = np.repeat([shape(each) - each for each in own], 12, axis=0) * level[:, None]
    moved = np.maximum(spot + np.repeat(change, hours // 24, axis=0).ravel(), _FLOOR * spot)
    return moved * np.repeat(
        np.add.reduceat(spot, month_starts) / np.add.reduceat(moved, month_starts), hours
    )
