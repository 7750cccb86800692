"""auction complementarity"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.job import Progress, Result, job
from energia_media.cli.options import (
    ScenarioName,
)
from resources.files import ReadOptions


@job("Reading files")
def command(
    *,
    name: ScenarioName = "alto",
    data: Sequence[Path],
    window: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FROM:TO", help="More months to compare: 2012 or 2009-10:2010-03. May be repeated."
        ),
    ] = None,
    day: Annotated[
        list[str] | None,
        typer.Option(
            metavar="YYYY-MM-DD", help="A day to compare with demand; needs --data. May be repeated."
        ),
    ] = None,
    typical_year: bool,
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Do wind and sun fill in when the rivers run low? Correlations with their uncertainty, and more."""
    from energia_media.cli.settings import scenario_with
    from energia_media.reports.views import complementarity as view
    from simulations.portfolio import load_portfolio
    from simulations.studies.complementarity import analyse

    scenario = scenario_with(name, {}, options)
    portfolio = load_portfolio(scenario, data, options, typical_year, progress)
    result = analyse(portfolio, window or (), day or (), money=scenario.run_money)
    settings = {
        "scenario": name,
        "windows": window or [],
        "days": day or [],
        "typical_year": typical_year,
    }
    return Result(view.report(result, settings), view.document(result))
