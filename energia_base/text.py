"""Sentences that can be shown in another language."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Self


class Phrase(str):
    """An English sentence that remembers its template and values, so that it can be translated.

    The template is a literal in `str.format` syntax: `Phrase("{file} is empty.", file=name)`. A value that is
    a plain string is the user's own text, and is never translated; a value that is a Phrase is.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Self:
        phrase = super().__new__(cls, template.format(**values) if values else template)
        phrase.template, phrase.values = template, values
        return phrase

    def __getnewargs_ex__(self) -> tuple[tuple[str, ...], dict[str, Any]]:
        return (self.template,), self.values


class Plural(Phrase):
    """A phrase whose form follows its value `n`: `Plural("{n} month", "{n} months", n=2)`."""

    forms: tuple[str, str]

    def __new__(cls, one: str, several: str, /, **values: Any) -> Self:
        phrase = super().__new__(cls, one if values["n"] == 1 else several, **values)
        phrase.forms = one, several
        return phrase

    def __getnewargs_ex__(self) -> tuple[tuple[str, ...], dict[str, Any]]:
        return self.forms, self.values


def joined(items: Iterable[Any], between: str = ", ") -> Phrase:
    """A list as one phrase whose items can still be translated."""
    values = {f"item{number}": item for number, item in enumerate(items)}
    return Phrase(between.join(f"{{{name}}}" for name in values), **values)


def listed(items: Iterable[object], most: int = 6) -> Phrase:
    """Items for a message, cut short when there are many."""
    every = list(items)
    shown = joined(item if isinstance(item, str) else str(item) for item in every[:most])
    return Phrase("{names} and {n:,} more", names=shown, n=len(every) - most) if len(every) > most else shown
