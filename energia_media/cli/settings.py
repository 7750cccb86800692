"""Flags that change a scenario's settings. Each is a short name for one key, and follows from its declaration."""

from __future__ import annotations

import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from energia_base.errors import InputError
from energia_base.settings import Setting, settings_of, table_settings
from energia_base.text import Phrase
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.schema import Scenario

_FLAGGED = [own for own in table_settings(Scenario).values() if own.flag]
SETTINGS = {own.flag: next(first for first in _FLAGGED if first.flag == own.flag) for own in _FLAGGED}
_LONGEST_METAVAR = 16
_SET = typer.Option(
    "--set",
    metavar="KEY=VALUE",
    help="Any other key of a scenario file, such as finance.debt_share=0.7. May be repeated.",
)


def flags(only: Collection[str] | None, without: Collection[str], repeatable: bool) -> dict[str, Any]:
    """A command's parameters: each one's annotation and default."""
    found: dict[str, Any] = {}
    for flag, own in SETTINGS.items():
        if flag not in without and (only is None or flag in only):
            kind: Any = list[own.type] if repeatable else own.type  # type: ignore[name-defined]
            found[flag] = Annotated[kind | None, _option(own)]
    if only is None:
        found["--set"] = Annotated[list[str] | None, _SET]
    return {"setting" + flag.replace("-", "_"): (annotation, None) for flag, annotation in found.items()}


def _option(own: Setting) -> Any:
    metavar, text = "|".join(own.choices), own.help
    if len(metavar) > _LONGEST_METAVAR:
        metavar, text = "", Phrase("{help} One of: {choices}.", help=text, choices=", ".join(own.choices))
    table = settings_of(Scenario)[own.key.partition(".")[0]]
    return typer.Option(
        own.flag,
        metavar=metavar or own.unit.upper() or {int: "N", float: "X"}.get(own.type, "NAME"),
        help=text,
        show_default=False if own.default is None else str(own.default).removesuffix(".0"),
        rich_help_panel=own.panel or (None if own.main else table.label),
    )


def given(**parameters: Any) -> dict[str, Any]:
    """The flags that were used, with their values."""
    flag_of = {name: name.removeprefix("setting").replace("_", "-") for name in parameters}
    return {flag_of[name]: value for name, value in parameters.items() if value not in (None, [])}


def keys_of(flag: str, value: Any) -> dict[str, Any]:
    """The scenario keys that one use of a flag sets. A price is named by its stem."""
    if flag == "--set":
        key, equals, text = value.partition("=")
        if not equals:
            raise InputError(
                "--set takes KEY=VALUE, such as finance.debt_share=0.7; it got '{value}'.", value=value
            )
        try:
            return {key.strip(): tomllib.loads(f"value = {text}")["value"]}
        except tomllib.TOMLDecodeError:
            return {key.strip(): text.strip()}
    if flag == "--index":
        named = [name for name in SETTINGS[flag].choices if name != "file"]
        if value in named:
            return {"contract.index": value, "contract.index_file": None}
        if not Path(value).is_file():
            raise InputError(
                "--index is '{value}'. Choose {choices}, or an existing file.",
                value=value,
                choices=", ".join(named),
            )
        return {"contract.index": "file", "contract.index_file": Path(value)}
    return {SETTINGS[flag].stem: value}


def scenario_with(name: str, settings: Mapping[str, Any]) -> Scenario:
    scenario = load_scenario(name)
    # Prices come last, since another flag may change the money that they are in.
    for flag, value in sorted(settings.items(), key=lambda i: i[0] in SETTINGS and bool(SETTINGS[i[0]].kind)):
        keys = {
            k: v for item in (value if flag == "--set" else [value]) for k, v in keys_of(flag, item).items()
        }
        scenario = with_settings(scenario, keys, flag)
    return scenario
