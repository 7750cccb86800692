"""The six zones' output, from a folder's real records where it has them and from the baseline elsewhere."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources import hours, zones
from resources.baseline import Baseline
from resources.files import ReadOptions, Series, complete
from resources.observations import whole_years
from resources.plants import SolarPlant
from resources.provenance import LABELS
from resources.weather import model_solar

_SAME_SITE_DEG = 0.1
_METERING_MARGIN = 1.1


@dataclass(frozen=True)
class Profile:
    """Output per MW in whole months, and its mean scale to the study's energy."""

    per_mw: pd.Series = field(default_factory=lambda: pd.Series(index=pd.DatetimeIndex([]), dtype=float))
    scale: float | None = None
    site: tuple[float, float] | None = None
    notes: tuple[Phrase, ...] = ()


def zone_record(
    found: Mapping[str, Series],
    baseline: Baseline,
    years: list[int],
    options: ReadOptions,
    notes: list[Phrase],
) -> tuple[pd.DataFrame, dict[str, tuple[int, ...]]]:
    """The zones over the study's years; and over later ones only if the spot price has none of those."""
    wanted = [year for year in years if year in zones.STUDY_YEARS]
    wanted = list(zones.STUDY_YEARS) if wanted else years
    profiles, real_years = {}, {}
    for name, key, reconstruct, table in (
        ("solar", "solar", real_solar, baseline.solar_per_mw),
        ("wind", "guajira_wind", real_wind, baseline.guajira_wind_per_mw),
    ):
        real = reconstruct(found, wanted, options, baseline)
        notes += real.notes
        real_years[name] = tuple(hours.whole_years(real.per_mw))
        borrowed = table[~table.index.isin(hours.month_of(real.per_mw.index).unique())]
        profiles[name] = hours.expand(borrowed)
        if len(real.per_mw):
            profiles[name] = pd.concat([profiles[name], real.per_mw]).sort_index()
        if found and (spans := hours.year_spans(set(years) & set(zones.STUDY_YEARS) - set(real_years[name]))):
            notes.append(
                Phrase("{series}: the baseline's is used for {years}.", series=LABELS[key], years=spans)
            )
    record = zones.six_zones(*profiles["solar"].align(profiles["wind"], join="inner"))
    if later := set(hours.whole_years(record[6])) - set(zones.STUDY_YEARS):
        notes.append(
            Phrase(
                "In {years} the zones follow your weather at their mean scale.", years=hours.year_spans(later)
            )
        )
    return record, real_years


def zone_output(
    record: pd.DataFrame, baseline: Baseline, years: Collection[int], notes: list[Phrase]
) -> tuple[pd.DataFrame, tuple[int, ...]]:
    """The record's whole years, and the baseline's typical year for those of `years` that it lacks."""
    whole = hours.whole_years(record[6])
    output = hours.in_years(record, whole)
    beyond = tuple(year for year in years if year not in whole)
    if not beyond:
        return output, ()
    spans = hours.year_spans(beyond)
    months = hours.months_of_years(beyond)
    solar, wind = (
        hours.expand(hours.typical(hours.in_years(table, zones.STUDY_YEARS), months))
        for table in (baseline.solar_per_mw, baseline.guajira_wind_per_mw)
    )
    notes.append(
        Phrase(
            "In {years} the zones repeat their typical year, which hides both weather risk and its link "
            "with prices.",
            years=spans,
        )
    )
    return pd.concat([output, zones.six_zones(solar, wind)]).sort_index(), beyond


def real_wind(
    found: Mapping[str, Series],
    years: Collection[int],
    options: ReadOptions,
    baseline: Baseline | None = None,
) -> Profile:
    """Zone 6 in those of `years` that Jepirachi's hourly output covers, and in early 2016."""
    series = found.get("wind_generation")
    if series is None or series.step != "hour":
        return Profile()
    output, notes = _usable_hours(series, years, options)
    per_mw = output / zones.JEPIRACHI_MW
    peaks = per_mw.groupby(per_mw.index.year).max()
    other = peaks.index[
        (peaks > _METERING_MARGIN) | ((peaks <= 0) & (peaks.index >= zones.JEPIRACHI_FROM.year))
    ]
    if len(other):
        per_mw = hours.in_years(per_mw, peaks.index.difference(other))
        notes.append(
            Phrase(
                "Wind generation in {years} is nil or above Jepirachi's 18.42 MW, so zone 6 does not use it.",
                years=hours.year_spans(other),
            )
        )
    if per_mw.empty:
        return Profile(notes=tuple(notes))
    profile, scale = zones.guajira_wind(per_mw, baseline.wind_scale if baseline else None)
    late = per_mw[per_mw.index >= zones.RECORD_END]
    if idle := int((late.groupby(late.index.normalize()).max() == 0).sum()):
        notes.append(
            Phrase("Jepirachi gave nothing on {n} days after March 2016; zone 6 keeps them.", n=idle)
        )
    return Profile(profile, scale, notes=tuple(notes))


def real_solar(
    found: Mapping[str, Series],
    years: Collection[int],
    options: ReadOptions,
    baseline: Baseline | None = None,
) -> Profile:
    """The solar zones' mean in those of `years` that the solar weather covers, and in early 2016."""
    ghi = found.get("ghi")
    if ghi is None or ghi.step != "hour":
        return Profile()
    if not {"latitude", "longitude"} <= set(ghi.site):
        return Profile(notes=(Phrase("Your solar weather names no site, so zones 1-4 do not use it."),))
    site = (ghi.site["latitude"], ghi.site["longitude"])
    irradiance, notes = _usable_hours(ghi, years, options)
    if irradiance.empty:
        return Profile(notes=tuple(notes))
    # These are years of weather, not years of one plant's life.
    plant = SolarPlant(latitude=site[0], longitude=site[1], degradation_per_year=0.0)
    modelled, said = model_solar(found, irradiance, plant, options)
    if modelled.groupby(hours.month_of(modelled.index)).sum().min() <= 0:
        return Profile(
            notes=(Phrase("Your solar weather has a month with no sun, so zones 1-4 do not use it."),)
        )
    scale = None
    if baseline and np.allclose(site, baseline.solar_site, rtol=0, atol=_SAME_SITE_DEG):
        scale = baseline.solar_scale
    elif baseline:
        scale = float(baseline.solar_per_mw.mean(axis=None) / modelled.mean())
        notes.append(
            Phrase(
                "Zones 1-4 follow your weather at {latitude:.2f}, {longitude:.2f}, with the study's energy.",
                latitude=site[0],
                longitude=site[1],
            )
        )
    profile, scale = zones.solar_profile(modelled, scale)
    return Profile(profile, scale, site, (*notes, *said))


def _usable_hours(
    series: Series, years: Collection[int], options: ReadOptions
) -> tuple[pd.Series, list[Phrase]]:
    values, _, notes = whole_years(series, options, years)
    after = zones.STUDY_YEARS[-1] + 1
    if after - 1 in years and after not in years:
        # These months serve complementarity alone, so their gaps must not stop a settlement.
        with suppress(DataError):
            end = zones.RECORD_END - pd.Timedelta(hours=1)
            values = pd.concat([values, complete(series, pd.Timestamp(after, 1, 1), end, ReadOptions())[0]])
    return values, [*series.notes, *notes] if len(values) else []
