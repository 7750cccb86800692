"""The main report: a simulation, with the analyses that go beside it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from energia_media.reports import files
from energia_media.reports.model import Report
from energia_media.reports.views.simulation import report
from simulations.monte_carlo.run import Progress
from simulations.monte_carlo.workers import Compute
from simulations.portfolio import STUDY_YEARS
from simulations.simulation import Simulation, built_in_name, neighbours
from simulations.studies.complementarity import analyse
from simulations.validation import validate


def save_report(result: Simulation, path: Path | str, *, lang: str = "en") -> None:
    """Write a simulation's report to FILE.xlsx or FILE.html."""
    files.check_path(Path(path))
    files.save_report(main_report(result, selectors=Path(path).suffix.lower() == ".html"), path, lang=lang)


def main_report(
    result: Simulation,
    selectors: bool = False,
    compute: Compute | None = None,
    progress: Progress | None = None,
    reading: Mapping[str, Any] | None = None,
) -> Report:
    """`selectors` precomputes the grid that a page can switch between. `reading` goes into the record."""
    portfolio = result.deal.portfolio
    # The study can be compared only over its own years; other data are validated on the baseline.
    inputs = portfolio.inputs if portfolio.years == STUDY_YEARS else None
    return report(
        result,
        analyse(portfolio, brief=True),
        validate(inputs, [built_in_name(result.deal.scenario) or "alto"]),
        neighbours(result, compute, progress) if selectors else None,
        reading,
    )
