"""The monthly table of a run: the folder's own figures, completed from the baseline."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase, joined
from resources import hours
from resources.baseline import ADDED_COLUMNS, BASELINE_FOLDER, Baseline, load_baseline
from resources.files import ReadOptions, Series
from resources.observations import MONTHLY, close_gaps, in_pesos, monthly_figures, with_derived
from resources.provenance import LABELS
from resources.zones import STUDY_YEARS

# By the key of each one's label. A year is settled only where the first four are known.
SETTLEMENT_COLUMNS = {"trm": "trm_cop_usd", "cere": "cere_cop_kwh", "ppi": "ppi", "oni": "oni"}
PESO_COLUMNS = {column.removesuffix("_cop_kwh"): column for column in ADDED_COLUMNS}
_PRICES = {**SETTLEMENT_COLUMNS, "scarcity": "scarcity_cop_kwh", **PESO_COLUMNS}
_CARRIED = {key: column for key, column in _PRICES.items() if key not in ("mc", "inflow_anomaly")}
_SAME_INDEX = 0.01  # revisions move an index by less


def with_added_columns(monthly: pd.DataFrame, notes: list[Phrase]) -> pd.DataFrame:
    """A user's baseline, with the built-in one's figures for the series that it lacks altogether."""
    lacking = {key: column for key, column in PESO_COLUMNS.items() if monthly[column].isna().all()}
    if not lacking:
        return monthly
    notes.append(
        Phrase(
            "That baseline lacks these series, so the built-in one's are used: {series}.",
            series=joined((LABELS[key] for key in lacking), "; "),
        )
    )
    built_in = load_baseline(BASELINE_FOLDER).monthly[list(lacking.values())]
    return monthly.combine_first(built_in)[monthly.columns]


def monthly_table(
    found: Mapping[str, Series],
    baseline: Baseline,
    priced: pd.DatetimeIndex,
    years: list[int],
    options: ReadOptions,
    notes: list[Phrase],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The files' own figures, and the same completed from the baseline. `years` are those priced whole."""
    if not found:
        return pd.DataFrame(float("nan"), *baseline.monthly.axes), baseline.monthly.copy()
    own, built_in = monthly_figures(found), baseline.monthly
    first = min(built_in.index[0], pd.Timestamp(years[0] - 1, 1, 1))
    last = max(own.index.union(built_in.index)[-1], priced[-1])
    months = pd.date_range(first, last, freq="MS", unit="ns", name="month")
    own, built_in = own.reindex(months), built_in.reindex(months)
    for key, column in SETTLEMENT_COLUMNS.items():
        if (name := MONTHLY[column][0]) in found:
            own[column], said = close_gaps(own[column], found[name], _needed(key, years), options)
            notes += said
    own = with_derived(in_pesos(own, found, own["trm_cop_usd"].fillna(built_in["trm_cop_usd"])))

    for index in ("ppi", "ipp"):
        link = (own[index] / built_in[index]).dropna()
        if len(link) and abs(link.iloc[0] - 1) > _SAME_INDEX:
            built_in[index] *= link.iloc[0]
            notes.append(
                Phrase(
                    "Your {index} has another base than the baseline's, which is rescaled to meet it.",
                    index=index.upper(),
                )
            )
    # Real and ideal generation, or two sets of rivers, would show a false step where they meet.
    for column in built_in.columns.difference(list(_PRICES.values())):
        is_used = hours.in_years(own[column], years if "spot" in found else STUDY_YEARS).notna().any()
        (built_in if is_used else own)[column] = float("nan")
    borrowed = own.isna() & built_in.notna()
    for key, column in SETTLEMENT_COLUMNS.items():
        taken = borrowed[column].reindex(_needed(key, years), fill_value=False)
        if spans := hours.year_spans(taken.index[taken].year):
            notes.append(
                Phrase("{series}: the baseline's is used for {years}.", series=LABELS[key], years=spans)
            )
    if keys := [key for key, column in PESO_COLUMNS.items() if hours.in_years(borrowed[column], years).any()]:
        notes.append(
            Phrase(
                "Where a run needs these and your files lack them, the baseline's are used: {series}.",
                series=joined((LABELS[key] for key in keys), "; "),
            )
        )
    return own, own.fillna(built_in)


def _needed(key: str, years: Collection[int]) -> pd.DatetimeIndex:
    months = hours.months_of_years(years)
    return months[months.month == 11] if key == "ppi" else months


def covered_years(years: list[int], monthly: pd.DataFrame, join: bool, notes: list[Phrase]) -> list[int]:
    """Those of the priced years that have every series of a settlement. With `join`, the next stays open."""
    lacking = {}
    for key, column in SETTLEMENT_COLUMNS.items():
        months = _needed(key, years)
        if missing := set(months.year[monthly[column].reindex(months).isna().to_numpy()]):
            lacking[key] = missing
    covered = [year for year in years if not any(year in missing for missing in lacking.values())]
    if not covered:
        named = [
            Phrase("{series} for {years}", series=LABELS[key], years=hours.year_spans(missing))
            for key, missing in lacking.items()
        ]
        raise DataError(
            "No year can be settled. The spot price covers {years}, but neither your files nor the baseline "
            "have: {named}. Add them to the folder, or get them with `auction data fetch`.",
            years=hours.year_spans(years),
            named=joined(named, "; "),
        )
    for key, missing in lacking.items():
        if spans := hours.year_spans(missing - {covered[-1] + 1} if join else missing):
            notes.append(
                Phrase("{series} does not cover {years}: left out.", series=LABELS[key], years=spans)
            )
    return covered


def carried(monthly: pd.DataFrame, months: pd.DatetimeIndex, notes: list[Phrase]) -> pd.DataFrame:
    """The table with each price's and index's last value in those of `months` that lack it."""
    monthly = monthly.copy()
    spans: dict[tuple[pd.Timestamp, pd.Timestamp], list[Phrase]] = {}
    for key, column in _CARRIED.items() if len(months) else ():
        last_known = monthly[column].ffill()[months]
        missing = months[monthly.loc[months, column].isna() & last_known.notna()]
        if len(missing):
            monthly.loc[missing, column] = last_known[missing]
            spans.setdefault((missing[0], missing[-1]), []).append(LABELS[key])
    notes += [
        Phrase(
            "Not known from {first:%Y-%m} to {last:%Y-%m}, so carried on at the last value: {series}.",
            first=first,
            last=last,
            series=joined(labels, "; "),
        )
        for (first, last), labels in sorted(spans.items())
    ]
    return monthly
