"""From keys to validated settings, with errors in plain words that name the place."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from energia_base.amounts import Written, reading_notes
from energia_base.errors import InputError
from energia_base.settings import Settings, settings_of
from energia_base.text import Phrase, joined

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[int | str, ...]
MOST_PROBLEMS = 8


def dotted(location: Location) -> str:
    """plants[1].zone"""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)[1:]


@dataclass
class Read:
    """A file's keys, where each was written, and what was noticed."""

    keys: dict[str, Any] = field(default_factory=dict)
    places: dict[Location, str] = field(default_factory=dict)
    notes: list[Phrase] = field(default_factory=list)

    def place(self, location: Location) -> str:
        starts = (location[:length] for length in range(len(location), 0, -1))
        return next((self.places[start] for start in starts if start in self.places), dotted(location))


def validated(
    keys: dict[str, Any], model: type[Model], origin: str, place: Callable[[Location], str] = dotted
) -> Model:
    """`place` says where a key was written. What was noticed on the way is kept in the result's `reading_notes`."""
    notes: list[Phrase] = []
    try:
        result = model.model_validate(_as_meant(keys, model, (), place, notes))
    except InputError as error:
        raise _refusal(origin, [error.phrase]) from None
    except ValidationError as error:
        problems = [_describe(problem, model, place) for problem in error.errors()[:MOST_PROBLEMS]]
        raise _refusal(origin, problems) from None
    return result.noting(notes) if isinstance(result, Settings) else result


def _refusal(origin: str, problems: list[Phrase]) -> InputError:
    listed = joined(problems, "\n")
    return (
        InputError("{origin}: {problems}", origin=origin, problems=listed) if origin else InputError(listed)
    )


def _as_meant(
    keys: Any, model: type[BaseModel], at: Location, place: Callable[[Location], str], notes: list[Phrase]
) -> Any:
    """Choices in any case or language, one value where a list is due, and numbers checked for a second reading."""
    if not isinstance(keys, dict):
        return keys
    declared, meant = settings_of(model), dict(keys)
    for name, value in keys.items():
        if (own := declared.get(name)) is None or value is None:
            continue
        if own.many and isinstance(value, str | int | float):
            value = [value]
        listed, items = isinstance(value, list | tuple), []
        for number, item in enumerate(value if listed else [value]):
            here = (*at, name, number) if listed else (*at, name)
            if isinstance(item, Written):
                notes += reading_notes(item, place(here), own.unit, own.type is int)
                item = float(item)
            elif isinstance(item, str) and own.choices:
                item = own.choice(item)
            elif own.is_group:
                item = _as_meant(item, own.type, here, place, notes)
            items.append(item)
        meant[name] = items if listed else items[0]
    return meant


def _describe(problem: Mapping[str, Any], model: type[BaseModel], place: Callable[[Location], str]) -> Phrase:
    kind, location, given = problem["type"], problem["loc"], problem["input"]
    where, about = place(location), problem.get("ctx", {})
    if kind == "extra_forbidden":
        known = _keys_at(model, location[:-1])
        for close in difflib.get_close_matches(str(location[-1]), known, n=1):
            return Phrase("unknown key '{key}'. Did you mean '{close}'?", key=where, close=close)
        return Phrase("unknown key '{key}'. The keys here are: {keys}.", key=where, keys=", ".join(known))
    if kind == "missing":
        return Phrase("{place} is missing.", place=where)
    if kind == "value_error":
        cause = getattr(about["error"], "phrase", None) or Phrase("{cause}", cause=str(about["error"]))
        return Phrase("{place}: {cause}", place=where, cause=cause) if where else cause
    if kind in ("too_long", "string_too_long"):
        return Phrase(
            "there are {count:,} {things}; the limit is {limit:,}.",
            count=len(given),
            things=Phrase("letters in {place}", place=where) if isinstance(given, str) else where,
            limit=about["max_length"],
        )
    if isinstance(given, dict | list | tuple):
        shown: str = Phrase("a table") if isinstance(given, dict) else Phrase("a list")
    else:
        shown = f"'{given:.80}'" if isinstance(given, str) else f"{given!s:.80}".lower()
    return Phrase(
        "{place} is {value}, but it must be {rule}.", place=where, value=shown, rule=_rule(kind, about)
    )


def _rule(kind: str, about: Mapping[str, Any]) -> Phrase:
    if kind == "literal_error":
        choices, _, last = about["expected"].rpartition(" or ")
        return Phrase("{choices} or {last}", choices=choices, last=last)
    bound = next((f"{about[key]:.15g}" for key in ("gt", "ge", "lt", "le") if key in about), "")
    rules = {
        "greater_than_equal": Phrase("at least {bound}", bound=bound),
        "greater_than": Phrase("more than {bound}", bound=bound),
        "less_than_equal": Phrase("at most {bound}", bound=bound),
        "less_than": Phrase("less than {bound}", bound=bound),
        "finite": Phrase("a finite number"),
        "float": Phrase("a number"),
        "int": Phrase("a whole number"),
        "bool": Phrase("true or false"),
        "string_too_short": Phrase("filled in"),
        "string": Phrase("text, in quotes"),
        "path": Phrase("a file's name, in quotes"),
        "too_short": Phrase("a longer list"),
        "tuple": Phrase("a list, in square brackets"),
        "list": Phrase("a list, in square brackets"),
    }
    return next((rule for start, rule in rules.items() if kind.startswith(start)), Phrase("a table of keys"))


def _group_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_group_in, get_args(annotation))), None)


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    for part in location:
        if field := model.model_fields.get(str(part)):
            model = _group_in(field.annotation) or model
    return list(model.model_fields)
