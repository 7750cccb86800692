"""The report of `auction market forecast`."""

from __future__ import annotations

from dataclasses import asdict
from typing import Literal

from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from simulations.studies.network.forecast import RULES, SCENARIO_KEY, ForecastStudy, case_key

_PRICE = "USD/MWh"


def report(study: ForecastStudy) -> Report:
    plant, times = study.plant, study.hours.index
    lead = [
        f"Plant: {plant.name}, {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}, in {plant.dollars}.",
        f"Forecast errors are {study.errors}. {study.method}",
    ]
    use = f"To charge it to a project, put the cost in the scenario as {SCENARIO_KEY}."
    cases, assumed = _cases(study), _assumed(study)
    by_year = Table("Cost by year", [Column("year", "Year"), *_case_columns(study)], study.cost_by("year"))
    sections = [
        Section("Summary", "The cost of forecast error", [*lead, cases, use, _cases_chart(study), assumed]),
        Section("Years", "By year and month", [_chart(study, "year"), _chart(study, "month"), by_year]),
    ]
    if plant.sources or plant.notes:
        sections.append(Section("Sources", "Where the data came from", [*_sources(study), *plant.notes]))
    summary: list[Block] = [*lead, cases, use, assumed, *_sources(study)]
    settings = {"Plant": plant.name} | {fact.label: fact.value for fact in assumed.items}
    return Report("The cost of forecast error", summary, sections, settings)


def _cases(study: ForecastStudy) -> Table:
    columns = [
        Column("deviation_pricing", "Deviations"),
        Column("intraday", "Sessions"),
        Column("error_share", "Error", "%", 1),
        Column("traded_share", "Traded in sessions", "%", 1),
        Column("balancing_cost_usd_mwh", "Cost", _PRICE, 2),
        Column("share_of_spot_value", "Of spot value", "%", 1),
    ]
    note = "Error and trades are shares of output. The cost is the loss against selling that output at spot."
    return Table("Cost per MWh generated", columns, study.cases, note=note)


def _assumed(study: ForecastStudy) -> Facts:
    prices = study.prices
    return Facts(
        "Assumed balancing market (illustrative)",
        [
            Fact("Price when the system is short, above spot", prices.up_premium, "%", 0),
            Fact("Price when the system is long, below spot", prices.down_discount, "%", 0),
            Fact("Hours in which the plant errs as the system does", prices.same_direction, "%", 0),
            Fact("Lost on each trade in a session", prices.intraday_spread, "%", 1),
        ],
    )


def _sources(study: ForecastStudy) -> list[Block]:
    columns = [Column("series", "Series"), Column("status", "Status"), Column("origin", "From")]
    rows = [asdict(source) for source in study.plant.sources]
    return [Table("Data", columns, rows)] if rows else []


def _case_columns(study: ForecastStudy) -> list[Column]:
    return [
        Column(
            f"{case_key(rule, intraday)}_usd_mwh", f"{rule.capitalize()}, {_sessions(intraday)}", _PRICE, 2
        )
        for rule in RULES
        for intraday in study.exposures
    ]


def _sessions(intraday: bool) -> str:
    return "with sessions" if intraday else "no sessions"


def _cases_chart(study: ForecastStudy) -> Chart:
    series = {
        _sessions(bool(intraday)).capitalize(): rows["balancing_cost_usd_mwh"].tolist()
        for intraday, rows in study.cases.groupby("intraday")
    }
    return Chart("Cost per MWh generated", "bar", "Deviations", _PRICE, list(RULES), series)


def _chart(study: ForecastStudy, part: str) -> Chart:
    table = study.cost_by(part)
    series = {column.label: table[column.key].tolist() for column in _case_columns(study)}
    kind: Literal["line", "bar"] = "line" if len(table) > 2 else "bar"
    return Chart(f"Cost by {part}", kind, part.capitalize(), _PRICE, table[part].tolist(), series)
