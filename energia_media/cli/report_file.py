"""The report that a command writes unasked."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated

import typer

from energia_base.errors import InputError
from energia_media.cli.output import check_report_path

NoReport = Annotated[bool, typer.Option("--no-report", help="Write no report file.")]


def report_path(out: Path | None, no_report: bool, name: str) -> Path | None:
    if no_report and out:
        raise InputError("--out and --no-report contradict each other.")
    out = None if no_report else out or Path(f"{re.sub(r'[^0-9A-Za-zÀ-ÿ_]+', '-', name)}.xlsx")
    check_report_path(out)
    return out
