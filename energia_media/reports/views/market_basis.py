"""The report of `auction market basis`."""

from __future__ import annotations

from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from simulations.studies.network.basis import COMMITMENT, OUTPUT, OWN, BasisStudy

_PRICE = "USD/MWh"
_FIGURES = {
    "spot_balance_usd": "Generator's trust",
    "generator_income_usd": "Generator's income",
    "demand_trust_change_usd": "Demand trust's change",
    "guarantee_drawn_usd": "Guarantee drawn",
    "uncovered_usd": "Uncovered",
    "extra_charge_usd": "Extra charge to demand",
}
_BASIS = [
    Column(OUTPUT, "Output", "MWh", 0),
    Column("basis_usd_mwh", "Basis", _PRICE, 2),
    Column("basis_usd", "Basis", "USD", 0),
]
_YEARS = [
    Column("year", "Year"),
    *_BASIS,
    Column("without_case", "Case without", decimals=0),
    Column("with_case", "Case with", decimals=0),
]


def report(study: BasisStudy) -> Report:
    contract, rules = study.with_basis.contracts[0], study.with_basis.rules
    lead = (
        f"{study.prices.name}. It commits {contract.energy_mwh:,.0f} MWh a year at "
        f"{contract.price_usd_mwh:g} USD/MWh ({rules.product}, {rules.rulebook} rules, "
        f"delta {rules.delta_usd_mwh:g}, guarantee of {rules.guarantee_months:g} months)."
    )
    opening: list[Block] = [lead, *study.notes, _facts(study)]
    if study.with_basis.closed.any():
        opening.append(_totals(study))
    closes = [
        Column(f"{side}_{key}", f"{label}, {side} basis", "USD", 0)
        for key, label in list(_FIGURES.items())[:-1]
        for side in ("without", "with")
    ]
    prices = [Column(OWN, "Own bus", _PRICE, 2), Column(COMMITMENT, "Commitment's price", _PRICE, 2)]
    months = Table("By month", [Column("month", "Month"), *_BASIS, *prices], study.months)
    sections = [
        Section("Summary", "Basis risk", [*opening, *_charts(study)]),
        Section(
            "Years", "Each year, without and with basis", [Table("By year", [*_YEARS, *closes], study.years)]
        ),
        Section("Months", "Basis and mean prices by month", [months]),
    ]
    settings = {"Plant": study.prices.name, "Prices": study.prices.status}
    return Report("Basis risk", [*opening, Table("By year", _YEARS, study.years)], sections, settings)


def _facts(study: BasisStudy) -> Facts:
    basis = study.basis
    return Facts(
        "Basis: the plant's own price less the commitment's",
        [
            Fact("Per MWh generated", basis["basis_usd_mwh"], _PRICE, 2),
            Fact("Plain mean of the hours", basis["plain_mean_usd_mwh"], _PRICE, 2),
            Fact("Hours in which the prices differ", basis["share_of_hours_apart"], "%", 1),
            Fact("Deviation between months", basis["monthly_deviation_usd_mwh"], _PRICE, 2),
            Fact("Worst month", basis["worst_month_usd_mwh"], _PRICE, 2),
        ],
    )


def _totals(study: BasisStudy) -> Table:
    columns = [
        Column("figure", "Closed years"),
        Column("without_basis", "Without basis", "USD", 0),
        Column("with_basis", "With basis", "USD", 0),
        Column("difference", "Difference", "USD", 0),
    ]
    note = (
        "Without basis, the plant is paid the commitment's price too. The basis enters the generator's "
        "trust, and each year's case decides how much of it falls on demand."
    )
    return Table("Who bears it", columns, study.totals.replace({"figure": _FIGURES}), note=note)


def _charts(study: BasisStudy) -> list[Block]:
    months, hours = study.months, study.hours_of_day
    basis = {"Basis": months["basis_usd_mwh"].tolist()}
    prices = {"Own bus": hours[OWN].tolist(), "Commitment's price": hours[COMMITMENT].tolist()}
    return [
        Chart("Basis per MWh generated", "bar", "Month", _PRICE, months["month"].tolist(), basis),
        Chart(
            "Mean prices through the day", "line", "Hour beginning", _PRICE, hours["hour"].tolist(), prices
        ),
    ]
