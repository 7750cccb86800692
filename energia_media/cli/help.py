"""--help in the user's language. Typer's own is English only, and shows switches as taking <bool>."""

from __future__ import annotations

import re
from typing import Any

from energia_base.text import Phrase
from energia_media.cli import output

_COMPOSED: dict[str, Phrase] = {}
_VALUE_NAMES = (
    Phrase("ADDRESS"),
    Phrase("BUS"),
    Phrase("DATE"),
    Phrase("DEGREES"),
    Phrase("DIR"),
    Phrase("FILE"),
    Phrase("FILE_OR_DIR"),
    Phrase("FOLDER"),
    Phrase("FRACTION"),
    Phrase("FROM:TO"),
    Phrase("KEY=VALUE"),
    Phrase("LINE"),
    Phrase("MONTHS"),
    Phrase("MWH_DAY"),
    Phrase("NAME"),
    Phrase("NAMES"),
    Phrase("NETWORK"),
    Phrase("PRICE"),
    Phrase("RULE"),
    Phrase("SECONDS"),
    Phrase("SHARE"),
    Phrase("UNIT"),
    Phrase("WEATHER"),
    Phrase("YEAR"),
    Phrase("YEARS"),
    Phrase("YYYY"),
    Phrase("ZONE"),
)


def composed(text: Phrase) -> Phrase:
    """Typer turns help into a plain string, so a help that holds values is remembered here."""
    return _COMPOSED.setdefault(text, text)


def print_help(command: Any, context: Any) -> None:
    from rich.console import Console
    from rich.padding import Padding
    from rich.table import Table
    from rich.text import Text

    panels: dict[str, list[tuple[Text, str]]] = {}
    usage = [context.command_path]
    for name, member in getattr(command, "commands", {}).items():
        panel = member.rich_help_panel if isinstance(member.rich_help_panel, str) else "Commands"
        panels.setdefault(panel, []).append((Text(name, "cyan"), _paragraphs(member.help)[0]))
    usage += [output.said(Phrase("COMMAND"))] if panels else []
    for option in command.params:
        is_flag = option.opts[0].startswith("-")
        value = _value_name(option.metavar or "")
        name = Text.assemble((option.opts[0], "cyan"), " ", value) if is_flag else None
        usage += [] if is_flag else [value]
        panel = option.rich_help_panel if isinstance(option.rich_help_panel, str) else "Options"
        panels.setdefault(panel, []).append((name or Text(value, "cyan"), _described(option)))
    panels.setdefault("Options", []).append((Text("--help", "cyan"), output.said("Show this help.")))

    console = Console(highlight=False, markup=False, emoji=False)
    console.print(output.said(Phrase("Usage: {command} [OPTIONS]", command=" ".join(usage))), style="bold")
    for paragraph in _paragraphs(command.help):
        console.print("\n" + paragraph, soft_wrap=paragraph.startswith("auction "))
    width = min(max(len(name) for rows in panels.values() for name, _ in rows), console.width // 2)
    for title, rows in panels.items():
        table = Table.grid(padding=(0, 2))
        table.add_column(width=width, overflow="fold")
        table.add_column(overflow="fold")
        for name, text in rows:
            table.add_row(name, Text(text))
        console.print("\n" + output.said(title), style="bold")
        console.print(Padding(table, (0, 0, 0, 2), expand=False))


def _paragraphs(text: str | None) -> list[str]:
    paragraphs = (" ".join(paragraph.split()) for paragraph in (text or "").split("\n\n"))
    return [each if each.startswith("auction ") else output.said(each) for each in paragraphs]


def _value_name(metavar: str) -> str:
    """Units and the words that a flag takes stay as they are."""
    return re.sub(
        "[A-Z_:=]+", lambda word: output.said(word[0]) if word[0] in _VALUE_NAMES else word[0], metavar
    )


def _described(option: Any) -> str:
    parts = [_COMPOSED.get(option.help) or option.help or ""]
    default = getattr(option.default, "value", option.default)
    if isinstance(option.show_default, str):
        parts.append(Phrase("Default: {value}.", value=option.show_default))
    elif option.required:
        parts.append(Phrase("Required."))
    elif default is not None and not isinstance(default, bool) and option.show_default:
        parts.append(Phrase("Default: {value}.", value=str(default).removesuffix(".0")))
    if option.envvar:
        parts.append(Phrase("Or set {variable}.", variable=option.envvar))
    return " ".join(map(output.said, parts))
