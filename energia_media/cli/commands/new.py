"""`auction new`: a scenario to edit, as a workbook or as TOML."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from energia_base.errors import InputError
from energia_base.language import Language
from energia_base.text import Phrase
from energia_media.cli import output
from energia_media.cli.job import Result, job

if TYPE_CHECKING:
    from simulations.scenario.schema import Scenario


@job(report=False)
def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new FILE.xlsx or FILE.toml.")],
    scenario: Scenario,
) -> Result:
    """Write a scenario as a workbook to edit in Excel, or as TOML.

    It starts from any scenario or list of projects, with the flags applied. It never replaces a file.
    """
    from energia_media.reports.model import Report
    from simulations.scenario.writing import FORMAT_VERSION, check_suffix, save_scenario

    check_suffix(file)
    if file.exists() or file.is_symlink():
        raise InputError("{path} exists, and `auction new` replaces nothing. Choose another name.", path=file)
    # Reports of an edited copy should not bear the built-in name, unless the name decides the years settled.
    renamed = scenario.model_copy(update={"name": file.stem[:100]})
    kept, lang = renamed if renamed.of_today == scenario.of_today else scenario, output.language.get()
    save_scenario(_with_sources_in(lang, kept), file, lang)
    words = ["auction", "simulate", "--scenario", f'"{file}"' if " " in str(file) else str(file)]
    summary = [
        Phrase("Scenario written to {path}. Edit it, save it, and run:", path=str(file)),
        Phrase("{command}", command=" ".join(words + ["--lang", lang] * (lang != "en"))),
    ]
    document = {"file": str(file), "scenario": scenario.name, "format_version": FORMAT_VERSION}
    return Result(Report("New scenario", summary, []), document)


def _with_sources_in(lang: str, scenario: Scenario) -> Scenario:
    """Names are not translated: they break ties and seed each plant's stresses, so the numbers would change."""
    said = Language(lang).name
    sources = tuple(
        row.model_copy(update={"figure": said(row.figure), "source": row.source and said(row.source)})
        for row in scenario.sources
    )
    return scenario.model_copy(update={"sources": sources})
