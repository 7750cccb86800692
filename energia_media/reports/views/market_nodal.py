"""The report of `auction market nodal`."""

from __future__ import annotations

import pandas as pd

from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from simulations.studies.network.cases import NODAL_STUDY
from simulations.studies.network.nodal import NodalStudy

FLOWS = {
    "dc": "DC flow (no losses)",
    "secure": "DC flow, secure against any one line outage",
    "ac": "AC flow (with losses)",
}
_TERMINAL_BUSES, _CHARTED_BUSES, _CHARTED_GROUPS, _CHARTED_PERIODS = 24, 40, 6, 744
_PRICE = "USD/MWh"
_BUS_COLUMNS = [
    Column("bus", "Bus"),
    Column("area", "Area"),
    Column("price", "Price", _PRICE, 2),
    Column("energy", "Energy", _PRICE, 2),
    Column("losses", "Losses", _PRICE, 2),
    Column("congestion", "Congestion", _PRICE, 2),
    Column("demand_mw", "Demand", "MW", 1),
    Column("generation_mw", "Output", "MW", 1),
]


def report(study: NodalStudy) -> Report:
    nodal, many = study.nodal, len(study.keys) > 1
    lead = f"{FLOWS[nodal.flow]} on {study.name}"
    lead += f", with line {', '.join(study.outages)} out." if study.outages else "."
    if many:
        lead += (
            f" {nodal.solved.sum():,} of {len(study.keys):,} periods have prices. Prices and MW are their"
            " means; money is their sum, at one hour each."
        )
    parts = f"Price = energy + losses + congestion. Energy is the price at bus {nodal.reference_bus}."
    columns = [*_BUS_COLUMNS, Column("deviation", "Price deviation", _PRICE, 2)] if many else _BUS_COLUMNS
    published = _published(study)
    by_area = many or study.scarcity_usd_mwh is not None

    summary: list[Block] = [lead, *study.notes]
    if nodal.solved.any():
        shown, title = study.buses, "Bus prices"
        if len(shown) > _TERMINAL_BUSES:
            shown, title = _extremes(study, 10), "The five lowest and five highest bus prices"
        summary += [Table(title, _BUS_COLUMNS, shown, note=parts), _cash(study)]
        summary += [_areas(study)] if by_area else []
    sections = [
        Section(
            "Summary", "Nodal prices", [lead, *study.notes, _cash(study), *_bus_charts(study), *published]
        ),
        Section("Buses", "The price at each bus", [Table("Bus prices", columns, study.buses, note=parts)]),
        Section("Areas", "Prices by area", [_areas(study), *_area_charts(study)]),
        Section("Units", "Output and income", [_units(study)]),
        Section("Lines", "Flows and rents", [_lines(study)]),
    ]
    if study.failures:
        failed = Table("Causes", [Column("period", "Period"), Column("cause", "Cause")], study.failures)
        sections.append(Section("No price", "Periods without a price", [failed]))
    settings = {
        "Network": study.name,
        "Flow": FLOWS[nodal.flow],
        "Lines out": ", ".join(study.outages) or "none",
        "Reference bus": str(nodal.reference_bus),
    }
    return Report("Nodal prices", [*summary, *published], sections, settings)


def _extremes(study: NodalStudy, count: int) -> pd.DataFrame:
    ranked = study.buses.dropna(subset="price").sort_values("price", kind="stable")
    return ranked.drop(ranked.index[count // 2 : -(count // 2)])


def _cash(study: NodalStudy) -> Facts:
    cash, totals = study.cash, study.totals
    items = [
        Fact("Single price, without the network", totals["single_price"], _PRICE, 2),
        Fact("Demand would pay at the single price", totals["demand_pays_at_single_price_usd"], "USD", 2),
        Fact("Demand pays at bus prices", cash["demand_pays_usd"], "USD", 2),
        Fact("of which, to generators", cash["generators_receive_usd"], "USD", 2),
        Fact("of which, congestion rent", cash["congestion_rent_usd"], "USD", 2),
        Fact("of which, surplus on losses", cash["loss_surplus_usd"], "USD", 2),
        Fact("Cost at the offers", totals["cost_usd"], "USD", 2),
        Fact("Cost without the network", totals["ideal_cost_usd"], "USD", 2),
    ]
    if study.nodal.periods.reserve_mw.any():
        items += [
            Fact("Reserve price", totals["reserve_price"], _PRICE, 2),
            Fact("Reserve, paid apart", cash["reserve_usd"], "USD", 2),
        ]
    return Facts("Cash", items)


def _areas(study: NodalStudy) -> Table:
    columns = [Column("group", "Offers, demand")] if len(study.groups.columns) > 1 else []
    columns += [
        Column("name", "Price"),
        Column("mean_usd_mwh", "Mean", _PRICE, 2),
        Column("deviation_usd_mwh", "Deviation", _PRICE, 2),
    ]
    if study.scarcity_usd_mwh is not None:
        columns += [
            Column("scarcity_usd_mwh", "Scarcity price", _PRICE, 2),
            Column("share_above_scarcity", "Periods above it", "%", 0),
        ]
    note = "An area's price is the plain mean of its buses. The deviation is across periods."
    return Table("Mean and deviation by area", columns, study.areas, note=note)


def _units(study: NodalStudy) -> Table:
    columns = [
        Column("unit", "Unit"),
        Column("bus", "Bus"),
        Column("output_mw", "Output", "MW", 1),
        Column("ideal_output_mw", "Output without the network", "MW", 1),
        Column("reserve_mw", "Reserve", "MW", 1),
        Column("income_usd", "Income at its bus's price", "USD", 2),
        Column("income_at_single_price_usd", "Same output at the single price", "USD", 2),
    ]
    return Table("Units", columns, study.units)


def _lines(study: NodalStudy) -> Table:
    columns = [
        Column("line", "Line"),
        Column("flow_mw", "Flow", "MW", 1),
        Column("limit_mw", "Limit", "MVA" if study.nodal.flow == "ac" else "MW", 1),
        Column("highest_loading", "Highest loading", "%", 0),
        Column("share_at_limit", "Periods at the limit", "%", 0),
        Column("losses_mw", "Losses", "MW", 2),
        Column("rent_usd", "Rent", "USD", 2),
    ]
    note = (
        "Flow is positive from the first bus to the second. Rent is the value that a line delivers, less the "
        "value that it takes."
    )
    return Table("Lines", columns, study.lines, note=note)


def _published(study: NodalStudy) -> list[Block]:
    if study.published is None:
        return []
    columns = [
        Column("case", "Case"),
        Column("figure", "Figure"),
        Column("published", "Published", decimals=2),
        Column("ours", f"Ours, {study.nodal.flow.upper()}", decimals=2),
        Column("difference", "Difference", decimals=2),
    ]
    note = (
        "The study ran an AC flow and states no voltage or reactive limits. Ours, 0.9-1.1 p.u. and 200 MVAr, "
        "are assumptions, and the outage case depends on them."
    )
    return [Table(f"Beside {NODAL_STUDY}, in USD/MWh and MW", columns, study.published, note=note)]


def _bus_charts(study: NodalStudy) -> list[Block]:
    if not study.nodal.solved.any():
        return []
    buses, which = study.buses, "each bus"
    if len(buses) > _CHARTED_BUSES:
        buses, which = _extremes(study, _CHARTED_BUSES), "the cheapest and dearest buses"
    names = [str(bus) for bus in buses["bus"]]
    parts = {"Losses": buses["losses"].tolist(), "Congestion": buses["congestion"].tolist()}
    charts: list[Block] = [
        Chart(f"Price at {which}", "bar", "Bus", _PRICE, names, {"Price": buses["price"].tolist()})
    ]
    if buses[["losses", "congestion"]].abs().max(axis=None) >= 0.005:
        title = f"Difference from the price at bus {study.nodal.reference_bus}"
        charts.append(Chart(title, "stacked", "Bus", _PRICE, names, parts))
    return charts


def _area_charts(study: NodalStudy) -> list[Block]:
    charts: list[Block] = []
    when = next((key for key in ("timestamp", "day") if key in study.keys), None)
    if when is None:
        return charts
    for group, members in list(study.groups.groupby("group", sort=False))[:_CHARTED_GROUPS]:
        rows = members.index[:_CHARTED_PERIODS]
        prices = study.area_prices.loc[rows].iloc[:, 2:12]  # the single price, then the areas
        series = {str(name): values.tolist() for name, values in prices.items()}
        if study.scarcity_usd_mwh is not None:
            series["Scarcity price"] = [study.scarcity_usd_mwh] * len(rows)
        title = f"{group}: the first {len(rows)} periods" if len(rows) < len(members) else str(group)
        charts.append(
            Chart(title, "line", when.capitalize(), _PRICE, study.keys.loc[rows, when].tolist(), series)
        )
    return charts
