"""The costs, debt and tax that a run used, with their sources."""

from __future__ import annotations

from typing import Any

from energia_base.settings import FRACTION, settings_of
from energia_base.text import Phrase
from energia_media.reports.model import Column, Table
from energia_media.reports.views.common import named
from energia_media.reports.views.units import Units
from settlement.finance.colombia import COSTS, LAW
from simulations.deal import Deal
from simulations.monte_carlo.financial import financing_of, life_years
from simulations.scenario.tables.finance import FinanceSettings

_COUNTED = {"all": Phrase("all income"), "contracted": Phrase("no spot gains")}


def terms_table(deal: Deal) -> Table:
    """The values really used, each with its source where it is a published one."""
    scenario, settings = deal.scenario, deal.scenario.finance
    used = dict(settings) | vars(financing_of(deal)) | {"life_years": life_years(scenario)}
    built = {plant.technology for plant in deal.plants} | {"battery" for p in deal.plants if p.battery_mwh}
    idle = [f"{kind}_" for kind in {"solar", "wind", "battery"} - built] + ["balancing_cost_"]
    idle += ["deduction_"] * (not settings.deduction_share) + ["transfers_"] * (not settings.transfers_rate)
    published = {(row.name, row.value): row for row in LAW + COSTS}
    defaults, rows = FinanceSettings(), []
    for name, setting in settings_of(FinanceSettings).items():
        if name.startswith(tuple(idle)):
            continue
        row = published.get((name, used[name])) if any(p.in_pesos for p in scenario.plants) else None
        own = getattr(settings, name) != getattr(defaults, name)
        status = named(row.status) if row else Phrase("the scenario's") if own else named("illustrative")
        value = _shown(used[name], setting.unit) if used[name] is not None else Phrase("no limit")
        rows.append(
            {"what": setting.label, "value": value, "status": status, "source": (row and row.source) or None}
        )
    if used["balancing_cost"]:
        value = _shown(round(used["balancing_cost"], 2), Units(deal.money, constant=True).price_unit)
        rows.append({"what": Phrase("Balancing cost"), "value": value, "status": Phrase("the scenario's")})
    columns = [
        Column("what", "Figure"),
        Column("value", "Used"),
        Column("status", "Status"),
        Column("source", "Source"),
    ]
    note = Phrase(
        "Dollars are of {month}. A plant's own costs replace its technology's. The debt ends with the contract, "
        "and depreciation with the plant.",
        month=deal.exchange.typed["USD"],
    )
    return Table("Costs, debt and tax", columns, rows, note)


def _shown(value: Any, unit: str) -> Phrase:
    if isinstance(value, str):
        return _COUNTED[value]
    if unit == FRACTION:
        return Phrase("{share:.4g}%", share=100 * value)
    return Phrase(
        "{value:,.10g} {unit}", value=value, unit=unit if isinstance(unit, Phrase) else Phrase(unit)
    )
