"""What a renewable plant costs and pays in Colombia, as dated rows. A row holds until a later one of its name."""

from __future__ import annotations

from typing import Literal, NamedTuple


class Figure(NamedTuple):
    """`name` is a key of a scenario's [finance]. A "second-hand" value was relayed by a summary of its source."""

    name: str
    since: int
    value: float | str
    status: Literal["sourced", "second-hand", "assumed"] = "assumed"
    source: str = ""


_DEDUCTION = "Ley 1715 de 2014, art. 11 (UPME, Preguntas frecuentes FNCE)"
_REFORM_2016 = "Ley 1819 de 2016 (Regfollower, 2017)"
_EMBER = "Ember, 2025"
_DENMARK = "Energistyrelsen, 2025 (PyPSA technology-data)"

# They start with the first long-term auction, in 2019. The laws' own texts were not read.
LAW = (
    Figure("tax_rate", 2019, 0.33, "sourced", _REFORM_2016),
    Figure(
        "tax_rate", 2023, 0.35, "sourced", "Estatuto Tributario, art. 240; Ley 2277 de 2022 (estatuto.co)"
    ),
    Figure("depreciation_years", 2019, 5, "sourced", "Ley 1715 de 2014 (goh.law)"),
    Figure("depreciation_years", 2021, 3, "sourced", "Ley 2099 de 2021 (goh.law)"),
    Figure("deduction_share", 2019, 0.5, "sourced", _DEDUCTION),
    Figure("deduction_years", 2019, 15, "sourced", _DEDUCTION),
    Figure("deduction_cap", 2019, 0.5, "sourced", _DEDUCTION),
    Figure("minimum_tax_rate", 2019, 0.0, "sourced", "Ley 2277 de 2022 (Panorama Tributario)"),
    Figure(
        "minimum_tax_rate",
        2023,
        0.15,
        "sourced",
        "Estatuto Tributario, art. 240, par. 6 (Panorama Tributario)",
    ),
    Figure("loss_years", 2019, 12, "sourced", _REFORM_2016),
    Figure("transfers_rate", 2019, 0.01, "sourced", "Serrano Martínez, 2023"),
    # The final rate. It is phased in, and concerns zones of high sun and wind (Decreto 1538 de 2024).
    Figure("transfers_rate", 2023, 0.06, "sourced", "Ley 2294 de 2023, art. 233 (Serrano Martínez, 2023)"),
    Figure("transfers_above_mw", 2019, 10),
)
COSTS = (
    # Per kW of AC capacity. The larger Guayepo I and II cost 784.
    Figure(
        "solar_capex_usd_kw", 2024, 1145, "sourced", "Tepuy (Transmisora Quindío); Guayepo III (Las2orillas)"
    ),
    # A budget for a partly built project; 1,951 with the price paid for it.
    Figure("wind_capex_usd_kw", 2025, 1707, "sourced", "Windpeshi (Revista Entornos)"),
    # Denmark's fixed costs, 2.04% and 1.23% of the investment. Wind's 1.90 EUR/MWh is left out.
    Figure("solar_opex_usd_kw_year", 2025, 23, "second-hand", _DENMARK),
    Figure("wind_opex_usd_kw_year", 2025, 21, "second-hand", _DENMARK),
    Figure("battery_capex_usd_kwh", 2025, 125, "second-hand", _EMBER),
    Figure("battery_opex_share", 2025, 0.02, "second-hand", _EMBER),
    Figure("battery_ageing", 2025, 0.02, "second-hand", _EMBER),
    Figure("battery_life_years", 2025, 20, "second-hand", _EMBER),
    Figure("debt_share", 2025, 0.7, "sourced", "Shangri-La (Valora Analitik, 2025)"),
    Figure("life_years", 2025, 25),
    Figure("inflation", 2025, 0.04),
    Figure("lenders_count", 2025, "contracted"),
)


def in_force(year: int = 9999) -> dict[str, Figure]:
    """The rows that hold in a year, by name; by default the latest."""
    return {row.name: row for row in sorted(LAW + COSTS, key=lambda row: row.since) if row.since <= year}
