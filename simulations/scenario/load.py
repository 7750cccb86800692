"""Loading a scenario, built in or the user's own, and changing its settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from energia_base.errors import InputError
from energia_base.language import record_names
from energia_base.money import CURRENCIES, Money
from energia_base.saving import protect
from energia_base.settings import settings_of, table_settings
from resources.files.options import ReadOptions
from simulations.scenario.checking import Read, validated
from simulations.scenario.schema import STUDY_SCENARIOS, Scenario
from simulations.scenario.tables.contract import INDEX_OF
from simulations.scenario.toml_files import read_toml
from simulations.scenario.writing import FORMAT_VERSION

BUILT_IN = STUDY_SCENARIOS
NAMES = (*STUDY_SCENARIOS, "hoy", "subasta-2019", "subasta-2026")
_BUILT_IN_FOLDER = Path(__file__).parent / "built_in"


def load_scenario(
    name: str | Path,
    settings: Mapping[str, Any] | None = None,
    *,
    options: ReadOptions | None = None,
    uploaded: bool = False,
) -> Scenario:
    """A built-in scenario, a TOML file, a workbook or a list of projects, with `settings` changed by `with_settings`.

    `options` settle an ambiguous table. An `uploaded` scenario may name no other file.
    """
    path = _find(str(name), Path())
    read = _read(path, (), options or ReadOptions(), uploaded)
    scenario = validated(read.keys, Scenario, path.name if uploaded else str(path), read.place)
    return with_settings(scenario.noting(read.notes), settings or {})


def with_settings(scenario: Scenario, settings: Mapping[str, Any], origin: str = "Settings") -> Scenario:
    """A copy with some keys changed, named as in the file: `{"contract.guarantee_months": 3}`.

    A price named by its stem, such as "auction.delta", is in the run's money.
    """
    if not settings:
        return scenario
    keys = scenario.model_dump()
    currency = str(settings.get("money.currency", scenario.money.currency)).upper()
    _follow_the_money(keys["contract"], scenario.money.currency, currency, settings.get("contract.currency"))
    if currency != scenario.money.currency and currency in CURRENCIES:
        if scenario.dollars_of_today:
            del keys["contract"]["base_year"]  # it was never given, and its default follows the money
        scenario = scenario.model_copy(
            update={"money": scenario.money.model_copy(update={"currency": currency})}
        )
    for dotted, value in settings.items():
        table, _, key = key_of(dotted, scenario).partition(".")
        if not key or not isinstance(keys.get(table), dict):
            tables = ", ".join(name for name, item in keys.items() if isinstance(item, dict))
            raise InputError(
                "{origin}: '{dotted}' is not TABLE.KEY with one of these tables: {tables}.",
                origin=origin,
                dotted=dotted,
                tables=tables,
            )
        _put(keys[table], table, {key: value})
    return validated(keys, Scenario, origin).noting(scenario.reading_notes)


def key_of(stem: str, scenario: Scenario) -> str:
    """The key that a price's stem has in this scenario's money. Any other key is returned as it is."""
    prices = {own.stem: own for own in table_settings(Scenario).values() if own.kind}
    return prices[stem].key_in(scenario.run_money) if stem in prices else stem


def _put(keys: dict[str, Any], table: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A price replaces the same setting in any other currency."""
    for key in changes:
        if (own := table_settings(Scenario).get(f"{table}.{key}")) and own.kind:
            for currency in CURRENCIES:
                keys.pop(own.key_in(Money(currency)).partition(".")[2], None)
    keys.update(changes)
    return keys


def _follow_the_money(contract: dict[str, Any], before: str, after: str, asked: object = None) -> None:
    """A contract in the run's currency stays so, unless another is `asked`, and keeps its currency's index.

    Dollars on Colombia's index would gain from its inflation twice. A run in dollars keeps the index it has.
    """
    old = str(contract.get("currency", before)).upper()
    new = str(asked or (after if old == before else old)).upper()
    if "COP" in (before, after) and {old, new} <= CURRENCIES.keys():
        for key, was, now in (("currency", old, new), ("index", INDEX_OF[old], INDEX_OF[new])):
            if key in contract and str(contract[key]).lower() == was.lower():
                contract[key] = now


def _find(name: str, folder: Path) -> Path:
    if name.lower() in NAMES:
        return _BUILT_IN_FOLDER / f"{name.lower()}.toml"
    if not (folder / name).is_file():
        raise InputError(
            "Unknown scenario '{name}'. Choose {built_in}, or an existing file: .toml, .xlsx or .csv.",
            name=name,
            built_in=", ".join(NAMES),
        )
    return folder / name


def _read(path: Path, extending: tuple[Path, ...], options: ReadOptions, uploaded: bool) -> Read:
    """The file's keys over those of the scenario that it extends."""
    if path.resolve() in extending:
        raise InputError("{path} extends itself, directly or through another file.", path=path)
    if not (is_ours := path.parent == _BUILT_IN_FOLDER):
        protect(path)
    read = _read_table(path, options) if _is_table(path) else Read(read_toml(path, FORMAT_VERSION))
    own = {"name": path.stem[:100]} | _with_paths_from(read.keys, None if uploaded else path.parent)
    read.keys = own
    if "extends" in own:
        name = str(own.pop("extends"))
        if uploaded and name.lower() not in NAMES:
            raise _names_a_file(name)
        base = _read(_find(name, path.parent), (*extending, path.resolve()), options, uploaded)
        read = Read(_merged(base.keys, own), read.places, [*read.notes, *base.notes])
    record_names(shown_texts(own), built_in=is_ours)
    return read


def shown_texts(keys: Mapping[str, Any]) -> list[str]:
    """The names and sources that a file writes, which reports show."""
    items = [
        item for value in keys.values() if isinstance(value, list) for item in value if isinstance(item, dict)
    ]
    return [str(item[key]) for item in items for key in ("name", "figure", "source") if key in item]


def _is_table(path: Path) -> bool:
    if path.suffix.lower() in (".csv", ".tsv", ".xls", ".xlsx"):
        return True
    with path.open("rb") as file:
        start = file.read(4000).replace(b"\0", b"")
    return start.startswith((b"PK\3\4", b"\xd0\xcf")) or (
        path.suffix.lower() != ".toml" and b"=" not in start
    )


def _read_table(path: Path, options: ReadOptions) -> Read:
    from resources.files.grid import grids, read_bytes
    from simulations.scenario.workbook.projects import read_projects
    from simulations.scenario.workbook.read import is_scenario_workbook, read_workbook

    data = read_bytes(path)
    sheets = grids(data, path.name, replace(options, sheet=None))
    if is_scenario_workbook(sheets):
        return read_workbook(sheets, data, path.name, options.decimal)
    sheets = grids(data, path.name, options) if options.sheet else sheets
    return read_projects(
        sheets, data, options, lambda name: _read(_find(name, Path()), (), options, False).keys
    )


def _names_a_file(name: str) -> InputError:
    return InputError("An uploaded scenario cannot name a file, and this one names '{name}'.", name=name)


def _merged(keys: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables merge; lists replace."""
    if isinstance(own.get("contract"), dict) and "index" in own["contract"]:
        keys.get("contract", {}).pop("index_file", None)
    money = _table(keys, "money")
    before, after = (
        str(each.get("currency", "USD")).upper() for each in (money, money | _table(own, "money"))
    )
    _follow_the_money(_table(keys, "contract"), before, after, _table(own, "contract").get("currency"))
    for name, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(keys.get(name), dict)
        keys[name] = _put(keys[name], name, value) if both_tables else value
    return keys


def _table(keys: dict[str, Any], name: str) -> dict[str, Any]:
    return keys[name] if isinstance(keys.get(name), dict) else {}


def _with_paths_from(keys: Any, folder: Path | None, group: Any = Scenario) -> Any:
    """File names in a scenario are relative to the scenario's own folder. With no folder, they are refused."""
    if isinstance(keys, list):
        return [_with_paths_from(item, folder, group) for item in keys]
    if not isinstance(keys, dict):
        return keys
    found = dict(keys)
    for own in settings_of(group).values():
        if own.is_group and own.name in keys:
            found[own.name] = _with_paths_from(keys[own.name], folder, own.type)
        elif own.type is Path and isinstance(name := keys.get(own.name), str):
            if folder is None:
                raise _names_a_file(name)
            found[own.name] = folder / name
            protect(folder / name)
    return found
