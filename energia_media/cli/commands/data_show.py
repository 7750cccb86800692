"""`auction data show`: what a file or a folder holds."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.job import Progress, Result, job
from resources.files import ReadOptions


@job("Reading files")
def command(
    *,
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_DIR...", help="Files or folders of data.")],
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Say which series your files hold: unit, span, gaps, repeats and mean."""
    from energia_media.reports.views.data import show_document, show_report
    from resources.files.survey import survey

    found = survey(paths, options, progress)
    return Result(show_report(found), show_document(found), json_notes=found.refused)
