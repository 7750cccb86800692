"""`auction validate`: published figures beside ours."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from energia_media.cli.job import Progress, Result, job
from resources.files import ReadOptions


@job("Reading files")
def command(
    *,
    data: Sequence[Path],
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Put the study's published figures beside ours, and say which agree."""
    from energia_media.reports.views import validation as view
    from resources.inputs import load_inputs
    from simulations.validation import validate

    result = validate(load_inputs(data, options, progress=progress))
    return Result(view.report(result), view.document(result), result.inputs.notes)
