"""What a user should hear about a scenario: how it was read, unusual sizes, and settings that have no effect."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from functools import reduce
from typing import Any

from pydantic import BaseModel

from energia_base.amounts import size_notes
from energia_base.settings import FRACTION, Setting, Settings, settings_of
from energia_base.text import Phrase, joined


def scenario_notes(scenario: Settings, given: Collection[str] = ()) -> list[Phrase]:
    """A setting is judged if it differs from its default, or if its key or stem is among those `given`."""
    return [*scenario.reading_notes, *_notes(scenario, scenario, given, "")]


def _notes(group: BaseModel, scenario: Any, given: Collection[str], place: str) -> Iterator[Phrase]:
    for own in settings_of(type(group), place).values():
        value = getattr(group, own.name)
        items = value if isinstance(value, tuple) else [value]
        if value is None or (value == own.default and not {own.key, own.stem} & set(given)):
            continue
        if own.needs and not (own.is_group and not own.many and value == _untouched(own)):
            yield from filter(None, [_without_effect(own, group, scenario)])
        for number, item in enumerate(items, 1):
            if isinstance(item, BaseModel):
                yield from _notes(
                    item, scenario, given, own.key + f"[{getattr(item, 'name', number)}]" * own.many
                )
            elif isinstance(item, int | float):
                yield from size_notes(item, own.key, "" if own.unit == FRACTION else own.unit, own.plausible)


def _untouched(table: Setting) -> Any:
    return None if any(own.required for own in settings_of(table.type).values()) else table.type()


def _without_effect(own: Setting, group: BaseModel, scenario: Any) -> Phrase | None:
    if callable(own.needs):
        why = own.needs(scenario)
        if why is None or why.endswith("."):
            return why
        return Phrase("{key} has no effect: {why}.", key=own.key, why=why)
    key, equals, words = own.needs.partition("=")
    negated, key = key.endswith("!"), key.rstrip("!")
    value = reduce(getattr, key.split("."), scenario if "." in key else group)
    if not equals:
        return None if value else Phrase("{key} has no effect without {other}.", key=own.key, other=key)
    if (str(value) in words.split("|")) != negated:
        return None
    if negated:
        return Phrase(
            "{key} has no effect while {other} is {value}.", key=own.key, other=key, value=str(value)
        )
    wanted = joined(words.split("|"), " / ")
    return Phrase("{key} has no effect unless {other} is {value}.", key=own.key, other=key, value=wanted)
