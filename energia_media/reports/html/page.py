"""Sections as HTML. Every piece of text is escaped here, and nowhere else."""

from __future__ import annotations

import json
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

from plotly.offline import get_plotlyjs

from energia_base.language import Language
from energia_base.text import Phrase
from energia_media.reports import style
from energia_media.reports.html.figures import figure
from energia_media.reports.model import (
    Block,
    Chart,
    Choices,
    Facts,
    Heading,
    HeatMap,
    Report,
    Section,
    Table,
    cell_value,
)

FOLDED_TABLE_ROWS = 30
MAX_TABLE_ROWS = 2000
_HERE = Path(__file__).parent
# The browser itself then refuses any request to the network.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


def write_page(report: Report, path: Path, language: Language) -> None:
    page = _Page(language)
    sections = [section for section in report.sections if not section.workbook_only]
    changing = {s.name for s in next(iter(report.choices.sections.values()))} if report.choices else set()
    links = "".join(f'<a href="#s{n}">{page.text(s.name)}</a>' for n, s in enumerate(sections))
    parts = []
    for number, section in enumerate(sections):
        fixed = report.choices is not None and section.name not in changing
        parts.append(f'<section id="s{number}">{page.section(section, number == 0, fixed)}</section>')
    parts.insert(1, f"<nav>{links}</nav>")
    selectors, variants = page.choices(report.choices, sections) if report.choices else ("", {})
    # Inside a script element, only "<" could end it early.
    data = json.dumps(variants).replace("<", "\\u003c")
    colours = f"--ink:#{style.INK};--muted:#{style.MUTED};--rule:#{style.RULE};--heat:#{style.HEAT_HIGH}"
    path.write_text(
        f'<!doctype html>\n<html lang="{language.code}"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}"><link rel="icon" href="data:,">'
        f"<title>{page.text(report.title)}</title>"
        f"<style>:root{{{colours}}}{(_HERE / 'page.css').read_text('utf-8')}</style></head>\n"
        f"<body>{selectors}<main>{''.join(parts)}</main>\n"
        f'<script type="application/json" id="variants">{data}</script>\n'
        f"<script>{get_plotlyjs()}</script>\n<script>{(_HERE / 'page.js').read_text('utf-8')}</script>"
        "</body></html>\n",
        encoding="utf-8",
    )


class _Page:
    def __init__(self, language: Language) -> None:
        self.language = language

    def text(self, english: str) -> str:
        return escape(self.language.text(english))

    def cell(self, value: Any, unit: str = "", decimals: int | None = None) -> str:
        return escape(self.language.cell(cell_value(value), unit, decimals))

    def choices(self, choices: Choices, sections: list[Section]) -> tuple[str, dict[str, Any]]:
        """The selectors, and for each combination the HTML of the sections that it changes."""
        options = [
            list(dict.fromkeys(key[place] for key in choices.sections))
            for place in range(len(choices.labels))
        ]
        selectors = ""
        for label, values, chosen in zip(choices.labels, options, choices.selected, strict=True):
            items = "".join(
                f'<option value="{n}"{" selected" * (value == chosen)}>{self.cell(value)}</option>'
                for n, value in enumerate(values)
            )
            selectors += f'<label>{self.text(label)}<select autocomplete="off">{items}</select></label>'
        number_of = {section.name: number for number, section in enumerate(sections)}
        fragments: dict[str, int] = {}
        cells = {}
        for key, variant in choices.sections.items():
            name = ",".join(str(values.index(value)) for values, value in zip(options, key, strict=True))
            cells[name] = {
                f"s{number_of[s.name]}": fragments.setdefault(
                    self.section(s, number_of[s.name] == 0), len(fragments)
                )
                for s in variant
            }
        return f'<form id="selectors">{selectors}</form>', {"cells": cells, "fragments": list(fragments)}

    def section(self, section: Section, first: bool, fixed: bool = False) -> str:
        tag = "h1" if first else "h2"
        html = f"<{tag}>{self.text(section.title)}</{tag}>"
        if fixed:
            html += f'<p class="note">{self.text("This part does not follow the selectors.")}</p>'
        for are_charts, blocks in groupby(section.blocks, lambda block: isinstance(block, Chart)):
            inner = "".join(map(self._block, blocks))
            html += f'<div class="charts">{inner}</div>' if are_charts else inner
        return html

    def _block(self, block: Block) -> str:
        if isinstance(block, str):
            return f"<p>{self.text(block)}</p>"
        if isinstance(block, Heading):
            return f"<h3>{self.text(block.title)}</h3>"
        if isinstance(block, Chart):
            drawn = escape(json.dumps(figure(block, self.language), separators=(",", ":")), quote=False)
            return (
                f'<figure><figcaption>{self.text(block.title)}</figcaption><div class="chart" '
                f"data-figure='{drawn.replace(chr(39), '&#39;')}'></div></figure>"
            )
        if isinstance(block, Facts):
            items = "".join(
                f"<div><dt>{self.text(fact.label)}</dt><dd>{self.cell(fact.value, fact.unit, fact.decimals)} "
                f"<small>{'' if fact.unit == '%' or fact.value is None else self.text(fact.unit)}</small></dd></div>"
                for fact in block.items
            )
            return f"<h3>{self.text(block.title)}</h3><dl>{items}</dl>"
        return self._table(block.as_table(), heat=True) if isinstance(block, HeatMap) else self._table(block)

    def _table(self, table: Table, heat: bool = False) -> str:
        title = self.text(table.title)
        if len(table.rows) > MAX_TABLE_ROWS:
            pointer = Phrase("This table has {rows:,} rows: it is in the workbook.", rows=len(table.rows))
            return f'<h3>{title}</h3><p class="note">{self.text(pointer)}</p>'
        rows = table.values()
        kinds = [' class="n"' * (column.decimals is not None) for column in table.columns]
        head = "".join(
            f"<th{kind}>{escape(self.language.header(column))}</th>"
            for kind, column in zip(kinds, table.columns, strict=True)
        )
        numbers = [value for row in rows for value in row[1:] if value is not None] if heat else []
        low, span = (min(numbers), max(numbers) - min(numbers)) if numbers else (0, 0)
        body = ""
        for number, row in enumerate(rows):
            body += '<tr class="total">' if number >= len(rows) - table.total_rows else "<tr>"
            for place, (value, column) in enumerate(zip(row, table.columns, strict=True)):
                shade = (
                    f' style="--h:{(value - low) / span:.0%}"' if span and place and value is not None else ""
                )
                body += f"<td{kinds[place]}{shade}>{self.cell(value, column.unit, column.decimals)}</td>"
            body += "</tr>"
        note = f'<p class="note">{self.text(table.note)}</p>' if table.note else ""
        html = f'{note}<div class="table"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
        if len(rows) > FOLDED_TABLE_ROWS:
            return f"<details><summary>{title}</summary>{html}</details>"
        return f'<div class="block"><h3>{title}</h3>{html}</div>'
