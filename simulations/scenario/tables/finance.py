"""The table [finance]."""

from __future__ import annotations

from energia_base.money import Kind
from energia_base.settings import FRACTION, Amount, Number, Positive, Settings, Share, Whole, setting

CAPEX_USD_KW, OPEX_USD_KW_YEAR = (100, 20_000), (0, 1000)  # plausible


class FinanceSettings(Settings):
    """Every default here is illustrative: round figures, in the same constant dollars as the bids."""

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
    debt_years: Whole = setting(15, "Term of the debt", "At most the contract's.", unit="years", ge=1)
    tax_rate: Number = setting(0.35, "Income tax", "Share of profit.", unit=FRACTION, ge=0, lt=1)
    depreciation_years: Whole = setting(
        15, "Depreciation", "At most the contract's term.", unit="years", ge=1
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
