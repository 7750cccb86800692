"""auction data calibrate"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from energia_base.errors import InputError
from energia_base.text import Phrase
from energia_media.cli.job import Progress, Result, job
from resources.files import ReadOptions


@job("Reading files", report=False)
def command(
    *,
    data: Sequence[Path],
    to: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write the baseline.")] = Path(
        "baseline"
    ),
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Summarise real files, from 2000 to 2015 or later, into a baseline like the built-in one.

    Any command then uses it with --data FOLDER.
    """
    from energia_media.reports.model import Column, Report, Table
    from resources.baseline import MANIFEST, write_baseline
    from resources.calibration import calibrate

    if not data:
        raise InputError("Name the folder of real files with --data DIR.")
    if any(to.resolve().is_relative_to(folder.resolve()) for folder in data):
        raise InputError(
            "{to} is inside a --data folder, where it would be read as data. Choose another --to.", to=to
        )
    if to.is_dir() and any(to.glob("*.csv")) and not (to / MANIFEST).exists():
        raise InputError(
            "{to} holds tables that are no baseline, and could be lost. Choose another --to.", to=to
        )
    baseline, notes = calibrate(data, options, progress)
    files = [{"name": path.name, "bytes": path.stat().st_size} for path in write_baseline(baseline, to)]
    columns = [Column("name", "File"), Column("bytes", "Size", "kB", 1, 1e3)]
    table = Table(Phrase("Written to {folder}", folder=str(to)), columns, files)
    document: dict[str, object] = {
        "folder": str(to),
        "files": files,
        "notes": notes,
        "fingerprint": baseline.fingerprint,
    }
    document["wind_test"] = baseline.wind_test
    return Result(Report("Baseline", [table, *notes], []), document)
