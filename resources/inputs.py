"""Every series that a simulation needs, from the user's files where they have it, or from the baseline."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources import hours
from resources.baseline import MANIFEST, Baseline, load_baseline
from resources.files import ReadOptions, read_folder
from resources.files.options import DEFAULTS
from resources.observations import MONTHLY, SERIES_USED, close_gaps, in_pesos, monthly_figures, whole_years
from resources.provenance import LABELS, Source, describe
from resources.reconstruction import zone_output, zone_record

if TYPE_CHECKING:
    from resources.files import Series

__all__ = ["Inputs", "Source", "load_inputs"]

_SETTLEMENT_COLUMNS = {"trm": "trm_cop_usd", "cere": "cere_cop_kwh", "ppi": "ppi", "oni": "oni"}
_SYSTEM_COLUMNS = {
    "scarcity": "scarcity_cop_kwh",
    "inflow": "inflow_gwh",
    "reservoirs": "stored_gwh",
    "hydro": "hydro_gwh",
}
_SAME_INDEX = 0.01  # revisions move the PPI by less


@dataclass(frozen=True)
class Inputs:
    """Hourly series are indexed by Colombia's hour beginning, and `monthly` by each month's first day.

    `monthly` holds trm_cop_usd (the month's last day), cere_usd_mwh, cere_cop_kwh, scarcity_usd_mwh,
    scarcity_cop_kwh, ppi, oni, inflow_m3_s, inflow_gwh, stored_gwh, reservoir_capacity_gwh, hydro_gwh,
    thermal_gwh, generation_gwh and dni_w_m2, with NaN where unknown.
    """

    spot_usd_mwh: pd.Series  # the whole years that spot, TRM, CERE, PPI and ONI all cover
    zone_output: pd.DataFrame  # MWh per MW in whole years; columns 1-6
    monthly: pd.DataFrame
    demand_mwh: pd.Series  # whole months
    zone_record: pd.DataFrame  # zone_output with early 2016, and without typical years
    typical_year: bool  # whether it was asked for
    typical_years: tuple[int, ...]  # where the zones took it
    real_years: Mapping[str, tuple[int, ...]]  # where "spot", "demand", "solar" and "wind" are real hours
    sources: list[Source]  # of what a settlement uses
    system_sources: list[Source]  # of the rest
    notes: list[Phrase]
    fingerprint: str


def load_inputs(
    folders: Sequence[Path] = (),
    options: ReadOptions = DEFAULTS,
    *,
    typical_year: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Inputs:
    """Read `folders`, and take what they lack from the baseline, saying so.

    A folder written by `auction data calibrate` replaces the built-in baseline. With `typical_year`, the
    zones repeat their mean year wherever the spot price goes beyond their record.
    """
    baseline, found, notes, fingerprint = _read([Path(folder) for folder in folders], options, progress)
    spot = _spot(found, baseline, options, notes)
    own, monthly = _monthly(found, baseline, list(hours.count_by_year(spot.index)), options, notes)
    years = _covered_years(spot, monthly, notes)
    spot = hours.in_years(spot, years)
    if "spot" not in found or found["spot"].unit != "USD/MWh":
        spot = spot * 1000 / monthly["trm_cop_usd"].reindex(hours.month_of(spot.index)).to_numpy()

    record, real_years = zone_record(found, baseline, years, options, notes)
    output, typical_years = zone_output(record, baseline, years if typical_year else (), notes)
    demand, real_years["demand"] = _demand(found, baseline)
    real_years["spot"] = tuple(years) if "spot" in found else ()

    def hourly_source(key: str, real: Collection[int], used: Collection[int]) -> Source:
        return describe(key, own=bool(real), built_in=not set(used) <= set(real))

    def monthly_source(key: str, column: str) -> Source:
        used = hours.in_years(monthly[column], years).dropna().index
        mine = own[column].reindex(used).notna()
        return describe(key, own=bool(mine.any()), built_in=not mine.all())

    zone_years = set(years) & set(hours.count_by_year(output.index))
    sources = [
        hourly_source("spot", real_years["spot"], years),
        *(monthly_source(key, column) for key, column in _SETTLEMENT_COLUMNS.items()),
        hourly_source("solar", real_years["solar"], zone_years),
        hourly_source("santander_wind", (), zone_years),
        hourly_source("guajira_wind", real_years["wind"], zone_years),
    ]
    system_sources = [
        *(
            monthly_source(key, column)
            for key, column in _SYSTEM_COLUMNS.items()
            if hours.in_years(monthly[column], years).notna().any()
        ),
        hourly_source("demand", real_years["demand"], hours.count_by_year(demand.index)),
    ]
    return Inputs(
        spot_usd_mwh=spot.rename("spot_usd_mwh"),
        zone_output=output,
        monthly=monthly,
        demand_mwh=demand.rename("demand_mwh"),
        zone_record=record,
        typical_year=typical_year,
        typical_years=typical_years,
        real_years=real_years,
        sources=sources,
        system_sources=system_sources,
        notes=list(dict.fromkeys(notes)),
        fingerprint=fingerprint,
    )


def _read(
    paths: list[Path], options: ReadOptions, progress: Callable[[int, int], None] | None
) -> tuple[Baseline, Mapping[str, Series], list[Phrase], str]:
    calibrated = [path for path in paths if (path / MANIFEST).is_file()]
    if len(calibrated) > 1:
        raise DataError(
            "{calibrated} and {calibrated2} each hold a baseline. Give only one.",
            calibrated=calibrated[0],
            calibrated2=calibrated[1],
        )
    baseline = load_baseline(*calibrated)
    notes = [Phrase("The baseline is the one in {folder}.", folder=str(path)) for path in calibrated]
    paths = [path for path in paths if path not in calibrated]
    if not paths:
        return baseline, {}, notes, baseline.fingerprint
    folder = read_folder(paths, options, progress, SERIES_USED)
    if not set(folder.series) & set(SERIES_USED):
        raise DataError(
            "{paths} holds no series that a simulation uses. `auction data show` says what each file holds.",
            paths=", ".join(map(str, paths)),
        )
    notes += folder.notes
    for name in ("spot", *_SETTLEMENT_COLUMNS, "demand", "hydro_generation"):
        notes += folder.series[name].notes if name in folder.series else ()
    fingerprint = hashlib.sha256((baseline.fingerprint + folder.fingerprint).encode()).hexdigest()[:16]
    return baseline, folder.series, notes, fingerprint


def _spot(
    found: Mapping[str, Series], baseline: Baseline, options: ReadOptions, notes: list[Phrase]
) -> pd.Series:
    if "spot" not in found:
        if found:
            notes.append(
                Phrase("{series}: not in your files, so the baseline's is used.", series=LABELS["spot"])
            )
        return hours.expand(baseline.spot_cop_kwh)
    series = found["spot"]
    if series.step != "hour":
        raise DataError(
            "{source} has one spot price a {step}; settlement needs every hour.",
            source=series.sources[0],
            step=series.step,
        )
    spot, part_years, said = whole_years(series, options)
    if spot.empty:
        first, last = series.values.index[[0, -1]]
        raise DataError(
            "The spot price runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, which holds no whole "
            "calendar year. Add the rest of the year; --fill-gaps estimates up to a week at either end.",
            first=first,
            last=last,
        )
    notes += said
    if series.unit == "USD/MWh" and (spot.diff(24).abs() < 1e-9).mean() > 0.95:
        notes.append(
            Phrase(
                "The spot price in {file} repeats one day through each month, so it is not real hours. "
                "If `auction generation` wrote it, move it out of the folder.",
                file=series.sources[0],
            )
        )
    if part_years:
        notes.append(
            Phrase(
                "The spot price covers only part of {years}: left out.", years=hours.year_spans(part_years)
            )
        )
    return spot


def _monthly(
    found: Mapping[str, Series],
    baseline: Baseline,
    years: list[int],
    options: ReadOptions,
    notes: list[Phrase],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The files' own monthly figures, and the same completed from the baseline."""
    own, built_in = monthly_figures(found), baseline.monthly.copy()
    span = own.index.union(built_in.index)
    first = min(built_in.index[0], pd.Timestamp(years[0] - 1, 1, 1))
    months = pd.date_range(first, span[-1], freq="MS", unit="ns", name="month")
    own, built_in = own.reindex(months), built_in.reindex(months)
    for key, column in _SETTLEMENT_COLUMNS.items():
        if (name := MONTHLY[column][0]) in found:
            own[column], said = close_gaps(own[column], found[name], _needed(key, years), options)
            notes += said
    own = in_pesos(own, found, own["trm_cop_usd"].fillna(built_in["trm_cop_usd"]))

    link = (own["ppi"] / built_in["ppi"]).dropna()
    if len(link) and abs(link.iloc[0] - 1) > _SAME_INDEX:
        built_in["ppi"] *= link.iloc[0]
        notes.append(Phrase("Your PPI has another base than the baseline's, which is rescaled to meet it."))
    # Real and ideal generation, or two sets of rivers, would show a false step where they meet.
    for column in MONTHLY.keys() - {*_SETTLEMENT_COLUMNS.values(), "scarcity_cop_kwh"}:
        unused = built_in if hours.in_years(own[column], years).notna().any() else own
        unused[column] = float("nan")
    for key, column in _SETTLEMENT_COLUMNS.items() if found else ():
        borrowed = (own[column].isna() & built_in[column].notna()).reindex(
            _needed(key, years), fill_value=False
        )
        if borrowed.any():
            spans = hours.year_spans(borrowed.index[borrowed].year)
            notes.append(
                Phrase("{series}: the baseline's is used for {years}.", series=LABELS[key], years=spans)
            )
    monthly = own.fillna(built_in)
    for price in ("cere", "scarcity"):
        monthly[f"{price}_usd_mwh"] = monthly[f"{price}_cop_kwh"] * 1000 / monthly["trm_cop_usd"]
    return own, monthly


def _needed(key: str, years: Collection[int]) -> pd.DatetimeIndex:
    months = hours.months_of_years(years)
    return months[months.month == 11] if key == "ppi" else months


def _covered_years(spot: pd.Series, monthly: pd.DataFrame, notes: list[Phrase]) -> list[int]:
    years = list(hours.count_by_year(spot.index))
    lacking = {}
    for key, column in _SETTLEMENT_COLUMNS.items():
        values = monthly[column].reindex(_needed(key, years))
        if missing := set(values.index[values.isna()].year):
            lacking[key] = missing
    covered = [year for year in years if not any(year in missing for missing in lacking.values())]
    if not covered:
        named = "; ".join(
            f"{LABELS[key]} for {hours.year_spans(missing)}" for key, missing in lacking.items()
        )
        raise DataError(
            "No year can be settled. The spot price covers {years}, but neither your files nor the baseline "
            "have: {named}. Add them to the folder, or get them with `auction data fetch`.",
            years=hours.year_spans(years),
            named=named,
        )
    notes += [
        Phrase(
            "{series} does not cover {years}: left out.", series=LABELS[key], years=hours.year_spans(missing)
        )
        for key, missing in lacking.items()
    ]
    return covered


def _demand(found: Mapping[str, Series], baseline: Baseline) -> tuple[pd.Series, tuple[int, ...]]:
    if "demand" in found and found["demand"].step == "hour":
        demand = hours.whole_months(found["demand"].values)
        if len(demand):
            return demand, tuple(hours.count_by_year(demand.index))
    return hours.expand(baseline.demand_mwh), ()
