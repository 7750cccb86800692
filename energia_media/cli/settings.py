"""Flags that change a scenario's settings. Each is a short name for one key, and follows from its declaration."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from energia_base.amounts import Written
from energia_base.errors import InputError
from energia_base.saving import protect
from energia_base.settings import Setting, settings_of, table_settings
from energia_base.text import Phrase
from energia_media.cli import output
from energia_media.cli.help import composed
from resources.files import ReadOptions
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.notes import scenario_notes
from simulations.scenario.schema import Scenario

_FLAGGED = [own for own in table_settings(Scenario).values() if own.flag]
SETTINGS = {own.flag: next(first for first in _FLAGGED if first.flag == own.flag) for own in _FLAGGED}
_LONGEST_METAVAR = 20
_SET = typer.Option(
    "--set",
    metavar="KEY=VALUE",
    help="Any other key of a scenario file, such as finance.debt_share=0.7. May be repeated.",
)


def flags(
    declared: Mapping[str, Setting], only: Collection[str] | None, without: Collection[str], repeatable: bool
) -> dict[str, Any]:
    """A command's parameters: each one's annotation and default."""
    found: dict[str, Any] = {}
    for flag, own in declared.items():
        if flag in without or (only is not None and flag not in only):
            continue
        if own.type is bool:
            found[flag] = Annotated[bool | None, _option(own, flag, own.help)]
            found[_off(flag)] = Annotated[bool | None, _option(own, _off(flag), Phrase("Turns that off."))]
        else:
            kind: Any = list[own.type] if repeatable or own.many else own.type  # type: ignore[name-defined]
            found[flag] = Annotated[kind | None, _option(own, flag, own.help)]
    if only is None:
        found["--set"] = Annotated[list[str] | None, _SET]
    return {"setting" + flag.replace("-", "_"): (annotation, None) for flag, annotation in found.items()}


def _off(flag: str) -> str:
    return "--no-" + flag.removeprefix("--")


def _option(own: Setting, flag: str, text: Phrase) -> Any:
    metavar = "|".join(own.choices)
    if own.kind:
        metavar, text = "PRICE", Phrase("{help} In USD/MWh, or COP/kWh in a run in pesos.", help=text)
    if len(metavar) > _LONGEST_METAVAR:
        metavar, text = (
            "",
            Phrase("{help} One of: {choices}.", help=composed(text), choices=", ".join(own.choices)),
        )
    table = settings_of(Scenario).get(own.key.partition(".")[0])
    return typer.Option(
        flag,
        metavar=None
        if own.type is bool
        else metavar
        or own.unit.upper().replace("°C", "°").replace("°", "DEGREES")
        or {int: "N", float: "X", Path: "FILE"}.get(own.type, "NAME"),
        help=composed(text),
        show_default=own.type is not bool and _default(own),
        rich_help_panel=own.panel or (table.label if table and not own.main else None),
    )


def _default(own: Setting) -> str | bool:
    if own.default in (None, ()):
        return (own.blank and Phrase(own.blank)) or False
    return format(own.default, "g" if own.type is float else "")


def given(declared: Mapping[str, Setting], repeatable: bool, /, **parameters: Any) -> dict[str, Any]:
    """The flags that were used, with their values: a list of them if they are `repeatable`."""
    typed = {name.removeprefix("setting").replace("_", "-"): value for name, value in parameters.items()}
    used = {"--set": typed["--set"]} if typed.get("--set") else {}
    for flag, own in declared.items():
        value = typed.get(flag)
        if own.type is bool:
            states = [state for state, name in ((False, _off(flag)), (True, flag)) if typed.get(name)]
            if len(states) > 1 and not repeatable:
                raise InputError("{flag} and {other} contradict each other.", flag=flag, other=_off(flag))
            value = states if repeatable else next(iter(states), None)
        if value not in (None, []):
            used[flag] = own.choice(value) if isinstance(value, str) else value
    return dict(sorted(used.items(), key=lambda item: item[0] == "--set"))


def keys_of(flag: str, value: Any) -> dict[str, Any]:
    """The scenario keys that one use of a flag sets. A price is named by its stem."""
    if flag == "--set":
        key, equals, text = value.partition("=")
        if not equals:
            raise InputError(
                "--set takes KEY=VALUE, such as finance.debt_share=0.7; it got '{value}'.", value=value
            )
        try:
            return {key.strip(): tomllib.loads("value = " + text, parse_float=Written)["value"]}
        except tomllib.TOMLDecodeError:
            if os.path.isfile(text.strip()):
                protect(Path(text.strip()))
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


def scenario_with(name: str, settings: Mapping[str, Any], options: ReadOptions | None = None) -> Scenario:
    """The scenario with the flags applied. Its notes are given at once, not after the work."""
    scenario = load_scenario(name, options=options)
    keys, flag_of = dict[str, Any](), dict[str, str]()
    for flag, value in settings.items():
        for item in value if flag == "--set" else [value]:
            for key, new in keys_of(flag, item).items():
                if keys.get(key, new) != new:
                    output.warn(
                        Phrase(
                            "{key} was given more than once: only {value} is used.", key=key, value=str(new)
                        )
                    )
                keys[key], flag_of[key] = new, flag
    try:
        scenario = with_settings(scenario, keys)
    except InputError:
        scenario = with_settings(scenario, keys, _blamed(scenario, keys, flag_of))
    output.warn_all([*scenario_notes(scenario, keys), *_for_other_commands(keys)])
    return scenario


def remarked(settings: dict[str, Any]) -> dict[str, Any]:
    """Give a scenario's notes on the flags of a command that settles one contract, and has no scenario."""
    keys = {key: item for flag, value in settings.items() for key, item in keys_of(flag, value).items()}
    keys.pop("contract.days_met", None)  # its battery is no scenario's
    with suppress(InputError):  # the command refuses them itself
        output.warn_all(scenario_notes(load_scenario("alto", keys), keys))
    return settings


def _blamed(scenario: Scenario, keys: Mapping[str, Any], flag_of: Mapping[str, str]) -> str:
    """The flags to name if the keys are refused: those without which the refusal would be another."""

    def refusal(without: str) -> str:
        try:
            with_settings(scenario, {key: value for key, value in keys.items() if flag_of[key] != without})
        except InputError as error:
            return str(error)
        return ""

    whole, used = refusal(""), dict.fromkeys(flag_of.values())
    return ", ".join([flag for flag in used if refusal(flag) != whole] or used)


def _for_other_commands(keys: Collection[str]) -> Iterator[Phrase]:
    for key in keys:
        for own in (settings_of(Scenario).get(key.partition(".")[0]), table_settings(Scenario).get(key)):
            if own and own.command and own.command not in output.command_words.get():
                yield Phrase(
                    "{key} has no effect here: `auction {command}` reads it.", key=key, command=own.command
                )
