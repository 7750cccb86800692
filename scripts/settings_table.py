"""Write the tables of docs/scenarios.md from the settings' declarations: python scripts/settings_table.py"""

from __future__ import annotations

import json
from pathlib import Path

from energia_base.settings import Setting, settings_of
from simulations.scenario.schema import Scenario

PAGE = Path(__file__).resolve().parents[1] / "docs" / "scenarios.md"
MARK = "<!-- Written by scripts/settings_table.py -->\n"


def page() -> str:
    """The page, with everything after the mark written anew."""
    tables = [section(table) for table in settings_of(Scenario).values() if table.is_group]
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "".join(tables)


def section(table: Setting) -> str:
    rows: dict[str, list[Setting]] = {}
    for own in settings_of(table.type).values():
        rows.setdefault(own.stem, []).append(own)
        if own.is_group and own.many:
            for part in settings_of(own.type, own.name).values():
                rows.setdefault(part.stem, []).append(part)
    title = f"[[{table.name}]]" if table.many else f"[{table.name}]"
    lines = [f"\n## `{title}`\n", table.help + "\n", "|Key|Default|Meaning|", "|---|---|---|"]
    return "\n".join([*filter(str.strip, lines), *map(row, rows.values())]) + "\n"


def row(twins: list[Setting]) -> str:
    own = twins[0]
    names = [own.key, *(each.key.removeprefix(each.stem) for each in twins[1:]), *filter(None, [own.flag])]
    default = own.blank if own.default in (None, (), "") else json.dumps(own.default).replace('"', "`")
    default = "required" if own.required else default.replace(".0,", ",").replace(".0]", "]")
    others = ", ".join(f"`{choice}`" for choice in own.choices if choice != own.default)
    default = "; ".join(filter(None, [default.removesuffix(".0"), others]))
    return f"|{', '.join(f'`{name}`' for name in names)}|{default}|{own.help}|"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
