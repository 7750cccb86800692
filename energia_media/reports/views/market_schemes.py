"""The report of `auction market schemes`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Column, Report, Section, Table

if TYPE_CHECKING:
    from simulations.studies.spot.schemes import SchemeStudy

_NAMES = {
    "Colombia, built in": Phrase("Colombia, built in"),
    "hydro": Phrase("hydro"),
    "small_hydro": Phrase("small hydro"),
    "wind": Phrase("wind"),
    "solar": Phrase("solar"),
    "coal": Phrase("coal"),
    "gas": Phrase("gas"),
    "fuel_oil": Phrase("fuel oil"),
    "diesel": Phrase("diesel"),
}
_RUN = Column("name", "Run")
_INDICATORS = (
    Column("mean_price_usd_mwh", "Mean price", "USD/MWh", 1),
    Column("volatility", "Volatility", "%", 1),
    Column("max_price_usd_mwh", "Yearly peak", "USD/MWh", 0),
    Column("unserved_mwh", "Unserved", "GWh", 0, 1e3),
    Column("thermal_share", "Thermal", "%", 1),
    Column("co2_t", "CO2", "Mt", 1, 1e6),
    Column("unused_mwh", "Unused", "TWh", 1, 1e6),
)
_MEANING = Phrase(
    "Cost: thermal plants offer their fuel cost, and renewables zero. LCOE: all but reservoir hydro offer their "
    "levelised cost. Split: renewables and hydro serve regulated demand first; thermal plants and the remaining "
    "hydro serve the rest. x1 to x2 multiply wind, solar and small hydro; renewables-only has six times as "
    "much, LCOE offers and no thermal plants."
)
_DEFINITIONS = Phrase(
    "Volatility is the mean change from one month's price to the next, over the year's mean price. Unused "
    "energy is spilled water plus renewable output that was not dispatched. Prices and shares are means of the "
    "years; energy and CO2 are totals."
)


def answer(study: SchemeStudy) -> list[Phrase]:
    price = {name: run.total.mean_price_usd_mwh for name, run in study.runs.items()}
    first = Phrase(
        "On this system the mean price is {cost:,.0f} USD/MWh with offers at cost, {lcoe:,.0f} with offers at "
        "levelised cost and {split:,.0f} with a split market.",
        cost=price["cost-x1"],
        lcoe=price["lcoe-x1"],
        split=price["split-x1"],
    )
    doubled, now = round(price["cost-x2"]), round(price["cost-x1"])
    if doubled == now:
        return [first, Phrase("Doubling wind, solar and small hydro leaves the first unchanged.")]
    return [
        first,
        Phrase("Doubling wind, solar and small hydro takes the first to {price:,.0f}.", price=doubled),
    ]


def report(study: SchemeStudy) -> Report:
    system = study.system
    totals = Table(
        Phrase("Indicators, {first}-{last}", first=system.first_year, last=system.last_year),
        (_RUN, *_INDICATORS),
        [{"name": name} | asdict(run.total) for name, run in study.runs.items()],
        note=Phrase(
            "Hours with unserved demand are priced at {price:,g} USD/MWh.", price=system.unserved_usd_mwh
        ),
    )
    findings = Table(
        "Against Vargas Mejía (2019)",
        (Column("thesis", "The thesis"), Column("ours", "This system"), Column("agrees", "Agrees")),
        [
            vars(finding) | {"agrees": Phrase("yes") if finding.agrees else Phrase("no")}
            for finding in study.findings
        ],
        note=Phrase("The thesis's projections are not published, so its own figures cannot be matched."),
    )
    means = Chart(
        "Mean price",
        "bar",
        "Run",
        "USD/MWh",
        list(study.runs),
        {Phrase("Mean price"): [run.total.mean_price_usd_mwh for run in study.runs.values()]},
    )
    return Report(
        Phrase("Pricing schemes: {system}", system=_NAMES.get(system.name, system.name)),
        [*answer(study), totals, findings, study.source],
        [
            Section(
                "Summary", "Schemes and scenarios", [*answer(study), _MEANING, totals, _DEFINITIONS, means]
            ),
            Section("Thesis", "The thesis's checks and findings", [findings]),
            Section("Prices", "Prices", _prices(study)),
            Section("Years", "The indicators, year by year", _years(study)),
            Section(
                "One run", Phrase("Generation and water in the run {run}", run=study.chosen), _chosen(study)
            ),
            Section("System", "The system", [study.source, _settings(study)]),
        ],
        settings={"system": system.name, "run": study.chosen},
        fingerprint=study.fingerprint,
    )


def _by_year(study: SchemeStudy, title: str, key: str, unit: str, names: list[str]) -> Chart:
    series = {name: [getattr(year, key) for year in study.runs[name].years.values()] for name in names}
    return Chart(title, "line", "Year", unit, list(study.runs[names[0]].years), series, percent=unit == "%")


def _prices(study: SchemeStudy) -> list[Block]:
    schemes = [name for name, run in study.runs.items() if run.scenario == "x1"]
    scenarios = [name for name, run in study.runs.items() if run.scheme == "cost"]
    by_hour = {name: study.runs[name].price_by_hour_usd_mwh.tolist() for name in schemes}
    return [
        _by_year(study, Phrase("Mean price by scheme"), "mean_price_usd_mwh", "USD/MWh", schemes),
        _by_year(study, Phrase("Mean price as renewables grow"), "mean_price_usd_mwh", "USD/MWh", scenarios),
        Chart("Mean price by hour of day", "line", "Hour beginning", "USD/MWh", list(range(24)), by_hour),
        Table(
            "The split scheme's two markets",
            (
                _RUN,
                Column("regulated_price_usd_mwh", "Regulated price", "USD/MWh", 1),
                Column("unregulated_price_usd_mwh", "Unregulated price", "USD/MWh", 1),
                Column("passed_on_mwh", "Regulated demand passed on", "GWh", 0, 1e3),
            ),
            [{"name": name} | run.split for name, run in study.runs.items() if run.split],
            note=Phrase(
                "Its single price elsewhere is the mean of the two, weighted by the energy of each market."
            ),
        ),
    ]


def _years(study: SchemeStudy) -> list[Block]:
    parts = (
        Column("spilled_mwh", "Spilled", "TWh", 1, 1e6),
        Column("curtailed_mwh", "Curtailed", "TWh", 1, 1e6),
    )
    rows = [
        {"name": name, "year": year} | asdict(found)
        for name, run in study.runs.items()
        for year, found in run.years.items()
    ]
    shown = [name for name, run in study.runs.items() if run.scenario in ("x1", "x2")]
    return [
        _by_year(study, Phrase("Thermal share of demand"), "thermal_share", "%", shown),
        Table("Every run and year", (_RUN, Column("year", "Year"), *_INDICATORS, *parts), rows),
    ]


def _chosen(study: SchemeStudy) -> list[Block]:
    generation, months = study.runs[study.chosen].generation_gwh, study.months
    columns = (
        Column("month", "Month"),
        Column("price_usd_mwh", "Price", "USD/MWh", 1),
        Column("hydro_offer_usd_mwh", "Hydro offer", "USD/MWh", 1),
        Column("inflow_gwh", "Inflow", "GWh", 0),
        Column("hydro_gwh", "Hydro output", "GWh", 0),
        Column("spill_gwh", "Spill", "GWh", 0),
        Column("stored_gwh", "Stored at the end", "GWh", 0),
    )
    stored = {Phrase("Stored"): months["stored_gwh"].tolist()}
    return [
        Chart(
            "Generation",
            "stacked",
            "Year",
            "GWh",
            generation.index.tolist(),
            {_NAMES.get(name, name): generation[name].tolist() for name in generation},
            roles={"hydro": "hydro", "wind": "wind", "solar": "solar"},
        ),
        Chart("The reservoir", "line", "Month", "GWh", months["month"].tolist(), stored),
        Table("Water, month by month", columns, months, sheet="Water"),
    ]


def _settings(study: SchemeStudy) -> Table:
    system = study.system
    parts = {"demand": system.demand, "hydro": system.hydro} | {
        f"technologies.{name}": plants for name, plants in system.technologies.items()
    }
    rows = [
        {"section": section, "key": key, "value": _written(value)}
        for section, part in parts.items()
        for key, value in part
        if key in part.model_fields_set
    ]
    return Table(
        "Settings", (Column("section", "Section"), Column("key", "Key"), Column("value", "Value")), rows
    )


def _written(value: object) -> str:
    if isinstance(value, dict):
        steps = [f"{amount:g} ({year})" for year, amount in value.items()]
        return f"{value[1900]:g}" if list(value) == [1900] else "; ".join(steps)
    if isinstance(value, list):
        return " ".join(f"{amount:g}" for amount in value)
    return str(value).lower()
