"""A site's modelled generation as a report and as JSON."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from energia_base.text import Phrase, joined
from energia_media.reports.model import Block, Chart, Column, Fact, Facts, Report, Section, Table

if TYPE_CHECKING:
    import pandas as pd

    from resources.wind import Turbine
    from simulations.studies.generation import Generation

_HOURS = Column("hours", "Hours", decimals=0)
_ENERGY = Column("generation_mwh", "Energy", "MWh", 0)
_FACTOR = Column("capacity_factor", "Capacity factor", "%", 1)
_YEARS = (
    Column("year", "Year"),
    _HOURS,
    _ENERGY,
    _FACTOR,
    Column("monthly_mean_gwh", "Monthly mean", "MWh", 0, 1e-3),
    Column("monthly_sd_gwh", "Standard deviation", "MWh", 0, 1e-3),
    Column("monthly_min_gwh", "Lowest month", "MWh", 0, 1e-3),
    Column("monthly_max_gwh", "Highest month", "MWh", 0, 1e-3),
)


def report(result: Generation) -> Report:
    low, typical, high = result.land_ha
    facts = Facts(
        "The plant",
        [
            Fact("Capacity", result.capacity_mw, "MW (DC)" if result.technology == "solar" else "MW"),
            Fact("Capacity factor", result.capacity_factor, "%", 1),
            Fact("Mean energy of the whole years", result.annual_mean_mwh, "MWh", 0),
            Fact("Its standard deviation", result.annual_sd_mwh, "MWh", 0),
            Fact("Land", typical, "ha", 1),
            Fact("Its range", Phrase("{low:,.1f} to {high:,.1f}", low=low, high=high), "ha"),
        ],
    )
    settings = _settings(result)
    shown = [
        Phrase("{key} {value:.4g}", key=key, value=value) if isinstance(value, float) else f"{key} {value}"
        for key, value in settings.items()
        if not isinstance(value, list)
    ]
    status = "Reconstructed: modelled from the weather, not metered."
    years = Table("By year", _YEARS, result.years, "Monthly statistics count whole months only.")
    variance = Column("monthly_variance_gwh2", "Variance", "GWh²", 4)
    charts = [
        _chart("By year", "bar", "Year", result.years.set_index("year")["capacity_factor"]),
        _chart("The year's shape", "line", "Month", result.seasons),
        _chart("The day's shape", "line", "Hour beginning", result.mean_day),
    ]
    blocks: list[Block] = [
        facts,
        Table(years.title, [*_YEARS, variance], result.years, years.note),
        *charts,
        status,
        *result.notes,
    ]
    monthly = Table("By month", [Column("month", "Month"), _HOURS, _ENERGY, _FACTOR], result.monthly)
    return Report(
        "Solar generation from weather" if result.technology == "solar" else "Wind generation from weather",
        [facts, years, status, Phrase("Settings: {settings}.", settings=joined(shown, "; ")), *result.notes],
        [Section("Generation", "Generation from weather", blocks), Section("Months", "By month", [monthly])],
        {"technology": result.technology, "capacity_mw": result.capacity_mw, **settings},
        fingerprint=result.fingerprint,
    )


def _chart(title: str, kind: Literal["bar", "line"], label: str, factors: pd.Series) -> Chart:
    series = {"Capacity factor": factors.tolist()}
    return Chart(title, kind, label, "Capacity factor", factors.index.tolist(), series, percent=True)


def document(result: Generation) -> dict[str, Any]:
    return {
        "technology": result.technology,
        "status": "reconstructed",
        "capacity_mw": result.capacity_mw,
        "plant": _settings(result),
        "capacity_factor": result.capacity_factor,
        "annual_mean_mwh": result.annual_mean_mwh,
        "annual_sd_mwh": result.annual_sd_mwh,
        "land_ha": dict(zip(("low", "typical", "high"), result.land_ha, strict=True)),
        "years": result.years.to_dict("records"),
        "months": result.monthly.to_dict("records"),
        "notes": result.notes,
    }


def _settings(result: Generation) -> dict[str, Any]:
    """The plant's settings, without those that played no part."""
    settings = result.plant.model_dump(mode="json", exclude_none=True)
    if "power_curve" in settings:
        del settings["turbine"]
    if "mount" in settings:
        del settings["tracker_limit_deg" if settings["mount"] == "fixed" else "tilt_deg"]
    return settings


def turbines(library: Mapping[str, Turbine]) -> tuple[Report, dict[str, Any]]:
    rows = [
        {"name": name, "rated_kw": turbine.rated_kw, "rotor_diameter_m": turbine.rotor_diameter_m}
        for name, turbine in library.items()
    ]
    columns = [
        Column("name", "Turbine"),
        Column("rated_kw", "Rated power", "kW", 0),
        Column("rotor_diameter_m", "Rotor", "m", 0),
    ]
    table = Table("windpowerlib's library, and the study's V136/3450", columns, rows)
    return Report("Turbines", [table], []), {"turbines": rows}
