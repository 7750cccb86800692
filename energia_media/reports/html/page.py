"""Sections as HTML, through templates that escape every piece of text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from energia_base.language import Language
from energia_base.saving import CREATOR
from energia_base.text import Phrase
from energia_media.reports import style
from energia_media.reports.html.figures import figure
from energia_media.reports.model import ANNEX, Block, Report, Table, cell_value
from energia_media.reports.plot import in_rows

FOLDED_TABLE_ROWS = 30
MAX_TABLE_ROWS = 2000


def write_page(report: Report, path: Path, language: Language) -> None:
    names = _names(language)
    section = _macros(names).section
    sections = sorted((s for s in report.sections if not s.workbook_only), key=lambda s: s.annex)
    variants = report.choices.sections if report.choices else {}
    options = [list(dict.fromkeys(values)) for values in zip(*variants, strict=True)]
    place = {part.name: number for number, part in enumerate(sections)}
    # For each combination of the selectors, the sections that it changes; each distinct one is stored once.
    fragments: dict[str, int] = {}
    cells = {
        ",".join(str(values.index(value)) for values, value in zip(options, key, strict=True)): {
            f"s{place[part.name]}": fragments.setdefault(section(part, place[part.name] == 0), len(fragments))
            for part in parts
            if part.name in place
        }
        for key, parts in variants.items()
    }
    page = _templates().get_template("page.html")
    html = page.render(
        names,
        report=report,
        sections=sections,
        section=section,
        options=options,
        changing={part.name for parts in variants.values() for part in parts},
        variants={"cells": cells, "fragments": list(fragments)},
        code=language.code,
        creator=CREATOR,
        style=style,
        script=script(),
        ANNEX=ANNEX,
    )
    Path(path).write_text(html, encoding="utf-8")


def fragment(blocks: Sequence[Block], language: Language) -> str:
    """Blocks as HTML for a page that has loaded `stylesheet()` and `script()`. Its charts draw themselves."""
    return f'<div class="report">{_macros(_names(language)).blocks(blocks)}</div>'


def stylesheet() -> str:
    """CSS that touches nothing outside a fragment."""
    return _templates().get_template("blocks.css").render(style=style)


def script() -> str:
    """JavaScript, plotly included."""
    return f"{get_plotlyjs()};\n{_templates().get_template('blocks.js').render()}"


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    templates = Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=StrictUndefined)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return templates


def _macros(names: dict[str, Any]) -> Any:
    return _templates().get_template("blocks.html").make_module(names)


def _names(language: Language) -> dict[str, Any]:
    """What the templates may use."""
    return {
        "text": language.text,
        "header": language.header,
        "cell": lambda value, *shape: language.cell(cell_value(value), *shape),
        "cells": partial(_cells, language),
        "figure": partial(figure, language=language),
        "in_rows": in_rows,
        "grouped": _grouped,
        "too_long": lambda table: Phrase(
            "This table has {rows:,} rows: it is in the workbook.", rows=len(table.rows)
        ),
        "FIXED": Phrase("This part does not follow the selectors."),
        "FOLDED_TABLE_ROWS": FOLDED_TABLE_ROWS,
        "MAX_TABLE_ROWS": MAX_TABLE_ROWS,
    }


def _grouped(blocks: Sequence[Block]) -> list[tuple[str, list[Block]]]:
    return [(kind, list(group)) for kind, group in groupby(blocks, lambda block: type(block).__name__)]


def _cells(language: Language, table: Table, heat: bool) -> Iterator[list[tuple[str, bool, str]]]:
    """Each cell's text, whether it is a figure, and its shade in a heat map."""
    rows = table.values()
    numbers = [value for row in rows for value in row[1:] if value is not None] if heat else []
    low, span = (min(numbers), max(numbers) - min(numbers)) if numbers else (0, 0)
    for row in rows:
        yield [
            (
                language.cell(value, column.unit, column.decimals),
                column.decimals is not None,
                f"{(value - low) / span:.0%}" if span and place and value is not None else "",
            )
            for place, (value, column) in enumerate(zip(row, table.columns, strict=True))
        ]
