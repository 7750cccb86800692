"""Loading a scenario, built in or the user's own, and changing its settings."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from energia_base.errors import InputError
from energia_base.money import CURRENCIES, Money
from energia_base.saving import protect
from energia_base.settings import table_settings
from simulations.scenario.schema import STUDY_SCENARIOS, Scenario
from simulations.scenario.tables.contract import INDEX_OF
from simulations.scenario.toml_files import read_toml, validated

BUILT_IN = STUDY_SCENARIOS
NAMES = (*STUDY_SCENARIOS, "hoy", "subasta-2019", "subasta-2026")
_FILE_KEYS = ("generation_file", "weather_file", "index_file", "power_curve")


def load_scenario(name: str | Path, settings: Mapping[str, Any] | None = None) -> Scenario:
    """A built-in scenario or a TOML file, with any `settings` changed as by `with_settings`."""
    path = _find(str(name), Path())
    return with_settings(validated(_keys(path, ()), Scenario, str(path)), settings or {})


def with_settings(scenario: Scenario, settings: Mapping[str, Any], origin: str = "Settings") -> Scenario:
    """A copy with some keys changed, named as in the file: `{"contract.guarantee_months": 3}`.

    A price named by its stem, such as "auction.delta", is in the run's money.
    """
    if not settings:
        return scenario
    keys = scenario.model_dump()
    currency = str(settings.get("money.currency", scenario.money.currency)).upper()
    if currency != scenario.money.currency and currency in CURRENCIES:
        _follow_the_money(keys["contract"], scenario.money.currency, currency)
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
    return validated(keys, Scenario, origin)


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


def _follow_the_money(contract: dict[str, Any], before: str, after: str) -> None:
    """A contract that was in the run's currency and index stays so when the run's money changes."""
    for key, old, new in (("currency", before, after), ("index", INDEX_OF.get(before), INDEX_OF[after])):
        if contract.get(key) == old:
            contract[key] = new


def _find(name: str, folder: Path) -> Path:
    if name.lower() in NAMES:
        return Path(__file__).parent / "built_in" / f"{name.lower()}.toml"
    if not (folder / name).is_file():
        raise InputError(
            "Unknown scenario '{name}'. Choose {built_in}, or an existing FILE.toml.",
            name=name,
            built_in=", ".join(NAMES),
        )
    return folder / name


def _keys(path: Path, extending: tuple[Path, ...]) -> dict[str, Any]:
    """The file's keys over those of the scenario that it extends. Tables merge; lists replace."""
    if path.resolve() in extending:
        raise InputError("{path} extends itself, directly or through another file.", path=path)
    own = {"name": path.stem[:100]} | _with_paths_from(read_toml(path), path.parent)
    if "extends" not in own:
        return own
    keys = _keys(_find(str(own.pop("extends")), path.parent), (*extending, path.resolve()))
    if isinstance(own.get("contract"), dict) and "index" in own["contract"]:
        keys.get("contract", {}).pop("index_file", None)
    if isinstance(own.get("money"), dict) and "contract" in keys:
        before, after = (
            str(each.get("money", {}).get("currency", "USD")).upper() for each in (keys, keys | own)
        )
        if after in CURRENCIES:
            _follow_the_money(keys["contract"], before, after)
    for name, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(keys.get(name), dict)
        keys[name] = _put(keys[name], name, value) if both_tables else value
    return keys


def _with_paths_from(value: Any, folder: Path) -> Any:
    """File names in a scenario are relative to the scenario's own folder."""
    if isinstance(value, list):
        return [_with_paths_from(item, folder) for item in value]
    if not isinstance(value, dict):
        return value
    for key in _FILE_KEYS:
        if isinstance(value.get(key), str):
            protect(folder / value[key])
    return {
        key: folder / item if key in _FILE_KEYS and isinstance(item, str) else _with_paths_from(item, folder)
        for key, item in value.items()
    }
