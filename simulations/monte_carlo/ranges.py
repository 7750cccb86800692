"""The range that history allows: its years are drawn again with replacement, the model refitted, the paths rerun.

Bids, commitments and the recent shape of the day stay fixed. Every history takes the same random numbers, so the
noise of drawing paths does not widen the range. A kind of year that history lacks is in none of them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from settlement.rules import Array
from simulations.monte_carlo.fit import Fitted
from simulations.monte_carlo.headline import Question
from simulations.monte_carlo.paths import draw_paths
from simulations.monte_carlo.workers import Compute, open_pool

HISTORIES = 100
_A_TASK = 10


class Range(NamedTuple):
    """From the 5th to the 95th percentile of the histories."""

    low: float
    high: float


@dataclass(frozen=True)
class HistoryRange:
    """`figures` has the names of `Question.figures`. `needed` is (history, path), in rising order."""

    figures: dict[str, Range]
    needed: Array = field(repr=False, compare=False)

    def __getattr__(self, name: str) -> Range:
        if name == "figures" or name not in self.figures:
            raise AttributeError(name)
        return self.figures[name]

    def exhausted_at(self, months: float) -> Range:
        """The chance that some guarantee of this size is not enough."""
        return _range((self.needed > months).mean(axis=1))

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
    tasks, found = range(0, HISTORIES, _A_TASK), {}
    with open_pool(compute or Compute(), worth_processes=False) as pool:
        for first, results in pool.each(partial(_evaluate, fitted, question, HISTORIES), tasks):
            found[first] = results
            if progress:
                progress(len(found), len(tasks))
    figures, needed = zip(*(result for first in tasks for result in found[first]), strict=True)
    return HistoryRange(
        {name: _range([each[name] for each in figures]) for name in figures[0]}, np.array(needed)
    )


def _evaluate(
    fitted: Fitted, question: Question, count: int, first: int
) -> list[tuple[dict[str, float], Array]]:
    numbers = range(first, min(first + _A_TASK, count))
    results = [question.by_path(draw_paths(fitted.resampled(number), 0)) for number in numbers]
    return [(question.figures(paths), np.sort(paths.needed)) for paths in results]


def _range(values: list[float] | Array) -> Range:
    return Range(
        float(np.quantile(values, 0.05, method="lower")), float(np.quantile(values, 0.95, method="higher"))
    )
