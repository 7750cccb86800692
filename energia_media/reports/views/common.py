"""Names and small pieces that several views share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from energia_base.settings import FRACTION, table_settings
from energia_base.text import Phrase, joined
from energia_media.reports.model import Column, Table
from resources.provenance import Source
from settlement.products import PRODUCTS
from simulations.scenario.schema import Scenario
from simulations.scenario.tables.contract import INDEX_OF

_NAMES = {
    "solar": Phrase("solar"),
    "wind": Phrase("wind"),
    "other": Phrase("other"),
    "observed": Phrase("observed"),
    "reconstructed": Phrase("reconstructed"),
    "illustrative": Phrase("illustrative"),
    "sourced": Phrase("sourced"),
    "second-hand": Phrase("second-hand"),
    "unverified": Phrase("unverified"),
    "assumed": Phrase("assumed"),
    "study": Phrase("study"),
    "proposal": Phrase("proposal"),
    "mean-energy/study": Phrase("mean energy, study"),
    "mean-energy/proposal": Phrase("mean energy, proposal"),
    "pay-as-bid": Phrase("pay as bid"),
    "uniform": Phrase("uniform price"),
}
CASES = (
    Phrase("1: energy met, spot gain"),
    Phrase("2: energy met, spot loss"),
    Phrase("3: short, spot gain"),
    Phrase("4: short, spot loss"),
)
CONTRACT = Column("contract", "Contract")
YEAR = Column("year", "Year")


def named(key: str) -> str:
    """One of our own keys, as words."""
    return PRODUCTS[key].label if key in PRODUCTS else _NAMES.get(key, key)


def mwh(key: str, label: str) -> Column:
    return Column(key, label, "MWh", 0)


def gwh(key: str, label: str, decimals: int = 1) -> Column:
    return Column(key, label, "GWh", decimals, 1e3)


def percent(key: str, label: str, decimals: int = 1) -> Column:
    return Column(key, label, "%", decimals)


def chance(probability: float) -> str:
    """A chance in a sentence, never rounded to a certainty that the paths do not show."""
    if 0 < probability < 0.001:
        return Phrase("under {bound:.1%}", bound=0.001)
    if 0.999 < probability < 1:
        return Phrase("over {bound:.1%}", bound=0.999)
    return Phrase("{share:.1%}", share=probability)


def settings_in_force(scenario: Scenario) -> list[Phrase]:
    """The contract's terms and the stresses, where they differ from the usual."""
    shown_elsewhere = {"product", "guarantee_months", "term_years", "base_year", "on_default", "days_met"}
    usual = {"currency": scenario.money.currency, "index": INDEX_OF[scenario.money.currency]}
    terms = scenario.contract.model_dump(
        exclude=shown_elsewhere, exclude_defaults=True
    ) | scenario.contract.model_dump(include=set(usual))
    terms = {f"contract.{key}": value for key, value in terms.items() if usual.get(key) != value}
    stresses = {
        f"stress.{key}": value for key, value in scenario.stress.model_dump(exclude_defaults=True).items()
    }
    told = [Phrase("Other terms: {terms}.", terms=assignments(terms))] if terms else []
    told += [Phrase("Stresses: {stresses}.", stresses=assignments(stresses))] if stresses else []
    if scenario.history.spot_model != "observed":
        told.append(Phrase("The plants' own output lowers the spot price. Hydro offers are held fixed."))
    return told


def assignments(settings: Mapping[str, Any]) -> str:
    """Settings by their labels, with their units."""
    declared = table_settings(Scenario)

    def said(key: str, value: Any) -> Phrase:
        # A sweep names delta and the guarantee without their tables.
        own = declared.get(key) or declared.get(f"contract.{key}") or declared.get(f"auction.{key}")
        label, unit = (own.label, own.unit) if own else (key, "")
        if isinstance(value, bool):
            value = Phrase("yes") if value else Phrase("no")
        elif isinstance(value, tuple):
            value = joined([named(item) if item in ("solar", "wind") else item for item in value], " / ")
        elif isinstance(value, int | float):
            value = (
                Phrase("{value:,.10g}%", value=100 * value)
                if unit == FRACTION
                else Phrase("{value:,.10g}", value=value)
            )
        elif own and own.choices:
            value = own.choice_label(value) if value in own.choices else value
        if unit and unit != FRACTION:
            label = Phrase("{title} ({unit})", title=label, unit=Phrase(unit))
        return Phrase("{key} = {value}", key=label, value=value)

    return joined([said(key, value) for key, value in settings.items()], "; ")


def sources_table(sources: Sequence[Source], *, notes: bool = True) -> Table:
    columns = [Column("series", "Series"), Column("status", "Status"), Column("origin", "Origin")]
    rows = [vars(source) | {"status": named(source.status)} for source in sources]
    return Table(
        "Where the data came from", [*columns, *[Column("note", "Note")] * notes], rows, sheet="Sources"
    )
