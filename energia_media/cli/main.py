"""The `auction` command: its list of commands, and how errors reach the user."""

from __future__ import annotations

import atexit
import errno
import gc
import inspect
import os
import signal
import sys
from collections.abc import Sequence
from contextvars import copy_context
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import typer

from energia_base.errors import BadInput
from energia_base.language import built_in_names
from energia_base.saving import protecting
from energia_base.text import Phrase
from energia_base.version import VERSION
from energia_media.cli import options, output, parsing

HELP = (
    "Simulate long-term renewable energy auctions: who pays, who carries the risk, is the guarantee enough?",
    "Start with the main job, which needs no files and leaves an Excel report:",
    "auction simulate --scenario alto --delta 1 --guarantee 2",
)
OUTPUT_FLAGS = (
    "--out",
    "--hourly",
    "--table",
    "--path-months",
    "--path-finance",
    "--to",
    "--save-best",
    "new",
)
PANELS = {
    "Start here": ["simulate", "app", "replay", "new"],
    "Decide between designs": ["sweep", "compare", "complementarity", "validate"],
    "Use your own files": ["clear", "match", "settle", "generation"],
}
GROUPS = {
    "data": (
        "Use your own files",
        "Inspect, download and summarise data files.",
        ["show", "fetch", "calibrate"],
    ),
    "market": (
        "Go deeper",
        "Model how the spot price forms, on the network and within the day.",
        ["schemes", "dispatch", "impact", "nodal", "intraday", "basis", "forecast"],
    ),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        print("energia-media", VERSION)
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
    lang: options.Language = "en",
) -> None:
    pass


def build_app(words: Sequence[str] | None = None) -> typer.Typer:
    """The commands. Given the words about to run, the other commands get no flags, or are not loaded at all."""
    first_word = words[0] if words else ""
    app = typer.Typer(
        cls=parsing.Group, help="\n\n".join(HELP), add_completion=False, pretty_exceptions_enable=False
    )
    app.callback()(_root)
    panel_of = {name: panel for panel, names in PANELS.items() for name in names}
    wanted = [first_word] if first_word in panel_of | GROUPS else [*panel_of, *GROUPS]
    for name in wanted:
        if name in panel_of:
            _add(app, [name], words, panel_of[name])
            continue
        panel, text, names = GROUPS[name]
        group = typer.Typer(cls=parsing.Group, help=text)
        for member in names:
            _add(group, [name, member], words)
        app.add_typer(group, name=name, rich_help_panel=panel)
    return app


def _add(app: typer.Typer, path: list[str], words: Sequence[str] | None, panel: str | None = None) -> None:
    job = import_module(f"energia_media.cli.commands.{'_'.join(path)}").command
    is_wanted = words is None or list(words[: len(path)]) == path
    run, parser = job.command() if is_wanted else (lambda: None, parsing.Command)
    app.command(path[-1], cls=parser, help=inspect.getdoc(job.function), rich_help_panel=panel)(run)


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    # Parallel work is by process. Threads of the linear-algebra library would only fight over the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:
        # A workbook is many small objects that live to the end; sweeping them often is wasted work.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)  # nor need they be swept at the end
        # Ended from outside, it still stops its workers and removes a half-written file.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    output.prepare_streams()
    # A context of its own, so that one call's language and notes do not reach the next.
    sys.exit(
        copy_context().run(_run, words, debug=arguments is not None or bool(os.environ.get("AUCTION_DEBUG")))
    )


def _run(words: list[str], debug: bool) -> int:
    output.command_words.set(("auction", *words))
    built_in_names.set(frozenset())
    try:
        language, words = parsing.take_language(words)
        output.language.set(language)
        if "--lang" not in " ".join(output.command_words.get()) and language != "en":
            output.command_words.set(("auction", *words, "--lang", language))
        if not words or (len(words) == 1 and words[0] in GROUPS):
            words.append("--help")
        with protecting(_inputs(words)):
            return build_app(words)(words, prog_name="auction", standalone_mode=False) or 0
    except BadInput as error:
        output.fail(error.phrase)
    except (MemoryError, OSError) as error:
        output.fail(_from_the_system(error))
    except Exception as error:
        if hasattr(error, "format_message"):
            output.fail(parsing.usage_error(error, words))
            return 2
        if debug:
            raise
        output.fail(
            Phrase(
                "{kind}: {error}\nThis is a fault in energia-media, not in your input. Please report it; set "
                "AUCTION_DEBUG=1 to see where it happened.",
                kind=type(error).__name__,
                error=str(error),
            )
        )
        return 1
    return 2


def _from_the_system(error: MemoryError | OSError) -> Phrase:
    if isinstance(error, MemoryError) or error.errno == errno.ENOMEM:
        return Phrase("There is not enough memory. Use fewer --paths or --workers, or close other programs.")
    if error.filename and error.strerror:
        return Phrase("{path}: {strerror}.", path=str(error.filename), strerror=error.strerror)
    return Phrase("{strerror}.", strerror=error.strerror or str(error))


def _inputs(words: list[str]) -> list[Path]:
    """The files that the command line names other than as outputs, and the folders after --data."""
    flat = [part for word in words for part in (word.split("=", 1) if word.startswith("--") else [word])]
    return [
        Path(word)
        for flag, word in pairwise(flat)
        if flag not in OUTPUT_FLAGS and (os.path.isfile(word) or flag == "--data")
    ]
