"""One browser tab: its scenario, what it asks for, and the thread that computes for it."""

from __future__ import annotations

import logging
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import Context, copy_context
from functools import partial
from threading import Event
from time import monotonic
from typing import Any

from energia_base.errors import BadInput, InputError
from energia_base.language import Language, built_in_names
from energia_base.text import Phrase
from energia_media.app import panes
from energia_media.app.form import Form
from energia_media.app.uploads import read_upload
from energia_media.app.work import Doing, Work
from energia_media.reports.main_report import main_report
from energia_media.reports.model import Report
from energia_media.reports.views import ranking as ranking_view
from energia_media.reports.views import replay as replay_view
from simulations.designs.ranking import rank_designs
from simulations.monte_carlo.run import Progress
from simulations.portfolio import Portfolio
from simulations.replaying import replay
from simulations.scenario.load import NAMES, load_scenario
from simulations.scenario.schema import Scenario
from simulations.scenario.workbook.write import workbook_bytes
from simulations.scenario.writing import toml_text

PANES = ("settings", "projects", "answer", "sure", "replay", "ranking")
_SECONDS_BETWEEN_NEWS = 0.15
_WRITING = Phrase("Writing the file")


class _Stopped(Exception):
    """Raised where work reports its progress."""


class Tab:
    """`send(kind, content)` reaches the page from any thread: a pane's HTML, or a message for its script.

    Jobs run one at a time. The answer's own steps give way to any other job, and go on after it.
    """

    def __init__(self, send: Callable[[str, Any], None]) -> None:
        self.language, self.send = Language(), send
        self.form: Form | None = None
        self.work: Work | None = None  # None while the form has a problem
        self.pinned: Work | None = None
        self.last_job: Future[None] | None = None
        self._context = Context()  # which names are built in differs from tab to tab
        self._thread = ThreadPoolExecutor(1)
        self._asked, self._background = Event(), Event()  # set to stop the jobs that hold them
        self._portfolios: dict[object, Portfolio] = {}
        self._serial, self._view, self._years = 0, "answer", ["", ""]
        self._replayed: tuple[Work, list[str], Report] | None = None
        self._winner: Scenario | None = None

    def handle(self, message: Mapping[str, Any]) -> None:
        action = getattr(self, "on_" + str(message.get("do")))
        self._context.run(action, **{key: value for key, value in message.items() if key != "do"})

    def close(self) -> None:
        self._cancel()
        self._thread.shutdown(wait=False, cancel_futures=True)

    def on_start(self, lang: str) -> None:
        self.language = Language(lang)
        self.on_open(panes.FIRST_SCENARIO)

    def on_open(self, name: str) -> None:
        if name in NAMES:
            self._load(lambda: load_scenario(name), False)

    def on_upload(self, name: str, content: str) -> None:
        self._load(lambda: read_upload(name, b64decode(content), self.language), True)

    def on_change(self, serial: int, settings: dict[str, str], rows: list[Any] | None = None) -> None:
        if self.form is None or serial != self._serial:  # typed into a form that has been replaced
            return
        reading = self.form.read(settings, rows)
        self._refuse("form", reading.problems)
        if reading.scenario is None:
            self.work = None
            self.send("state", {"stale": True, "usable": False})
            self._halt(Phrase("Mend the marked fields to get a new answer."), "refused")
        elif reading.scenario.money.currency != self.form.scenario.money.currency:
            self._edit(reading.scenario, False)  # prices have other units now
        elif self.work is None or reading.scenario != self.work.scenario:
            self._start(reading.scenario)

    def on_stop(self) -> None:
        self._halt(Phrase("Stopped."), "stopped")

    def on_resume(self) -> None:
        self._submit()

    def on_pin(self, pinned: bool) -> None:
        """Pinning again replaces the pinned result."""
        self.pinned = self.work if pinned and self.work and self.work.result else None
        self.send("state", {"pinned": self.pinned is not None})
        if self.work and self.work.result:
            self._show(self.work)

    def on_view(self, view: str, years: list[str]) -> None:
        self._view, self._years = view, years
        if view == "replay" and not self._has_replayed(self.work, years):
            self._submit(partial(self._replay, years), "replay")

    def on_rank(self) -> None:
        self._submit(self._rank, "ranking")

    def on_adopt(self) -> None:
        if self._winner:
            self._edit(self._winner, False)

    def on_download(self, kind: str) -> None:
        if self.work is None:
            return
        if kind == "scenario.xlsx":
            self._deliver(self.work.stem + ".xlsx", workbook_bytes(self.work.scenario, self.language.code))
        elif kind == "scenario.toml":
            self._deliver(self.work.stem + ".toml", toml_text(self.work.scenario).encode())
        elif kind == "replay.xlsx":
            self._submit(partial(self._replay_file, self._years), "replay")
        elif kind in ("report.xlsx", "report.html"):
            self._submit(partial(self._report_file, kind.removeprefix("report")), "download", waits=True)

    def _load(self, read: Callable[[], Scenario], is_upload: bool) -> None:
        token = built_in_names.set(frozenset())
        try:
            scenario = read()
        except Exception as error:
            built_in_names.reset(token)
            self._refuse("upload", {"upload": [_explained(error)]})
            return
        self._refuse("upload", {})
        self.send("opened", {"name": scenario.name, "uploaded": is_upload})
        self._edit(scenario, is_upload)

    def _edit(self, scenario: Scenario, unfolded: bool) -> None:
        self.form, self._serial = Form(scenario, self.language), self._serial + 1
        for pane, html in panes.editors(self.form, self._serial, unfolded).items():
            self.send(pane, html)
        self._refuse("form", {})
        self._start(scenario)

    def _start(self, scenario: Scenario) -> None:
        self._cancel()
        self.work, self._winner = Work(scenario, self._portfolios), None
        self.send("state", {"stale": True, "usable": True, "winner": False})
        for pane in ("replay", "ranking"):
            self.send(pane, "")
            self._refuse(pane, {})
        self._submit(partial(self._replay, self._years) if self._view == "replay" else None, "replay")

    def _halt(self, told: Phrase, state: str) -> None:
        self._cancel()
        self._status(told, state)
        self.last_job = self._thread.submit(self._status, told, state)  # after a job's last word

    def _cancel(self) -> None:
        self._asked.set()
        self._background.set()
        self._asked = Event()

    def _submit(
        self, job: Callable[[Work, Doing], None] | None = None, place: str = "", waits: bool = False
    ) -> None:
        """`place` is where the job's problems show. One that `waits` lets the answer finish first."""
        if self.work is None:
            return
        if not waits or self._background.is_set():
            self._background.set()
            self._background = Event()
        if job:
            self._thread.submit(copy_context().run, self._run, job, self.work, self._asked, place)
        self.last_job = self._thread.submit(
            copy_context().run, self._run, self._answer, self.work, self._background, "run"
        )

    def _run(self, job: Callable[[Work, Doing], None], work: Work, stop: Event, place: str) -> None:
        def doing(step: Phrase) -> Progress:
            told = -_SECONDS_BETWEEN_NEWS

            def progress(done: int, total: int) -> None:
                nonlocal told
                if stop.is_set():
                    raise _Stopped
                if monotonic() - told >= _SECONDS_BETWEEN_NEWS:
                    told = monotonic()
                    self._status(step, "busy", done / max(total, 1))

            progress(0, 1)
            return progress

        if stop.is_set():
            return
        try:
            self._refuse(place, {})
            job(work, doing)
            if place == "run" and not stop.is_set():
                self._status(Phrase("Up to date."), "done")
        except _Stopped:
            pass
        except Exception as error:
            if not stop.is_set():
                self._refuse(place, {place: [_explained(error)]})
                self._status(Phrase("This could not be computed."), "refused")

    def _answer(self, work: Work, doing: Doing) -> None:
        for _ in work.steps(doing):
            self._show(work)
            # A result that was pinned early is finished too, so that like is compared with like.
            if (pinned := self.pinned) and work.has_all_paths and not pinned.has_all_paths:
                next(pinned.steps(doing))
                self._show(work)
        for _ in self.pinned.steps(doing) if self.pinned else ():
            self._show(work)

    def _show(self, work: Work) -> None:
        shown = panes.results(work, self.pinned, self.language)
        if work is self.work:
            for pane, html in shown.items():
                self.send(pane, html)
            self.send("state", {"stale": False})

    def _has_replayed(self, work: Work | None, years: list[str]) -> bool:
        return (replayed := self._replayed) is not None and replayed[0] is work and replayed[1] == years

    def _replay(self, years: list[str], work: Work, doing: Doing) -> None:
        if self._has_replayed(work, years):
            return
        self._replayed = None
        self.send("replay", "")
        progress = doing(Phrase("Replaying"))
        first, last = map(_year, years)
        result = replay(work.scenario, first, last)
        report = replay_view.report(result)
        summary = report.sections[0]
        html = panes.part(summary.title, summary.blocks, self.language, result.notes)
        progress(1, 1)
        self._replayed = work, years, report
        self.send("replay", html)

    def _rank(self, work: Work, doing: Doing) -> None:
        progress = doing(Phrase("Ranking designs"))
        ranking = rank_designs(work.deal(), progress=progress)
        first, *others = ranking_view.sections(ranking, ranking_view.report(ranking).title)
        html = panes.part(first.title, [*first.blocks, *others[0].blocks], self.language, ranking.notes)
        progress(1, 1)
        self._winner = ranking.winner() if ranking.best.enough else None
        self.send("ranking", html)
        self.send("state", {"winner": self._winner is not None})

    def _replay_file(self, years: list[str], work: Work, doing: Doing) -> None:
        self._replay(years, work, doing)
        assert self._replayed is not None
        progress, words = doing(_WRITING), ["replay"]
        for flag, year in zip(("--from", "--to"), map(_year, years), strict=True):
            words += [flag, str(year)] if year else []
        content = work.report_bytes(self._replayed[2], ".xlsx", self.language.code, words)
        progress(1, 1)
        self._deliver(f"replay-{work.stem}.xlsx", content)

    def _report_file(self, suffix: str, work: Work, doing: Doing) -> None:
        for _ in work.steps(doing):
            self._show(work)
        assert work.result is not None
        progress = doing(_WRITING)
        report = main_report(work.result, suffix == ".html", None, progress)
        content = work.report_bytes(report, suffix, self.language.code, ["simulate"])
        progress(1, 1)
        self._deliver(f"report-{work.stem}{suffix}", content)

    def _deliver(self, name: str, content: bytes) -> None:
        self.send("file", {"name": name, "content": b64encode(content).decode()})

    def _refuse(self, place: str, problems: Mapping[str, list[Phrase]]) -> None:
        """Replace the problems that `place` last showed."""
        texts = {name: " ".join(map(self.language.text, said)) for name, said in problems.items()}
        self.send("problems", {"place": place, "problems": texts})

    def _status(self, told: Phrase, state: str, done: float = 0.0) -> None:
        self.send("status", {"text": self.language.text(told), "state": state, "done": done})


def _year(text: str) -> int | None:
    if (text := text.strip()) and not (len(text) == 4 and text.isdecimal() and int(text)):
        raise InputError("'{text}' is not a year.", text=text[:60])
    return int(text) if text else None


def _explained(error: Exception) -> Phrase:
    if isinstance(error, BadInput):
        return error.phrase
    if isinstance(error, MemoryError):
        return Phrase("There is not enough memory. Use fewer paths, or close other programs.")
    logging.getLogger(__name__).error("", exc_info=error)
    return Phrase(
        "{kind}: {error}. This is a fault in energia-media, not in your input. Please report it: the terminal "
        "shows where it happened.",
        kind=type(error).__name__,
        error=str(error),
    )
