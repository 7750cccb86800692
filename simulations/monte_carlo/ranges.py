"""The range that history allows: its years are drawn again with replacement, the model refitted, the paths rerun.

Bids, commitments and the recent shape of the day stay fixed. A kind of year that history lacks is in no resample.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from settlement.rules import Array
from simulations.monte_carlo.fit import Fitted
from simulations.monte_carlo.headline import ByPath, Question
from simulations.monte_carlo.paths import draw_paths
from simulations.monte_carlo.workers import Compute, open_pool

HISTORIES = 100
PATHS_A_HISTORY = 300
_A_TASK = 10  # for another process; this one takes them singly, so that it can be stopped


class Range(NamedTuple):
    """From the 5th to the 95th percentile of the histories."""

    low: float
    high: float


@dataclass(frozen=True)
class HistoryRange:
    """`figures` has the names of `Question.figures`. `needed` is (history, path)."""

    figures: dict[str, Range]
    needed: Array = field(repr=False, compare=False)

    def __getattr__(self, name: str) -> Range:
        if name == "figures" or name not in self.figures:
            raise AttributeError(name)
        return self.figures[name]

    def exhausted_at(self, months: float) -> Range:
        """The chance that some guarantee of this size is not enough."""
        halves = (self.needed > months).reshape(len(self.needed), 2, -1).mean(axis=2)
        return _range(halves.mean(axis=1), *halves.T)

    def of_the_guarantee(self, months: float) -> HistoryRange:
        """The ranges that hold whatever delta is, for another guarantee."""
        figures = {
            "exhausted_in_term": self.exhausted_at(months),
            "smallest_guarantee_months": self.smallest_guarantee_months,
        }
        return HistoryRange(figures, self.needed)


def history_range(
    fitted: Fitted,
    question: Question,
    compute: Compute | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> HistoryRange:
    found = {}
    with open_pool(compute or Compute(), worth_processes=False) as pool:
        tasks = range(0, HISTORIES, _A_TASK if pool.executor else 1)
        for first, results in pool.each(partial(_evaluate, fitted, question, tasks), tasks):
            found[first] = results
            if progress:
                progress(len(found), len(tasks))
    paths = ByPath(*(np.concatenate(parts) for parts in zip(*(found[first] for first in tasks), strict=True)))
    half = PATHS_A_HISTORY // 2
    parts = [
        question.figures(ByPath(*(values[:, part] for values in paths)))
        for part in (np.s_[:], np.s_[:half], np.s_[half:])
    ]
    return HistoryRange({name: _range(*(part[name] for part in parts)) for name in parts[0]}, paths.needed)


def _evaluate(fitted: Fitted, question: Question, tasks: range, first: int) -> ByPath:
    """Arrays of (history, path)."""
    numbers = range(first, min(first + tasks.step, tasks.stop))
    results = [
        question.by_pieces(draw_paths(fitted.resampled(n), n, PATHS_A_HISTORY).pieces(PATHS_A_HISTORY))
        for n in numbers
    ]
    return ByPath(*map(np.array, zip(*results, strict=True)))


def _range(values: Array, one_half: Array, other_half: Array) -> Range:
    """Each history's figure, from all its paths and from each half of them.

    The halves differ only by the noise of drawing paths. That much variance is taken out of the range.
    """
    if np.isfinite(values).all() and np.isfinite(one_half + other_half).all() and values.var():
        signal = max(1 - np.mean((one_half - other_half) ** 2) / 4 / values.var(), 0.0)
        values = values.mean() + (values - values.mean()) * np.sqrt(signal)
    return Range(
        float(np.quantile(values, 0.05, method="lower")), float(np.quantile(values, 0.95, method="higher"))
    )
