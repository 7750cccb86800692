"""Units that a series' size rules out: pesos read as dollars, kWh as MWh."""

from __future__ import annotations

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, Plural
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
_OWN_USE = 0.03  # of the plant's peak (assumed)
_METER_MARGIN = 1.05  # a meter can read a little over nameplate
_LOW_PEAK, _IMPOSSIBLE_PEAK = 0.5, 0.05  # a file's highest hour, as a share of the plant's capacity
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
        said = Phrase(
            "{file}: {name} is implausible in {unit}: {doubt}",
            file=source,
            name=name,
            unit=stated.label,
            doubt=doubt,
        )
        if stated.base in ("index", ""):
            raise DataError("{fault} Correct the values or the unit in the header.", fault=said)
        raise DataError(
            "{fault} Correct the values or the unit in the header, or confirm it with {flag} {unit}.",
            fault=said,
            flag=flag,
            unit=stated.label,
        )


def without_own_use(source: str, generation: np.ndarray) -> tuple[np.ndarray, list[Phrase]]:
    """A plant's meter reads a little below zero while the plant is idle. That is no generation."""
    is_own_use = (generation < 0) & (generation >= -_OWN_USE * np.nanmax(generation, initial=0))
    if not is_own_use.any():
        return generation, []
    note = Plural(
        "{file}: {n:,} small negative value of generation, the plant's own use, was counted as 0.",
        "{file}: {n:,} small negative values of generation, the plant's own use, were counted as 0.",
        file=source,
        n=int(is_own_use.sum()),
    )
    return np.where(is_own_use, 0.0, generation), [note]


def check_plant(source: str, plant: str, capacity_mw: float, hourly_mwh: pd.Series) -> list[Phrase]:
    """Refuse generation that cannot be of a plant of this size, and remark on any that hardly could."""
    peak, about = float(hourly_mwh.max()), {"file": source, "plant": plant, "capacity_mw": capacity_mw}
    if hourly_mwh.min() < 0:
        raise DataError(
            "{file}, {when}: generation cannot be negative. If that is the plant's own use, set it to 0.",
            file=source,
            when=f"{hourly_mwh.idxmin():%Y-%m-%d %H:%M}",
        )
    if len(above := hourly_mwh[hourly_mwh > _METER_MARGIN * capacity_mw]):
        raise DataError(
            "{file}, {when}: {plant} has {capacity_mw:g} MW, so it cannot generate {value:g} MWh in an hour. "
            "Check the unit and capacity_mw.",
            when=f"{above.index[0]:%Y-%m-%d %H:%M}",
            value=above.iloc[0],
            **about,
        )
    if not 0 < peak < _LOW_PEAK * capacity_mw:
        return []
    doubt = Phrase(
        "{file} peaks at {peak:.3g} MW, but {plant} has {capacity_mw:g} MW. If the file is per kW or per MW, "
        "scale it to the plant; otherwise check its unit and capacity_mw.",
        peak=peak,
        **about,
    )
    if peak < _IMPOSSIBLE_PEAK * capacity_mw:
        raise DataError(doubt)
    return [doubt]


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
            return Phrase(
                "it is often {mw:,.0f} MW, above any Colombian plant. Is it in kWh?", mw=high / HOURS[step]
            )
    if name == "wind_speed" and is_too_windy(step, values):
        return Phrase(
            "its mean is {mean:.1f} m/s, more than at any wind farm. Is it in km/h?", mean=values.mean()
        )
    if name in ("ghi", "dni", "dhi") and (
        high > 1_500 or (name == "ghi" and 0 < high < 2 and len(values) >= 24)
    ):
        return Phrase("its bright hours are near {high:,.4g} W/m2, where full sun is about 1,000.", high=high)
    if name in _TYPICAL:
        low, most = _TYPICAL[name]
        typical = _typical(name, step, values)
        # A small amount of energy may be one region's or one river's; a huge one cannot be.
        if typical > most or (typical < low and unit != "MWh"):
            if unit == "MWh":
                return Phrase("its typical value is {value:,.6g} MWh. Is it in kWh?", value=middle)
            return Phrase("its typical value is {value:,.6g} {unit}.", value=middle, unit=unit)
    return ""


def _price_doubt(unit: str, step: str, values: np.ndarray) -> str:
    middle, peak = float(np.median(values)), float(np.abs(values).max())
    if 0 < peak < 1:
        return Phrase("it never reaches 1 {unit}. Is it in USD/kWh?", unit=unit)
    if unit == "COP/kWh":
        doubt = Phrase("its typical value is {value:,.0f} COP/kWh. Is it in COP/MWh?", value=middle)
        return doubt if middle > 10_000 else ""
    hours = len(values) * HOURS[step]
    if middle > (1_000 if hours >= 24 else 10_000):
        return Phrase("its typical value is {value:,.0f} USD/MWh. Is it in pesos (COP)?", value=middle)
    if hours >= 180 * 24 and min(values.mean(), 2 * middle) > 300:
        return Phrase(
            "its mean is {mean:,.0f} USD/MWh, and the El Niño year of 2015 averaged 132. Is it in COP/kWh?",
            mean=values.mean(),
        )
    return ""
