"""A site's generation from its weather, ready for `settle` and for scenario files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from energia_base.errors import InputError
from energia_base.text import Phrase
from resources import hours
from resources.files import ReadOptions
from resources.inputs import load_inputs
from resources.plants import SolarPlant, WindPlant, land_use_ha
from resources.weather import generation_statistics, plant_output, technologies
from resources.zones import STUDY_YEARS

PLANTS: dict[str, type[SolarPlant | WindPlant]] = {"solar": SolarPlant, "wind": WindPlant}


@dataclass(frozen=True)
class Generation:
    """`hourly` has `timestamp` and `generation_mwh`, and `spot_usd_mwh` if prices cover any of its hours."""

    technology: str
    capacity_mw: float
    plant: SolarPlant | WindPlant
    hourly: pd.DataFrame
    capacity_factor: float
    years: pd.DataFrame
    monthly: pd.DataFrame
    seasons: pd.Series  # capacity factor by calendar month
    mean_day: pd.Series  # and by hour of day
    annual_mean_mwh: float | None  # over the whole years
    annual_sd_mwh: float | None
    land_ha: tuple[float, float, float]
    notes: list[Phrase]
    fingerprint: str


def choose_technology(weather: Path, settings: Mapping[str, Any], options: ReadOptions) -> str:
    """The one technology that the settings given, or else the weather, allow."""
    fitting = [name for name, model in PLANTS.items() if set(settings) <= set(model.model_fields)]
    if not fitting:
        raise InputError(
            "Some of these settings are a solar plant's and some a wind farm's. Give only one kind."
        )
    if len(fitting) > 1:
        fitting = technologies(weather, options)
    if len(fitting) > 1:
        raise InputError(
            "{weather} holds both sun and wind. Choose with --technology solar or --technology wind.",
            weather=weather,
        )
    return fitting[0]


def generate(
    weather: Path,
    plant: SolarPlant | WindPlant,
    capacity_mw: float = 1.0,
    data: Sequence[Path] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
) -> Generation:
    """Model the plant, and set the spot price beside its hours where the baseline or `data` has it.

    With `typical_year`, a typical-year weather file (TMY) is repeated over the years that have prices.
    """
    if not 0 < capacity_mw <= 1e6:
        raise InputError(
            "The capacity must be above 0 and at most 1,000,000 MW, not {capacity_mw:g}.",
            capacity_mw=capacity_mw,
        )
    options = options or ReadOptions()
    inputs = load_inputs(data, options)
    priced = hours.count_by_year(inputs.spot_usd_mwh.index) if data else STUDY_YEARS
    modelled = plant_output(weather, plant, options, priced if typical_year else ())
    per_mw, notes = modelled.output_per_mw, list(modelled.notes)
    output = per_mw * capacity_mw
    hourly = output.rename("generation_mwh").rename_axis("timestamp").reset_index()
    spot = inputs.spot_usd_mwh.reindex(output.index)
    if spot.notna().any():
        hourly["spot_usd_mwh"] = spot.to_numpy()
        if not inputs.real_years["spot"]:
            notes.append(
                Phrase(
                    "The hourly file's spot prices are the baseline's: each month's mean day, scaled "
                    "to each day's mean."
                )
            )
    if spot.isna().any():
        notes.append(
            Phrase(
                "There is no spot price for {years}, so `settle` cannot use those hours. "
                "Give it with --data or, for a typical year, use --typical-year.",
                years=hours.year_spans(spot.index[spot.isna()].year.unique()),
            )
        )

    years = per_mw.groupby(per_mw.index.year.rename("year")).agg(hours="size", capacity_factor="mean")
    years["generation_mwh"] = years["hours"] * years["capacity_factor"] * capacity_mw
    years["whole"] = years.index.isin(hours.whole_years(per_mw))
    statistics = generation_statistics(output).set_index("year").drop(columns="energy_gwh")
    years = years.join(statistics.drop(columns="months").add_prefix("monthly_")).reset_index()
    if not years["whole"].all():
        part = hours.year_spans(years.loc[~years["whole"], "year"])
        notes.append(
            Phrase("The weather covers only part of {years}; the annual mean leaves that out.", years=part)
        )
    annual = years.loc[years["whole"], "generation_mwh"]
    monthly = per_mw.groupby(hours.month_of(per_mw.index)).agg(hours="size", capacity_factor="mean")
    monthly["generation_mwh"] = monthly["hours"] * monthly["capacity_factor"] * capacity_mw
    technology = "solar" if isinstance(plant, SolarPlant) else "wind"
    return Generation(
        technology=technology,
        capacity_mw=capacity_mw,
        plant=modelled.plant,
        hourly=hourly,
        capacity_factor=float(per_mw.mean()),
        years=years,
        monthly=monthly.set_axis(monthly.index.strftime("%Y-%m")).rename_axis("month").reset_index(),
        seasons=per_mw.groupby(per_mw.index.month).mean(),
        mean_day=per_mw.groupby(per_mw.index.hour).mean(),
        annual_mean_mwh=float(annual.mean()) if len(annual) else None,
        annual_sd_mwh=float(annual.std()) if len(annual) > 1 else None,
        land_ha=land_use_ha(technology, capacity_mw),
        notes=[*notes, *inputs.notes],
        fingerprint=modelled.fingerprint,
    )
