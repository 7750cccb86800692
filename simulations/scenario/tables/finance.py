"""The table [finance]."""

from __future__ import annotations

from typing import Any, Literal

from energia_base.money import Kind
from energia_base.settings import FRACTION, Amount, Number, Positive, Settings, Share, Whole, setting, twin
from energia_base.text import Phrase
from settlement.finance.colombia import in_force

CAPEX_USD_KW, OPEX_USD_KW_YEAR = (100, 20_000), (0, 1000)  # plausible
MAX_LIFE_YEARS = 50
FINANCE_OF_TODAY = {
    name: row.value for name, row in in_force().items()
}  # the defaults beside bids in today's pesos


def _debt_cut(scenario: Any) -> Phrase | None:
    term = scenario.contract.term_years
    cut = Phrase("finance.debt_years is cut to the contract's term, {term}.", term=term)
    return cut if scenario.finance.debt_years > term else None


def _depreciation_cut(scenario: Any) -> Phrase | None:
    life = max(scenario.finance.life_years or 0, scenario.contract.term_years)
    cut = Phrase("finance.depreciation_years is cut to the plant's life, {life}.", life=life)
    return cut if scenario.finance.depreciation_years > life else None


def _life_extended(scenario: Any) -> Phrase | None:
    term = scenario.contract.term_years
    extended = Phrase("finance.life_years is raised to the contract's term, {term}.", term=term)
    return extended if scenario.finance.life_years < term else None


def _with_a_battery(scenario: Any) -> Phrase | None:
    return None if any(plant.battery_mwh for plant in scenario.plants) else Phrase("no plant has a battery")


class FinanceSettings(Settings):
    """These defaults are the study's scenarios': illustrative round figures, in the same dollars as the bids."""

    solar_capex_usd_kw: Positive = setting(
        750.0, "Solar investment", "Paid at the start.", unit="USD/kW", plausible=CAPEX_USD_KW
    )
    solar_opex_usd_kw_year: Amount = setting(
        12.0, "Solar operation", "Paid every year.", unit="USD/kW a year", plausible=OPEX_USD_KW_YEAR
    )
    wind_capex_usd_kw: Positive = setting(
        1400.0, "Wind investment", "Paid at the start.", unit="USD/kW", plausible=CAPEX_USD_KW
    )
    wind_opex_usd_kw_year: Amount = setting(
        40.0, "Wind operation", "Paid every year.", unit="USD/kW a year", plausible=OPEX_USD_KW_YEAR
    )
    debt_share: Number = setting(0.6, "Debt", "Share of the investment.", unit=FRACTION, ge=0, lt=1)
    debt_rate: Share = setting(0.05, "Real interest on debt", "A year.", unit=FRACTION, plausible=(0, 0.3))
    debt_years: Whole = setting(
        15, "Term of the debt", "At most the contract's.", unit="years", ge=1, needs=_debt_cut
    )
    tax_rate: Number = setting(0.35, "Income tax", "Share of profit.", unit=FRACTION, ge=0, lt=1)
    depreciation_years: Whole = setting(
        15, "Depreciation", "For tax; at most the plant's life.", unit="years", ge=1, needs=_depreciation_cut
    )
    target_return: Share = setting(
        0.08, "Target return", "Real, on equity.", unit=FRACTION, plausible=(0, 0.4)
    )
    target_debt_cover: Number = setting(1.2, "Target debt cover", "Cash over debt service.", gt=0, le=10)
    guarantee_cost_rate: Share = setting(
        0.02, "Yearly cost of the guarantee", "Share of the amount posted.", unit=FRACTION, plausible=(0, 0.2)
    )
    balancing_cost_usd_mwh: Amount = setting(
        0.0, "Balancing cost", "`auction market forecast` estimates it.", kind=Kind.PRICE, plausible=(0, 50)
    )
    balancing_cost_cop_kwh: Amount | None = twin(balancing_cost_usd_mwh, plausible=(0, 200))
    life_years: Whole | None = setting(
        None,
        "Plant's life",
        "After its contract it sells at spot. At least the term.",
        unit="years",
        blank="the term",
        ge=1,
        le=MAX_LIFE_YEARS,
        needs=_life_extended,
    )
    lenders_count: Literal["all", "contracted"] = setting(
        "all", "Income that lenders count", "`contracted` leaves spot gains out of the debt cover."
    )
    inflation: Share = setting(
        0.0,
        "Inflation",
        "A year. It erodes depreciation and carried losses.",
        unit=FRACTION,
        plausible=(0, 0.2),
    )
    loss_years: Whole | None = setting(
        None, "Losses carry forward", "For this long.", unit="years", blank="for ever", ge=0, le=100
    )
    minimum_tax_rate: Share = setting(
        0.0, "Minimum tax", "Share of the profit in the accounts.", unit=FRACTION
    )
    deduction_share: Share = setting(0.0, "Renewable deduction", "Share of the investment.", unit=FRACTION)
    deduction_years: Whole = setting(
        15,
        "Period of the deduction",
        "From the second year.",
        unit="years",
        ge=1,
        needs="finance.deduction_share",
    )
    deduction_cap: Share = setting(
        0.5,
        "Yearly cap on the deduction",
        "Share of taxable income.",
        unit=FRACTION,
        needs="finance.deduction_share",
    )
    transfers_rate: Share = setting(0.0, "Transfers", "Share of revenue.", unit=FRACTION, plausible=(0, 0.2))
    transfers_above_mw: Amount = setting(
        10.0, "Transfers start above", "Smaller plants pay none.", unit="MW", needs="finance.transfers_rate"
    )
    battery_capex_usd_kwh: Amount = setting(
        125.0,
        "Battery's investment",
        "Installed.",
        unit="USD/kWh",
        plausible=(20, 2000),
        needs=_with_a_battery,
    )
    battery_opex_share: Share = setting(
        0.02, "Battery's operation", "A year, as a share of its cost.", unit=FRACTION, needs=_with_a_battery
    )
    battery_ageing: Share = setting(
        0.02,
        "Battery's ageing",
        "Capacity lost, and bought again, each year.",
        unit=FRACTION,
        needs=_with_a_battery,
    )
    battery_life_years: Whole = setting(
        20, "Battery's life", "Then it is replaced.", unit="years", ge=1, needs=_with_a_battery
    )
