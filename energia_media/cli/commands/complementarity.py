"""auction complementarity"""

from __future__ import annotations

from typing import Annotated

import typer

from energia_media.cli import output
from energia_media.cli.options import Data, Json, Lang, Language, Out, ScenarioName, TypicalYear
from energia_media.cli.reading import with_read_options
from resources.files import ReadOptions


@with_read_options
def command(
    read_options: ReadOptions,
    scenario: ScenarioName = "alto",
    data: Data = None,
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
    typical_year: TypicalYear = False,
    out: Out = None,
    lang: Language = Lang.en,
    as_json: Json = False,
) -> None:
    """Do wind and sun fill in when the rivers run low? Correlations with their uncertainty, and more."""
    from energia_media.reports.views import complementarity as view
    from simulations.portfolio import load_portfolio
    from simulations.scenario.load import load_scenario
    from simulations.studies.complementarity import analyse

    output.check_report_path(out)
    with output.progress("Reading files") as advance:
        portfolio = load_portfolio(load_scenario(scenario), data or (), read_options, typical_year, advance)
    result = analyse(portfolio, window or (), day or ())
    settings = {
        "scenario": scenario,
        "windows": window or [],
        "days": day or [],
        "typical_year": typical_year,
    }
    report = view.report(result, settings)
    output.emit(report, view.document(result), out=out, as_json=as_json, lang=lang)
