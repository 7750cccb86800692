"""A download from start to end: what is missing is asked for, and each reply is saved as it comes."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from energia_base.errors import DataError
from energia_base.text import Phrase, joined
from resources.downloads import macro, weather, xm
from resources.downloads.settings import Connection
from resources.downloads.source import Source
from resources.downloads.store import Store, days_between, days_of_month, runs
from resources.files.options import COLOMBIA

if TYPE_CHECKING:
    from resources.downloads.client import Client

REVISED_DAYS = 10
Span = tuple[date, date]
# All that `auction market dispatch` and `auction market impact` read.
_MARKET = (
    *("offers", "availability", "capacity", "plants", "contracts"),
    *("spot", "demand", "cere", "trm", "inflow_energy", "stored_energy"),
)
NO_SERVICE = {
    "ipp": Phrase(
        "Colombia's producer price index (IPP), which a run in pesos needs, has no service. Save DANE's monthly "
        "series 'oferta interna' (dane.gov.co, Índice de precios del productor) in the same folder, as a table "
        "with the columns fecha and ipp."
    ),
    "hydro_generation": Phrase(
        "Generation by technology, which `auction complementarity` uses, is not downloaded. Export it from "
        "sinergox.xm.com.co into the same folder."
    ),
}


@dataclass
class Outcome:
    """What became of one series. `missing` are the runs of days asked for that are still incomplete."""

    name: str
    service: str
    folder: Path
    requests: int = 0
    missing: list[Span] = field(default_factory=list)
    error: str = ""

    @property
    def missing_days(self) -> int:
        return sum((last - first).days + 1 for first, last in self.missing)


def fetch(
    folder: Path | str,
    start: date,
    end: date,
    *,
    only: Sequence[str] | None = None,
    site: tuple[float, float] | None = None,
    connection: Connection | None = None,
    progress: Callable[[int, int], object] | None = None,
    notify: Callable[[str], object] | None = None,
) -> list[Outcome]:
    """Download every day from `start` to `end` that `folder` lacks. `site` is (latitude, longitude).

    A service's failure is reported in its outcome, and does not stop the others.
    """
    from resources.downloads.client import Client, ServiceError, Unreachable

    folder, today = Path(folder), datetime.now(COLOMBIA).date()
    if not date(1950, 1, 1) <= start <= min(end, today):
        raise DataError(
            "--start ({start}) must be from 1950 on, and not after --end ({end}) or today.",
            start=start,
            end=end,
        )
    if folder.exists() and not folder.is_dir():
        raise DataError("{folder} is a file. Give a folder.", folder=folder)
    end = min(end, today)
    stores = [Store(folder, source) for source in _choose(only, site)]
    plans = [_plan(store, start, end, today) for store in stores]
    total, done = sum(map(len, plans)), 0
    outcomes: list[Outcome] = []
    down: dict[str, str] = {}
    with contextlib.closing(Client(connection or Connection(), notify)) as client:
        for store, plan in zip(stores, plans, strict=True):
            source = store.source
            outcome = Outcome(source.name, source.service, store.folder)
            if notify and source.notice and plan:
                notify(source.notice)
            for span in plan:
                if progress:
                    progress(done, total)
                done += 1
                outcome.error = outcome.error or down.get(source.service, "")
                if outcome.error:
                    continue
                try:
                    _download(client, store, span, today)
                    outcome.requests += 1
                except ServiceError as error:
                    outcome.error = (
                        joined([str(error), source.by_hand], " ") if source.by_hand else str(error)
                    )
                    if isinstance(error, Unreachable):
                        down[source.service] = str(error)
            if source.step != "list":
                outcome.missing = runs(
                    set(days_between(max(start, source.begins), end)) - store.survey(start, end)[0]
                )
            outcomes.append(outcome)
    if progress:
        progress(total, total)
    if notify and not only:
        notify(NO_SERVICE["ipp"])
    return outcomes


def _choose(only: Sequence[str] | None, site: tuple[float, float] | None) -> list[Source]:
    usual = [*xm.SYSTEM, *macro.SOURCES, *(weather.sources(*site) if site else ())]
    if not only:
        return usual
    known = {source.name: source for source in [*usual, *xm.BY_PLANT]}
    only = [each for name in only for each in (_MARKET if name == "market" else [name])]
    for name in only:
        if name in NO_SERVICE:
            raise DataError(NO_SERVICE[name])
        if name in ("solar", "wind") and not site:
            raise DataError("The series {name} needs a site: give --latitude and --longitude.", name=name)
        if name not in known:
            raise DataError(
                "Unknown series {name}. Choose from: {names}.",
                name=repr(name),
                names=", ".join(dict.fromkeys([*known, "solar", "wind", "market"])),
            )
    return [known[name] for name in dict.fromkeys(only)]


def _plan(store: Store, start: date, end: date, today: date) -> list[Span]:
    """The spans to ask for, each within the service's limit."""
    source = store.source
    if source.arrives_partial:
        # A partial day shows only beside whole ones.
        start = (
            min(start, today - timedelta(2 * REVISED_DAYS)) if (today - end).days <= REVISED_DAYS else start
        )
    final = store.survey(start, end)[1]  # also refuses, before any request, a file that is not ours
    if source.days_per_request is None:
        return [(start, end)]
    if source.step == "month":
        start, end = start.replace(day=1), days_of_month(end)[-1]
    spans = []
    for first, last in runs(set(days_between(max(start, source.earliest, source.begins), end)) - final):
        while first <= last:
            following = first + timedelta(source.days_per_request)
            following = following.replace(day=1) if source.step == "month" else following
            spans.append((first, min(last, following - timedelta(1))))
            first = following
    return spans


def _download(client: Client, store: Store, span: Span, today: date) -> None:
    source = store.source
    width = len("2015-01" if source.step == "month" else "2015-01-01")
    first, last = (str(day)[:width] for day in span)
    for rows in source.get(client, *span):
        wanted = [row for row in rows if source.days_per_request is None or first <= row[0][:width] <= last]
        store.add(wanted, today - timedelta(REVISED_DAYS + 1))
