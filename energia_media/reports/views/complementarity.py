"""Complementarity as a report, as one section of the main report, and as JSON."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from energia_base.money import Kind
from energia_base.text import Phrase, joined
from energia_media.reports.model import Block, Column, Fact, Facts, Report, Section, Table
from energia_media.reports.views.common import sources_table
from energia_media.reports.views.complementarity_charts import (
    NAMES,
    day_chart,
    mix_chart,
    price_charts,
    river_charts,
)
from resources.complementarity.correlation import Correlation
from resources.complementarity.enso import STATES
from simulations.studies.complementarity import Complementarity, Finding

_PAIR, _WINDOW = Column("pair", "Pair"), Column("window", "Window")
_STUDY = Column("published", "Publ.", decimals=2)
_NARROW = (
    _PAIR,
    _WINDOW,
    Column("n", "n", decimals=0),
    Column("pearson", "r", decimals=2),
    Column("interval", "95% interval"),
    Column("spearman", "Rank", decimals=2),
    Column("adjusted", "Adj."),
    _STUDY,
)
_WIDE = (
    _PAIR,
    _WINDOW,
    Column("n", "n", decimals=0),
    Column("effective_n", "Independent points", decimals=0),
    Column("pearson", "Pearson", decimals=2),
    Column("low", "95% low", decimals=2),
    Column("high", "95% high", decimals=2),
    Column("verdict", "Reading"),
    Column("spearman", "Spearman", decimals=2),
    Column("published", "Study (alto)", decimals=2),
    Column("adjusted_pearson", "Adjusted Pearson", decimals=2),
    Column("adjusted_low", "Adjusted low", decimals=2),
    Column("adjusted_high", "Adjusted high", decimals=2),
    Column("adjusted_verdict", "Adjusted reading"),
    Column("adjusted_spearman", "Adjusted Spearman", decimals=2),
)
_LEGEND = Phrase(
    "r: Pearson. Rank: Spearman. Adj.: r with season and trend removed. Publ.: the study's, for alto. "
    "? marks an interval that includes zero: the data do not show a relation there."
)
_METHOD = Phrase(
    "A negative correlation with the rivers means that wind or sun fills in; with demand, a positive one is "
    "what helps. Intervals allow for autocorrelation; where one includes zero, the data do not show a "
    "relation. Adjusted figures have season and trend removed. The study is SER Colombia (2017)."
)
_CLIMATOLOGY = Phrase(
    "* Before May 2004 La Guajira's wind is climatology, not observation. The window from 2004-05 is the "
    "observed span."
)


def answer(result: Complementarity) -> list[Phrase]:
    """From each technology's longest window against inflows, and from the driest months."""
    parts = []
    for pair, name in (("inflow-wind", Phrase("the wind")), ("inflow-solar", Phrase("the sun"))):
        found = [f.plain for f in result.findings if f.pair == pair and f.plain and f.window not in STATES]
        if not found:
            continue
        longest = max(found, key=lambda correlation: correlation.n)
        if longest.includes_zero:
            parts.append(
                Phrase("{name} shows no clear change (correlation {r:z.2f})", name=name, r=longest.pearson)
            )
        elif longest.pearson < 0:
            parts.append(
                Phrase("{name} tends to be stronger (correlation {r:z.2f})", name=name, r=longest.pearson)
            )
        else:
            parts.append(
                Phrase("{name} tends to be weaker too (correlation {r:z.2f})", name=name, r=longest.pearson)
            )
    if not parts:
        return [Phrase("These data cannot tell whether wind and sun fill in when the rivers run low.")]
    sentences = [Phrase("When the rivers run low, {findings}.", findings=joined(parts, "; "))]
    if dry := result.dry:
        if dry.uplift_low <= 0 <= dry.uplift_high:
            change = Phrase("about as much as in any other")
        elif dry.uplift > 0:
            change = Phrase("{share:.0%} more than usual", share=dry.uplift)
        else:
            change = Phrase("{share:.0%} less than usual", share=-dry.uplift)
        sentences.append(
            Phrase(
                "In the driest tenth of months these plants give {change}, and their output equals {share:.0%} of "
                "the missing inflow.",
                change=change,
                share=dry.share_of_shortfall,
            )
        )
    return sentences


def report(result: Complementarity, settings: dict[str, Any]) -> Report:
    demand, price = _of(result, "demand"), _of(result, "price")
    summary = [
        *answer(result),
        *_rivers(result, narrow=True),
        *_correlations(Phrase("Generation against demand, by hour"), demand, narrow=True),
        *_correlations(Phrase("Spot price against hydro, alone and with wind and solar"), price, narrow=True),
        *([_LEGEND] if any(found.plain for found in result.findings) else []),
        *_firming(result),
        _capture(result),
        *_price_year(result),
        *result.notes,
        sources_table(result.sources, notes=False),
        *result.data_notes,
    ]
    sections = [
        Section(
            "Rivers",
            "Do wind and sun fill in when the rivers run low?",
            [*answer(result), _METHOD, *_rivers(result), *river_charts(result)],
        ),
        Section(
            "Dry months and mix", "Past correlation", [*_firming(result), *mix_chart(result), *result.notes]
        ),
        Section(
            "Demand",
            Phrase("Generation against demand, by hour"),
            [_METHOD, *_correlations(Phrase("Correlations"), demand), *day_chart(result)],
        ),
        Section(
            "Prices",
            "Generation against the spot price",
            [
                _capture(result),
                *_price_year(result),
                *_correlations(Phrase("Correlations"), price),
                *price_charts(result),
            ],
        ),
        Section("Monthly series", "Monthly series", [_monthly(result)]),
        Section("Sources", "Where the data came from", [sources_table(result.sources), *result.data_notes]),
    ]
    return Report("Complementarity", summary, sections, settings, fingerprint=result.fingerprint)


def main_section(result: Complementarity) -> Section:
    """The main report's sheet."""
    blocks = [
        *answer(result),
        _METHOD,
        *_rivers(result),
        *_firming(result),
        _capture(result),
        *river_charts(result)[:1],
        *result.notes,
    ]
    return Section("Complementarity", "Do wind and sun fill in when the rivers run low?", blocks)


def document(result: Complementarity) -> dict[str, Any]:
    def figures(correlation: Correlation | None) -> dict[str, Any] | None:
        return {**asdict(correlation), "includes_zero": correlation.includes_zero} if correlation else None

    dry, year = result.dry, result.price_year
    return {
        "answer": {"sentences": answer(result)},
        "correlations": [
            {"pair": found.pair, "window": found.window, **plain}
            | {"adjusted": figures(found.adjusted), "published": found.published}
            | {"climatology": found.climatology, "note": found.reason or None}
            for found in result.findings
            if (plain := figures(found.plain))
        ],
        "unavailable": [
            {"pair": found.pair, "window": found.window, "published": found.published, "reason": found.reason}
            for found in result.findings
            if not found.plain
        ],
        "dry_months": dry and {**vars(dry), "months": list(dry.months.strftime("%Y-%m"))},
        "steadiest_mix": [
            {"with": name, **{key: value for key, value in vars(mix).items() if key != "curve"}}
            for name, mix in result.mixes.items()
        ],
        "capture_prices": result.capture.to_dict("records"),
        "comparison_2014": year and {**year.figures, "published": year.published},
        "sources": [asdict(source) for source in result.sources],
        "notes": [
            *result.data_notes,
            *result.notes,
            *([_CLIMATOLOGY[2:]] if any(f.climatology for f in result.findings) else []),
        ],
    }


def _of(result: Complementarity, *kinds: str) -> list[Finding]:
    return [found for found in result.findings if found.pair.startswith(kinds)]


def _rivers(result: Complementarity, *, narrow: bool = False) -> list[Block]:
    findings = _of(result, "inflow", "hydro")
    by_window = [found for found in findings if found.window not in STATES]
    by_state = [found for found in findings if found.window in STATES]
    return [
        *_correlations(Phrase("Wind and sun against the rivers, by month"), by_window, narrow=narrow),
        *_correlations(Phrase("By state of El Niño"), by_state, narrow=narrow),
    ]


def _correlations(title: str, findings: list[Finding], *, narrow: bool = False) -> list[Block]:
    rows, previous = [], ""
    for found in findings:
        if found.plain:
            rows.append(
                _row(found, found.plain) | ({"pair": ""} if narrow and found.pair == previous else {})
            )
            previous = found.pair
    note = _CLIMATOLOGY if any(found.climatology for found in findings) else ""
    table = [Table(title, _NARROW if narrow else _WIDE, rows, note)] if rows else []
    return [*table, *_reasons(findings)]


def _row(found: Finding, plain: Correlation) -> dict[str, Any]:
    window = NAMES.get(found.window, found.window)
    row = asdict(plain) | {
        "pair": NAMES[found.pair],
        "window": Phrase("{window}*", window=window) if found.climatology else window,
        "interval": Phrase(
            "{low:z5.2f} {high:z5.2f}{mark}", low=plain.low, high=plain.high, mark=_mark(plain)
        ),
        "verdict": _verdict(plain),
        "published": found.published,
    }
    if adjusted := found.adjusted:
        row |= {f"adjusted_{key}": value for key, value in asdict(adjusted).items()}
        row["adjusted"] = Phrase("{r:z5.2f}{mark}", r=adjusted.pearson, mark=_mark(adjusted))
        row["adjusted_verdict"] = _verdict(adjusted)
    return row


def _mark(correlation: Correlation) -> str:
    return "?" if correlation.includes_zero else ""


def _verdict(correlation: Correlation) -> Phrase:
    if correlation.includes_zero:
        return Phrase("includes zero")
    return Phrase("negative") if correlation.pearson < 0 else Phrase("positive")


def _reasons(findings: list[Finding]) -> Iterable[Phrase]:
    """One sentence for each cause of a missing figure."""
    causes: dict[tuple[str, bool], list[Finding]] = {}
    for found in findings:
        if found.reason:
            causes.setdefault((found.reason, found.plain is None), []).append(found)
    for (reason, missing), group in causes.items():
        if not missing:
            yield Phrase("Some adjusted figures are missing: {reason}.", reason=reason)
            continue
        pairs = {found.pair for found in group}
        windows = joined(
            (NAMES.get(window, window) for window in dict.fromkeys(f.window for f in group)), "; "
        )
        if pairs != {found.pair for found in findings}:
            names = joined((NAMES[pair] for pair in sorted(pairs)), "; ")
            windows = Phrase("{windows} ({pairs})", windows=windows, pairs=names)
        yield Phrase("No correlation for {windows}: {reason}.", windows=windows, reason=reason)


def _firming(result: Complementarity) -> list[Block]:
    blocks: list[Block] = []
    if dry := result.dry:
        facts = [
            Fact("Months", Phrase("{n} of {total}", n=len(dry.months), total=dry.of_months)),
            Fact("Inflows fall short of their trend by", dry.inflow_shortfall_gwh, "GWh/month", 0),
            Fact("Wind and solar add", dry.renewables_gwh, "GWh/month", 0),
            Fact("Share of that shortfall", dry.share_of_shortfall, "%", 0),
            Fact("Their output against an average month", dry.uplift, "%", 1),
            Fact(
                "Its 95% interval",
                Phrase("{low:z.1%} to {high:z.1%}", low=dry.uplift_low, high=dry.uplift_high),
            ),
        ]
        blocks.append(Facts("The driest tenth of months", facts))
        if dry.uplift_low <= 0 <= dry.uplift_high:
            blocks.append(
                Phrase("That interval includes zero: the data do not show more output in dry months.")
            )
    if result.mixes:
        columns = [
            Column("name", "Added to"),
            Column("wind_share", "Wind share", "%", 0),
            Column("interval", "95% interval"),
            Column("wind_mw", "Wind", "MW", 0),
            Column("solar_mw", "Solar", "MW", 0),
            Column("variation_alone", "Swing alone", "%", 1),
            Column("variation_as_given", "With scenario", "%", 1),
            Column("variation", "With mix", "%", 1),
        ]
        rows = [
            vars(mix)
            | {"name": NAMES[name]}
            | {"interval": Phrase("{low:.0%}-{high:.0%}", low=mix.wind_share_low, high=mix.wind_share_high)}
            for name, mix in result.mixes.items()
        ]
        note = Phrase(
            "Swing: standard deviation of monthly supply about its trend, over its mean. Cost plays no part. "
            "Hydro generation follows demand and would adapt; inflow energy is the weather alone."
        )
        blocks.append(Table("The steadiest mix of the scenario's energy", columns, rows, note))
    return blocks


def _capture(result: Complementarity) -> Table:
    money = result.money
    columns = [
        Column("name", "Plant"),
        Column(money.key("capture", Kind.PRICE), "Capture price", money.unit(Kind.PRICE), 1),
        Column(money.key("mean_spot", Kind.PRICE), "Mean spot", money.unit(Kind.PRICE), 1),
        Column("capture_rate", "Ratio", "%", 0),
        Column("lowest_year_rate", "Worst year", "%", 0),
        Column("highest_year_rate", "Best year", "%", 0),
    ]
    note = Phrase(
        "The capture price is the spot price weighted by the plant's output, in the money of each date. The ratio "
        "also depends on which years were dear, so it can lie outside those of the single years."
    )
    return Table("What each plant's energy was worth at spot", columns, result.capture, note)


def _price_year(result: Complementarity) -> list[Block]:
    if not (year := result.price_year):
        return [Phrase("The study's 2014 comparison needs that year's hydro generation, plants and prices.")]
    columns = [
        Column("name", "Source"),
        Column("hydro_gwh", "Hydro", "GWh", 0),
        Column("dip", "Apr-Jun against it", "%", 1),
        Column("total_gwh", "With wind and solar", "GWh", 0),
        Column("dip_total_gwh", "The same, Apr-Jun", "GWh", 0),
        Column("dip_gain", "Gain in Apr-Jun", "%", 1),
    ]
    rows = [{"name": Phrase("This run"), **year.figures}, {"name": Phrase("Study (alto)"), **year.published}]
    return [Table("2014: mean monthly generation, and the dip of April to June", columns, rows)]


def _monthly(result: Complementarity) -> Table:
    columns = [
        Column("month", "Month"),
        Column("inflow_m3_s", "Inflow", "m3/s", 0),
        Column("inflow_gwh", "Inflow energy", "GWh", 0),
        Column("hydro_gwh", "Hydro generation", "GWh", 0),
        Column("wind_gwh", "Wind", "GWh", 1),
        Column("solar_gwh", "Solar", "GWh", 1),
        Column("dni_w_m2", "Direct irradiance", "W/m2", 0),
        Column("spot_usd_mwh", "Mean spot", "USD/MWh", 1),
        Column("oni", "ONI", "°C", 2),
        Column("state", "State"),
    ]
    monthly = result.monthly
    rows = monthly.assign(month=monthly.index.strftime("%Y-%m"), state=None).to_dict("records")
    for row, state in zip(rows, monthly["state"], strict=True):
        row["state"] = NAMES[state] if state in STATES else None
    return Table("Monthly series", [c for c in columns if c.key in {*monthly, "month"}], rows)
