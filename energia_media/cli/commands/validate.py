"""`auction validate`: published figures beside ours."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from energia_media.cli.job import Progress, Result, job
from resources.files import ReadOptions


@job("Reading files")
def command(
    *,
    backtest: Annotated[
        bool,
        typer.Option("--backtest", help="Instead, test the price outlook on the years that it had not seen."),
    ] = False,
    data: Sequence[Path],
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Put the study's published figures beside ours, and say which agree."""
    from resources.inputs import load_inputs

    if backtest:
        from energia_media.reports.views.backtest import document, report
        from simulations.backtest import backtest as run

        inputs = load_inputs(data, options, progress=progress, join=True)
        scored = run(inputs)
        return Result(report(scored, inputs.fingerprint), document(scored), inputs.notes)

    from energia_media.reports.views import validation as view
    from simulations.validation import validate

    result = validate(load_inputs(data, options, progress=progress))
    return Result(view.report(result), view.document(result), result.inputs.notes)
