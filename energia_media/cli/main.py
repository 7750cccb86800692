"""The `auction` command: its list of commands, and how errors reach the user."""

from __future__ import annotations

import gc
import inspect
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import typer

from energia_base.errors import BadInput
from energia_base.saving import protecting
from energia_base.version import VERSION
from energia_media.cli import output

HELP = """Simulate long-term renewable energy auctions: who pays, who carries the risk, is the guarantee enough?

Start with the main job, which needs no files and leaves an Excel report:

  auction simulate --scenario alto --delta 1 --guarantee 2
"""
OUTPUT_FLAGS = ("--out", "--hourly", "--table", "--path-months", "--to")
PANELS = {
    "Start here": ["simulate"],
    "Decide between designs": ["sweep", "compare", "complementarity", "validate"],
    "Use your own files": ["clear", "settle", "generation"],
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
        print(f"energia-media {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


def build_app(words: Sequence[str] | None = None) -> typer.Typer:
    """The commands. Given the words about to run, the other commands get no flags, or are not loaded at all."""
    first_word = words[0] if words else ""
    app = typer.Typer(help=HELP, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_root)
    panel_of = {name: panel for panel, names in PANELS.items() for name in names}
    wanted = [first_word] if first_word in panel_of | GROUPS else [*panel_of, *GROUPS]
    for name in wanted:
        if name in panel_of:
            _add(app, [name], words, panel_of[name])
            continue
        panel, text, names = GROUPS[name]
        group = typer.Typer(help=text, no_args_is_help=True)
        for member in names:
            _add(group, [name, member], words)
        app.add_typer(group, name=name, rich_help_panel=panel)
    return app


def _add(app: typer.Typer, path: list[str], words: Sequence[str] | None, panel: str | None = None) -> None:
    job = import_module(f"energia_media.cli.commands.{'_'.join(path)}").command
    run = job.command() if words is None or list(words[: len(path)]) == path else lambda: None
    app.command(path[-1], help=inspect.getdoc(job.function), rich_help_panel=panel)(run)


def main(arguments: Sequence[str] | None = None) -> None:
    words = list(sys.argv[1:] if arguments is None else arguments)
    # Parallel work is by process. Threads of the linear-algebra library would only fight over the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:
        # A workbook is many small objects that live to the end; sweeping them often is wasted work.
        gc.set_threshold(100_000)
    output.prepare_streams()
    output.language.set("en")
    output.command_words.set(("auction", *words))
    try:
        with protecting(_inputs(words)):
            build_app(words)(words, prog_name="auction")
    except Exception as error:
        if isinstance(error, BadInput | OSError):
            output.fail(str(error))
            sys.exit(2)
        if os.environ.get("AUCTION_DEBUG") or arguments is not None:
            raise
        output.fail(
            f"{type(error).__name__}: {error}\nThis is a fault in energia-media, not in your input. "
            "Please report it; set AUCTION_DEBUG=1 to see where it happened."
        )
        sys.exit(1)


def _inputs(words: list[str]) -> list[Path]:
    """The files that the command line names other than as outputs, and the folders after --data."""
    flat = [part for word in words for part in (word.split("=", 1) if word.startswith("--") else [word])]
    return [
        Path(word)
        for flag, word in pairwise(flat)
        if flag not in OUTPUT_FLAGS and (os.path.isfile(word) or flag == "--data")
    ]
