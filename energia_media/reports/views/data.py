"""What `auction data show` found, and what `auction data fetch` downloaded."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from energia_base.text import Phrase, joined
from energia_media.reports.model import Block, Column, Report, Section, Table

if TYPE_CHECKING:
    from resources.downloads import Outcome
    from resources.files.survey import Survey

_MOST_NOTES = 20


def show_document(found: Survey) -> dict[str, Any]:
    series = [{key: value for key, value in row.items() if key != "gaps_text"} for row in found.series]
    return {
        "series": series,
        "notes": found.notes,
        "refused": found.refused,
        "fingerprint": found.fingerprint,
    }


def show_report(found: Survey) -> Report:
    from resources.files.series import STEPS

    rows: list[dict[str, Any]] = [
        row
        | {
            "step": STEPS[row["step"]],
            "from": row["first"][:10],
            "to": row["last"][:10],
            "files": _files(row["sources"]),
        }
        for row in found.series
    ]
    name, unit, step = Column("name", "Series"), Column("unit", "Unit"), Column("step", "Step")
    counts = [
        Column("count", "Count", decimals=0),
        Column("missing", "Missing", decimals=0),
        Column("repeats", "Repeats", decimals=0),
    ]
    sizes = [
        Column("mean", "Mean", decimals=2),
        Column("min", "Min", decimals=2),
        Column("max", "Max", decimals=2),
    ]
    span = [Column("from", "First"), Column("to", "Last")]
    lacking: dict[str, list[str]] = {}
    for row in rows:
        lacking.setdefault(row["gaps_text"], []).append(row["name"])
    gaps = [
        Phrase("Missing in {name}: {gaps}", name=", ".join(names), gaps=text)
        for text, names in lacking.items()
        if text
    ]
    refused = [Phrase("Cannot be used: {reason}", reason=reason) for reason in found.refused]
    brief = [row | {"mean": _figure(row["mean"])} for row in rows]
    summary: list[Block] = [
        Table("Series", [name, unit, step, *span, Column("mean", "Mean")], brief),
        Table("Values", [name, *counts], rows),
        *gaps,
        *found.notes[:_MOST_NOTES],
    ]
    if len(found.notes) > _MOST_NOTES:
        summary.append(Phrase("--json and --out give all {count} notes.", count=len(found.notes)))
    full = Table("Series", [name, unit, step, *span, *counts, *sizes, Column("files", "Files")], rows)
    sections = [Section("Series", "Series found", [full, *refused, *found.notes])]
    if missing := [gap | {"name": row["name"]} for row in rows for gap in row["gaps"]]:
        columns = [name, Column("first", "First"), Column("last", "Last"), counts[0]]
        sections.append(Section("Gaps", "Gaps", [Table("Missing periods", columns, missing)]))
    return Report("Your data", [*summary, *refused], sections, fingerprint=found.fingerprint)


def _files(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) < 3 else f"{names[0]} (+{len(names) - 1})"


def _figure(value: float) -> Phrase:
    """Means run from a ten-thousandth to ten million, so no one number of decimals suits them all."""
    if abs(value) < 1:
        return Phrase("{value:.3g}", value=value)
    return Phrase("{value:,.0f}", value=value) if abs(value) >= 1e5 else Phrase("{value:,.2f}", value=value)


def fetch_document(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    return {
        "series": [
            {
                "name": outcome.name,
                "service": outcome.service,
                "folder": str(outcome.folder),
                "requests": outcome.requests,
                "missing_days": outcome.missing_days,
                "missing": [{"first": str(first), "last": str(last)} for first, last in outcome.missing],
                "error": outcome.error or None,
            }
            for outcome in outcomes
        ]
    }


def fetch_report(outcomes: Sequence[Outcome], folder: Path) -> Report:
    rows = [
        row
        | {
            "state": Phrase("failed")
            if row["error"]
            else Phrase("incomplete")
            if row["missing"]
            else Phrase("complete")
        }
        for row in fetch_document(outcomes)["series"]
    ]
    columns = [
        Column("name", "Series"),
        Column("service", "Service"),
        Column("requests", "Requests", decimals=0),
        Column("missing_days", "Incomplete days", decimals=0),
        Column("state", "State"),
    ]
    blocks: list[Block] = [Table("Series", columns, rows)]
    for row in rows:
        spans = [" – ".join(dict.fromkeys(span.values())) for span in row["missing"]]
        if row["error"]:
            blocks.append(joined([row["name"], row["error"]], ": "))
        elif spans:
            days = ", ".join([*spans[:4], "..."] if len(spans) > 4 else spans)
            blocks.append(
                Phrase("{name}: the service lacks all or part of {days}", name=row["name"], days=days)
            )
    blocks.append(Phrase("See what the folder holds with: auction data show {folder}", folder=folder))
    return Report("Download", blocks, [])
