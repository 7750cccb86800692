"""The report of `auction market nodal`."""

from __future__ import annotations

import pandas as pd

from energia_base.text import Phrase, Plural, joined
from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from market.network.areas import ALL_BUSES, DEMAND_WEIGHTED, SINGLE
from simulations.studies.network.cases import NODAL_STUDY
from simulations.studies.network.nodal import ALL_PERIODS, NodalStudy

FLOWS = {
    "dc": Phrase("DC flow (no losses)"),
    "secure": Phrase("DC flow, secure against any one line outage"),
    "ac": Phrase("AC flow (with losses)"),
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


def answer(study: NodalStudy) -> list[Phrase]:
    priced = study.buses.dropna(subset="price")
    if priced.empty:
        return [Phrase("No bus has a price: no dispatch was found that serves this demand on this network.")]
    low, high = (priced.loc[row] for row in (priced["price"].idxmin(), priced["price"].idxmax()))
    if high["price"] - low["price"] < 0.005:
        first = Phrase("The price is the same at every bus: {price:z,.2f} USD/MWh.", price=low["price"])
    else:
        first = Phrase(
            "Prices run from {low:z,.2f} USD/MWh at bus {low_bus} to {high:z,.2f} at bus {high_bus}.",
            low=low["price"],
            low_bus=str(low["bus"]),
            high=high["price"],
            high_bus=str(high["bus"]),
        )
    single = study.totals["single_price"]
    extra = study.cash["demand_pays_usd"] - study.totals["demand_pays_at_single_price_usd"]
    if pd.isna(single) or pd.isna(extra):
        return [first]
    if abs(extra) < 0.5:
        second = Phrase("Demand pays the same as at the single price of {single:z,.2f}.", single=single)
    elif extra > 0:
        second = Phrase(
            "Demand pays {gap:,.0f} USD more than at the single price of {single:z,.2f}.",
            gap=extra,
            single=single,
        )
    else:
        second = Phrase(
            "Demand pays {gap:,.0f} USD less than at the single price of {single:z,.2f}.",
            gap=-extra,
            single=single,
        )
    return [first, second]


def _lead(study: NodalStudy) -> list[Phrase]:
    nodal = study.nodal
    told = [Phrase("{flow} on {network}.", flow=FLOWS[nodal.flow], network=study.name)]
    if study.outages:
        told.append(
            Plural(
                "Line {lines} is out.",
                "Lines {lines} are out.",
                n=len(study.outages),
                lines=", ".join(study.outages),
            )
        )
    if len(study.keys) > 1:
        told.append(
            Phrase(
                "Periods with prices: {priced:,} of {total:,}. Prices and MW are their means; money is their sum, "
                "at one hour each.",
                priced=nodal.solved.sum(),
                total=len(study.keys),
            )
        )
    return [*answer(study), joined(told, " ")]


def report(study: NodalStudy) -> Report:
    nodal, many, lead = study.nodal, len(study.keys) > 1, _lead(study)
    parts = Phrase(
        "Price = energy + losses + congestion. Energy is the price at bus {bus}.",
        bus=str(nodal.reference_bus),
    )
    columns = [*_BUS_COLUMNS, Column("deviation", "Price deviation", _PRICE, 2)] if many else _BUS_COLUMNS
    published = _published(study)
    by_area = many or study.scarcity_usd_mwh is not None

    summary: list[Block] = [*lead, *study.notes]
    if nodal.solved.any():
        shown, title = study.buses, Phrase("Bus prices")
        if len(shown) > _TERMINAL_BUSES:
            shown, title = _extremes(study, 10), Phrase("The five lowest and five highest bus prices")
        summary += [Table(title, _BUS_COLUMNS, shown, note=parts), _cash(study)]
        summary += [_areas(study)] if by_area else []
    sections = [
        Section(
            "Summary", "Nodal prices", [*lead, *study.notes, _cash(study), *_bus_charts(study), *published]
        ),
        Section("Buses", "The price at each bus", [Table("Bus prices", columns, study.buses, note=parts)]),
        Section("Areas", "Prices by area", [_areas(study), *_area_charts(study)]),
        Section("Units", "Output and income", [_units(study)]),
        Section("Lines", "Flows and rents", [_lines(study)]),
    ]
    if study.failures:
        failed = Table("Causes", [Column("period", "Period"), Column("cause", "Cause")], study.failures)
        sections.append(Section("No price", "Periods without a price", [failed]))
    settings: dict[str, str] = {
        Phrase("Network"): study.name,
        Phrase("Flow"): FLOWS[nodal.flow],
        Phrase("Lines out"): ", ".join(study.outages) or Phrase("none"),
        Phrase("Reference bus"): str(nodal.reference_bus),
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
    note = Phrase("An area's price is the plain mean of its buses. The deviation is across periods.")
    rows = [row | {"name": _word(row["name"])} for row in study.areas.to_dict("records")]
    return Table("Mean and deviation by area", columns, rows, note=note)


def _word(name: str) -> str:
    """The name of a mean price or a group of periods. A frame's labels do not stay phrases."""
    if name.startswith("Area "):
        return Phrase("Area {area}", area=name.removeprefix("Area "))
    return next((word for word in (ALL_BUSES, DEMAND_WEIGHTED, SINGLE, ALL_PERIODS) if word == name), name)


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
    note = Phrase(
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
        Column("ours", Phrase("Ours, {flow}", flow=study.nodal.flow.upper()), decimals=2),
        Column("difference", "Difference", decimals=2),
    ]
    note = Phrase(
        "The study ran an AC flow and states no voltage or reactive limits. Ours, 0.9-1.1 p.u. and 200 MVAr, "
        "are assumptions, and the outage case depends on them."
    )
    return [
        Table(
            Phrase("Beside {study}, in USD/MWh and MW", study=NODAL_STUDY),
            columns,
            study.published,
            note=note,
        )
    ]


def _bus_charts(study: NodalStudy) -> list[Block]:
    if not study.nodal.solved.any():
        return []
    buses, title = study.buses, Phrase("Price at each bus")
    if len(buses) > _CHARTED_BUSES:
        buses, title = _extremes(study, _CHARTED_BUSES), Phrase("Price at the cheapest and dearest buses")
    names = [str(bus) for bus in buses["bus"]]
    parts = {Phrase("Losses"): buses["losses"].tolist(), Phrase("Congestion"): buses["congestion"].tolist()}
    charts: list[Block] = [
        Chart(title, "bar", "Bus", _PRICE, names, {Phrase("Price"): buses["price"].tolist()})
    ]
    if buses[["losses", "congestion"]].abs().max(axis=None) >= 0.005:
        title = Phrase("Difference from the price at bus {bus}", bus=str(study.nodal.reference_bus))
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
        series = {_word(str(name)): values.tolist() for name, values in prices.items()}
        if study.scarcity_usd_mwh is not None:
            series[Phrase("Scarcity price")] = [study.scarcity_usd_mwh] * len(rows)
        title = joined([_word(str(group))])
        if len(rows) < len(members):
            title = Phrase("{group}: the first {count} periods", group=title, count=len(rows))
        charts.append(
            Chart(
                title,
                "line",
                Phrase("Day") if when == "day" else Phrase("Hour beginning"),
                _PRICE,
                study.keys.loc[rows, when].tolist(),
                series,
            )
        )
    return charts
