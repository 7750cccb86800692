"""What a battery does for its contract."""

from __future__ import annotations

from typing import Any

from energia_base.text import Phrase, joined
from energia_media.reports.model import Chart
from energia_media.reports.views.units import Units, about
from settlement import Statement
from simulations.batteries import BatteryStudy


def document(study: BatteryStudy) -> dict[str, Any]:
    return {key: value for key, value in vars(study).items() if key != "week"}


def sentences(study: BatteryStudy, statement: Statement) -> Phrase:
    told = [
        Phrase(
            "{contract}: with {power:g} MW and {energy:g} MWh of battery it misses {missed}% of its delivery "
            "({without}% with none), and meets it in full on {days:.0%} of days.",
            contract=study.contract,
            power=study.battery.power_mw,
            energy=study.battery.energy_mwh,
            missed=about(100 * study.missed_share),
            without=about(100 * study.missed_share_without),
            days=study.days_met,
        )
    ]
    units = Units(statement.money)
    if study.missed_share > 1e-12 and (cost := units.key("shortfall_cost")) in statement.annual:
        years = statement.annual[statement.annual["contract"] == study.contract]
        told.append(
            Phrase(
                "Over these years that is {energy} MWh, which cost {cost} at spot, in {money}.",
                energy=about(years["shortfall_mwh"].sum(), 3),
                cost=units.said(years[cost].sum()),
                money=units.basis,
            )
        )
    if not study.needed:
        enough = Phrase("It needs no battery to meet it on {days:.0%} of days.", days=study.wanted_days)
        return joined([*told, enough], " ")
    if not study.smallest:
        lacking = Phrase(
            "No battery meets it on {days:.0%} of days: the plant makes too little.", days=study.wanted_days
        )
        return joined([*told, lacking], " ")
    sized = Phrase(
        "The smallest that meets it on {days:.0%} of days has about {power} MW and {energy} MWh.",
        days=study.wanted_days,
        power=about(study.smallest.power_mw),
        energy=about(study.smallest.energy_mwh),
    )
    return joined([*told, sized], " ")


def week(study: BatteryStudy) -> Chart:
    hours = study.week
    series = {
        Phrase("The plant's output"): hours["output_mwh"].tolist(),
        Phrase("To the grid"): hours["given_mwh"].tolist(),
        Phrase("Committed"): hours["committed_mwh"].tolist(),
        Phrase("Stored"): hours["stored_mwh"].tolist(),
    }
    return Chart(
        Phrase(
            "{contract}: a typical week, from {day:%Y-%m-%d}",
            contract=study.contract,
            day=hours["timestamp"].iloc[0],
        ),
        "xy",
        "Days",
        "MWh",
        [hour / 24 for hour in range(len(hours))],
        series,
        roles=dict(zip(series, ("solar", "generators", "consumers", "neutral"), strict=True)),
    )
