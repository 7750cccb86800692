"""Where a command's result goes: the terminal, JSON, a report file. Progress and warnings go to stderr."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simulations.reports.model import Report

command_words: ContextVar[tuple[str, ...]] = ContextVar("command_words", default=())
_SECONDS_BETWEEN_LOG_LINES = 2.0


def prepare_streams() -> None:
    # A Windows console or pipe may not hold every character of a name.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")


def check_report_path(out: Path | None) -> None:
    """Refuse a report that cannot be written, before the work starts."""
    if out is not None:
        from simulations.reports.files import check_path

        check_path(out)


def emit(
    report: Report, document: Mapping[str, Any], *, out: Path | None, as_json: bool, lang: str = "en"
) -> None:
    """Write the report to `out`, if given; then print the JSON document or the summary."""
    from resources.phrase import Phrase
    from simulations.reports import files, json_text, terminal
    from simulations.reports.language import Language

    blocks = list(report.summary)
    if out is not None:
        files.save_report(report, out, lang=lang, command=command_words.get())
        blocks.append(Phrase("Report written to {path}", path=str(out)))
    if as_json:
        print(json_text.dumps(document))
        if out is not None:
            print(blocks[-1], file=sys.stderr)
    else:
        terminal.show(report.title, blocks, Language(lang))


def warn(text: str) -> None:
    _to_stderr(f"Note: {text}")


def fail(text: str) -> None:
    _to_stderr(f"Error: {text}")


def _to_stderr(text: str) -> None:
    from simulations.reports.language import printable

    print(printable(text), file=sys.stderr)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `advance(done, total)`: a bar on a terminal, an occasional line in a log."""
    if not sys.stderr.isatty():
        last = monotonic()

        def log(done: int, total: int) -> None:
            nonlocal last
            if monotonic() - last >= _SECONDS_BETWEEN_LOG_LINES:
                last = monotonic()
                print(f"{label}: {done:,} of {total:,}", file=sys.stderr, flush=True)

        yield log
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
