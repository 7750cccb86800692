"""Blocks on the terminal. Users' text goes through `Text`, so that it is never read as markup."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from energia_base.language import Language
from energia_media.reports.model import Block, Chart, Facts, Heading, Paragraph, Table

MAX_WIDTH = 80
MIN_TEXT_WIDTH = 12
_GAP = 2  # between columns


def show(title: str, blocks: Sequence[Block], language: Language) -> None:
    console = Console(highlight=False)
    console.width = min(console.width, MAX_WIDTH)

    def say(english: str, style: str = "") -> None:
        if english:
            console.print(Text(language.text(english), style=style))

    say(title, "bold")
    previous: Block | None = None
    for block in blocks:
        if isinstance(block, Chart):
            continue
        if not (isinstance(block, str | Paragraph) and _follows(block, previous)):
            console.print()
        previous = block
        if isinstance(block, str):
            say(block)
        elif isinstance(block, Paragraph):
            say(block.text, "bold" if block.tone == "lead" else "dim")
        elif isinstance(block, Heading):
            say(block.title, "bold")
        elif isinstance(block, Facts):
            say(block.title, "bold")
            console.print(_facts(block, language))
        else:
            table = block if isinstance(block, Table) else block.as_table()
            say(table.title, "bold")
            for number, part in enumerate(_tables(table, language, console.width)):
                console.print(*[""] * bool(number), part)
            say(table.note, "dim")


def _follows(paragraph: Block, previous: Block | None) -> bool:
    """Paragraphs of one tone run on, with no blank line."""
    same = getattr(previous, "tone", "") == getattr(paragraph, "tone", "")
    return isinstance(previous, Heading) or (isinstance(previous, str | Paragraph) and same)


def _facts(facts: Facts, language: Language) -> RichTable:
    grid = RichTable.grid(padding=(0, 1))
    grid.add_column(overflow="fold")
    grid.add_column(
        justify="right", overflow="fold", no_wrap=all(f.decimals is not None for f in facts.items)
    )
    grid.add_column(overflow="fold")
    for fact in facts.items:
        unit = "" if fact.unit == "%" or fact.value is None else language.text(fact.unit)
        value = language.cell(fact.value, fact.unit, fact.decimals)
        grid.add_row(Text(language.text(fact.label) + " "), Text(value), Text(unit))
    return grid


def _tables(table: Table, language: Language, width: int) -> Iterator[RichTable]:
    """The table, in as many parts as the width needs. Each part repeats the first column, which names the rows."""
    headers, cells, least = [], [], []
    for column, values in zip(table.columns, table.by_column(), strict=True):
        unit = "" if column.unit == "%" else language.text(column.unit)
        headers.append(f"{language.text(column.label)}\n{unit}".strip())
        cells.append([language.cell(value, column.unit, column.decimals) for value in values])
        # A number is never folded: its header wraps instead. Text wraps, down to a width that can be read.
        longest, word = (max(map(cell_len, texts), default=1) for texts in (cells[-1], headers[-1].split()))
        least.append(max(word, min(longest, MIN_TEXT_WIDTH) if column.decimals is None else longest))
    parts = [[0]]
    for place in range(1, len(least)):
        if len(parts[-1]) > 1 and sum(least[n] + _GAP for n in parts[-1]) + least[place] > width:
            parts.append([0])
        parts[-1].append(place)
    for part in parts if least else []:
        shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for place in part:
            if table.columns[place].decimals is None:
                shown.add_column(Text(headers[place]), overflow="fold")
            else:
                shown.add_column(Text(headers[place]), justify="right", overflow="fold", width=least[place])
        for row in range(len(table.rows)):
            bold = row >= len(table.rows) - table.total_rows
            shown.add_row(*(Text(cells[place][row]) for place in part), style="bold" if bold else None)
        yield shown
