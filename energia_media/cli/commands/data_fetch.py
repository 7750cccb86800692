"""`auction data fetch`: download series into a folder."""

from __future__ import annotations

import calendar
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from energia_base.errors import DataError, InputError
from energia_base.text import Phrase, joined
from energia_media.cli.job import Progress, Result, job
from energia_media.cli.options import (
    LATITUDE_HELP,
)
from energia_media.cli.output import warn

_PANEL = "Connection"


def _address(name: str, help: str) -> Any:
    variable = f"AUCTION_{name.replace('-', '_').upper()}_URL"
    return typer.Option(f"--{name}-url", metavar="URL", envvar=variable, help=help, rich_help_panel=_PANEL)


def _seconds(name: str, text: str) -> Any:
    return typer.Option(f"--{name}", metavar="SECONDS", help=text, rich_help_panel=_PANEL)


def _day(text: str, flag: str, *, last: bool) -> date:
    """A year or a month stands for its first day, or its `last`."""
    try:
        match = re.fullmatch(r"(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?", text.strip())
        if not match:
            raise ValueError
        year, month = int(match[1]), int(match[2] or (12 if last else 1))
        return date(year, month, int(match[3] or (calendar.monthrange(year, month)[1] if last else 1)))
    except ValueError:
        raise InputError(
            "{flag} takes a date such as 2020, 2020-03 or 2020-03-31, not {text}.", flag=flag, text=repr(text)
        ) from None


@job("Downloading", report=False)
def command(
    *,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to save the files.")],
    start: Annotated[str, typer.Option(metavar="DATE", help="First year, month or day: 2020, 2020-03-01.")],
    end: Annotated[str | None, typer.Option(metavar="DATE", help="The last one. Default: today.")] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES",
            help="Only these: spot, cere, mc, scarcity_price, scarcity_activation_price, scarcity_lower_price, "
            "scarcity_upper_price, demand, total_generation, inflow_energy, inflow_mean_energy, stored_energy, "
            "inflow_flow, trm, ppi, oni, solar, wind. On request only: offers, availability, capacity, contracts, "
            "plant_generation, plants, or market for all that `auction market` reads.",
        ),
    ] = None,
    latitude: Annotated[float | None, typer.Option(metavar="DEGREES", help=LATITUDE_HELP)] = None,
    longitude: Annotated[float | None, typer.Option(metavar="DEGREES", help="Negative in Colombia.")] = None,
    timeout: Annotated[float, _seconds("timeout", "Longest wait for one reply.")] = 120,
    retries: Annotated[
        int, typer.Option(metavar="N", help="Tries after a failure.", rich_help_panel=_PANEL)
    ] = 4,
    backoff: Annotated[float, _seconds("backoff", "Wait before the first retry; it then doubles.")] = 1,
    pause: Annotated[float, _seconds("pause", "Wait between requests.")] = 0.25,
    xm_url: Annotated[str | None, _address("xm", "Address of XM.")] = None,
    trm_url: Annotated[str | None, _address("trm", "Address of the TRM.")] = None,
    ppi_url: Annotated[str | None, _address("ppi", "Address of the US PPI.")] = None,
    oni_url: Annotated[str | None, _address("oni", "Address of the ONI.")] = None,
    power_url: Annotated[str | None, _address("power", "Address of NASA POWER.")] = None,
    open_meteo_url: Annotated[str | None, _address("open-meteo", "Address of Open-Meteo.")] = None,
    progress: Progress,
) -> Result:
    """Download XM's series, the TRM, the US PPI, the ONI and a site's weather into a folder for --data.

    Run it again to resume or to update. It has not been run against the live services.
    """
    from energia_media.reports.views.data import fetch_document, fetch_report
    from resources.downloads import Addresses, Connection, fetch

    if (latitude is None) != (longitude is None):
        raise InputError("Give both --latitude and --longitude, or neither.")
    given = {"xm": xm_url, "trm": trm_url, "ppi": ppi_url, "oni": oni_url, "power": power_url}
    given["open_meteo"] = open_meteo_url
    addresses = Addresses(**{name: url for name, url in given.items() if url is not None})
    outcomes = fetch(
        folder,
        _day(start, "--start", last=False),
        date.max if end is None else _day(end, "--end", last=True),
        only=[name for names in only or [] for name in names.replace(",", " ").split()],
        site=None if latitude is None or longitude is None else (latitude, longitude),
        connection=Connection(addresses, timeout, retries, backoff, pause),
        progress=progress,
        notify=warn,
    )
    return Result(
        fetch_report(outcomes, folder), fetch_document(outcomes), then=lambda: _require_all(outcomes)
    )


def _require_all(outcomes: Sequence[Any]) -> None:
    if failed := [outcome for outcome in outcomes if outcome.error]:
        causes = list(dict.fromkeys(outcome.error for outcome in failed))[:3]
        if any("reach" in outcome.error and outcome.service == "XM" for outcome in failed):
            causes.append(Phrase("XM cannot be reached from some countries."))
        raise DataError(
            "Not downloaded in full: {failed}. {causes} What arrived is saved: run the same command "
            "again to resume.",
            failed=", ".join(outcome.name for outcome in failed),
            causes=joined(causes, " "),
        )
