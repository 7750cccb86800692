"""The words of a command line: their language, their numbers, repeated flags, and Typer's errors in our words."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, ClassVar

from typer.core import TyperCommand, TyperGroup

from energia_base.amounts import PLAUSIBLE, reading_notes, size_notes, typed_number
from energia_base.errors import InputError
from energia_base.text import Phrase
from energia_media.cli import output
from energia_media.cli.help import print_help


def take_language(words: list[str]) -> tuple[str, list[str]]:
    """The language, and the other words. It is taken first, because help and errors need it."""
    chosen, others, rest = os.environ.get("AUCTION_LANG") or "en", [], iter(words)
    for word in rest:
        flag, equals, value = word.partition("=")
        if flag == "--lang":
            chosen = value if equals else next(rest, "")
        else:
            others.append(word)
    code = re.split("[-_.]", chosen.strip().lower())[0]  # es_CO.UTF-8 is es
    if code not in ("en", "es"):
        raise InputError("--lang and AUCTION_LANG take en or es, not '{language}'.", language=chosen)
    return code, others


class Group(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        print_help(self, ctx)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands:
            raise _unknown(args[0], list(self.commands), ctx)
        return super().resolve_command(ctx, args)


class Command(TyperCommand):
    numbers: ClassVar[Mapping[str, type]] = {}  # int or float, by the parameter's name

    def format_help(self, ctx: Any, formatter: Any) -> None:
        print_help(self, ctx)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if "--help" in args:
            return super().parse_args(ctx, ["--help"])
        typed, extra, order = self.make_parser(ctx).parse_args(list(args))
        if extra:
            raise InputError(
                "'{word}' was not expected. Put a value after its flag, and a name with spaces in quotes.",
                word=extra[0],
            )
        for option, times in Counter(order).items():
            value, flag = typed.get(option.name or ""), option.opts[0]
            if times > 1 and isinstance(value, str):
                output.warn(_repeated(flag, value, ctx))
            texts = [value] if isinstance(value, str) else value or []
            for text in texts if option.name in self.numbers else ():
                number, unit = typed_number(text, flag), option.metavar or ""
                output.warn_all(reading_notes(number, flag, unit, self.numbers[option.name] is int))
                if not option.name.startswith("setting"):  # a setting declares its own range
                    output.warn_all(size_notes(number, flag, "", PLAUSIBLE.get(unit)))
        return super().parse_args(ctx, args)


def _repeated(flag: str, value: str, ctx: Any) -> Phrase:
    note = Phrase("{flag} was given more than once: only the last, {value}, is used.", flag=flag, value=value)
    if ctx.info_name in ("simulate", "compare"):
        return Phrase("{note} `auction sweep` runs several values of a setting.", note=note)
    return note


def _unknown(word: str, known: list[str], ctx: Any) -> InputError:
    by_stem = {name.lstrip("-"): name for name in known}  # their dashes would make any two flags look alike
    for close in get_close_matches(word.lstrip("-"), by_stem, n=1):
        return InputError("'{word}' is unknown. Did you mean {close}?", word=word, close=by_stem[close])
    return InputError("'{word}' is unknown. See {command} --help.", word=word, command=ctx.command_path)


def usage_error(error: Any, words: list[str]) -> str:
    """Typer's error as a phrase. Its classes have moved between versions, so they are known by name."""
    kind, option = type(error).__name__, getattr(error, "param", None)
    name = option and (option.opts[0] if option.opts[0].startswith("-") else option.metavar)
    if kind == "NoSuchOption":
        known = [flag for each in error.ctx.command.params for flag in each.opts if flag.startswith("-")]
        return _unknown(error.option_name, known, error.ctx).phrase
    if kind == "BadOptionUsage" and error.option_name == words[-1]:
        return Phrase("{flag} needs a value.", flag=error.option_name)
    if kind == "BadOptionUsage":
        return Phrase("{flag} takes no value.", flag=error.option_name)
    if kind == "MissingParameter" and option:
        return Phrase("{name} is missing. {help}", name=name, help=output.said(option.help or ""))
    if kind == "BadParameter" and option and "|" in (option.metavar or ""):
        return Phrase("{flag} takes {choices}.", flag=name, choices=option.metavar.replace("|", ", "))
    if kind == "BadParameter" and getattr(option, "min", None) is not None:
        return Phrase(
            "{flag} is out of its range, which starts at {lowest}.", flag=name, lowest=option and option.min
        )
    return error.format_message()
