"""Where each series came from, in words that a report can show."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from energia_base.text import Phrase, Plural, joined

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["observed", "reconstructed", "illustrative"]

LABELS = {
    "spot": Phrase("Spot price"),
    "trm": Phrase("Exchange rate (TRM)"),
    "cere": Phrase("CERE"),
    "ppi": Phrase("US producer prices (PPI)"),
    "oni": Phrase("El Niño index (ONI)"),
    "scarcity": Phrase("Scarcity price"),
    "ipp": Phrase("Colombia's producer prices (IPP)"),
    "mc": Phrase("Price of ordinary contracts (MC)"),
    "scarcity_trigger": Phrase("Scarcity price that triggers firm energy"),
    "scarcity_lower": Phrase("Lower scarcity price"),
    "inflow_anomaly": Phrase("Inflows against their historical mean"),
    "inflow": Phrase("River inflows"),
    "reservoirs": Phrase("Reservoirs"),
    "hydro": Phrase("Hydro generation"),
    "demand": Phrase("Demand"),
    "solar": Phrase("Solar, zones 1-4"),
    "santander_wind": Phrase("Wind, zone 5"),
    "guajira_wind": Phrase("Wind, zone 6"),
}
_PUBLISHERS = {
    "trm": "Banco de la República",
    "ppi": "BLS",
    "ipp": "DANE",
    "oni": "NOAA",
    "solar": "NREL, El Paso",
    "guajira_wind": "XM, Jepirachi",
}
_MEAN_DAYS = Phrase("Each month's mean by hour of day.")
_OWN_DAYS = Phrase("Each month's mean day, scaled to each day's night, daytime and evening means.")
_NOTES = {
    "oni": Phrase("NOAA revises past values, and has since moved to a relative index."),
    "hydro": Phrase("The baseline's is ideal generation, without the network, which overstates hydro."),
    "solar": Phrase("One weather record scaled to the study's energy, so the four zones move together."),
    "guajira_wind": Phrase("Jepirachi's output scaled to the study's energy; climatology before May 2004."),
}
# What a zone group's month is made from. A stand-in is "like 2009-03", after the month that it copies.
STAND_IN = "like"
_ORIGINS = {
    "weather": Phrase("Hourly solar weather"),
    "irradiation": Phrase("Daily irradiation of a second source, for its swings only"),
    "jepirachi": Phrase("Jepirachi's hourly output"),
    "climatology": Phrase("Jepirachi's mean day of the month"),
    "wind_speed": Phrase("Wind speed nearby, mapped to Jepirachi's output"),
    "typical": Phrase("The typical year"),
    "assumed": Phrase("Assumed shape"),
    STAND_IN: Phrase("The same month of a year with a similar El Niño index"),
}
BUILT_IN_RECORDS = {
    "weather": "NSRDB, El Paso",
    "irradiation": "NASA POWER, El Paso",
    "wind_speed": "Open-Meteo, Uribia",
}
_PROXIES = ("irradiation", "wind_speed")
_NO_WEATHER = ("typical", "assumed", STAND_IN)
ORIGIN_PATTERN = rf"weather|irradiation|jepirachi|climatology|wind_speed|{STAND_IN} \d{{4}}-\d\d"


@dataclass(frozen=True)
class Source:
    """`key` names the series for programs; it is one of `LABELS`, or empty."""

    series: str
    status: Status
    origin: str
    note: str = ""
    key: str = ""


def describe(key: str, *, own: bool, built_in: bool, by_day: bool = False) -> Source:
    """The source of a series drawn from the user's files, from the baseline, or from both.

    `by_day` says that the baseline's hours vary from day to day.
    """
    note: str
    if key == "santander_wind":
        note = Phrase("No public record: no seasons and an evening peak are assumed. Its cases are weak.")
        return Source(LABELS[key], "illustrative", Phrase("Assumed shape"), note, key)
    origin = Phrase("Baseline ({publisher})", publisher=_PUBLISHERS.get(key, "XM"))
    if own:
        origin = Phrase("Your files and the baseline") if built_in else Phrase("Your files")
    averaged = key in ("spot", "demand") and (built_in or not own)
    status: Status = "reconstructed" if averaged or key in ("solar", "guajira_wind") else "observed"
    note = (_OWN_DAYS if by_day else _MEAN_DAYS) if averaged else _NOTES.get(key, "")
    if key == "hydro" and own:
        note = Phrase("If this is ideal generation, without the network, it overstates hydro.")
    return Source(LABELS[key], status, origin, note, key)


def zone_years(
    origins: Mapping[str, pd.Series], named: Collection[str], wind_error: float | None
) -> list[dict[str, object]]:
    """The rows of `Inputs.zone_sources`, from each group's origin by month.

    A year is illustrative if half its months, or more, have no weather of their own. The origins in
    `named` are known to be the built-in baseline's records.
    """
    rows = []
    for group, months in origins.items():
        counts: dict[int, Counter[str]] = {}
        for year, origin in zip(months.index.year.tolist(), months.tolist(), strict=True):
            counts.setdefault(year, Counter())[origin.split()[0]] += 1
        for year, kinds in counts.items():
            parts = [_origin(kind, kind in named) for kind in kinds]
            if len(parts) > 1:
                parts = [
                    Plural("{origin}: {n} month", "{origin}: {n} months", origin=part, n=n)
                    for part, n in zip(parts, kinds.values(), strict=True)
                ]
            proxy = next((kind for kind in _PROXIES if kind in kinds), "")
            guessed = sum(kinds[kind] for kind in _NO_WEATHER)
            rows.append(
                {
                    "group": group,
                    "year": year,
                    "status": "illustrative" if 2 * guessed >= kinds.total() else "reconstructed",
                    "origin": joined(parts, "; ") if len(parts) > 1 else parts[0],
                    "stand_in_months": kinds[STAND_IN],
                    "proxy_months": kinds[proxy],
                    "proxy": _proxy(proxy, proxy in named, wind_error) if proxy else "",
                }
            )
    return rows


def _origin(kind: str, named: bool) -> Phrase:
    if named:
        return Phrase("{origin} ({record})", origin=_ORIGINS[kind], record=BUILT_IN_RECORDS[kind])
    return _ORIGINS[kind]


def _proxy(kind: str, named: bool, wind_error: float | None) -> Phrase:
    if kind != "wind_speed" or wind_error is None:
        return _origin(kind, named)
    return Phrase(
        "{origin}, off by {error:.0%} a month on average where it was tested",
        origin=_origin(kind, named),
        error=wind_error,
    )


def weather_notes(
    zone_sources: pd.DataFrame, groups: Collection[str], years: Collection[int]
) -> list[Phrase]:
    """What a run on these zone groups and years should say of its weakest weather."""
    from resources.hours import year_spans

    notes: list[Phrase] = []
    used = zone_sources[zone_sources["group"].isin(groups) & zone_sources["year"].isin(years)]
    for group, rows in used.groupby("group", sort=False):
        if spans := year_spans(rows["year"][rows["proxy_months"] > 0]):
            notes.append(
                Phrase(
                    "{series}: in {years}, some or all months are estimated from a weaker record. {proxy}.",
                    series=LABELS[group],
                    proxy=max(rows["proxy"], key=len),
                    years=spans,
                )
            )
        if count := int(rows["stand_in_months"].sum()):
            notes.append(
                Plural(
                    "{series}: {n} month of {years} has no weather record, and copies the same month of a year "
                    "with a similar El Niño index.",
                    "{series}: {n} months of {years} have no weather record, and copy the same month of a year "
                    "with a similar El Niño index.",
                    series=LABELS[group],
                    n=count,
                    years=year_spans(rows["year"][rows["stand_in_months"] > 0]),
                )
            )
    return notes
