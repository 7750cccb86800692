"""Where a command's result goes: the terminal, JSON, a report file. Progress and warnings go to stderr."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from energia_base.errors import InputError
from energia_base.language import Language
from energia_base.saving import check_writable, is_replaceable
from energia_base.text import Phrase

if TYPE_CHECKING:
    from energia_media.reports.model import Report

command_words: ContextVar[tuple[str, ...]] = ContextVar("command_words", default=())
language: ContextVar[str] = ContextVar("language", default="en")
force: ContextVar[bool] = ContextVar("force", default=False)
told: ContextVar[frozenset[str]] = ContextVar("told", default=frozenset())
_SECONDS_BETWEEN_LOG_LINES = 2.0


def prepare_streams() -> None:
    # A Windows console or pipe may not hold every character of a name.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")


def check_report_path(out: Path | None) -> None:
    """Refuse a report that cannot be written, before the work starts."""
    if out is not None:
        from energia_media.reports.files import check_path

        check_path(out)
        check_replaceable(out, "--out")


def check_csv_paths(*paths: Path | None, flags: Sequence[str] = ("--table",)) -> None:
    """Refuse tables, given by these `flags`, that cannot be written or that would replace each other."""
    taken = set()
    for flag, path in zip(flags, paths, strict=False):
        if path is None:
            continue
        if path.suffix.lower() != ".csv":
            raise InputError("The table {path} must end in .csv.", path=path)
        if (name := str(path.resolve()).casefold()) in taken:
            raise InputError("{path} is already used by this command. Choose another name.", path=path)
        taken.add(name)
        check_writable(path)
        check_replaceable(path, flag)


def check_replaceable(path: Path, flag: str) -> None:
    if not force.get() and not is_replaceable(path):
        raise InputError(
            "{path} exists, and this program did not write it, or it was changed since. Choose another name with "
            "{flag}, or replace it with --force.",
            path=path,
            flag=flag,
        )


def emit(
    report: Report,
    document: Any,
    *,
    out: Path | None,
    details: bool = False,
    saved: Sequence[Path | None] = (),
) -> None:
    """Write the report to `out`, if given; print the JSON document, or else the summary; say what was `saved`."""
    from energia_media.reports import files, json_text, terminal

    written = [Phrase("Table written to {path}", path=str(path)) for path in saved if path]
    if out is not None:
        files.save_report(report, out, lang=language.get(), command=command_words.get())
        written.append(Phrase("Report written to {path}", path=str(out)))
    if document is not None:
        print(json_text.dumps(document))
        for line in written:
            _to_stderr(line)
    else:
        terminal.show(
            report.title,
            [*report.summary, *(report.details if details else ()), *written],
            Language(language.get()),
        )


def warn(note: str) -> None:
    if note not in told.get():
        told.set(told.get() | {note})
        _to_stderr(Phrase("Note: {note}", note=note))


def warn_all(notes: Sequence[str]) -> None:
    for note in notes:
        warn(note)


def fail(text: str) -> None:
    _to_stderr(Phrase("Error: {error}", error=text))


def _to_stderr(text: str) -> None:
    print(said(text), file=sys.stderr)


def said(english: str) -> str:
    """One of our texts in the user's language."""
    return Language(language.get()).text(english)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `advance(done, total)`: a bar on a terminal, an occasional line in a log."""
    label = said(label)
    if not label or not sys.stderr.isatty():
        last = monotonic()

        def log(done: int, total: int) -> None:
            nonlocal last
            if monotonic() - last >= _SECONDS_BETWEEN_LOG_LINES:
                last = monotonic()
                print(f"{label}: {done / max(total, 1):.0%}", file=sys.stderr, flush=True)

        yield log
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
