"""Blocks on the terminal. Users' text goes through `Text`, so that it is never read as markup."""

from __future__ import annotations

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from energia_base.language import Language
from energia_media.reports.model import Block, Facts, Heading, HeatMap, Table

MAX_WIDTH = 80


def show(title: str, blocks: Sequence[Block], language: Language) -> None:
    console = Console(highlight=False)
    console.width = min(console.width, MAX_WIDTH)
    _print(console, Text(language.text(title), style="bold"))
    previous: Block | None = None
    for block in blocks:
        if not (isinstance(block, str) and isinstance(previous, str | Heading)):
            console.print()
        previous = block
        if isinstance(block, str):
            _print(console, Text(language.text(block)))
        elif isinstance(block, Heading):
            _print(console, Text(language.text(block.title), style="bold"))
        elif isinstance(block, Facts):
            _print(console, Text(language.text(block.title), style="bold"), _facts(block, language))
        elif isinstance(block, Table | HeatMap):
            table = block if isinstance(block, Table) else block.as_table()
            _print(console, Text(language.text(table.title), style="bold"), _table(table, language))
            if table.note:
                _print(console, Text(language.text(table.note), style="dim"))


def _print(console: Console, *items: Text | RichTable) -> None:
    for item in items:
        console.print(item)


def _facts(facts: Facts, language: Language) -> RichTable:
    grid = RichTable.grid(padding=(0, 1))
    for justify in ("left", "right", "left"):
        grid.add_column(justify=justify, overflow="fold")  # type: ignore[arg-type]
    for fact in facts.items:
        unit = "" if fact.unit == "%" or fact.value is None else language.text(fact.unit)
        value = language.cell(fact.value, fact.unit, fact.decimals)
        grid.add_row(Text(language.text(fact.label) + " "), Text(value), Text(unit))
    return grid


def _table(table: Table, language: Language) -> RichTable:
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    rows = [
        [
            language.cell(value, column.unit, column.decimals)
            for value, column in zip(row, table.columns, strict=True)
        ]
        for row in table.values()
    ]
    for place, column in enumerate(table.columns):
        label = language.text(column.label)
        unit = "" if column.unit == "%" else language.text(column.unit)
        header = Text(f"{label}\n{unit}".strip())
        if column.decimals is None:
            shown.add_column(header, overflow="fold")
        else:
            # A number is never folded: its header wraps instead.
            width = max(map(len, [*header.plain.split(), *(row[place] for row in rows), " "]))
            shown.add_column(header, justify="right", overflow="fold", width=width)
    for number, row in enumerate(rows):
        shown.add_row(*map(Text, row), style="bold" if number >= len(rows) - table.total_rows else None)
    return shown
