"""The six zones' output, from a folder's real records where it has them and from the baseline elsewhere."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from resources import hours, zones
from resources.baseline import Baseline
from resources.files import ReadOptions, Series
from resources.observations import months_of_year, whole_years
from resources.provenance import LABELS
from resources.stand_ins import Record

_SAME_SITE_DEG = 0.1
_METERING_MARGIN = 1.1


@dataclass(frozen=True)
class Profile:
    """A group's record from real files, and its mean scale to the study's energy.

    `measured` is the record before that scale, in the months that followed the weather.
    """

    record: Record = field(default_factory=Record)
    scale: float | None = None
    site: tuple[float, float] | None = None
    notes: tuple[Phrase, ...] = ()
    measured: pd.Series = field(default_factory=lambda: Record().per_mw)


def group_records(
    found: Mapping[str, Series],
    baseline: Baseline,
    years: list[int],
    options: ReadOptions,
    notes: list[Phrase],
) -> tuple[dict[str, Record], dict[str, tuple[int, ...]]]:
    """Each weather group's record, and by technology the years that are the files' own hours."""
    wanted = {*years, *zones.STUDY_YEARS} if set(years) & set(zones.STUDY_YEARS) else set(years)
    records, real_years = {}, {}
    for technology, group, reconstruct in (
        ("solar", "solar", real_solar),
        ("wind", "guajira_wind", real_wind),
    ):
        real = reconstruct(found, wanted, options, baseline)
        notes += real.notes
        real_years[technology] = tuple(hours.whole_years(real.record.per_mw))
        built_in = Record(baseline.hourly_per_mw(group), baseline.origins[group].dropna())
        records[group] = real.record.over(built_in)
        borrowed = set(built_in.origins.index.difference(real.record.origins.index).year)
        if found and (spans := hours.year_spans(set(years) & borrowed)):
            notes.append(
                Phrase("{series}: the baseline's is used for {years}.", series=LABELS[group], years=spans)
            )
        if later := hours.year_spans(set(real_years[technology]) - set(zones.STUDY_YEARS)):
            notes.append(
                Phrase(
                    "{series}: your files are used for {years}, at the mean scale.",
                    series=LABELS[group],
                    years=later,
                )
            )
    return records, real_years


def zones_of(records: Mapping[str, Record]) -> pd.DataFrame:
    """Columns 1-6, in the months that both groups have."""
    solar, wind = records["solar"], records["guajira_wind"]
    months = solar.origins.index.intersection(wind.origins.index)
    return zones.six_zones(hours.in_months(solar.per_mw, months), hours.in_months(wind.per_mw, months))


def zone_record(
    found: Mapping[str, Series],
    baseline: Baseline,
    years: list[int],
    options: ReadOptions,
    notes: list[Phrase],
) -> tuple[pd.DataFrame, dict[str, tuple[int, ...]]]:
    """`group_records` as the six zones."""
    records, real_years = group_records(found, baseline, years, options, notes)
    return zones_of(records), real_years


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
    """Zone 6 in those of `years` that Jepirachi's hourly output covers, but for its late outages."""
    series = found.get("wind_generation")
    if series is None or series.step != "hour":
        return Profile()
    output, notes = _usable_hours(series, years, options)
    months = hours.months_in(output)
    unsound = months[months >= zones.JEPIRACHI_FROM].difference(zones.sound_months())
    if len(unsound):
        notes.append(
            Phrase(
                "Zone 6 does not use wind generation in all or part of {years}: Jepirachi was out of order, or "
                "the figures include other farms.",
                years=hours.year_spans(unsound.year),
            )
        )
    per_mw = hours.in_months(output, months.difference(unsound)) / zones.JEPIRACHI_MW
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
    record = Record.of(profile, "jepirachi")
    origins = record.origins.mask(record.origins.index < zones.JEPIRACHI_FROM, "climatology")
    measured = per_mw[per_mw.index >= zones.JEPIRACHI_FROM].clip(0.0, 1.0)
    return Profile(Record(profile, origins), scale, notes=tuple(notes), measured=measured)


def real_solar(
    found: Mapping[str, Series],
    years: Collection[int],
    options: ReadOptions,
    baseline: Baseline | None = None,
) -> Profile:
    """The solar zones' mean in those of `years` that the solar weather covers."""
    ghi = found.get("ghi")
    if ghi is None or ghi.step != "hour":
        return Profile()
    if not {"latitude", "longitude"} <= set(ghi.site):
        return Profile(notes=(Phrase("Your solar weather names no site, so zones 1-4 do not use it."),))
    site = (ghi.site["latitude"], ghi.site["longitude"])
    irradiance, notes = _usable_hours(ghi, years, options)
    if irradiance.empty:
        return Profile(notes=tuple(notes))
    from resources.plants import SolarPlant
    from resources.weather import model_solar

    # These are years of weather, not years of one plant's life.
    plant = SolarPlant(latitude=site[0], longitude=site[1], degradation_per_year=0.0)
    modelled, said = model_solar(found, irradiance, plant, options)
    if modelled.groupby(hours.month_of(modelled.index)).sum().min() <= 0:
        return Profile(
            notes=(Phrase("Your solar weather has a month with no sun, so zones 1-4 do not use it."),)
        )
    if baseline and not np.allclose(site, baseline.solar_site, rtol=0, atol=_SAME_SITE_DEG):
        notes.append(
            Phrase(
                "Zones 1-4 follow your weather at {latitude:.2f}, {longitude:.2f}, with the study's energy.",
                latitude=site[0],
                longitude=site[1],
            )
        )
    profile, scale = zones.solar_profile(modelled, _solar_scale(modelled, baseline) if baseline else None)
    return Profile(Record.of(profile, "weather"), scale, site, (*notes, *said))


def _solar_scale(modelled: pd.Series, baseline: Baseline) -> float:
    """What gives a record the baseline's energy in the months that both have, or else in the usual ones.

    Sources differ by a tenth at one site, so a record's own level is never kept.
    """
    energy, table = hours.monthly_sums(modelled), baseline.solar_per_mw
    shared = energy.index.intersection(table.index)
    built_in = table.loc[shared] if len(shared) >= 12 else hours.typical(table, energy.index)
    return float((built_in.sum(axis=1) * built_in.index.days_in_month).sum() / energy[built_in.index].sum())


def _usable_hours(
    series: Series, years: Collection[int], options: ReadOptions
) -> tuple[pd.Series, list[Phrase]]:
    """The whole study years among `years`, and the whole months of the later ones."""
    values, _, notes = whole_years(series, options, set(years) & set(zones.STUDY_YEARS))
    last = zones.STUDY_YEARS[-1]
    # Early 2016 closes the study's last El Niño window. Gaps after 2015 must not stop a run on its years.
    later = {*years, last + 1} if last in years else years
    parts = [values]
    for year in hours.count_by_year(series.values.index):
        if year > last and year in later:
            months, said = months_of_year(series, year, options)
            parts.append(months)
            notes += said
    values = pd.concat(parts)
    return values, [*series.notes, *notes] if len(values) else []
