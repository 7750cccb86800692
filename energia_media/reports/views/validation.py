"""Published figures beside ours."""

from __future__ import annotations

from typing import Any

from energia_base.money import DOLLARS
from energia_base.text import Phrase, joined
from energia_media.reports.model import Block, Chart, Column, Heading, Report, Section, Table
from energia_media.reports.views.common import percent
from energia_media.reports.views.units import Units
from simulations.validation import TOLERANCE_BY_CONSTRUCTION, VERDICTS, Validation

_DOLLARS = Units(DOLLARS)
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
_READINGS = {
    "refilled": Phrase("none is missing"),
    "last-year": Phrase("a loss in 2015"),
    "exhausted": Phrase("guarantee exhausted"),
    "either": Phrase("either cause"),
}
_ZONE, _ITEM, _VERDICT = Column("zone", "Zone"), Column("item", "Item"), Column("verdict", "Agreement")
_METHOD = Phrase(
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
        "refills": result.refills,
        "answer": {"sentences": answer(result)},
    }


def answer(result: Validation) -> list[Phrase]:
    built, independent, different = result.counts.values()
    sentences = [
        Phrase(
            "Of {total} totals published by SER Colombia (2017), {independent} agree with ours independently, "
            "{built} agree by construction and {different} do not agree.",
            total=len(result.figures),
            built=built,
            independent=independent,
            different=different,
        )
    ]
    evidence = result.figures[~result.figures["item"].isin(TOLERANCE_BY_CONSTRUCTION)]
    if independent >= len(evidence) / 2:
        return [*sentences, Phrase("Most of its trust figures are reproduced.")]
    return [
        *sentences,
        Phrase("Most of its trust figures are not reproduced: read ours as orders of magnitude."),
    ]


def report(result: Validation) -> Report:
    whole = section(result)
    # The long table of every total is left to the files.
    summary = [block for block in whole.blocks[:-1] if not isinstance(block, Chart)]
    summary.append(Phrase("Every published total is in the report (--out) and in --json."))
    return Report(whole.title, summary, [whole], fingerprint=result.inputs.fingerprint)


def section(result: Validation) -> Section:
    cases = [
        _ZONE,
        Column("case", "Case"),
        Column("published_years", "Published", "years", 0),
        Column("our_years", "Ours", "years", 0),
        _VERDICT,
    ]
    blocks: list[Block] = [
        *answer(result),
        _METHOD,
        Heading(Phrase("Three inferences about the study's workbook, which we have not seen")),
        *_leap_years(result),
        *_refills(result),
        Table("Years in each case", cases, _rows(result.cases)),
        Table(
            "Every published total, 2000-2015",
            [_ZONE, Column("scenario", "Scenario"), _ITEM, *_compared(), _VERDICT],
            _rows(result.figures),
            sheet="Published figures",
        ),
    ]
    return Section("Validation", "The study's figures beside ours", blocks)


def _compared() -> list[Column]:
    return [
        _DOLLARS.large("published", "Published", 2),
        _DOLLARS.large("ours", "Ours", 2),
        percent("gap", "Gap"),
    ]


def _leap_years(result: Validation) -> list[Block]:
    test = result.leap_years
    slip = [_DOLLARS.large("with_slip", "With the slip", 2), percent("gap_with_slip", "Gap with it")]
    rows = _rows(test.figures)
    series = {
        name: _DOLLARS.in_large(test.figures[key])
        for name, key in (
            (Phrase("Published"), "published_usd"),
            (Phrase("Ours"), "ours_usd"),
            (Phrase("With the slip"), "with_slip_usd"),
        )
    }
    labels = [joined([row["zone"], row["item"]]) for row in rows]
    told = Phrase(
        "1. Leap years. If zone 6's commitment is left out of its spot balance in 2000, 2004, 2008 and 2012, the "
        "mean gap of the six figures below goes from {without:.0%} to {with_slip:.0%}, and the totals that do not "
        "agree from {before} to {after}. Of all {sets:,} sets of four years, that one ranks number {rank} (first "
        "is {best}). {verdict} Our results do not use it.",
        without=test.error_without,
        with_slip=test.error_with,
        before=result.counts[VERDICTS[2]],
        after=test.disagreeing,
        sets=test.triples,
        rank=test.rank,
        best=joined(test.best_years),
        verdict=Phrase("That fits a slip in the study's workbook, but does not prove it.")
        if test.supported
        else Phrase("This does not single out the leap years."),
    )
    title = Phrase("The leap-year test, scenario {name}", name=test.scenario)
    return [
        told,
        Table(title, [_ZONE, _ITEM, *_compared(), *slip], rows),
        Chart("The leap-year test", "bar", "Zone and item", "Million USD", labels, series),
    ]


def _refills(result: Validation) -> list[Block]:
    rows = result.refills.to_dict("records")
    late = [
        Phrase(
            "In zone {zone} the published outlay leaves {implied:,.1f} million USD unrefilled, and the losses "
            "are too small to exhaust a guarantee; our loss in 2015 is {ours:,.1f}.",
            zone=row["zone"],
            implied=row["unrefilled_usd"] / 1e6,
            ours=row["our_last_year_usd"] / 1e6,
        )
        for row in rows
        if row["reading"] == "last-year"
    ]
    exhausted = [
        Phrase(
            "Zone {zone} met its energy in 2015, yet {implied:,.1f} million USD of its published losses were never "
            "refilled: the study's own guarantee seems to have run out. Ours leaves {ours:,.1f} uncovered.",
            zone=row["zone"],
            implied=row["unrefilled_usd"] / 1e6,
            ours=row["our_uncovered_usd"] / 1e6,
        )
        for row in rows
        if row["reading"] == "exhausted"
    ]
    no_sign = [Phrase("No zone's figures show it here.")]
    columns = [
        _ZONE,
        _DOLLARS.large("published_losses", "Published losses", 2),
        _DOLLARS.large("unrefilled", "Never refilled", 2),
        _DOLLARS.large("our_last_year", "Our loss in 2015", 2),
        _DOLLARS.large("our_uncovered", "Ours, uncovered", 2),
        Column("reading", "Reading"),
    ]
    note = Phrase(
        "Never refilled: published losses, less the published outlay, plus the last guarantee. Below zero, the "
        "study also refilled a loss of case 2."
    )
    return [
        Phrase(
            "2. The last year. The study's section 5.1.3 refills a guarantee in the following year, so we count no "
            "outlay for a loss in 2015. {found}",
            found=joined(late or no_sign, " "),
        ),
        Phrase("3. An exhausted guarantee. {found}", found=joined(exhausted or no_sign, " ")),
        Table(
            Phrase("Losses and refills, scenario {name}", name=result.leap_years.scenario),
            columns,
            [row | {"reading": _READINGS[row["reading"]]} for row in rows],
            note,
        ),
    ]


def _rows(frame: Any) -> list[dict[str, Any]]:
    return [{key: _WORDS.get(value, value) for key, value in row.items()} for row in frame.to_dict("records")]
