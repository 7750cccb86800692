"""The app's HTML. Results are the reports' own blocks, and the templates escape every piece of text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from energia_base.language import Language
from energia_base.text import Phrase, joined
from energia_media.app.form import Form
from energia_media.app.uploads import MAX_UPLOAD_BYTES, SUFFIXES, TOO_LARGE
from energia_media.app.work import Work
from energia_media.reports.html import fragment
from energia_media.reports.model import Block, Chart, Column, Paragraph, Table
from energia_media.reports.views import answer, certainty
from simulations.scenario.load import NAMES
from simulations.scenario.notes import scenario_notes
from simulations.scenario.schema import MAX_PLANTS
from simulations.scenario.workbook.cells import unit_shown

FIRST_SCENARIO = "hoy"
_ABOUT = {
    "hoy": Phrase("today's costs, in pesos"),
    "alto": Phrase("the 2017 study, high"),
    "medio": Phrase("the 2017 study, medium"),
    "bajo": Phrase("the 2017 study, low"),
    "subasta-2019": Phrase("the 2019 auction"),
    "subasta-2026": Phrase("the 2026 auction"),
}


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    return Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=StrictUndefined)


def _macros(language: Language) -> Any:
    names = {"text": language.text, "unit_shown": unit_shown, "MAX_PLANTS": MAX_PLANTS}
    return _templates().get_template("parts.html").make_module(names)


def page(language: Language) -> str:
    names = sorted(NAMES, key=lambda name: name != FIRST_SCENARIO)
    return (
        _templates()
        .get_template("page.html")
        .render(
            text=language.text,
            code=language.code,
            scenarios={name: _ABOUT.get(name, "") for name in names},
            limit=MAX_UPLOAD_BYTES,
            too_large=TOO_LARGE,
            suffixes=",".join(SUFFIXES),
        )
    )


def editors(form: Form, serial: int, unfolded: bool) -> dict[str, str]:
    macros = _macros(form.language)
    return {"settings": macros.settings(form, serial), "projects": macros.projects(form, unfolded)}


def results(work: Work, pinned: Work | None, language: Language) -> dict[str, str]:
    assert work.result is not None
    first, sure = answer.first_page(work.result), certainty.section(work.result)
    # The conclusion and the charts come first, so that both can be watched while a slider moves.
    leads = [block for block in first.blocks if isinstance(block, Paragraph) and block.tone == "lead"]
    charts = [block for block in first.blocks if isinstance(block, Chart)]
    compared = [side_by_side(pinned, work, language)] if pinned and pinned is not work else []
    rest = [block for block in first.blocks if block not in (*leads, *charts)]
    blocks = [*_unfinished(work), *leads, *compared, *charts, *rest]
    notes = [*scenario_notes(work.scenario), *work.result.warnings]
    stage = "complete" if work.is_complete else "all-paths" if work.has_all_paths else "first"
    return {
        "answer": part(first.title, blocks, language, notes, stage),
        "sure": part(sure.title, [*_unfinished(work), *sure.blocks], language, stage=stage),
    }


def part(
    heading: str,
    blocks: Sequence[Block],
    language: Language,
    notes: Sequence[Phrase] = (),
    stage: str = "complete",
) -> str:
    body = Markup(fragment(blocks, language))
    return _macros(language).part(heading, body, list(dict.fromkeys(notes)), stage)


def _unfinished(work: Work) -> list[Block]:
    if work.result is None or work.is_complete:
        return []
    told = Phrase(
        "Not final: {paths:,} of {all:,} futures, and no ranges yet.",
        paths=work.result.risk.paths,
        all=work.scenario.monte_carlo.paths,
    )
    return [Paragraph(told, "note")]


def side_by_side(pinned: Work, work: Work, language: Language) -> Table:
    """The headline figures of both. A figure in another money has a row of its own."""
    rows: dict[str, dict[str, Any]] = {}
    with_ranges = pinned.is_complete and work.is_complete
    for key, each in (("pinned", pinned), ("now", work)):
        assert each.result is not None
        # Ranges decide how figures are rounded, so both have them or neither does.
        result = each.result if with_ranges else replace(each.result, with_ranges=False)
        table = next(block for block in certainty.section(result).blocks if isinstance(block, Table))
        for what, value, spread in table.values():
            told = (
                Phrase("{value} ({range})", value=value, range=spread)
                if spread and spread != value
                else value
            )
            rows.setdefault(what, {"what": what})[key] = told
    changes = Form(work.scenario, language).changes_from(Form(pinned.scenario, language))
    notes = [Phrase("Changed: {changes}.", changes=joined(changes, "; "))] if changes else []
    if not pinned.has_all_paths:
        notes.append(Phrase("The pinned figures are a first answer."))
    if with_ranges:
        notes.append(Phrase("In brackets, the range that history allows."))
    columns = [Column("what", "Figure"), Column("pinned", "Pinned", "", 0), Column("now", "Now", "", 0)]
    return Table("Against the pinned result", columns, list(rows.values()), joined(notes, " "))
