"""Units that a series' size rules out: pesos read as dollars, kWh as MWh."""

from __future__ import annotations

import numpy as np

from energia_base.errors import DataError
from resources.files.options import ReadOptions
from resources.files.quantities import MONTHLY_PRICES
from resources.files.units import Unit, named

HOURS = {"hour": 1, "day": 24, "month": 730}

# The range of the typical value. Flows of energy are in mean MW. None spans a factor of 1,000, so at most
# one of kWh, MWh and GWh fits.
_TYPICAL = {
    **dict.fromkeys(MONTHLY_PRICES, (20, 10_000)),
    "cere": (2, 1_000),
    "ipp_colombia": (5, 2_000),
    "inflow_flow": (0, 100_000),
    "inflow_mean_energy": (100, 50_000),
    "trm": (100, 20_000),
    "ppi": (5, 2_000),
    "demand": (100, 50_000),
    "total_generation": (100, 50_000),
    "hydro_generation": (100, 50_000),
    "thermal_generation": (30, 20_000),
    "inflow_energy": (100, 50_000),
    "stored_energy": (2e5, 1e8),
    "reservoir_capacity": (2e5, 1e8),
    "pressure": (40_000, 110_000),
    "temp_air": (-40, 50),
}
FLOWS = (
    "demand",
    "total_generation",
    "hydro_generation",
    "thermal_generation",
    "inflow_energy",
    "inflow_mean_energy",
)
_CANDIDATES = {"MWh": ("kWh", "MWh", "GWh"), "Pa": ("Pa", "hPa", "kPa"), "°C": ("°C", "kelvin")}
_DAILY_SUN = {"kWh/m2": (0.5, 9), "MJ/m2": (9, 35), "Wh/m2": (1_000, 9_000)}
LARGEST_PLANT_MW = 3_000
# No single reading lies outside these. Pyranometers read a little below zero at night.
_POSSIBLE = {
    **dict.fromkeys(("ghi", "dni", "dhi"), (-50, 2_000, "W/m2")),
    "wind_speed": (0, 90, "m/s"),
    "temp_air": (-90, 60, "°C"),
}


def _typical(name: str, step: str, values: np.ndarray) -> float:
    present = values[np.isfinite(values) & (values != 0)]
    return float(np.median(present)) / (HOURS[step] if name in FLOWS else 1) if len(present) else np.nan


def unit_by_size(name: str, base: str, step: str, values: np.ndarray) -> Unit | None:
    """The only usual unit in which these values make sense."""
    if name in ("ghi", "dni", "dhi") and step != "hour":
        typical = _typical(name, step, values)
        return next((named(unit) for unit, (low, high) in _DAILY_SUN.items() if low < typical < high), None)
    if name not in _TYPICAL:
        return None
    low, high = _TYPICAL[name]
    units = map(named, _CANDIDATES.get(base, (base,)))
    fitting = [unit for unit in units if low <= _typical(name, step, unit.to_base(values)) <= high]
    return fitting[0] if len(fitting) == 1 else None


def exceeds_the_system(name: str, step: str, values_mwh: np.ndarray) -> bool:
    return name in _TYPICAL and _typical(name, step, values_mwh) > _TYPICAL[name][1]


def is_too_windy(step: str, values_m_s: np.ndarray) -> bool:
    return bool(np.nanmean(values_m_s) > 15 and len(values_m_s) * HOURS[step] >= 28 * 24)


def check_plausible(
    source: str, name: str, stated: Unit, step: str, values: np.ndarray, options: ReadOptions
) -> None:
    """Refuse values, already in their base unit, that are not believable, unless the unit is confirmed."""
    values = values[np.isfinite(values)]
    if not len(values) or stated in options.units():
        return
    if doubt := _doubt(name, stated.base, step, values):
        flag = "--wind-unit" if name == "wind_speed" else "--unit"
        confirm = f", or confirm it with {flag} {stated.label}" if stated.base not in ("index", "") else ""
        raise DataError(
            "{source}: {name} is implausible in {label}: {doubt} "
            "Correct the values or the unit in the header{confirm}.",
            source=source,
            name=name,
            label=stated.label,
            doubt=doubt,
            confirm=confirm,
        )


def check_possible(source: str, name: str, values: np.ndarray, rows: np.ndarray) -> None:
    """Refuse a logger's code for a missing reading, such as 999.9 or -1, which would pass for weather."""
    low, high, unit = _POSSIBLE.get(name, (-np.inf, np.inf, ""))
    if len(wrong := np.flatnonzero((values < low) | (values > high))):
        raise DataError(
            "{source}, row {row}: {name} cannot be {value:g} {unit} (such values: {count:,}). If it marks a "
            "missing reading, empty those cells and use --fill-gaps.",
            source=source,
            row=rows[wrong[0]],
            name=name,
            value=values[wrong[0]],
            unit=unit,
            count=len(wrong),
        )


def _doubt(name: str, unit: str, step: str, values: np.ndarray) -> str:
    middle, high = float(np.median(values)), float(np.quantile(values, 0.9))
    if name.endswith("spot"):
        return _price_doubt(unit, step, values)
    if name in ("generation", "wind_generation"):
        limit = LARGEST_PLANT_MW if name == "generation" else 20_000
        if high / HOURS[step] > limit:
            return f"it is often {high / HOURS[step]:,.0f} MW, above any Colombian plant. Is it in kWh?"
    if name == "wind_speed" and is_too_windy(step, values):
        return f"its mean is {values.mean():.1f} m/s, more than at any wind farm. Is it in km/h?"
    if name in ("ghi", "dni", "dhi") and (
        high > 1_500 or (name == "ghi" and 0 < high < 2 and len(values) >= 24)
    ):
        return f"its bright hours are near {high:,.4g} W/m2, where full sun is about 1,000."
    if name in _TYPICAL:
        low, most = _TYPICAL[name]
        typical = _typical(name, step, values)
        # A small amount of energy may be one region's or one river's; a huge one cannot be.
        if typical > most or (typical < low and unit != "MWh"):
            hint = " Is it in kWh?" if unit == "MWh" else ""
            return f"its typical value is {middle:,.6g} {unit}.{hint}"
    return ""


def _price_doubt(unit: str, step: str, values: np.ndarray) -> str:
    middle, peak = float(np.median(values)), float(np.abs(values).max())
    if 0 < peak < 1:
        return f"it never reaches 1 {unit}. Is it in USD/kWh?"
    if unit == "COP/kWh":
        return f"its typical value is {middle:,.0f} COP/kWh. Is it in COP/MWh?" if middle > 10_000 else ""
    hours = len(values) * HOURS[step]
    if middle > (1_000 if hours >= 24 else 10_000):
        return f"its typical value is {middle:,.0f} USD/MWh. Is it in pesos (COP)?"
    if hours >= 180 * 24 and min(values.mean(), 2 * middle) > 300:
        return (
            f"its mean is {values.mean():,.0f} USD/MWh, and the El Niño year of 2015 averaged 132. "
            "Is it in COP/kWh?"
        )
    return ""
