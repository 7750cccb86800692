"""The report of `auction market basis`."""

from __future__ import annotations

from energia_base.text import Phrase, Plural
from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table
from energia_media.reports.views.common import named
from energia_media.reports.views.market_words import worded
from simulations.studies.network.basis import COMMITMENT, OUTPUT, OWN, BasisStudy

_PRICE = "USD/MWh"
_FIGURES = {
    "spot_balance_usd": Phrase("Generator's trust"),
    "generator_income_usd": Phrase("Generator's income"),
    "demand_trust_change_usd": Phrase("Demand trust's change"),
    "guarantee_drawn_usd": Phrase("Guarantee drawn"),
    "uncovered_usd": Phrase("Uncovered"),
    "extra_charge_usd": Phrase("Extra charge to demand"),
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


def answer(study: BasisStudy) -> list[Phrase]:
    basis = study.basis["basis_usd_mwh"]
    if abs(basis) < 0.005:
        first = Phrase(
            "On average the plant's energy is worth the same at its own bus as where it is committed."
        )
    elif basis < 0:
        first = Phrase(
            "The plant's energy is worth {gap:,.2f} USD/MWh less at its own bus than where it is committed.",
            gap=-basis,
        )
    else:
        first = Phrase(
            "The plant's energy is worth {gap:,.2f} USD/MWh more at its own bus than where it is committed.",
            gap=basis,
        )
    if not study.with_basis.closed.any():
        return [first, Phrase("No year is complete, so who bears that is still open.")]
    change = study.totals.set_index("figure")["difference"]
    second = Phrase(
        "Over the closed years, the difference changes the generator's income by {income:+z,.0f} USD and the demand "
        "trust by {trust:+z,.0f}.",
        income=change["generator_income_usd"],
        trust=change["demand_trust_change_usd"],
    )
    return [first, second]


def report(study: BasisStudy) -> Report:
    contract, rules = study.with_basis.contracts[0], study.with_basis.rules
    lead = Phrase(
        "{plant}. It commits {energy:,.0f} MWh a year at {price:g} USD/MWh ({product}, {rulebook} rules, delta "
        "{delta:g}, guarantee of {months}).",
        plant=study.prices.name,
        energy=contract.energy_mwh,
        price=contract.price_usd_mwh,
        product=named(rules.product),
        rulebook=named(rules.rulebook),
        delta=rules.delta_usd_mwh,
        months=Plural("{n:g} month", "{n:g} months", n=rules.guarantee_months),
    )
    opening: list[Block] = [*answer(study), lead, *study.notes, _facts(study)]
    if study.with_basis.closed.any():
        opening.append(_totals(study))
    closes = [
        Column(f"{side}_{key}", Phrase(wording.template, figure=label), "USD", 0)
        for key, label in list(_FIGURES.items())[:-1]
        for side, wording in (
            ("without", Phrase("{figure}, without basis")),
            ("with", Phrase("{figure}, with basis")),
        )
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
    settings: dict[str, str] = {
        Phrase("Plant"): study.prices.name,
        Phrase("Prices"): Phrase("given") if study.prices.status == "given" else named(study.prices.status),
    }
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
    note = Phrase(
        "Without basis, the plant is paid the commitment's price too. The basis enters the generator's "
        "trust, and each year's case decides how much of it falls on demand."
    )
    return Table("Who bears it", columns, worded(study.totals, "figure", _FIGURES), note=note)


def _charts(study: BasisStudy) -> list[Block]:
    months, hours = study.months, study.hours_of_day
    basis = {Phrase("Basis"): months["basis_usd_mwh"].tolist()}
    prices = {
        Phrase("Own bus"): hours[OWN].tolist(),
        Phrase("Commitment's price"): hours[COMMITMENT].tolist(),
    }
    return [
        Chart("Basis per MWh generated", "bar", "Month", _PRICE, months["month"].tolist(), basis),
        Chart(
            "Mean prices through the day", "line", "Hour beginning", _PRICE, hours["hour"].tolist(), prices
        ),
    ]
