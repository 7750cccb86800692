"""The report of `auction market forecast`."""

from __future__ import annotations

from typing import Literal

from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from energia_media.reports.views.common import named, sources_table
from energia_media.reports.views.market_words import worded
from simulations.studies.network.forecast import RULES, SCENARIO_KEY, ForecastStudy, case_key

_PRICE = "USD/MWh"
_RULES = {"one-price": Phrase("One price"), "two-price": Phrase("Two prices")}
_SESSIONS = {True: Phrase("With sessions"), False: Phrase("No sessions")}
_CASES = {True: Phrase("{rule}, with sessions"), False: Phrase("{rule}, no sessions")}


def answer(study: ForecastStudy) -> list[Phrase]:
    cost = study.cases.set_index(["intraday", "deviation_pricing"])["balancing_cost_usd_mwh"].round(2)
    first = Phrase(
        "On assumed balancing prices, forecast error costs this plant {one:z,.2f} USD/MWh if deviations are settled "
        "at one price, and {two:z,.2f} at two.",
        one=cost[False, "one-price"],
        two=cost[False, "two-price"],
    )
    if True not in study.exposures:
        return [first]
    one, two = cost[True, "one-price"], cost[True, "two-price"]
    return [first, Phrase("With intraday sessions it costs {one:z,.2f} and {two:z,.2f}.", one=one, two=two)]


def report(study: ForecastStudy) -> Report:
    plant, times = study.plant, study.hours.index
    lead = [
        *answer(study),
        Phrase(
            "Plant: {plant}, {first:%Y-%m-%d} to {last:%Y-%m-%d}, in {money}.",
            plant=plant.name,
            first=times[0],
            last=times[-1],
            money=plant.dollars,
        ),
        Phrase("Forecast errors: {status}. {method}", status=named(study.errors), method=study.method),
    ]
    use = Phrase("To charge it to a project, put the cost in the scenario as {key}.", key=SCENARIO_KEY)
    cases, assumed = _cases(study), _assumed(study)
    by_year = Table("Cost by year", [Column("year", "Year"), *_case_columns(study)], study.cost_by("year"))
    sections = [
        Section("Summary", "The cost of forecast error", [*lead, cases, use, _cases_chart(study), assumed]),
        Section("Years", "By year and month", [_chart(study, "year"), _chart(study, "month"), by_year]),
    ]
    if plant.sources or plant.notes:
        sections.append(Section("Sources", "Where the data came from", [*_sources(study), *plant.notes]))
    summary: list[Block] = [*lead, cases, use, assumed, *_sources(study)]
    settings = {Phrase("Plant"): plant.name} | {fact.label: fact.value for fact in assumed.items}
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
    note = Phrase(
        "Error and trades are shares of output. The cost is the loss against selling that output at spot."
    )
    return Table(
        "Cost per MWh generated", columns, worded(study.cases, "deviation_pricing", _RULES), note=note
    )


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
    return [sources_table(study.plant.sources, notes=False)] if study.plant.sources else []


def _case_columns(study: ForecastStudy) -> list[Column]:
    return [
        Column(
            f"{case_key(rule, intraday)}_usd_mwh",
            Phrase(_CASES[intraday].template, rule=_RULES[rule]),
            _PRICE,
            2,
        )
        for rule in RULES
        for intraday in study.exposures
    ]


def _cases_chart(study: ForecastStudy) -> Chart:
    series = {
        _SESSIONS[bool(intraday)]: rows["balancing_cost_usd_mwh"].tolist()
        for intraday, rows in study.cases.groupby("intraday")
    }
    return Chart(
        "Cost per MWh generated", "bar", "Deviations", _PRICE, [_RULES[rule] for rule in RULES], series
    )


def _chart(study: ForecastStudy, part: str) -> Chart:
    table = study.cost_by(part)
    series = {column.label: table[column.key].tolist() for column in _case_columns(study)}
    kind: Literal["line", "bar"] = "line" if len(table) > 2 else "bar"
    if part == "year":
        return Chart("Cost by year", kind, "Year", _PRICE, table[part].tolist(), series)
    return Chart("Cost by month", kind, "Month", _PRICE, table[part].tolist(), series)
