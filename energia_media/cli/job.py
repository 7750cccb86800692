"""What every command shares: its common flags, checking outputs before the work, and writing the result.

A command is a function under `@job` that returns a `Result`. Its own flags are Typer parameters. A parameter named
in `_PARTS` brings shared flags instead, and receives what they make:

    scenario   a Scenario: --scenario, changed by the settings' flags
    settings   the settings' flags that were given: {"--delta": 1.0}
    data, typical_year, options (ReadOptions), compute (Compute), progress, out, hourly, details
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import EnumType
from functools import partial, update_wrapper
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

from energia_base.saving import protected, write_csv
from energia_base.text import Phrase
from energia_media.cli import options, output, parsing, reading

if TYPE_CHECKING:
    from energia_media.reports.model import Report

Progress = Callable[[int, int], None]
Flags = dict[str, tuple[Any, Any]]  # a parameter's name -> its annotation and default


@dataclass(frozen=True)
class Result:
    """`tables` maps a path, or None if none was asked for, to what makes its table. `saved` is written already.

    `notes` go to stderr. So do `json_notes`, which the summary shows, when JSON replaces it. `then` runs last.
    """

    report: Report
    document: Mapping[str, Any] | Callable[[], Mapping[str, Any]]
    notes: Sequence[str] = ()
    tables: Mapping[Path | None, Callable[[], Any]] = field(default_factory=dict)
    json_notes: Sequence[str] = ()
    saved: Sequence[Path | None] = ()
    out: Path | None = None  # where the report goes without --out
    then: Callable[[], object] | None = None


class _Part(NamedTuple):
    flags: Flags
    make: Callable[..., Any]


def _one(name: str, annotation: Any, default: Any = None, otherwise: Any = None) -> _Part:
    return _Part({name: (annotation, default)}, lambda **given: given[name] or otherwise)


def _compute(workers: int | None, scheduler: str | None) -> Any:
    from simulations.monte_carlo.workers import Compute

    if workers and scheduler:
        output.warn(Phrase("--workers has no effect with --scheduler: the cluster sets its own."))
    return Compute(workers, scheduler)


_PARTS = {
    "data": _one("data", options.Data, otherwise=()),
    "typical_year": _one("typical_year", options.TypicalYear, False, False),
    "details": _one("details", options.Details, False, False),
    "hourly": _one("hourly", options.Hourly),
    "compute": _Part({"workers": (options.Workers, None), "scheduler": (options.Scheduler, None)}, _compute),
    "options": _Part(reading.FLAGS, reading.read_options),
}


@dataclass
class Job:
    function: Callable[..., Result]
    doing: str
    only: Collection[str] | None
    without: Collection[str]
    repeatable: bool
    report: bool
    declared: Callable[[], Mapping[str, Any]] | None

    def __post_init__(self) -> None:
        update_wrapper(self, self.function)

    def __call__(self, **arguments: Any) -> Result:
        return self.function(**arguments)

    def command(self) -> tuple[Callable[..., None], type[parsing.Command]]:
        """The function that Typer runs, and its parser. Built late: the settings' flags need the whole schema."""
        own = inspect.signature(self.function).parameters
        parts = {name: part for name in own if (part := self._part(name))}
        flags: Flags = {}
        for name, parameter in own.items():
            if name in parts:
                flags |= parts[name].flags
            elif name not in ("progress", "out"):
                flags[name] = eval(parameter.annotation, self.function.__globals__), parameter.default
        flags |= {"out": (options.Out, None)} if self.report else {}
        shapes = {name: _shape(annotation) for name, (annotation, _) in flags.items()}
        tables = [name for name, (_, metavar) in shapes.items() if metavar == options.SAVED_TABLE]
        flags |= {"force": (options.Force, False)} if self.report or tables else {}
        flags |= {"lang": (options.Language, "en"), "as_json": (options.Json, False)}

        def run(**given: Any) -> None:
            given |= {name: _in_its_case(given[name], *shapes[name]) for name in shapes}
            output.force.set(given.get("force", False))
            made = {name: part.make(**{k: given[k] for k in part.flags}) for name, part in parts.items()}
            output.check_report_path(given.get("out"))
            output.check_csv_paths(
                *map(given.get, tables), flags=["--" + t.replace("_", "-") for t in tables]
            )
            with output.progress(self.doing) as advance:
                known = given | made | {"progress": advance}
                result = self.function(**{name: known[name] for name in own})
            output.warn_all(_unread(given))
            _deliver(result, given.get("out") or result.out, given["as_json"], given.get("details", False))

        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [inspect.Parameter(k, keyword, annotation=a, default=d) for k, (a, d) in flags.items()]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        numbers = {name: kind for name, (kind, _) in shapes.items() if kind in (int, float)}
        return run, type("Command", (parsing.Command,), {"numbers": numbers})

    def _part(self, name: str) -> _Part | None:
        if name not in ("scenario", "settings"):
            return _PARTS.get(name)
        from energia_media.cli import settings

        if self.declared:
            flags = settings.flags(declared := self.declared(), declared, (), False)
            return _Part(flags, partial(settings.given, declared, False))
        flags = settings.flags(settings.SETTINGS, self.only, self.without, self.repeatable)
        if name == "settings":
            given = partial(settings.given, settings.SETTINGS, self.repeatable)
            is_contract = "--product" in (self.only or ())
            return _Part(flags, (lambda **typed: settings.remarked(given(**typed))) if is_contract else given)
        return _Part(
            {"scenario": (options.ScenarioName, "alto")} | flags | reading.FLAGS,
            lambda scenario, **given: settings.scenario_with(
                scenario, settings.given(settings.SETTINGS, False, **given), reading.read_options(**given)
            ),
        )


def job(
    doing: str = "",
    *,
    only: Collection[str] | None = None,
    without: Collection[str] = (),
    repeatable: bool = False,
    report: bool = True,
    declared: Callable[[], Mapping[str, Any]] | None = None,
) -> Callable[[Callable[..., Result]], Job]:
    """`doing` labels the progress bar; `only` and `without` choose the settings' flags; `report` adds --out.

    `declared` gives other settings than a scenario's, by their flags.
    """
    return lambda function: Job(function, doing, only, without, repeatable, report, declared)


def _shape(annotation: Any) -> tuple[Any, str]:
    """The type of a flag's values, and its metavar. Choices are made to take any case."""
    kind, *marks = get_args(annotation) or [annotation]
    while get_args(kind):
        kind = get_args(kind)[0]
    if marks and isinstance(kind, EnumType):
        marks[0].case_sensitive = False
        marks[0].metavar = marks[0].metavar or "|".join(kind)
    return kind, (marks and marks[0].metavar) or ""


def _in_its_case(value: Any, kind: Any, metavar: str) -> Any:
    if type(value) is not str or kind is not str:
        return value
    choices = {choice.lower(): choice for choice in metavar.split("|") if "|" in metavar}
    return value.lower() if metavar == "RULE" else choices.get(value.lower(), value)


def _unread(given: Mapping[str, Any]) -> list[Phrase]:
    """Notes on the flags about files, in a run that read none."""
    names = [name for name in (*reading.FLAGS, "typical_year") if given.get(name) and not protected()]
    return [
        Phrase("{flag} has no effect: no file of yours was read.", flag="--" + flag.replace("_", "-"))
        for flag in (name.removeprefix("read_") for name in names)
    ]


def _deliver(result: Result, out: Path | None, as_json: bool, details: bool) -> None:
    for path, table in result.tables.items():
        if path:
            write_csv(table(), path)
    output.warn_all([*result.notes, *(result.json_notes if as_json else ())])
    document = result.document() if callable(result.document) and as_json else result.document
    output.emit(
        result.report,
        document if as_json else None,
        out=out,
        details=details,
        saved=[*result.tables, *result.saved],
    )
    if result.then:
        result.then()
