"""`auction compare`: contract products and auction rules side by side."""

from __future__ import annotations

from energia_media.cli import output
from energia_media.cli.options import Data, Json, Lang, Language, Out, ScenarioName, TypicalYear
from energia_media.cli.reading import with_read_options
from energia_media.cli.settings import Scheduler, Settings, Workers, scenario_with, with_settings_flags
from resources.files import ReadOptions


@with_settings_flags(without=("--product", "--rules"))
@with_read_options
def command(
    *,
    scenario: ScenarioName = "alto",
    settings: Settings,
    data: Data = None,
    typical_year: TypicalYear = False,
    out: Out = None,
    lang: Language = Lang.en,
    as_json: Json = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    read_options: ReadOptions,
) -> None:
    """Compare contract products and auction rules on the same plants and paths.

    The fields of bidders are set with the scenario's keys, such as --set field.projects=50.
    """
    from energia_media.reports.views import comparison as view
    from simulations.comparison import compare
    from simulations.monte_carlo.workers import Compute

    chosen, compute = scenario_with(scenario, settings), Compute(workers, scheduler)
    output.check_report_path(out)
    with output.progress("Comparing", lang) as advance:
        result = compare(
            chosen,
            data=data or (),
            options=read_options,
            typical_year=typical_year,
            compute=compute,
            progress=advance,
        )
    output.warn_all(result.warnings, lang)
    output.emit(view.report(result), view.document(result), out=out, as_json=as_json, lang=lang)
