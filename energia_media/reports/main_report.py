"""The main report: a simulation, with the analyses that go beside it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from energia_media.reports import files
from energia_media.reports.model import Report
from energia_media.reports.views.simulation import report
from resources.zones import STUDY_YEARS
from simulations.monte_carlo.run import Progress
from simulations.monte_carlo.workers import Compute
from simulations.neighbours import built_in_name, neighbours
from simulations.scenario.load import load_scenario
from simulations.simulation import Simulation
from simulations.studies.complementarity import analyse
from simulations.validation import Validation, validate, validate_settled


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
    grid = neighbours(result, compute, progress) if selectors else None
    return report(
        result,
        analyse(result.deal.portfolio, brief=True, money=result.deal.scenario.run_money),
        _validation(result),
        grid,
        reading,
    )


def _validation(result: Simulation) -> Validation | None:
    """Only the study's own scenarios can be compared with it, and only over its years."""
    deal = result.deal
    if not (name := built_in_name(deal.scenario)):
        return None
    free = {
        "auction": {"delta_usd_mwh"},
        "contract": {"guarantee_months"},
        "monte_carlo": True,
        "finance": True,
    }
    if deal.portfolio.years != list(STUDY_YEARS):
        return validate(None, [name])
    if deal.scenario.model_dump(exclude=free) == load_scenario(name).model_dump(exclude=free):  # type: ignore[arg-type]
        return validate_settled({name: (deal, result.history.close)})
    return validate(deal.portfolio.inputs, [name])
