"""`auction compare`: contract products and auction rules side by side."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from energia_media.cli.job import Progress, Result, job
from resources.files import ReadOptions

if TYPE_CHECKING:
    from simulations.monte_carlo.workers import Compute
    from simulations.scenario.schema import Scenario


@job("Comparing", without=["--product", "--rules"])
def command(
    *,
    scenario: Scenario,
    data: Sequence[Path],
    typical_year: bool,
    compute: Compute,
    options: ReadOptions,
    progress: Progress,
) -> Result:
    """Compare contract products and auction rules on the same plants and paths.

    The fields of bidders are set with the scenario's keys, such as --set field.projects=50.
    """
    from energia_media.reports.views import comparison as view
    from simulations.comparison import compare

    result = compare(
        scenario, data=data, options=options, typical_year=typical_year, compute=compute, progress=progress
    )
    return Result(view.report(result), view.document(result), result.warnings)
