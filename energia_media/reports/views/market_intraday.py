"""The report of `auction market intraday`."""

from __future__ import annotations

import pandas as pd

from energia_base.text import Phrase, Plural
from energia_media.reports.model import Block, Chart, Column, Report, Section, Table
from energia_media.reports.views.market_words import worded
from simulations.studies.network.cases import INTRADAY_STUDY, PUBLISHED_HOUR
from simulations.studies.network.intraday import IntradayStudy

STAGES = {
    "ideal": Phrase("Ideal"),
    "redispatch": Phrase("Redispatch"),
    "session_1": Phrase("Session 1"),
    "session_2": Phrase("Session 2"),
    "session_3": Phrase("Session 3"),
    "balancing": Phrase("Balancing"),
}
_TERMINAL_UNITS, _CHARTED_UNITS = 20, 30
_PRICE = "USD/MWh"


def answer(study: IntradayStudy) -> list[Phrase]:
    stages = study.stages.set_index("name")
    if not stages["day_priced_hours"].any():
        return [
            Phrase("No hour of this day has a price: the offers cannot serve its demand on this network.")
        ]
    paid = stages["day_demand_pays_usd"]
    first = Phrase(
        "Demand pays {total:z,.0f} USD over the day: {ahead:z,.0f} day ahead, {network:+z,.0f} for the network's "
        "limits, {sessions:+z,.0f} in the intraday sessions and {balancing:+z,.0f} in balancing.",
        total=paid.sum(),
        ahead=paid["ideal"],
        network=paid["redispatch"],
        sessions=paid.filter(like="session").sum(),
        balancing=paid.get("balancing", 0.0),
    )
    if hours := study.failures["hour"].nunique():
        return [
            first,
            Plural(
                "In {n} hour some stage has no price, so that sum is incomplete.",
                "In {n} hours some stage has no price, so that sum is incomplete.",
                n=hours,
            ),
        ]
    price = stages["price"]
    second = Phrase(
        "In hour {hour} the price is {ahead:,.2f} USD/MWh day ahead, and {last:,.2f} at the last stage.",
        hour=study.hour,
        ahead=price["ideal"],
        last=price.dropna().iloc[-1],
    )
    return [first, second]


def report(study: IntradayStudy) -> Report:
    rule = Phrase("two prices") if study.day.two_price else Phrase("one price")
    lead = Phrase(
        "One day on {network}, with DC flows. Deviations are settled at {rule}.",
        network=study.name,
        rule=rule,
    )
    positions = _by_stage(
        Phrase("Positions in hour {hour}, MW", hour=study.hour), study.by_stage("position_mw"), 1
    )
    cash = _by_stage(Phrase("Cash over the day, USD"), study.by_stage("day_cash_usd", total=True), 0)
    stages, deviations, published = [_hour(study), _day(study)], _deviations(study), _published(study)

    summary: list[Block] = [*answer(study), lead, *study.notes, *stages]
    if len(positions.rows) <= _TERMINAL_UNITS:
        summary += [positions, _by_stage(cash.title, study.by_stage("day_cash_usd"), 0)]
    else:
        summary.append(Phrase("Each unit's position and cash are in the report (--out) and in --hourly."))
    hour_cash = _by_stage(
        Phrase("Cash in hour {hour}, USD", hour=study.hour), study.by_stage("cash_usd", total=True), 2
    )
    prices = _hourly_chart(study, Phrase("Price at each stage"), "price_usd_mwh", _PRICE)
    sections = [
        Section(
            "Summary", "The day's markets", [*answer(study), lead, *study.notes, *stages, prices, *published]
        ),
        Section("Units", "Positions and cash", [positions, hour_cash, cash, _position_chart(study)]),
        Section("Balancing", "Deviations at one price and at two", [deviations, _imbalance_chart(study)]),
        Section("Hours", "Each stage, hour by hour", [_hours(study)]),
        Section("Ledger", "Each unit, stage and hour", [_ledger(study)]),
    ]
    settings: dict[str, object] = {
        Phrase("Network"): study.name,
        Phrase("Flow"): "DC",
        Phrase("Hour shown"): study.hour,
        Phrase("Deviations"): rule,
    }
    return Report("Day-ahead, intraday and balancing", [*summary, deviations, *published], sections, settings)


def _hour(study: IntradayStudy) -> Table:
    columns = [
        Column("name", "Stage"),
        Column("demand_mw", "Demand", "MW", 1),
        Column("cost", "Cost", "USD", 2),
        Column("price", "Price", _PRICE, 2),
        Column("reconciliation_usd", "Reconciliation", "USD", 2),
        Column("demand_pays_usd", "Demand pays", "USD", 2),
    ]
    note = Phrase(
        "Cost is the whole dispatch at its offers; for balancing, only the regulation. Each stage pays only "
        "for what it changes. The redispatch's price, at the reference bus, settles nothing."
    )
    title = Phrase("Hour {hour} ({start:02}:00-{hour:02}:00)", hour=study.hour, start=study.hour - 1)
    return Table(title, columns, worded(study.stages, "name", STAGES), note=note)


def _day(study: IntradayStudy) -> Table:
    columns = [
        Column("name", "Stage"),
        Column("day_priced_hours", "Hours", decimals=0),
        Column("day_cost_usd", "Cost", "USD", 0),
        Column("day_mean_price_usd_mwh", "Mean price", _PRICE, 2),
        Column("day_demand_pays_usd", "Demand pays", "USD", 0),
        Column("day_units_receive_usd", "Units receive", "USD", 0),
        Column("day_operator_usd", "Operator keeps", "USD", 0),
    ]
    title = Phrase("The whole day (illustrative)") if study.illustrative_day else Phrase("The whole day")
    return Table(title, columns, worded(study.stages, "name", STAGES))


def _by_stage(title: str, table: pd.DataFrame, decimals: int) -> Table:
    labels = STAGES | {"total": Phrase("Total")}
    columns = [Column(key, labels[key], decimals=decimals) for key in table.columns[1:]]
    return Table(title, [Column("unit", "Unit"), *columns], table)


def _deviations(study: IntradayStudy) -> Table:
    columns = [
        Column("party", "Party"),
        Column("energy_mwh", "Off schedule", "MWh", 1),
        Column("one_price_usd", "One price", "USD", 2),
        Column("two_price_usd", "Two prices", "USD", 2),
    ]
    note = Phrase("The rules differ when a party's deviation goes against the system's, and so helps it.")
    return Table("Received in balancing over the day", columns, study.deviations, note=note)


def _published(study: IntradayStudy) -> list[Block]:
    if study.published is None:
        return []
    columns = [
        Column("name", "Stage"),
        Column("published_cost", "Published cost", "USD", 1),
        Column("cost", "Our cost", "USD", 1),
        Column("cost_difference", "Difference", "%", 2),
        Column("published_price", "Published price", _PRICE, 2),
        Column("price", "Our price", _PRICE, 2),
    ]
    note = Phrase(
        "The study's balancing tables contradict each other, so that row's cost is only a rough check."
    )
    title = Phrase("Hour {hour} beside {study}", hour=PUBLISHED_HOUR, study=INTRADAY_STUDY)
    return [Table(title, columns, worded(study.published, "name", STAGES), note=note)]


def _hours(study: IntradayStudy) -> Table:
    columns = [
        Column("stage", "Stage"),
        Column("hour", "Hour"),
        Column("demand_mw", "Demand", "MW", 1),
        Column("price_usd_mwh", "Price", _PRICE, 2),
        Column("network_price_usd_mwh", "Price at the reference bus", _PRICE, 2),
        Column("reserve_price_usd_mwh", "Reserve price", _PRICE, 2),
        Column("cost_usd", "Cost", "USD", 2),
        Column("ideal_cost_usd", "Cost without the network", "USD", 2),
        Column("reconciliation_usd", "Reconciliation", "USD", 2),
        Column("demand_pays_usd", "Demand pays", "USD", 2),
        Column("operator_usd", "Operator keeps", "USD", 2),
        *([Column("failure", "Why there is no price")] if len(study.failures) else []),
    ]
    return Table("Stages by hour", columns, worded(study.day.hours, "stage", STAGES))


def _ledger(study: IntradayStudy) -> Table:
    columns = [
        Column("stage", "Stage"),
        Column("hour", "Hour"),
        Column("unit", "Unit"),
        Column("position_mw", "Position", "MW", 1),
        Column("reserve_mw", "Reserve", "MW", 1),
        Column("traded_mwh", "Traded", "MWh", 1),
        Column("reconciled_mwh", "Reconciled", "MWh", 1),
        Column("deviation_mwh", "Deviation", "MWh", 1),
        Column("energy_usd", "Energy", "USD", 2),
        Column("reserve_usd", "Reserve", "USD", 2),
        Column("reconciliation_usd", "Reconciliation", "USD", 2),
        Column("deviation_one_price_usd", "Deviation, one price", "USD", 2),
        Column("deviation_two_price_usd", "Deviation, two prices", "USD", 2),
        Column("cash_usd", "Cash", "USD", 2),
    ]
    return Table(
        "Ledger",
        columns,
        worded(study.hourly(), "stage", STAGES),
        note=Phrase("Positive is sold, or received."),
    )


def _hourly_chart(study: IntradayStudy, title: str, column: str, unit: str) -> Chart:
    table = study.by_hour(column)
    series = {STAGES[str(stage)]: values.tolist() for stage, values in table.items()}
    return Chart(title, "line", "Hour", unit, table.index.tolist(), series)


def _position_chart(study: IntradayStudy) -> Chart:
    table = study.by_stage("position_mw").head(_CHARTED_UNITS)
    series = {STAGES[stage]: table[stage].tolist() for stage in table.columns[1:]}
    return Chart(
        Phrase("Positions in hour {hour}", hour=study.hour),
        "bar",
        "Unit",
        "MW",
        table["unit"].tolist(),
        series,
    )


def _imbalance_chart(study: IntradayStudy) -> Chart:
    imbalance = study.by_hour("imbalance_mw")["balancing"]
    series = {Phrase("Imbalance"): imbalance.tolist()}
    return Chart(
        "Imbalance: positive when the system is short", "bar", "Hour", "MW", imbalance.index.tolist(), series
    )
