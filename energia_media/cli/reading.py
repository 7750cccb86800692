"""The flags that settle ambiguous files, shared by every command that reads one."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from resources.files import ReadOptions

_PANEL = "When a file is ambiguous"
_FLAGS = {
    "date_order": ("dmy|mdy", "Whether 03/04/2015 is day first or month first."),
    "decimal": ("point|comma", "The decimal mark, for numbers such as 1.234."),
    "timezone": ("ZONE", "Zone of times that state none: local, utc, UTC-3..."),
    "hours": ("0-23|1-24", "Whether hours are named by their start or their end."),
    "wind_unit": ("UNIT", "Unit of unlabelled wind: m/s, km/h, knots or mph."),
    "unit": ("UNIT", "Unit of unlabelled values, such as kWh or COP/kWh. Also confirms unusual values."),
    "encoding": ("NAME", "Encoding of text that is not Unicode or Windows-1252."),
    "series": ("NAME", "What an unlabelled table holds: spot, trm, demand..."),
    "sheet": ("NAME", "The sheet to read, if several would do."),
}


def _flag(name: str, kind: Any, default: object, **settings: Any) -> inspect.Parameter:
    option = typer.Option(f"--{name.replace('_', '-')}", rich_help_panel=_PANEL, **settings)
    annotation = Annotated[kind, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def with_read_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replace a command's parameter `read_options` with one flag for each of its fields."""
    flags = [
        _flag(name, str | None, None, metavar=shown, help=text) for name, (shown, text) in _FLAGS.items()
    ]
    flags.append(_flag("fill_gaps", bool, False, help="Fill missing hours, days or months, and say which."))
    # The command's module may import ReadOptions only for type checking.
    signature = inspect.signature(command, eval_str=True, locals={"ReadOptions": ReadOptions})
    own = [parameter for name, parameter in signature.parameters.items() if name != "read_options"]

    @functools.wraps(command)
    def with_flags(*arguments: Any, **named: Any) -> Any:
        given = {f.name: named.pop(f"read_{f.name}") for f in flags if f"read_{f.name}" in named}
        return command(*arguments, **{"read_options": ReadOptions(**given), **named})

    parameters = [*own, *(flag.replace(name=f"read_{flag.name}") for flag in flags)]
    with_flags.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
