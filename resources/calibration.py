"""Computing the baseline from a folder of real files."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, listed
from resources import hours, proxies
from resources.baseline import SPOT_BLOCKS, Baseline
from resources.files import ReadOptions, Series, read_folder
from resources.monthly import SETTLEMENT_COLUMNS
from resources.observations import (
    MONTHLY,
    SERIES_USED,
    close_gaps,
    in_pesos,
    monthly_figures,
    whole_years,
    with_derived,
)
from resources.provenance import LABELS
from resources.reconstruction import Profile, real_solar, real_wind
from resources.stand_ins import Record, with_stand_ins
from resources.zones import STUDY_YEARS

FIRST_MONTH = pd.Timestamp("1999-01-01")  # the price index's base year
_AHEAD = 12  # months kept after the last priced year, for a user who adds only their prices


def calibrate(
    folders: Sequence[Path],
    options: ReadOptions | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> tuple[Baseline, list[Phrase]]:
    """The baseline of files that cover at least 2000-2015, and notes on them."""
    baseline, _, notes = calibrate_with_hours(folders, options or ReadOptions(), progress)
    return baseline, notes


def calibrate_with_hours(
    folders: Sequence[Path], options: ReadOptions, progress: Callable[[int, int], None] | None = None
) -> tuple[Baseline, dict[str, pd.Series], list[Phrase]]:
    """As `calibrate`, with the hours that it summarised: "spot", "solar" and "guajira_wind"."""
    folder = read_folder(list(folders), options, progress, (*SERIES_USED, "wind_speed"))
    found, notes = folder.series, list(folder.notes)
    needed = ["spot", "wind_generation", "ghi", *(MONTHLY[c][0] for c in SETTLEMENT_COLUMNS.values())]
    if missing := [name for name in needed if name not in found]:
        raise DataError(
            "A baseline needs these series, which the files lack: {missing}.", missing=", ".join(missing)
        )
    if found["spot"].unit != "COP/kWh" or found["spot"].step != "hour":
        raise DataError("A baseline needs the hourly spot price in COP/kWh.")
    notes += [note for name in SERIES_USED if name in found for note in found[name].notes]
    spot, part_years, said = whole_years(found["spot"], options)
    notes += said
    if part_years:
        notes.append(
            Phrase(
                "The spot price covers only part of {years}: left out.", years=hours.year_spans(part_years)
            )
        )
    _require_study_years("spot", spot)
    years = range(STUDY_YEARS[0], spot.index[-1].year + 2)
    wind, solar = real_wind(found, years, options), real_solar(found, years, options)
    notes += [*wind.notes, *solar.notes]
    _require_study_years("guajira_wind", wind.record.per_mw)
    _require_study_years("solar", solar.record.per_mw)
    assert wind.scale and solar.scale and solar.site

    monthly = _monthly(found, spot.index[-1], options, notes)
    records, wind_test = _with_proxies(found, solar, wind, notes)
    hourly, origins = {"spot": spot}, {}
    for group, record in records.items():
        record = with_stand_ins(record, hours.months_in(spot[str(years[0]) :]), monthly["oni"])
        hourly[group] = hours.in_years(record.per_mw, years)
        origins[group] = hours.in_years(record.origins, years)
    daily = {name: hours.daily_means(spot, block) for name, block in SPOT_BLOCKS.items()}
    daily |= {f"{group}_per_mw": hours.daily_means(hourly[group]) for group in records}
    demand = found["demand"].values if "demand" in found and found["demand"].step == "hour" else spot[:0]
    baseline = Baseline(
        monthly=monthly,
        spot_cop_kwh=hours.month_by_hour(spot),
        solar_per_mw=hours.month_by_hour(hourly["solar"]),
        guajira_wind_per_mw=hours.month_by_hour(hourly["guajira_wind"]),
        demand_mwh=hours.month_by_hour(demand[demand.index <= spot.index[-1]]),
        wind_scale=wind.scale,
        solar_scale=solar.scale,
        solar_site=solar.site,
        fingerprint=folder.fingerprint,
        daily=pd.DataFrame(daily),
        origins=pd.DataFrame(origins),
        wind_test=wind_test,
    )
    return baseline, hourly, list(dict.fromkeys(notes))


def _require_study_years(key: str, hourly: pd.Series) -> None:
    if lacking := set(STUDY_YEARS) - set(hours.whole_years(hourly)):
        raise DataError(
            "A baseline needs every hour of 2000-2015. {series}: the files lack {years}.",
            series=LABELS[key],
            years=hours.year_spans(lacking),
        )


def _monthly(
    found: Mapping[str, Series], last_hour: pd.Timestamp, options: ReadOptions, notes: list[Phrase]
) -> pd.DataFrame:
    last = last_hour + pd.DateOffset(months=_AHEAD)
    monthly = monthly_figures(found).reindex(pd.date_range(FIRST_MONTH, last, freq="MS", unit="ns"))
    for column in SETTLEMENT_COLUMNS.values():
        name = MONTHLY[column][0]
        months = hours.months_of_years(range(STUDY_YEARS[0] - (column == "ppi"), last_hour.year + 1))
        monthly[column], said = close_gaps(monthly[column], found[name], months, options)
        notes += said
        lacking = set(months[monthly.loc[months, column].isna()].year)
        if needed := [year for year in lacking if year <= STUDY_YEARS[-1]]:
            raise DataError(
                "A baseline needs {name} in every month of {years}.",
                name=name,
                years=hours.year_spans(needed),
            )
        if lacking:
            notes.append(
                Phrase(
                    "{series} does not cover {years}: left out.", series=name, years=hours.year_spans(lacking)
                )
            )
    monthly = with_derived(in_pesos(monthly, found, monthly["trm_cop_usd"])).rename_axis("month")
    return monthly[: max(monthly.last_valid_index(), last_hour)]


def _with_proxies(
    found: Mapping[str, Series], solar: Profile, wind: Profile, notes: list[Phrase]
) -> tuple[dict[str, Record], dict[str, float]]:
    """Each group's record, and after it what weaker records give; and the errors of the wind's."""
    assert wind.scale and solar.site
    sun = proxies.solar_from_irradiation(found, solar.record.per_mw, solar.site)
    farm = proxies.wind_from_speed(found, wind.measured)
    # The reader reports every rival of a series as unused, and some of them have just been used.
    used = {(series.name, listed(series.sources, 2)) for series in (*sun.used, *farm.used)}
    notes[:] = [note for note in notes if (note.values.get("name"), note.values.get("other")) not in used]
    notes += [*sun.notes, *farm.notes]
    return {
        "solar": solar.record.over(Record.of(sun.per_mw, "irradiation")),
        "guajira_wind": wind.record.over(
            Record.of(hours.under_nameplate(farm.per_mw * wind.scale), "wind_speed")
        ),
    }, farm.errors
