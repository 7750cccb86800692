"""Every series that a simulation needs, from the user's files where they have it, or from the baseline."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from energia_base.errors import DataError
from energia_base.fingerprint import fingerprint
from energia_base.text import Phrase
from resources import hours
from resources.baseline import MANIFEST, Baseline, load_baseline
from resources.files import ReadOptions, read_folder
from resources.files.options import DEFAULTS
from resources.monthly import (
    PESO_COLUMNS,
    SETTLEMENT_COLUMNS,
    carried,
    covered_years,
    monthly_table,
    with_added_columns,
)
from resources.observations import SERIES_USED
from resources.provenance import BUILT_IN_RECORDS, Source, describe, zone_years
from resources.reconstruction import group_records, zone_output, zones_of
from resources.spot import Spot, read_spot
from resources.stand_ins import Record, with_stand_ins

if TYPE_CHECKING:
    from resources.files import Series

__all__ = ["Inputs", "Source", "load_inputs"]

_SYSTEM_COLUMNS = {
    "scarcity": "scarcity_cop_kwh",
    "inflow": "inflow_gwh",
    "reservoirs": "stored_gwh",
    "hydro": "hydro_gwh",
    **PESO_COLUMNS,
}


def _no_hours() -> pd.Series:
    return Record().per_mw


@dataclass(frozen=True)
class Inputs:
    """Hourly series are indexed by Colombia's hour beginning, and `monthly` by each month's first day.

    `monthly` holds trm_cop_usd (the month's last day), cere_usd_mwh, cere_cop_kwh, scarcity_usd_mwh,
    scarcity_cop_kwh, ppi, oni, inflow_m3_s, inflow_gwh, stored_gwh, reservoir_capacity_gwh, hydro_gwh,
    thermal_gwh, generation_gwh, dni_w_m2, ipp, mc_cop_kwh, scarcity_trigger_cop_kwh, scarcity_lower_cop_kwh
    and inflow_anomaly (over XM's historical mean), with NaN where unknown. It may run past the last price.

    `zone_sources` has a row per zone group and year: group, year, status, origin, and how many of its months
    are stand_in_months and proxy_months, which come from the weaker record that `proxy` names.
    """

    spot_usd_mwh: pd.Series  # the whole years that spot, TRM, CERE, PPI and ONI all cover
    zone_output: pd.DataFrame  # MWh per MW in whole years; columns 1-6
    monthly: pd.DataFrame
    demand_mwh: pd.Series  # whole months
    zone_record: pd.DataFrame  # zone_output with any part year, and without typical years
    typical_year: bool  # whether it was asked for
    typical_years: tuple[int, ...]  # where the zones took it
    real_years: Mapping[str, tuple[int, ...]]  # where "spot", "demand", "solar" and "wind" are real hours
    sources: list[Source]  # of what a settlement uses
    system_sources: list[Source]  # of the rest
    notes: list[Phrase]
    fingerprint: str
    spot_cop_kwh: pd.Series = field(default_factory=_no_hours)  # the hours of spot_usd_mwh
    open_spot_cop_kwh: pd.Series = field(default_factory=_no_hours)  # whole months after the last whole year
    open_zone_output: pd.DataFrame = field(default_factory=pd.DataFrame)  # the same hours
    zone_sources: pd.DataFrame = field(default_factory=pd.DataFrame)


def load_inputs(
    folders: Sequence[Path] = (),
    options: ReadOptions = DEFAULTS,
    *,
    typical_year: bool = False,
    progress: Callable[[int, int], None] | None = None,
    join: bool = False,
) -> Inputs:
    """Read `folders`, and take what they lack from the baseline, saying so.

    A folder written by `auction data calibrate` replaces the built-in baseline. With `typical_year`, the
    zones repeat their mean year wherever the spot price goes beyond their record. The folders' spot price
    replaces the baseline's, unless `join` asks to add it: then later years take stand-ins for their weather.
    """
    paths = [Path(folder) for folder in folders]
    baseline, found, notes, digest = _read(paths, options, progress)
    join = join and "spot" in found
    spot = read_spot(found, baseline, options, join, notes)
    priced, whole = hours.months_in(spot.values), hours.whole_years(spot.values)
    own, monthly = monthly_table(found, baseline, priced, whole, options, notes)
    years, open_months = _years(spot, whole, monthly, join, notes)
    added = [year for year in years if join and year > baseline.spot_cop_kwh.index[-1].year]
    monthly = carried(monthly, hours.months_of_years(added).append(open_months), notes)
    for price in ("cere", "scarcity"):
        monthly[f"{price}_usd_mwh"] = monthly[f"{price}_cop_kwh"] * 1000 / monthly["trm_cop_usd"]
    spot_cop_kwh, spot_usd_mwh = spot.converted(hours.months_of_years(years), monthly["trm_cop_usd"])

    open_years = list(hours.count_by_year(open_months))
    records, real_years = group_records(found, baseline, [*years, *open_years], options, notes)
    guessed = hours.months_of_years(years if join and not typical_year else ()).append(open_months)
    records = {group: with_stand_ins(record, guessed, monthly["oni"]) for group, record in records.items()}
    record = zones_of(records)
    output, typical_years = zone_output(record, baseline, years if typical_year else (), notes)
    if open_years and len(open_months) == 12:  # its stand-ins are for a replay alone
        output = output[output.index.year != open_years[0]]
    demand, real_years["demand"] = _demand(found, baseline)
    own_months = hours.count_by_year(spot.own)
    real_years["spot"] = tuple(year for year in years if own_months.get(year) == 12)
    named = () if _calibrated(paths) else BUILT_IN_RECORDS.keys() - ({"weather"} if "ghi" in found else set())
    shown, wind_error = hours.months_in(output).union(open_months), baseline.wind_test.get("monthly_error")
    zone_sources = _zone_sources(records, shown, typical_years, named, wind_error)

    def hourly_source(key: str, real: Collection[int], used: Collection[int]) -> Source:
        is_own = bool(real) or (key == "spot" and join)
        by_day = key == "spot" and not baseline.daily.empty
        return describe(key, own=is_own, built_in=not set(used) <= set(real), by_day=by_day)

    settled = monthly.index.year.isin(years)
    known, mine = monthly[settled].count(), own[settled].count()

    def monthly_source(key: str, column: str) -> Source:
        return describe(key, own=bool(mine[column]), built_in=bool(mine[column] < known[column]))

    shared = set(years) & set(hours.count_by_year(output.index))
    sources = [
        hourly_source("spot", real_years["spot"], years),
        *(monthly_source(key, column) for key, column in SETTLEMENT_COLUMNS.items()),
        hourly_source("solar", real_years["solar"], shared),
        hourly_source("santander_wind", (), shared),
        hourly_source("guajira_wind", real_years["wind"], shared),
    ]
    system_sources = [
        *(monthly_source(key, column) for key, column in _SYSTEM_COLUMNS.items() if known[column]),
        hourly_source("demand", real_years["demand"], hours.count_by_year(demand.index)),
    ]
    return Inputs(
        spot_usd_mwh=spot_usd_mwh,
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
        fingerprint=fingerprint(digest, " joined") if join else digest,
        spot_cop_kwh=spot_cop_kwh,
        open_spot_cop_kwh=spot.converted(open_months, monthly["trm_cop_usd"])[0],
        open_zone_output=hours.in_months(record, open_months),
        zone_sources=zone_sources,
    )


def _calibrated(paths: list[Path]) -> list[Path]:
    return [path for path in paths if (path / MANIFEST).is_file()]


def _read(
    paths: list[Path], options: ReadOptions, progress: Callable[[int, int], None] | None
) -> tuple[Baseline, Mapping[str, Series], list[Phrase], str]:
    calibrated = _calibrated(paths)
    if len(calibrated) > 1:
        raise DataError(
            "{folder} and {other_folder} each hold a baseline. Give only one.",
            folder=calibrated[0],
            other_folder=calibrated[1],
        )
    baseline = load_baseline(*calibrated)
    notes = [Phrase("The baseline is the one in {folder}.", folder=str(path)) for path in calibrated]
    if calibrated:
        baseline = replace(baseline, monthly=with_added_columns(baseline.monthly, notes))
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
    for name in ("spot", *SETTLEMENT_COLUMNS, "ipp_colombia", "mc", "demand", "hydro_generation"):
        notes += folder.series[name].notes if name in folder.series else ()
    return baseline, folder.series, notes, fingerprint(baseline.fingerprint, folder.fingerprint)


def _years(
    spot: Spot, whole: list[int], monthly: pd.DataFrame, join: bool, notes: list[Phrase]
) -> tuple[list[int], pd.DatetimeIndex]:
    """The years that can be settled, and the open months after them.

    A joined year that has all its prices but lacks another series stays open, rather than being lost.
    """
    years = covered_years(whole, monthly, join, notes)
    following = years[-1] + 1
    open_months = spot.first_months(following)[: 12 if join or following not in whole else 0]
    if join and len(open_months):
        notes.append(
            Phrase(
                "{year} is priced to {last:%Y-%m}, and only a replay shows it. Other commands use it once its "
                "spot price, TRM, CERE, PPI and ONI are whole.",
                year=following,
                last=open_months[-1],
            )
        )
    unused = spot.own[~spot.own.year.isin(whole)].difference(open_months)
    if join and len(unused):
        notes.append(
            Phrase(
                "Your spot price for {years} is left out: an open year must run from January, and follow the "
                "last whole one.",
                years=hours.year_spans(unused.year),
            )
        )
    return years, open_months


def _zone_sources(
    records: Mapping[str, Record],
    months: pd.DatetimeIndex,
    typical_years: Collection[int],
    named: Collection[str],
    wind_error: float | None,
) -> pd.DataFrame:
    is_typical = months.year.isin(typical_years)
    solar, wind = (
        records[group].origins.reindex(months).mask(is_typical, "typical").dropna()
        for group in ("solar", "guajira_wind")
    )
    origins = {"solar": solar, "santander_wind": pd.Series("assumed", months), "guajira_wind": wind}
    rows = zone_years(origins, named, wind_error)
    # Left to infer, pandas would turn the phrases into plain text.
    return pd.DataFrame(rows, dtype=object).astype(
        dict.fromkeys(("year", "stand_in_months", "proxy_months"), int)
    )


def _demand(found: Mapping[str, Series], baseline: Baseline) -> tuple[pd.Series, tuple[int, ...]]:
    if "demand" in found and found["demand"].step == "hour":
        demand = hours.whole_months(found["demand"].values)
        if len(demand):
            return demand, tuple(hours.count_by_year(demand.index))
    return hours.expand(baseline.demand_mwh), ()
