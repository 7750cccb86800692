"""Where each series came from, in words that a report can show."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from energia_base.text import Phrase

Status = Literal["observed", "reconstructed", "illustrative"]

LABELS = {
    "spot": Phrase("Spot price"),
    "trm": Phrase("Exchange rate (TRM)"),
    "cere": Phrase("CERE"),
    "ppi": Phrase("US producer prices (PPI)"),
    "oni": Phrase("El Niño index (ONI)"),
    "scarcity": Phrase("Scarcity price"),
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
    "oni": "NOAA",
    "solar": "NREL, El Paso",
    "guajira_wind": "XM, Jepirachi",
}
_MEAN_DAYS = Phrase("Each month's mean by hour of day.")
_NOTES = {
    "hydro": Phrase("The baseline's is ideal generation, without the network, which overstates hydro."),
    "solar": Phrase("One weather record scaled to the study's energy, so the four zones move together."),
    "guajira_wind": Phrase("Jepirachi's output scaled to the study's energy; climatology before May 2004."),
}


@dataclass(frozen=True)
class Source:
    """`key` names the series for programs; it is one of `LABELS`, or empty."""

    series: str
    status: Status
    origin: str
    note: str = ""
    key: str = ""


def describe(key: str, *, own: bool, built_in: bool) -> Source:
    """The source of a series drawn from the user's files, from the baseline, or from both."""
    note: str
    if key == "santander_wind":
        note = Phrase("No public record: no seasons and an evening peak are assumed. Its cases are weak.")
        return Source(LABELS[key], "illustrative", Phrase("Assumed shape"), note, key)
    origin = Phrase("Baseline ({publisher})", publisher=_PUBLISHERS.get(key, "XM"))
    if own:
        origin = Phrase("Your files and the baseline") if built_in else Phrase("Your files")
    averaged = key in ("spot", "demand") and (built_in or not own)
    status: Status = "reconstructed" if averaged or key in ("solar", "guajira_wind") else "observed"
    note = _MEAN_DAYS if averaged else _NOTES.get(key, "")
    if key == "hydro" and own:
        note = Phrase("If this is ideal generation, without the network, it overstates hydro.")
    return Source(LABELS[key], status, origin, note, key)
