"""Writing any scenario as TOML or as a workbook, so that it loads again as the same scenario."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

from energia_base.errors import InputError
from energia_base.language import printable
from energia_base.saving import replacing
from simulations.scenario.schema import Scenario

FORMAT_VERSION = 2
_TEXT_OR_TWO_READINGS = re.compile(r'"(?:\\.|[^"\\])*"|(?<![\w.])([1-9]\d{0,2}\.\d{3})(?![\de])')


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".toml"):
        raise InputError("The scenario {path} must end in .xlsx or .toml.", path=path)


def save_scenario(scenario: Scenario, path: Path | str, lang: str = "en", comment: str = "") -> None:
    """Write FILE.toml or FILE.xlsx. The files that it names are written relative to that folder."""
    path = Path(path)
    check_suffix(path)
    if path.suffix.lower() == ".toml":
        content = toml_text(scenario, comment, path.parent).encode()
    else:
        from simulations.scenario.workbook.write import workbook_bytes

        content = workbook_bytes(scenario, lang, comment, path.parent)
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def toml_text(scenario: Scenario, comment: str = "", folder: Path | None = None) -> str:
    """A file that stands alone, and holds only the keys that it needs."""
    import tomli_w

    keys = {"format_version": FORMAT_VERSION} | plain(needed_keys(scenario), folder)
    heading = "".join(f"# {line}\n" for line in printable(comment).splitlines())
    return heading + with_one_reading(tomli_w.dumps(keys))


def with_one_reading(text: str) -> str:
    """1.125 could be a thousand and more; 1.1250 cannot."""
    return _TEXT_OR_TWO_READINGS.sub(lambda found: found[0] + "0" * bool(found[1]), text)


def needed_keys(scenario: Scenario) -> dict[str, Any]:
    """Those that differ from their defaults, and those whose default follows another key, such as the money."""
    keys, whole = scenario.model_dump(exclude_defaults=True), scenario.model_dump(exclude_none=True)
    tables = [name for name, table in whole.items() if isinstance(table, dict)]
    for _ in tables:  # a key that is put back may move other defaults
        try:
            again = Scenario.model_validate(keys).model_dump()
        except ValueError:
            break
        moved = [(t, key) for t in tables for key, value in whole[t].items() if again[t][key] != value]
        if not moved:
            return keys
        for table, key in moved:
            keys.setdefault(table, {})[key] = whole[table][key]
    return keys | {table: whole[table] for table in tables}


def plain(value: Any, folder: Path | None) -> Any:
    """A value as TOML holds it."""
    if isinstance(value, dict):
        return {key: plain(item, folder) for key, item in value.items() if item is not None}
    if isinstance(value, tuple | list):
        return [plain(item, folder) for item in value]
    if isinstance(value, Path):
        try:
            return Path(os.path.relpath(value.resolve(), folder.resolve()) if folder else value).as_posix()
        except ValueError:  # on another of Windows' drives
            return value.resolve().as_posix()
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value
