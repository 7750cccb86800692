"""`auction data show`: what a file or a folder holds."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.options import Json, Out
from energia_media.cli.output import check_report_path, emit, progress, warn
from energia_media.cli.reading import with_read_options
from resources.files import ReadOptions


@with_read_options
def command(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_DIR...", help="Files or folders of data.")],
    read_options: ReadOptions,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Say which series your files hold: unit, span, gaps, repeats and mean."""
    from energia_media.reports.views.data import show_document, show_report
    from resources.files.survey import survey

    check_report_path(out)
    with progress("Reading files") as advance:
        found = survey(paths, read_options, advance)
    emit(show_report(found), show_document(found), out=out, as_json=as_json)
    for message in found.refused if as_json else ():
        warn(message)
