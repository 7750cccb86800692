"""Sentences that a report can show in another language."""

from __future__ import annotations

from typing import Any


class Phrase(str):
    """An English sentence that remembers its template and values, so that it can be translated.

    The template is a literal in `str.format` syntax: `Phrase("{n} hours are missing.", n=4)`.
    """

    template: str
    values: dict[str, Any]

    def __new__(cls, template: str, /, **values: Any) -> Phrase:
        phrase = super().__new__(cls, template.format(**values))
        phrase.template = template
        phrase.values = values
        return phrase

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.values
