"""Correlation of two time series, with a 95% interval that allows for their autocorrelation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase

FEWEST_POINTS = 5
_Z_95 = NormalDist().inv_cdf(0.975)
_LONGEST_LAG = 24 * 90
_FEWEST_CYCLES = 3


class NoCorrelation(DataError):
    """The series allow no correlation. `reason` says why, in words that a report can show."""

    def __init__(self, reason: Phrase) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Correlation:
    """`low` and `high` bound Pearson's coefficient. `effective_n` counts the independent points."""

    pearson: float
    spearman: float
    n: int
    effective_n: float
    low: float
    high: float

    @property
    def includes_zero(self) -> bool:
        return self.low <= 0 <= self.high


class Pair:
    """Two series over the times that they share, ready to be correlated in any window.

    Season and trend are fitted once, on the whole overlap, so that short windows can be freed of them too.
    The season of hourly series is each calendar month's mean day.
    """

    def __init__(self, x: pd.Series, y: pd.Series, *, hourly: bool = False, mean_days: bool = False) -> None:
        if not x.index.equals(y.index):
            x, y = x.align(y, join="inner")
        values = np.array([x.to_numpy(dtype=float), y.to_numpy(dtype=float)])
        known = ~np.isnan(values).any(axis=0)
        self.index, self._values = pd.DatetimeIndex(x.index[known]), values[:, known]
        times = self.index.to_numpy()
        months = times.astype("datetime64[M]").astype(int)
        self._years = months // 12
        self._steps, season = months, months % 12
        if hourly:
            hours = times.astype("datetime64[h]").astype(int)
            # Series of mean days hold 24 points a month.
            self._steps = months * 24 + hours % 24 if mean_days else hours
            season = season * 24 + hours % 24
        self._anomalies = None
        self._fitted_share = 0.0
        if len(months) and np.bincount(np.unique(months) % 12)[months % 12].min() >= _FEWEST_CYCLES:
            self._anomalies = np.array([anomalies(values, self._steps, season) for values in self._values])
            self._fitted_share = (len(np.unique(season)) + 1) / len(season)

    def plain(self, window: np.ndarray) -> Correlation:
        """The correlation where the mask `window` holds."""
        x, y = self._values[:, window]
        steps = self._steps[window]
        # A cycle that repeats is not chance: over several years, only departures from it persist.
        repeats = self._anomalies is not None and len(set(self._years[window].tolist())) >= _FEWEST_CYCLES
        memory = self._anomalies[:, window] if self._anomalies is not None and repeats else None
        return correlate(x, y, steps, memory=memory)

    def adjusted(self, window: np.ndarray) -> Correlation:
        """The same with season and trend removed."""
        if self._anomalies is None:
            raise NoCorrelation(Phrase("removing season and trend takes three years of data"))
        x, y = self._anomalies[:, window]
        return correlate(x, y, self._steps[window], kept=1 - self._fitted_share)


def anomalies(values: np.ndarray, steps: np.ndarray, season: np.ndarray) -> np.ndarray:
    """Residuals of a least-squares fit of one mean per season and one straight line."""
    counts = np.maximum(np.bincount(season), 1)
    rest = values - (np.bincount(season, values) / counts)[season]
    time = steps - (np.bincount(season, steps) / counts)[season]
    if time.any():
        rest = rest - time * (time @ rest) / (time @ time)
    # What is left of a purely seasonal series is rounding, and must not be correlated.
    return rest if np.abs(rest).max() > 1e-9 * np.abs(values).max() else np.zeros_like(rest)


def correlate(
    x: np.ndarray,
    y: np.ndarray,
    steps: np.ndarray | None = None,
    memory: np.ndarray | None = None,
    kept: float = 1.0,
) -> Correlation:
    """Correlate two series. `steps` numbers their points in time, where some are left out."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    n = len(x)
    if len(y) != n or not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise NoCorrelation(Phrase("the series differ in length or have missing values"))
    if n == 0:
        raise NoCorrelation(Phrase("the series do not overlap there"))
    if n < FEWEST_POINTS:
        raise NoCorrelation(Phrase("{n} points are too few; {fewest} are needed", n=n, fewest=FEWEST_POINTS))
    both = np.array([x, y])
    if _any_constant(both):
        raise NoCorrelation(Phrase("one of the series is constant"))
    pearson, spearman = _pearson(both), _pearson(np.array([_ranks(x), _ranks(y)]))
    if memory is None or _any_constant(memory):
        memory = both
    inflation = _variance_inflation(memory, np.arange(n) if steps is None else steps)
    centre = math.atanh(min(max(pearson, -1 + 1e-15), 1 - 1e-15))  # Fisher's z
    half = _Z_95 * math.sqrt(inflation / (kept * n - 3))
    low, high = min(math.tanh(centre - half), pearson), max(math.tanh(centre + half), pearson)
    return Correlation(pearson, spearman, n, float(kept * n / inflation), low, high)


def _pearson(both: np.ndarray) -> float:
    centred = both - both.sum(axis=1, keepdims=True) / both.shape[1]
    (xx, xy), (_, yy) = (centred @ centred.T).tolist()
    return min(max(xy / math.sqrt(xx) / math.sqrt(yy), -1.0), 1.0)


def _ranks(values: np.ndarray) -> np.ndarray:
    """Twice the rank, less one. Equal values share theirs."""
    ordered = np.sort(values)
    return ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")


def _any_constant(series: np.ndarray) -> bool:
    ends = zip(series.min(axis=1).tolist(), series.max(axis=1).tolist(), strict=True)
    return any(high - low <= 1e-9 * max(high, -low) for low, high in ends)


def _variance_inflation(series: np.ndarray, steps: np.ndarray) -> float:
    """How many points are worth one independent point: Bartlett's (1935) sum of autocorrelation products.

    Sample autocorrelations fall short in short series, so the sum is never taken below that of two
    first-order processes with bias-corrected coefficients (Kendall, 1954).
    """
    n = len(steps)
    place = steps - steps[0]
    longest = min(int(place[-1]), _LONGEST_LAG)
    grid = np.zeros((3, 1 << int(place[-1] + longest).bit_length()))
    grid[0, place] = 1.0
    grid[1:, place] = series - series.mean(axis=1, keepdims=True)
    products = np.fft.irfft(np.abs(np.fft.rfft(grid)) ** 2)[:, : longest + 1]
    pairs = np.rint(products[0, 1:])
    autocorrelation = products[1:, 1:] / products[1:, :1] * n / np.maximum(pairs, 1)

    measured = (pairs * autocorrelation.prod(axis=0))[: n // 5].sum()
    first = autocorrelation[:, 0].tolist()
    persistence = math.prod(min(max(r + (1 + 3 * r) / n, -0.99), 0.99) for r in first)
    modelled = (pairs * persistence ** np.arange(1, longest + 1)).sum()
    return 1 + 2 * max(measured, modelled, 0.0) / n
