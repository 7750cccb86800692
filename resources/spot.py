"""The hourly spot price: a folder's own, the baseline's, or the two joined."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources import hours
from resources.baseline import Baseline
from resources.files import ReadOptions, Series
from resources.observations import months_of_year, whole_years
from resources.provenance import LABELS


@dataclass(frozen=True)
class Spot:
    """Whole months of prices, in COP/kWh, but for the folder's `own` months if they are `in_dollars`."""

    values: pd.Series
    own: pd.DatetimeIndex
    in_dollars: bool = False

    def converted(self, months: pd.DatetimeIndex, trm_cop_usd: pd.Series) -> tuple[pd.Series, pd.Series]:
        """The hours of `months` in COP/kWh and in USD/MWh."""
        values, rate = hours.in_months(self.values, months), hours.by_hour(trm_cop_usd.reindex(months))
        pesos, dollars = values, values * 1000 / rate
        if self.in_dollars:
            own = hours.by_hour(pd.Series(months.isin(self.own), months))
            pesos, dollars = values.mask(own, values * rate / 1000), dollars.mask(own, values)
        return pesos.rename("spot_cop_kwh"), dollars.rename("spot_usd_mwh")

    def first_months(self, year: int) -> pd.DatetimeIndex:
        """The months of `year` that are priced without a break from January."""
        months = hours.months_of_years([year])
        return months[months.isin(hours.months_in(self.values)).cumprod().astype(bool)]


def read_spot(
    found: Mapping[str, Series], baseline: Baseline, options: ReadOptions, join: bool, notes: list[Phrase]
) -> Spot:
    if "spot" not in found:
        if found:
            notes.append(
                Phrase("{series}: not in your files, so the baseline's is used.", series=LABELS["spot"])
            )
        return Spot(baseline.hourly_spot_cop_kwh(), hours.months_of_years(()))
    series = found["spot"]
    own = _own_months(series, options, join, notes)
    months, in_dollars = hours.months_in(own), series.unit == "USD/MWh"
    if in_dollars and _is_rebuilt(own, baseline):
        notes.append(
            Phrase(
                "The spot price in {file} is a baseline's, rebuilt from means, so it is not real hours. "
                "If `auction generation` wrote it, move it out of the folder.",
                file=series.sources[0],
            )
        )
    if not join:
        return Spot(own, months, in_dollars)
    if kept := hours.year_spans(baseline.spot_cop_kwh.index.difference(months).year):
        notes.append(
            Phrase(
                "Your spot price for {own_years} is joined to the baseline's for {years}. Where both have a "
                "month, yours is used.",
                own_years=hours.year_spans(months.year),
                years=kept,
            )
        )
    return Spot(hours.overlay(baseline.hourly_spot_cop_kwh(), own), months, in_dollars)


def _is_rebuilt(spot_usd_mwh: pd.Series, baseline: Baseline) -> bool:
    """Whether these are mean days, as format 1 gave, or this baseline's own hours."""
    rate = hours.by_hour(baseline.monthly["trm_cop_usd"].reindex(hours.months_in(spot_usd_mwh)))
    built_in = baseline.hourly_spot_cop_kwh().reindex(spot_usd_mwh.index) * 1000 / rate
    repeated, same = spot_usd_mwh.diff(24).abs() < 1e-9, (spot_usd_mwh - built_in).abs() < 0.01
    return bool(max(repeated.mean(), same.mean()) > 0.95)


def _own_months(series: Series, options: ReadOptions, join: bool, notes: list[Phrase]) -> pd.Series:
    if series.step != "hour":
        raise DataError(
            "{file} has one spot price a {step}; settlement needs every hour.",
            file=series.sources[0],
            step=Phrase("day") if series.step == "day" else Phrase("month"),
        )
    whole, part_years, said = whole_years(series, options)
    first, last = series.values.index[[0, -1]]
    if whole.empty and not join:
        raise DataError(
            "The spot price runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, which holds no whole "
            "calendar year. Add the rest of the year; --fill-gaps estimates up to a week at either end.",
            first=first,
            last=last,
        )
    notes += said
    parts = [whole]
    for year in part_years:
        values, said = months_of_year(series, year, options, strict=join)
        parts.append(values)
        notes += said
    own = pd.concat(parts).sort_index()
    if own.empty:
        raise DataError(
            "The spot price runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, which holds no whole "
            "calendar month.",
            first=first,
            last=last,
        )
    if part_years and not join:
        notes.append(
            Phrase(
                "The spot price covers only part of {years}: left out.", years=hours.year_spans(part_years)
            )
        )
    elif ends := [f"{end:%Y-%m}" for end in (first, last) if not own.index[0] <= end <= own.index[-1]]:
        notes.append(Phrase("The spot price covers only part of {years}: left out.", years=", ".join(ends)))
    return own
