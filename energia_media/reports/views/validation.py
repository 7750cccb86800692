"""Published figures beside ours."""

from __future__ import annotations

from typing import Any

from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Column, Report, Section, Table
from energia_media.reports.views.common import in_millions, millions, percent
from simulations.validation import VERDICTS, Validation

_WORDS = {
    "pooled": Phrase("pooled"),
    "payment": Phrase("payment and CxC"),
    "demand_trust": Phrase("demand trust"),
    "ingresos": Phrase("case 1 gains"),
    "egresos": Phrase("case 4 losses"),
    "ingresos_less_egresos": Phrase("gains less losses"),
    "guarantee_outlay": Phrase("guarantee outlay"),
    "balance": Phrase("balance"),
    **dict(
        zip(
            VERDICTS,
            (Phrase("by construction"), Phrase("independently"), Phrase("does not agree")),
            strict=True,
        )
    ),
}
_ZONE, _ITEM, _VERDICT = Column("zone", "Zone"), Column("item", "Item"), Column("verdict", "Agreement")
_METHOD = (
    "Payments, balances and guarantee outlays can only agree by construction: annual energy is scaled to the "
    "study's, and the index and the outlay's formula were inferred from these figures. The others depend on hourly "
    "shapes and prices that were fitted to none of them. Agreement means within 2% for payments and balances, 10% "
    "for the rest, and exactly for years. The three scenarios are mostly the same zones rescaled."
)


def document(result: Validation) -> dict[str, Any]:
    test = result.leap_years
    return {
        "figures": result.figures,
        "case_years": result.cases,
        "counts": result.counts,
        "leap_year_test": vars(test) | {"supported": test.supported},
    }


def report(result: Validation) -> Report:
    whole = section(result)
    summary = [block for block in whole.blocks if not isinstance(block, Chart)]
    # The long table goes first, so that the conclusions stay on the screen.
    return Report(whole.title, [summary[-1], *summary[:-1]], [whole], fingerprint=result.inputs.fingerprint)


def section(result: Validation) -> Section:
    test, counts = result.leap_years, list(result.counts.values())
    compared = [
        millions("published_usd", "Published", 2),
        millions("ours_usd", "Ours", 2),
        percent("gap", "Gap"),
    ]
    slip = [millions("with_slip_usd", "With the slip", 2), percent("gap_with_slip", "Gap with it")]
    slipped = _rows(test.figures)
    series = {
        name: in_millions(test.figures[key])
        for name, key in (
            (Phrase("Published"), "published_usd"),
            (Phrase("Ours"), "ours_usd"),
            (Phrase("With the slip"), "with_slip_usd"),
        )
    }
    labels = [Phrase("{first}, {second}", first=row["zone"], second=row["item"]) for row in slipped]
    cases = [
        _ZONE,
        Column("case", "Case"),
        Column("published_years", "Published", "years", 0),
        Column("our_years", "Ours", "years", 0),
        _VERDICT,
    ]
    blocks: list[Block] = [
        Phrase(
            "Of {total} figures published by SER Colombia (2017) for delta 0 and two months, {built} agree by "
            "construction, {independent} agree independently and {different} do not agree.",
            total=sum(counts),
            built=counts[0],
            independent=counts[1],
            different=counts[2],
        ),
        _METHOD,
        Phrase(
            "Leap years: if zone 6's commitment is left out of its spot balance in 2004, 2008 and 2012, the mean gap "
            "of the six figures below goes from {without:.0%} to {with_slip:.0%}. Of all {triples} sets of three "
            "years, that one ranks number {rank} (first is {best}). {verdict} We have not seen the study's "
            "workbook: this is an inference, and our results do not use it.",
            without=test.error_without,
            with_slip=test.error_with,
            triples=test.triples,
            rank=test.rank,
            best=", ".join(map(str, test.best_years)),
            verdict=Phrase("That fits a slip in the study's workbook, but does not prove it.")
            if test.supported
            else Phrase("This does not single out the leap years."),
        ),
        Table(
            Phrase("The leap-year test, scenario {name}", name=test.scenario),
            [_ZONE, _ITEM, *compared, *slip],
            slipped,
        ),
        Chart("The leap-year test", "bar", "Zone and item", "Million USD", labels, series),
        Table("Years in each case", cases, _rows(result.cases)),
        Table(
            "Every published total, 2000-2015",
            [_ZONE, Column("scenario", "Scenario"), _ITEM, *compared, _VERDICT],
            _rows(result.figures),
            sheet="Published figures",
        ),
    ]
    return Section("Validation", "The study's figures beside ours", blocks)


def _rows(frame: Any) -> list[dict[str, Any]]:
    return [{key: _WORDS.get(value, value) for key, value in row.items()} for row in frame.to_dict("records")]
