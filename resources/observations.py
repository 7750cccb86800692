"""From the series found in users' files to whole years of hours and to monthly figures."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources import hours
from resources.baseline import MONTHLY_DECIMALS
from resources.files import ReadOptions, Series, complete

_NEARLY_WHOLE = 0.98
# Column of the monthly table: the series, how its month is summarised, and the factor to the column's unit.
MONTHLY = {
    "trm_cop_usd": ("trm", "last", 1.0),
    "cere_cop_kwh": ("cere", "mean", 1.0),
    "scarcity_cop_kwh": ("scarcity_price", "mean", 1.0),
    "ppi": ("ppi", "mean", 1.0),
    "oni": ("oni", "mean", 1.0),
    "inflow_m3_s": ("inflow_flow", "mean", 1.0),
    "inflow_gwh": ("inflow_energy", "sum", 1e-3),
    "stored_gwh": ("stored_energy", "last", 1e-3),
    "reservoir_capacity_gwh": ("reservoir_capacity", "last", 1e-3),
    "hydro_gwh": ("hydro_generation", "sum", 1e-3),
    "thermal_gwh": ("thermal_generation", "sum", 1e-3),
    "generation_gwh": ("total_generation", "sum", 1e-3),
    "dni_w_m2": ("dni", "mean", 1.0),
    "ipp": ("ipp_colombia", "mean", 1.0),
    "mc_cop_kwh": ("mc", "mean", 1.0),
    "scarcity_lower_cop_kwh": ("scarcity_lower_price", "mean", 1.0),
    # These serve `with_derived`.
    "activation_cop_kwh": ("scarcity_activation_price", "mean", 1.0),
    "upper_cop_kwh": ("scarcity_upper_price", "mean", 1.0),
    "usual_inflow_gwh": ("inflow_mean_energy", "sum", 1e-3),
}
_ACTIVATION_FROM = pd.Timestamp("2017-12-01")
SERIES_USED = (
    *(name for name, _, _ in MONTHLY.values()),
    *("spot", "demand", "wind_generation", "ghi", "dhi", "temp_air"),
)


def monthly_figures(found: Mapping[str, Series]) -> pd.DataFrame:
    """A row per month, NaN where values are lacking. Prices keep their files' currency: see `in_pesos`."""
    columns = {
        column: _by_month(found[name], how) * factor
        for column, (name, how, factor) in MONTHLY.items()
        if name in found
    }
    months = pd.DatetimeIndex([], dtype="datetime64[ns]", name="month")
    for values in columns.values():
        months = months.union(values.index)
    return pd.DataFrame(columns, index=months, columns=list(MONTHLY), dtype=float)


def in_pesos(monthly: pd.DataFrame, found: Mapping[str, Series], trm_cop_usd: pd.Series) -> pd.DataFrame:
    """The monthly table, with any price that the files gave in USD/MWh turned into COP/kWh."""
    dollars = [c for c, (name, _, _) in MONTHLY.items() if name in found and found[name].unit == "USD/MWh"]
    return monthly.assign(**{column: monthly[column] * trm_cop_usd / 1000 for column in dollars})


def with_derived(monthly: pd.DataFrame) -> pd.DataFrame:
    """The columns of a baseline, from a monthly table in pesos."""
    recent = monthly["activation_cop_kwh"].fillna(monthly["upper_cop_kwh"])
    usual = monthly["usual_inflow_gwh"]
    return monthly.assign(
        scarcity_trigger_cop_kwh=monthly["scarcity_cop_kwh"].where(monthly.index < _ACTIVATION_FROM, recent),
        # XM's historical mean counts the same rivers as the month itself, however many there are by then.
        inflow_anomaly=monthly["inflow_gwh"] / usual.where(usual > 0),
    )[list(MONTHLY_DECIMALS)]


def _by_month(series: Series, how: str) -> pd.Series:
    values, step = series.values, series.step
    if step != "month" and how == "last":
        values = values[values.index.is_month_end]
    grouped = values.groupby(hours.month_of(values.index))
    figures = grouped.agg(how)
    if step == "month" or how == "last":
        return figures
    days = figures.index.days_in_month.to_numpy()
    if series.name == "dni":  # weather files often have no 29 February
        days = days - (days == 29)
    return figures[grouped.size() >= days * (24 if step == "hour" else 1)]


def whole_years(
    series: Series, options: ReadOptions, among: Collection[int] | None = None
) -> tuple[pd.Series, list[int], list[Phrase]]:
    """An hourly series over its whole years; the part years at its ends; and notes on what was filled.

    A gap inside a year is refused, unless the options ask to fill it.
    """
    first, last = series.values.index[[0, -1]]
    whole: list[int] = []
    part_years: list[int] = []
    for year, count in hours.count_by_year(series.values.index).items():
        if among is None or year in among:
            is_part = first > pd.Timestamp(year, 1, 1) or last < pd.Timestamp(year, 12, 31, 23)
            fillable = options.fill_gaps and count >= _NEARLY_WHOLE * hours.hours_in_year(year)
            (part_years if is_part and not fillable else whole).append(year)
    parts, notes = [series.values.iloc[:0]], []
    for run in hours.runs(whole):
        values, said = complete(
            series, pd.Timestamp(run[0], 1, 1), pd.Timestamp(run[-1], 12, 31, 23), options
        )
        parts.append(values)
        notes += said
    return pd.concat(parts), part_years, notes


def months_of_year(
    series: Series, year: int, options: ReadOptions, *, strict: bool = False
) -> tuple[pd.Series, list[Phrase]]:
    """An hourly series over the whole months that it spans in `year`.

    A gap that the options do not fill is refused if `strict`. Otherwise its month is left out, with a note.
    """
    held = hours.in_years(series.values, [year])
    months = hours.months_of_years([year])
    ends = months + pd.offsets.MonthBegin() - hours.HOUR
    spanned = (months >= held.index[0]) & (ends <= held.index[-1])
    parts, notes, broken = [held.iloc[:0]], [], []
    for month, end in zip(months[spanned], ends[spanned], strict=True):
        try:
            values, said = complete(series, month, end, options)
        except DataError:
            if strict:
                raise
            broken.append(f"{month:%Y-%m}")
        else:
            parts.append(values)
            notes += said
    if broken:
        notes.append(
            Phrase(
                "{name} has gaps in these months, which are not used: {months}.",
                name=series.name,
                months=", ".join(broken),
            )
        )
    return pd.concat(parts), notes


def close_gaps(
    monthly: pd.Series, series: Series, months: pd.DatetimeIndex, options: ReadOptions
) -> tuple[pd.Series, list[Phrase]]:
    """Refuse, or fill on request, those of `months` that are holes in a year that the series has."""
    known = monthly.dropna().index
    if known.empty:
        return monthly, []
    inside = (months > known[0]) & (months < known[-1]) & months.year.isin(known.year)
    how = next(how for name, how, _ in MONTHLY.values() if name == series.name)
    closed, notes = {}, []
    for month in months[inside & ~months.isin(known)]:
        end = month if series.step == "month" else month + pd.offsets.MonthEnd()
        start = end if how == "last" else month
        values, said = complete(
            series, start, end + pd.Timedelta(hours=23 * (series.step == "hour")), options
        )
        closed[month] = values.mean()
        notes += said
    return (monthly.combine_first(pd.Series(closed)) if closed else monthly), notes
