"""`auction compare`: designs ranked once bids respond, or users' own scenarios side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from energia_base.errors import InputError
from energia_base.saving import check_writable
from energia_base.text import Phrase
from energia_media.cli import output
from energia_media.cli.job import Progress, Result, job
from resources.files import ReadOptions

if TYPE_CHECKING:
    from simulations.designs.ranking import Ranking
    from simulations.monte_carlo.workers import Compute

Scenarios = Annotated[
    list[str] | None,
    typer.Option(
        "--scenario",
        metavar="NAME",
        help="A built-in one (alto by default) or your own file. Repeat it to set scenarios side by side.",
    ),
]
SaveBest = Annotated[
    Path | None,
    typer.Option(
        "--save-best", metavar="FILE", help="Write the winner as a scenario: FILE.toml or FILE.xlsx."
    ),
]


@job("Comparing", without=["--product", "--rules"])
def command(
    *,
    scenarios: Scenarios = None,
    settings: Mapping[str, Any],
    save_best: SaveBest = None,
    data: Sequence[Path],
    typical_year: bool,
    details: bool,
    out: Path | None,
    compute: Compute,
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Find the design that costs consumers least, once bidders price its risks.

    The report also settles each product at the scenario's own bids, and compares auction rules over fields of
    bidders, which are set with keys such as --set field.projects=50.
    """
    from energia_media.cli.settings import scenario_with
    from energia_media.reports.views import comparison as view
    from energia_media.reports.views import ranking as ranking_view
    from simulations.comparison import compare
    from simulations.designs.ranking import enough_paths, rank_scenarios
    from simulations.scenario.writing import check_suffix

    chosen = [scenario_with(name, settings, options) for name in scenarios or ["alto"]]
    if save_best:
        check_suffix(save_best)
        if out and out.resolve() == save_best.resolve():
            raise InputError("{path} is already used by this command. Choose another name.", path=out)
        check_writable(save_best)
        output.check_replaceable(save_best, "--save-best")
        if not all(map(enough_paths, chosen)):
            raise InputError("--save-best needs more paths: these are too few to size a guarantee.")
    how: dict[str, Any] = {"data": data, "options": options, "typical_year": typical_year}
    if len(chosen) > 1:
        ranking = rank_scenarios(chosen, **how, compute=compute, progress=progress)
        report, document, notes = ranking_view.report(ranking), ranking_view.document(ranking), ranking.notes
    else:
        result = compare(chosen[0], **how, compute=compute, progress=progress)
        assert result.ranking
        ranking, report, document, notes = (
            result.ranking,
            view.report(result),
            view.document(result),
            result.warnings,
        )
    return Result(report, document, notes, then=partial(_save, ranking, save_best) if save_best else None)


def _save(ranking: Ranking, path: Path) -> None:
    from energia_base.language import Language
    from simulations.scenario.writing import save_scenario

    language = Language(output.language.get())
    comment = Phrase("The best in `auction compare`: {design}.", design=ranking.best.label)
    save_scenario(ranking.winner(path.stem), path, language.code, language.text(comment))
    output.warn(Phrase("Scenario written to {path}", path=str(path)))
